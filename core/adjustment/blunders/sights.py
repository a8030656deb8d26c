"""The rows of a solution as they were observed: in pointings, from set-ups, to targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Integers, first_of_kind, repetition
from ...network.model import Observations
from ...network.rows import ends
from ..biases import with_all_stations_free
from ..fit import Fit
from ..problem import Problem
from ..unknowns import Unknowns

STATION, TARGET = 0, 1
"""The ends of a row."""


def pointings(rows: Observations) -> Integers:
    """Return for each row the first row of its pointing or vector.

    That is what was observed together along a line: the first row of each type, then the second, and so on.
    A levelled height difference and a coordinate stand alone.
    """
    line = rows.station, rows.target
    together = first_of_kind(*line, rows.have("vector"), repetition(*line, rows.type))
    return np.where(rows.have("levelled", "coordinate"), np.arange(len(rows)), together)


@dataclass(frozen=True, eq=False)
class Sights:
    """The rows of a `fit`, with what the hypotheses need to know of them. All arrays are for these rows."""

    problem: Problem
    fit: Fit

    @property
    def rows(self) -> Observations:
        """The rows."""
        return self.fit.equations.rows

    @cached_property
    def ends(self) -> Integers:
        """Their stations (rows, 3)."""
        return ends(self.rows)

    @cached_property
    def prior(self) -> Flags:
        """Which are the weighted coordinates of control stations."""
        return self.problem.origin[self.fit.chosen] < 0

    @cached_property
    def pointing(self) -> Integers:
        """The first row of each one's pointing."""
        return pointings(self.rows)

    @cached_property
    def raised(self) -> Flags:
        """Which depend on the heights of instrument and target."""
        return self.rows.have("vertical") & self.rows.have("inclined", "from_zenith", "vector")

    @cached_property
    def from_instrument(self) -> Flags:
        """Which were read at a theodolite or a distance meter."""
        return self.rows.have("angular", "length")

    def shared(self, values: Floats) -> Floats:
        """Return the value that any row of each pointing has, such as its set or its height of the instrument."""
        known, found = np.isfinite(values), np.full(len(values), -np.inf)
        found[self.pointing[known]] = values[known]
        return found[self.pointing]

    @cached_property
    def setup(self) -> Integers:
        """The first row of each one's set-up: of its station with that instrument height, or else of its set."""
        height = self.shared(self.rows.hi)
        sets = self.shared(np.where(self.rows.set >= 0, self.rows.set, np.nan))
        return first_of_kind(
            self.rows.station, height, np.where(np.isfinite(height), -1, np.maximum(sets, -1).astype(int))
        )

    @cached_property
    def on_control(self) -> Flags:
        """Which ends (rows, 3) have a fixed coordinate."""
        return np.append(self.problem.start.stations.fixed.any(axis=1), False)[self.ends]

    @cached_property
    def gradient(self) -> Floats:
        """The derivatives (rows, end, axis) by the coordinates of each end, fixed or not."""
        return np.stack([self.gradient_at(np.arange(len(self.rows)), end) for end in range(3)], axis=1)

    def gradient_at(self, row: Integers, end: Integers | int, axes: Sequence[int] = range(3)) -> Floats:
        """Return the `gradient` (rows, axis) of some rows at one `end` of each. Only that along the `axes` is right."""
        station, fit = self.ends[row, end], self.fit
        gradient = _derivatives(fit.design, row, fit.equations.unknowns.station.take(station, axis=0), axes)
        held = np.flatnonzero(self.on_control[row, end])
        if len(held):
            chosen, design, unknowns = self._freed
            gradient[held] = _derivatives(design, chosen.searchsorted(row[held]), unknowns.station[station[held]], axes)
        gradient[station < 0] = 0
        return np.nan_to_num(gradient, copy=False)

    @cached_property
    def _freed(self) -> tuple[Integers, sparse.csr_matrix, Unknowns]:
        """The rows that touch control, and their design matrix and unknowns if nothing were fixed."""
        chosen = np.flatnonzero(self.on_control.any(axis=1))
        freed = with_all_stations_free(self.fit.equations, chosen)
        return chosen, freed.linearise(self.fit.estimate)[1], freed.unknowns


def _derivatives(design: sparse.csr_matrix, row: Integers, columns: Integers, axes: Sequence[int]) -> Floats:
    """Return the entries of rows in their `columns` (rows, 3) along some `axes`. All else is 0, as is column -1."""
    found = np.zeros(columns.shape)
    for along, column in ((found[:, axis], columns[:, axis]) for axis in axes):
        present = np.flatnonzero(column >= 0)
        if len(present):
            along[present] = np.asarray(design[row[present], column[present]]).ravel()
    return found
