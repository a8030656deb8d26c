"""The Cholesky factor of a normal matrix, and what is computed with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..errors import InputError
from ..language import tr
from ..progress import Progress, silent
from .elimination import eliminated
from .inverse import Inverse
from .machine import blank, one_blas_thread
from .normal import NormalMatrix
from .panels import Panels
from .substitution import backward, between, forward
from .tree import Tree


@dataclass(frozen=True, eq=False)
class Factor:
    """The rows of U, one panel for each block. `dependent` lists the unknowns that are held at zero."""

    tree: Tree
    panels: Panels
    dependent: Integers

    @classmethod
    def of(cls, tree: Tree, normal: NormalMatrix, progress: Progress, leniency: float = 1) -> Factor:
        """Eliminate the blocks from the leaves to the root."""
        if not np.isfinite(normal.values).all():
            raise InputError(tr("The normal equations overflow. Look for an extreme value or standard deviation."))
        panels, held = eliminated(tree, normal, leniency, progress)
        return cls(tree, panels, np.sort(tree.order[held]))

    def solve(self, rhs: Floats, progress: Progress = silent) -> Floats:
        """Return x with N·x = rhs, for one right-hand side (n,) or several (n, k). Dependent unknowns are zero."""
        rhs, place = np.asarray(rhs, float), self.tree.structure.place
        if len(rhs) != len(place):
            raise ValueError("The right-hand side must have one row for each unknown.")
        if not rhs.size:
            return rhs.copy()
        given = np.flatnonzero(rhs.reshape(len(rhs), -1).any(axis=1))
        x = rhs.reshape(len(rhs), -1).take(self.tree.order, axis=0)
        return self._solved(x, given, None, progress).take(place, axis=0).reshape(rhs.shape)

    def columns(self, unknowns: Integers, wanted: Integers | None = None) -> Floats:
        """Return columns of N⁻¹, with their rows in the order of elimination.

        If only some unknowns are `wanted`, the rows of the others mean nothing.
        """
        place = self.tree.structure.place
        x = blank(len(place), len(unknowns))
        x[place[unknowns], np.arange(len(unknowns))] = 1
        return self._solved(x, unknowns, wanted, silent)

    def between(self, rows: sparse.csr_matrix, progress: Progress = silent) -> Floats:
        """Return the whole of rows·N⁻¹·rowsᵀ."""
        held = np.zeros(len(self.tree.order), bool)
        held[self.tree.structure.place[self.dependent]] = True
        with one_blas_thread():
            return between(self.tree, self.panels, held, rows.T.tocsr()[self.tree.order], progress)

    def invert(self, progress: Progress = silent) -> Inverse:
        """Return the entries of N⁻¹ that lie in the structure. Those of dependent unknowns are zero."""
        return Inverse.of(self.tree, self.panels, self.dependent, progress)

    def _solved(self, x: Floats, given: Integers, wanted: Integers | None, progress: Progress) -> Floats:
        """Solve in place, in the order of elimination. Only the blocks above the `given` unknowns are not zero."""
        blocks, held = self.tree.blocks, self.tree.structure.place[self.dependent]
        reached = self.tree.above(given)
        needed = np.arange(len(blocks)) if wanted is None else np.flatnonzero(self.tree.above(wanted))
        with one_blas_thread():
            x[held] = 0
            for number in np.flatnonzero(reached).tolist():
                progress(number / len(blocks) / 2)
                forward(blocks[number], self.panels[number], x)
            x[held] = 0
            for number in needed[::-1].tolist():
                progress(1 - number / len(blocks) / 2)
                backward(blocks[number], self.panels[number], x, blank=not reached[number])
        return x
