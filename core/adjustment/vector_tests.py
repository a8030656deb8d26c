"""Residuals and tests of vectors in east, north and up, and of each vector as a whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..errors import listing
from ..language import tr
from ..notices import Notice
from ..progress import Progress, part
from ..statistics.outliers import is_outlier
from ..statistics.quantiles import critical_squares
from .horizons import Horizons
from .options import Options

if TYPE_CHECKING:
    from .fit import Fit
    from .result import Adjustment

_UNCHECKED = 1e-6
"""Where less than this share of an error shows in the residuals, there is no test."""


class Shares(NamedTuple):
    """For each row of a fit, its share of vᵀPv and of the degrees of freedom.

    `explained` (vectors, 3, 3) is RP·A·Q·Aᵀ·PRᵀ for the turn R of each whole vector, which its test needs.
    """

    squares: Floats
    redundancy: Floats
    explained: Floats


def shares(fit: Fit, vectors: Horizons, progress: Progress) -> Shares:
    """Return the shares of the rows. For the `vectors`, those of east, north and up stand in their three rows."""
    weighted, redundancy = fit.weight @ fit.residual, fit.reliability(progress).redundancy.copy()
    squares, explained = fit.residual * weighted, np.empty((0, 3, 3))
    if len(vectors) and len(whole := vectors.among(fit.chosen)):
        squares[whole.members] = whole.turned(fit.residual) * whole.turned(weighted)
        turn, each = whole.turn, np.arange(whole.members.size).reshape(-1, 3)
        both = sparse.vstack([turn @ fit.weight, turn], "csr")[np.hstack([each, each + each.size]).ravel()]
        blocks = fit.normals.blocks(both @ fit.design, 6, part(progress, 1, 1))
        redundancy[whole.members], explained = 1 - np.einsum("nii->ni", blocks[:, :3, 3:]), blocks[:, :3, :3].copy()
    return Shares(squares, redundancy, explained)


@dataclass(frozen=True, eq=False)
class VectorChecks:
    """The vectors and geocentric positions that have three components. Arrays (vectors, 3) are east, north and up.

    Attributes:
        rows: (vectors, 3), the rows of the components.
        residual: Adjusted minus observed, in metres; also for vectors that were left out.
        sigma: The standard deviations a priori.
        redundancy: The share of an error along each axis that shows in the residual.
        w: Baarda's test value for an error along each axis alone.
        test: By how much vᵀPv falls without the vector. It follows χ² with 3 degrees of freedom, up to `critical`.
        flagged: Which vectors fail that test.
        factors: (3,), what the standard deviations along each axis would have to be multiplied by to fit.
    """

    rows: Integers
    residual: Floats
    sigma: Floats
    redundancy: Floats
    w: Floats
    test: Floats
    critical: float
    flagged: Flags
    factors: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def columns(self, count: int, unit: float) -> dict[str, np.ndarray]:
        """Return the fields for a table of `count` rows, alike in the three rows of a vector; or none at all."""
        if not len(self):
            return {}
        vector = np.full(count, -1)
        vector[self.rows] = np.arange(len(self))[:, None]
        numbers = {
            **{f"res_{axis}": column / unit for axis, column in zip("enu", self.residual.T)},
            **{f"w_{axis}": column for axis, column in zip("enu", self.w.T)},
            "vec_test": self.test,
        }
        spread = {name: np.append(column, np.nan)[vector] for name, column in numbers.items()}
        return {**spread, "vec_flag": np.append(self.flagged, False)[vector]}


def check_vectors(
    fit: Fit, vectors: Horizons, found: Shares, residual: Floats, covariance: sparse.csr_matrix, options: Options
) -> VectorChecks:
    """Return the checks of the `vectors`, given their shares, and the `residual` and `covariance` of all rows."""
    used = np.isin(vectors.members, fit.chosen).all(axis=1)
    redundancy, w = np.full((2, len(vectors), 3), np.nan)
    test, factors = np.full(len(vectors), np.nan), np.full(3, np.nan)
    if used.any():
        whole = vectors.among(fit.chosen)
        redundancy[used] = found.redundancy[whole.members]
        if np.isfinite(residual[fit.chosen]).all():  # A planned network has none.
            w[used], test[used] = _tests(fit, whole, found.explained)
            squares, freedom = (np.maximum(share[whole.members].sum(axis=0), 0) for share in found[:2])
            factors = np.sqrt(squares / np.where(freedom >= 1, freedom, np.nan))
    trusted = options.variance == "apriori"
    flagged = is_outlier(np.nan_to_num(test), fit.chi_squared, fit.dof, options.alpha, 3, trusted)
    critical, sigma = critical_squares(options.alpha, 3), vectors.sigmas(covariance)
    return VectorChecks(
        vectors.members, vectors.turned(residual), sigma, redundancy, w, test, critical, flagged, factors
    )


def vector_notices(adjustment: Adjustment) -> Iterator[Notice]:
    """Say how the instrument changed the weights of vectors, and name those that fail only as a whole."""
    vectors, network, instrument = adjustment.vectors, adjustment.given, adjustment.options.instrument
    if instrument.changes_vectors and network.observations.have("vector", "geocentric")[adjustment.used].any():
        text = tr(
            "The standard deviations of vectors were multiplied by {horizontal:g} horizontally and by {up:g} "
            "vertically. Each antenna then adds {centring:g} mm for its centring and {height:g} mm for its height.",
            horizontal=instrument.vector_factor,
            up=instrument.vector_factor_up,
            centring=1000 * instrument.antenna_centring,
            height=1000 * instrument.antenna_height,
        )
        yield Notice("vector-weights", "info", text)
    elif instrument.changes_vectors:
        text = tr("No vector is in use, so the factors and the antenna errors for GNSS have no effect.")
        yield Notice("unused-parameter", "warning", text)
    rows = vectors.rows[vectors.flagged & ~adjustment.suspect[vectors.rows].any(axis=1)]
    if len(rows):
        text = tr(
            "These vectors fail their test as a whole, though none of their components does: {rows}.",
            rows=listing(map(network.describe, rows[:, 0]), 3),
        )
        yield network.notice("vector-test", "warning", text, rows.ravel())


def _tests(fit: Fit, vectors: Horizons, explained: Floats) -> tuple[Floats, Floats]:
    """Return w = gᵢ / √Mᵢᵢ and the test value gᵀM⁻¹g, with g = RPv and M = RP·Qvv·PRᵀ for the turn R of each."""
    own = vectors.blocks(fit.weight)
    precision = own - explained
    scale = np.einsum("nii->ni", own) ** -0.5
    precision, misfit = (
        precision * scale[:, :, None] * scale[:, None],
        vectors.turned(fit.weight @ fit.residual) * scale,
    )
    single = np.einsum("nii->ni", precision)
    return misfit / np.sqrt(np.where(single > _UNCHECKED, single, np.nan)), _squares(precision, misfit)


def _squares(precision: Floats, misfit: Floats) -> Floats:
    """Return gᵀM⁻¹g, or NaN where some direction is unchecked. No eigenvalue of M exceeds 3.

    So a large determinant vouches for all of them, and Cramer's rule is then ten times faster than finding them.
    """
    adjugate = np.cross(precision[:, [1, 2, 0]], precision[:, [2, 0, 1]])
    determinant = np.einsum("ni,ni->n", precision[:, 0], adjugate[:, 0])
    weak = ~(determinant > 9 * _UNCHECKED)
    squares = np.einsum("ni,nij,nj->n", misfit, adjugate, misfit) / np.where(weak, 1, determinant)
    spread, axes = np.linalg.eigh(precision[weak])
    along = np.einsum("nij,ni->nj", axes, misfit[weak]) ** 2 / np.where(spread > _UNCHECKED, spread, np.nan)
    squares[weak] = along.sum(axis=1)
    return squares
