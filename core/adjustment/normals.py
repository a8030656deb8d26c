"""The normal equations, with the constraints of a free datum.

With constraints Cᵀx = 0 the system is bordered, [N C; Cᵀ 0], and N is singular or nearly so. Holding a few well-spread
unknowns H makes N' = N + HHᵀ regular and no less sparse, and one small correction both frees them again and imposes the
constraints: Q = N'⁻¹ − Y S⁻¹ Yᵀ, with Y = N'⁻¹[H C] and S = [H C]ᵀY − diag(I, 0). Unlike an S-transformation this is
exact on the ellipsoid too, where a network cannot quite slide without strain.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..progress import Progress, part, silent
from ..solver import Factor, Inverse, SymbolicFactorisation
from ..threads import in_parallel, slices

_ROWS_AT_ONCE, _COLUMNS_AT_ONCE = 512, 256
"""So many products stay in the processor's cache, and need no fresh memory."""

_LONG, _LENIENCY = 1000, 1e6
"""A network of so many unknowns can be as limp as a singular one, and gets a second try with pivots so much smaller."""

_TRUE_ENOUGH = 0.1
"""The share by which such a factor may miss the normal equations. A standard deviation then errs by half as much."""


class Normals:
    """A factorised normal matrix, and the parts of its inverse Q that the statistics need.

    `constraints` is C (unknowns, defect), and `anchors` are as many unknowns to hold. If `singular`, only
    `dependent` and `loose_motions` mean anything. A network that is only `limp`, like a very long open traverse, seems
    singular at first. The design matrix, which has not the rounding errors of N, tells the two apart.
    """

    def __init__(
        self,
        plan: SymbolicFactorisation,
        design: sparse.csr_matrix,
        weight: sparse.csr_matrix,
        constraints: Floats,
        anchors: Integers,
        progress: Progress,
    ) -> None:
        matrix, progress = plan.normal_matrix(design, weight, part(progress, 0, 0.15)), part(progress, 0.15, 1)
        self.diagonal = matrix.diagonal()
        hold = np.where(self.diagonal[anchors] > 0, self.diagonal[anchors], 1.0)
        if len(anchors):
            matrix = matrix.stiffened(anchors, hold)
        self._factor = plan.factorise(matrix, part(progress, 0, 0.9))
        self.limp = False
        if len(self._factor.dependent) and len(self.diagonal) > _LONG:
            lenient = plan.factorise(matrix, part(progress, 0.9, 0.9), _LENIENCY)
            held = np.bincount(anchors, hold, len(self.diagonal))
            if _is_true(lenient, lambda x: design.T @ (weight @ (design @ x)) + held * x, self.sizes):
                self._factor, self.limp = lenient, True
        self.dependent: Integers = self._factor.dependent
        self._singular_columns = design.T @ (weight @ design[:, self.dependent]) if self.singular else None
        self._inverse: Inverse | None = None
        self._border = self._correction = np.zeros((len(self.diagonal), 0))
        if len(anchors) and not self.singular:
            self._impose(constraints, anchors, hold, part(progress, 0.9, 1))

    @property
    def singular(self) -> bool:
        """Whether more is undetermined than the datum."""
        return len(self.dependent) > 0

    @property
    def sizes(self) -> Floats:
        """What a change of each unknown is multiplied by to count in its own standard deviations."""
        return np.sqrt(np.where(self.diagonal > 0, self.diagonal, 1.0))

    def loose_motions(self, progress: Progress) -> Floats:
        """Return (unknowns, 3): mixtures of all the motions that change no observation, with the anchors held."""
        size = self.sizes
        mixture = np.random.default_rng(0).uniform(1, 2, (len(self.dependent), 3)) / size[self.dependent, None]
        motions = -self._factor.solve(self._singular_columns @ mixture, progress)
        motions[self.dependent] = mixture
        return motions * size[:, None]

    def solve(self, right: Floats, progress: Progress = silent) -> Floats:
        """Return Q · right."""
        held = self._factor.solve(right, progress)
        return held - self._correction @ (self._border.T @ right) if self._border.size else held

    def between(self, rows: sparse.csr_matrix, progress: Progress) -> Floats:
        """Return the whole of rows · Q · rowsᵀ."""
        return self._factor.between(rows, progress) - (rows @ self._correction) @ (rows @ self._border).T

    def columns(self, unknowns: Integers, wanted: Integers | None = None) -> Floats:
        """Return columns of Q: whole, or only their `wanted` rows."""
        place = self._factor.tree.structure.place
        rows = slice(None) if wanted is None else wanted
        held = self._factor.columns(unknowns, wanted).take(place[rows], axis=0)
        return held - self._correction[rows] @ self._border[unknowns].T if self._border.size else held

    def largest(self, rows: sparse.csr_matrix, count: int, progress: Progress) -> Floats:
        """Return the largest size in each row of rows · Q, among its first `count` columns."""
        order = self._factor.tree.order
        unknowns, correction = order[order < count], self._correction[order]
        ordered = rows[:, order]
        pieces = [ordered[some] for some in slices(rows.shape[0], _ROWS_AT_ONCE)]

        def among(some: slice) -> Floats:
            columns = self._factor.columns(unknowns[some])
            if self._border.size:
                columns -= correction @ self._border[unknowns[some]].T
            return np.concatenate([_largest(piece @ columns) for piece in pieces])

        return np.max(in_parallel(among, slices(count, _COLUMNS_AT_ONCE), progress), axis=0)

    def invert(self, progress: Progress = silent) -> Inverse:
        """Compute, once, the entries of the inverse for all unknowns that share an observation."""
        if self._inverse is None:
            self._inverse = self._factor.invert(progress)
        return self._inverse

    def entries(self, rows: Integers, columns: Integers) -> Floats:
        """Return entries of Q for pairs of unknowns that share an observation or a station; 0 where one is -1."""
        rows, columns = np.broadcast_arrays(rows, columns)
        present = (rows >= 0) & (columns >= 0)
        rows, columns, entries = rows[present], columns[present], np.zeros(present.shape)
        freed = np.einsum("ik,ik->i", self._correction[rows], self._border[columns])
        entries[present] = self.invert().entries(rows, columns) - freed
        return entries

    def bilinear(self, left: sparse.csr_matrix, right: sparse.csr_matrix, progress: Progress) -> Floats:
        """Return the diagonal of left · Q · rightᵀ."""
        held = self.invert(part(progress, 0, 0.6)).bilinear(left, right, part(progress, 0.6, 1))
        for correction, border in zip(self._correction.T, self._border.T):
            progress(1)
            held = held - (left @ correction) * (right @ border)
        return held

    def blocks(self, rows: sparse.csr_matrix, size: int, progress: Progress) -> Floats:
        """Return the blocks (rows / size, size, size) on the diagonal of rows · Q · rowsᵀ."""
        held = self.invert(part(progress, 0, 0.6)).blocks(rows, size, part(progress, 0.6, 1))
        if not self._border.size:
            return held
        shape = rows.shape[0] // size, size, self._border.shape[1]
        correction, border = ((rows @ side).reshape(shape) for side in (self._correction, self._border))
        return held - correction @ np.swapaxes(border, 1, 2)

    def _impose(self, constraints: Floats, anchors: Integers, hold: Floats, progress: Progress) -> None:
        defect = np.arange(len(anchors))
        held = np.zeros_like(constraints)
        held[anchors, defect] = np.sqrt(hold)
        sides = np.hstack([held, constraints * np.sqrt(np.median(hold))])
        self._border = self._factor.solve(sides, progress)
        small = sides.T @ self._border
        small[defect, defect] -= 1
        self._correction = np.linalg.solve(small, self._border.T).T


def _largest(numbers: Floats) -> Floats:
    """Return the largest size in each row, and spoil the rest. For short rows `argmax` is faster than `max`."""
    sizes = np.abs(numbers, out=numbers)
    return sizes[np.arange(len(sizes)), sizes.argmax(axis=1)] if sizes.size else np.zeros(len(sizes))


def _is_true(factor: Factor, product: Callable[[Floats], Floats], size: Floats) -> bool:
    """Return whether iterative refinement with a factor removes any error. A motion that is free would stay."""
    if len(factor.dependent):
        return False
    error = np.random.default_rng(0).standard_normal(len(size)) / size
    for _ in range(8):
        error /= np.linalg.norm(error * size)
        error -= factor.solve(product(error))
    return bool(np.linalg.norm(error * size) < _TRUE_ENOUGH)
