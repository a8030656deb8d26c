"""Solving again with other weights: variance components, and Huber's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Callable

import numpy as np

from ..arrays import Integers, Texts
from ..language import tr
from ..notices import Notice
from ..observation_types import trait
from ..progress import Progress
from .fit import Fit
from .horizons import Horizons
from .problem import Problem
from .statistics import UNCHECKED, standardised, variance_factors
from .vector_tests import shares
from .weights import Inflation

HUBER = 2.0
"""Beyond this many of its standard deviations, a residual pulls no harder."""

MEDIAN = 0.6745
"""The median of normal errors is this share of their standard deviation, whatever a few blunders are."""

_MOST_ROUNDS = 100
_STEADY = 1e-3
_EXTREME = 1e3

Solver = Callable[[Fit], Fit]
"""Solves the rows of a fit again, with the present weights."""


class Reweighting:
    """The weights of all rows of a problem.

    `robust` is the factor on the weight of each row, and `applied` that on the standard deviations of each of the
    groups `names`, to which `group` assigns it. `steps` gives the progress of each further step. The three rows of
    the `turned` vectors stand for their east, north and up.
    """

    def __init__(self, problem: Problem, steps: Iterator[Progress]) -> None:
        self.problem, self.steps = problem, steps
        self.vectors = problem.vectors
        self.turned = _turned(problem, self.vectors)
        self.names, self.group = _groups(problem, self.turned)
        self.robust, self.applied = np.ones(len(self.group)), np.ones(len(self.names))
        self.notices: list[Notice] = []

    @property
    def inflation(self) -> Inflation:
        """What the given standard deviations are multiplied by."""
        return replace(self.of_groups, rows=self.of_groups.rows / np.sqrt(self.robust))

    @property
    def of_groups(self) -> Inflation:
        """The same without the robust weights."""
        factors = self.applied[self.group]
        in_horizon = factors[self.turned.members]
        factors[self.turned.members] = 1
        return Inflation(factors, self.turned, in_horizon)

    def guess_groups(self, fit: Fit) -> None:
        """Scale each group's standard deviations by its median residual, which blunders hardly move."""
        size, group = np.abs(standardised(fit, next(self.steps))), self.group[fit.chosen]
        redundancy = np.bincount(group, fit.reliability().redundancy, len(self.names))
        for number in np.flatnonzero(redundancy >= 1):
            own = size[(group == number) & np.isfinite(size)]
            self.applied[number] *= np.clip(np.median(own) / MEDIAN, 1, _EXTREME) if len(own) else 1

    def weigh_groups(self, fit: Fit, solve: Solver) -> Fit:
        """Scale each group's standard deviations until they fit its residuals, after Förstner."""
        for _ in range(_MOST_ROUNDS):
            found = shares(fit, self.turned, next(self.steps))
            redundancy, factor = variance_factors(found, self.group[fit.chosen], len(self.names))
            wanted = np.clip(self.applied * np.where(redundancy >= 1, factor, 1), 1 / _EXTREME, _EXTREME)
            if np.abs(wanted / self.applied - 1).max() < _STEADY:
                return fit
            self.applied = wanted
            fit = solve(fit)
        message = tr("The variance components have not settled. The groups may be too small or too alike.")
        self.notices.append(Notice("unsettled", "doubt", message))
        return fit

    def weigh_rows(self, fit: Fit, solve: Solver) -> Fit:
        """Lower the weights of large residuals until the solution is Huber's."""
        variance = self.of_groups.applied_to(self.problem.covariance).diagonal()[fit.chosen]
        spread = variance - fit.reliability(next(self.steps)).adjusted
        checked = spread > UNCHECKED * variance
        if not checked.any():
            return fit
        rows, spread = fit.chosen[checked], np.sqrt(spread[checked])
        for _ in range(_MOST_ROUNDS):
            size = np.abs(fit.residual[checked]) / spread
            level = max(np.median(size) / MEDIAN, 1) if self.problem.options.variance == "aposteriori" else 1
            wanted = HUBER / np.maximum(size / level, HUBER)
            if np.abs(wanted / self.robust[rows] - 1).max() < _STEADY:
                return fit
            self.robust[rows] = wanted
            fit = solve(fit)
        message = tr("The robust weights have not settled. Check the rows with the lowest weights.")
        self.notices.append(Notice("unsettled", "doubt", message))
        return fit


def _turned(problem: Problem, vectors: Horizons) -> Horizons:
    """Return the geocentric vectors that go by their type. A group of the user's is scaled as a whole."""
    rows = problem.rows
    named = (rows.group[vectors.members] != "").any(axis=1) & (problem.options.components == "group")
    return vectors.take(rows.have("geocentric")[vectors.members[:, 0]] & ~named)


def _groups(problem: Problem, turned: Horizons) -> tuple[Texts, Integers]:
    """Return the names of the groups, and the group of each row. A row that names none goes by its type."""
    rows, origin = problem.rows, problem.origin
    kinds, group = np.unique(np.where(origin >= 0, rows.type[origin], -1), return_inverse=True)
    names = np.where(kinds < 0, tr("weighted coordinates"), trait(kinds, "name")).astype(object)
    if len(turned):
        axes = ("east", "north", "up") if problem.options.components == "axis" else ("horizontal", "horizontal", "up")
        own = np.array([[f"{kind}_{axis}" for axis in axes] for kind in ("gnss", "ecef")], dtype=object)
        added, which = np.unique(own, return_inverse=True)
        position = rows.have("coordinate")[turned.members[:, 0]].astype(int)
        group[turned.members] = len(names) + which.reshape(own.shape)[position]
        names = np.append(names, added)
    if problem.options.components == "group":
        names, group = np.unique(np.where(rows.group == "", names[group], rows.group), return_inverse=True)
    return names, group
