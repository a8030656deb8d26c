"""A normal matrix in the form that the factorisation takes: the values of its upper triangle, slot by slot."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..progress import Progress, part
from ..threads import in_parallel, slices
from .tree import Structure, Tree

_ROWS_AT_ONCE, _PIECES = 1 << 13, 32
"""The matrix is formed in few pieces, since each takes some time for every column."""


@dataclass(frozen=True, eq=False)
class NormalMatrix:
    """The `values` of a symmetric matrix in the slots of a `structure`."""

    structure: Structure
    values: Floats

    @classmethod
    def of(cls, tree: Tree, matrix: sparse.spmatrix, progress: Progress) -> NormalMatrix:
        """Return a sparse matrix in this form."""
        if matrix.shape != tree.structure.numbers.shape:
            raise ValueError("The normal matrix must have one row and one column for each unknown.")
        ordered = _renumbered(matrix.tocsr(), tree.structure.place)
        return cls._of_rows(tree.structure, lambda rows: ordered[tree.order[rows]], progress)

    @classmethod
    def of_product(
        cls, tree: Tree, design: sparse.csr_matrix, weight: sparse.csr_matrix, progress: Progress
    ) -> NormalMatrix:
        """Return designᵀ·weight·design. Formed in the order of elimination, it keeps to the processor's cache."""
        ordered = _renumbered(design, tree.structure.place)
        progress(0.0)
        weighted = weight @ ordered
        progress(0.15)
        transposed = ordered.T.tocsr()
        return cls._of_rows(tree.structure, lambda rows: transposed[rows] @ weighted, part(progress, 0.3, 1))

    @classmethod
    def _of_rows(
        cls, structure: Structure, piece: Callable[[slice], sparse.csr_matrix], progress: Progress
    ) -> NormalMatrix:
        """Return the matrix of which `piece` gives some rows, with rows and columns in the order of elimination."""
        count, values = len(structure.place), np.zeros(len(structure.cells))

        def fill(rows: slice) -> None:
            some = piece(rows)
            first = np.repeat(np.arange(rows.start, rows.stop, dtype=some.indices.dtype), np.diff(some.indptr))
            upper = np.flatnonzero((first <= some.indices) & (some.data != 0))
            start, stop = structure.numbers.indptr[[rows.start, rows.stop]]
            slots = structure.slots(first[upper], some.indices[upper])
            values[start:stop] = np.bincount(slots - start, some.data[upper], stop - start)

        in_parallel(fill, slices(count, max(_ROWS_AT_ONCE, count // _PIECES + 1)), progress)
        progress(1.0)
        return cls(structure, values)

    def diagonal(self) -> Floats:
        """Return the diagonal element of each unknown."""
        return self.values[self.structure.diagonal]

    def stiffened(self, unknowns: Integers, weights: Floats) -> NormalMatrix:
        """Return the matrix with `weights` added to the diagonal elements of some different `unknowns`."""
        values = self.values.copy()
        values[self.structure.diagonal[unknowns]] += weights
        return replace(self, values=values)


def _renumbered(matrix: sparse.csr_matrix, columns: Integers) -> sparse.csr_matrix:
    """Return the matrix with each column j moved to `columns[j]`. The two share their values, so sort neither."""
    return sparse.csr_matrix((matrix.data, columns[matrix.indices], matrix.indptr), shape=matrix.shape)
