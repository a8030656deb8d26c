"""Tests of the whole and of each observation, after Baarda and Pope, right for correlated observations too."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers, Texts
from ..progress import Progress, part, silent
from ..statistics.quantiles import critical_student, critical_w
from .options import Options
from .parameters import EstimatedParameter
from .vector_tests import Shares

if TYPE_CHECKING:
    from .fit import Fit

UNCHECKED = 1e-6
"""Below this redundancy nothing checks a row, and it has no test."""

EFFECT_LIMIT = 50_000_000
"""The effect of blunders on the coordinates needs every column of the inverse: at most this many rows × unknowns."""


class VarianceComponent(NamedTuple):
    """So many `rows`, whose given standard deviations times `factor` fit their residuals. `applied` if they were."""

    name: str
    rows: int
    redundancy: float
    factor: float
    applied: bool


@dataclass(frozen=True, eq=False)
class Checks:
    """For each row, in radians and metres.

    Attributes:
        residual: Adjusted minus observed; also for rows that were left out.
        redundancy: The diagonal of Qvv·P.
        sigma_adjusted: The standard deviation of the adjusted value, a priori.
        w: The weighted residual over its standard deviation a priori, (Pv)ᵢ / √(P·Qvv·P)ᵢᵢ.
        tau: The same a posteriori, w / sigma0.
        blunder: By how much the row is too large, if it alone is wrong.
        mdb: The smallest blunder that the w test finds with the chosen power.
        effect: The largest shift of any coordinate by a blunder of that size, within `EFFECT_LIMIT`.
        bnr: Baarda's bias-to-noise ratio. That blunder shifts nothing that follows from the unknowns by more than so
            many of its standard deviations a priori.
    """

    residual: Floats
    redundancy: Floats
    sigma_adjusted: Floats
    w: Floats
    tau: Floats
    blunder: Floats
    mdb: Floats
    effect: Floats
    bnr: Floats

    def take(self, chosen: slice | Integers) -> Checks:
        """Return the checks of some rows."""
        return Checks(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def spread(self, rows: Integers, count: int) -> Checks:
        """Return checks for `count` rows, of which these are `rows`, in ascending order."""
        if len(rows) == count:
            return self
        columns = np.full((len(fields(self)), count), np.nan)
        columns[:, rows] = [getattr(self, column.name) for column in fields(self)]
        return Checks(*columns)

    def without_values(self) -> Checks:
        """Return what holds of the checks before anything has been observed."""
        unknown = np.full(len(self.residual), np.nan)
        return replace(self, residual=unknown, w=unknown, tau=unknown, blunder=unknown)

    def failing(self, critical_w: float, critical_tau: float, options: Options) -> Flags:
        """Return which rows are beyond the bound of w, and a posteriori that of tau too.

        This is stricter than `Adjustment.suspect`, and finds few blunders in a small network.
        """
        by_tau = options.variance == "aposteriori" and np.isfinite(critical_tau)
        return (np.abs(self.w) > critical_w) & ((np.abs(self.tau) > critical_tau) | (not by_tau))


def standardised(fit: Fit, progress: Progress) -> Floats:
    """Return Baarda's w, and NaN for the rows that nothing checks."""
    return fit.weight @ fit.residual / np.sqrt(_precision(fit, progress))


def _precision(fit: Fit, progress: Progress) -> Floats:
    precision = fit.reliability(progress).precision
    return np.where(precision > UNCHECKED * fit.weight.diagonal(), precision, np.nan)


def check(fit: Fit, options: Options, progress: Progress) -> Checks:
    """Return the checks of the rows that entered a solution."""
    reliability = fit.reliability(part(progress, 0, 0.9))
    precision, weighted = _precision(fit, silent), fit.weight @ fit.residual
    w = weighted / np.sqrt(precision)
    mdb = (critical_w(options.alpha) + special.ndtri(options.power)) / np.sqrt(precision)
    return Checks(
        residual=fit.residual,
        redundancy=np.where(np.abs(reliability.redundancy) > 1e-12, reliability.redundancy, 0),
        sigma_adjusted=np.sqrt(np.maximum(reliability.adjusted, 0)),
        w=w,
        tau=w / (fit.sigma0 if fit.sigma0 > 0 else np.nan),
        blunder=-weighted / precision,
        mdb=mdb,
        effect=mdb * _largest_shift(fit, part(progress, 0.9, 1)),
        bnr=mdb * np.sqrt(np.maximum(fit.weight.diagonal() - precision, 0)),
    )


def variance_factors(shares: Shares, group: Integers, count: int) -> tuple[Floats, Floats]:
    """Return each group's redundancy, and Förstner's factor √(vᵀPv / redundancy) for its standard deviations."""
    redundancy = np.bincount(group, shares.redundancy, count)
    squares = np.bincount(group, shares.squares, count)
    return redundancy, np.sqrt(np.maximum(squares, 0) / np.where(redundancy > UNCHECKED, redundancy, np.nan))


def variance_components(
    shares: Shares, names: Texts, group: Integers, applied: Floats
) -> tuple[VarianceComponent, ...]:
    """Return the components of the groups that have rows, whose standard deviations were multiplied by `applied`."""
    redundancy, factor = variance_factors(shares, group, len(names))
    count = np.bincount(group, minlength=len(names))
    total = np.where(applied != 1, applied, factor)
    return tuple(
        VarianceComponent(names[at], int(count[at]), float(redundancy[at]), float(total[at]), bool(applied[at] != 1))
        for at in np.flatnonzero(count)
    )


def estimated_parameters(
    fit: Fit, options: Options, sigma_factor: float, planned: bool
) -> tuple[EstimatedParameter, ...]:
    """Return the additional parameters that were unknowns, each tested against its given value."""
    unknowns, alpha = fit.equations.unknowns, 1 - options.confidence
    sigmas = sigma_factor * np.sqrt(fit.normals.entries(unknowns.parameters, unknowns.parameters))
    values = np.where(planned, np.nan, fit.estimate.parameters.values)
    tests = (values - unknowns.given.values) / np.where(sigmas > 0, sigmas, np.nan)
    bound = critical_w(alpha) if sigma_factor == 1 else critical_student(alpha, fit.dof)
    return tuple(
        EstimatedParameter(
            slot.parameter.name, slot.group, values[at], sigmas[at], tests[at], bool(abs(tests[at]) > bound)
        )
        for at, slot in enumerate(unknowns.given.slots)
        if unknowns.parameters[at] >= 0
    )


def _largest_shift(fit: Fit, progress: Progress) -> Floats:
    """Return for each row the largest shift of a coordinate by a blunder of 1."""
    rows, unknowns = fit.design.shape
    if rows * unknowns > EFFECT_LIMIT:
        return np.full(rows, np.nan)
    return fit.normals.largest(fit.weight @ fit.design, len(fit.equations.unknowns.coordinates), progress)
