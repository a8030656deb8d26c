"""A converged solution, and the cofactors that follow from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..indexing import pair_key, split_key
from ..network.rows import ends
from ..progress import Progress, part, silent
from .biases import Bias
from .datum import Datum
from .equations import Equations
from .estimate import Estimate
from .normals import Normals


class Reliability(NamedTuple):
    """The diagonals of Qvv·P, of P·Qvv·P, and of A·Q·Aᵀ."""

    redundancy: Floats
    precision: Floats
    adjusted: Floats


@dataclass(eq=False)
class Fit:
    """The solution for the `chosen` rows of a problem, with the `design` matrix A and the `weight` matrix P."""

    chosen: Integers
    equations: Equations
    datum: Datum
    estimate: Estimate
    design: sparse.csr_matrix
    weight: sparse.csr_matrix
    normals: Normals
    residual: Floats
    iterations: int
    biases: tuple[Bias, ...] = ()
    _reliability: Reliability | None = field(default=None, repr=False)

    @property
    def dof(self) -> int:
        """The degrees of freedom."""
        return len(self.chosen) - self.design.shape[1] + self.datum.defect

    @cached_property
    def chi_squared(self) -> float:
        """vᵀPv."""
        return float(self.residual @ (self.weight @ self.residual))

    @property
    def sigma0(self) -> float:
        """The standard deviation of unit weight, or NaN with no redundancy."""
        return float(np.sqrt(self.chi_squared / self.dof)) if self.dof > 0 else np.nan

    def reliability(self, progress: Progress = silent) -> Reliability:
        """Return how well the rows check each other. It is computed once."""
        if self._reliability is None:
            self._reliability = self._checked(progress)
        return self._reliability

    def station_cofactors(self) -> Floats:
        """Return (stations, 3, 3), with 0 for what is no unknown."""
        columns = self.equations.unknowns.station
        return self.normals.entries(columns[:, :, None], columns[:, None, :])

    def relative_cofactors(self) -> tuple[Integers, Floats]:
        """Return the pairs of stations that horizontal rows join, and the cofactors (lines, 2, 2) between them."""
        rows, columns = self.equations.rows, self.equations.unknowns.station[:, :2]
        named = ends(rows)[rows.have("horizontal")]
        named[np.isin(named, self.equations.unknowns.marks.station)] = -1
        pairs = np.sort(np.vstack([named[:, [0, 1]], named[:, [0, 2]]]), axis=1)
        start, end = split_key(np.unique(pair_key(*pairs[pairs[:, 0] >= 0].T)))
        own = self.station_cofactors()[:, :2, :2]
        between = self.normals.entries(columns[start, :, None], columns[end, None, :])
        return np.column_stack([start, end]), own[start] + own[end] - between - between.transpose(0, 2, 1)

    def joint_cofactors(self, stations: Integers) -> Floats:
        """Return the cofactors of any stations with each other, with 0 for what is no unknown."""
        columns = self.equations.unknowns.station[stations].ravel()
        present = np.flatnonzero(columns >= 0)
        joint = np.zeros((len(columns), len(columns)))
        joint[np.ix_(present, present)] = self.normals.columns(columns[present], columns[present])
        return joint

    def _checked(self, progress: Progress) -> Reliability:
        """Rows that are correlated three by three share their look-ups in the inverse, and are done apart."""
        design, weight, sizes = self.design, self.weight, np.diff(self.weight.indptr)
        own_weight, (redundancy, precision, adjusted) = weight.diagonal(), np.full((3, len(sizes)), np.nan)
        others, correlated = np.flatnonzero(sizes != 3), np.flatnonzero((sizes > 1) & (sizes != 3))
        rows = design if len(others) == len(sizes) else design[others]
        adjusted[others] = self.normals.bilinear(rows, rows, part(progress, 0, 0.4 if len(correlated) else 1))
        redundancy[others] = 1 - own_weight[others] * adjusted[others]
        precision[others] = own_weight[others] * redundancy[others]
        if len(correlated):
            weighted = weight[correlated] @ design
            redundancy[correlated] = 1 - self.normals.bilinear(weighted, design[correlated], part(progress, 0.4, 0.7))
            explained = self.normals.bilinear(weighted, weighted, part(progress, 0.7, 1))
            precision[correlated] = own_weight[correlated] - explained
        if len(others) < len(sizes):
            members, block = self._threes()
            cofactors = self.normals.blocks(design[members.ravel()], 3, part(progress, 1, 1))
            adjusted[members] = np.einsum("nii->ni", cofactors)
            redundancy[members] = 1 - np.einsum("nij,nji->ni", block, cofactors)
            precision[members] = own_weight[members] - np.einsum("nij,nji->ni", block @ cofactors, block)
        return Reliability(redundancy, precision, adjusted)

    def _threes(self) -> tuple[Integers, Floats]:
        """Return the rows that are correlated three by three, as most vectors are, and their weights (n, 3, 3)."""
        rows = np.flatnonzero(np.diff(self.weight.indptr) == 3)
        members = self.weight.indices[self.weight.indptr[rows, None] + np.arange(3)]
        members = members[members.min(axis=1) == rows]
        weights = self.weight[members.repeat(3, axis=1).ravel(), np.tile(members, 3).ravel()]
        return members, np.asarray(weights).reshape(-1, 3, 3)
