"""The observation equations: computed values and the sparse design matrix.

Each row is computed on the surface that it refers to, as measured on the terrain or as reduced to the ellipsoid or the
grid. That is the same as reducing it anew, exactly, at every step.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers, Texts
from ..geometry.geodesics import Geodesic, Lines
from ..indexing import ranges
from ..network.model import Observations, Surface
from ..network.rows import bearing_on, ends
from ..observation_types import TYPES, ObservationType, computed_from
from ..progress import Progress, silent
from ..reductions.rows import direction_angles
from ..units import signed_angle
from .estimate import Estimate
from .unknowns import Unknowns, pick

_BATCH = 100_000


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rows of one type on one surface."""

    kind: ObservationType
    surface: Surface
    rows: Integers
    ends: Integers
    hi: Floats
    ht: Floats
    set: Integers
    group: Texts

    def linearise(
        self, estimate: Estimate, geodesics: Callable[[Integers, int], Geodesic] | None = None
    ) -> tuple[Floats, Floats]:
        """Return the computed values and their derivatives, in the order of `columns`.

        `geodesics` gives those of some rows to their targets (0) or their backsights (1).
        """
        targets = self.ends[:, 1:].T if self.kind.ends > 1 else self.ends.T
        solved = [geodesics and partial(geodesics, self.rows, which) for which in range(len(targets))]
        start = self.ends[:, 0]
        sights = [estimate.sights(self.surface, start, end, self.hi, self.ht, own) for end, own in zip(targets, solved)]
        linear = plain = self.kind.model(*sights)
        by_parameters = []
        for parameter, slot in estimate.parameters.acting_on(self.kind, self.group):
            effect = parameter.effect(self.kind, plain, sights[0])
            linear += effect.times(pick(estimate.parameters.values, slot))
            by_parameters.append(effect.value)
        gradient = estimate.by_coordinates(linear.gradient, self.surface, self.ends).reshape(len(self.rows), -1)
        derivatives = np.column_stack([gradient, np.full(len(self.rows), -1.0), *by_parameters])
        return linear.value - pick(estimate.orientation, self.set), derivatives

    def columns(self, unknowns: Unknowns, components: Flags) -> Integers:
        """Return the column of each derivative, -1 where it belongs to no unknown."""
        count = len(self.rows)
        return np.column_stack(
            [
                np.where(components[self.rows, None, :], unknowns.station[self.ends], -1).reshape(count, -1),
                np.append(unknowns.orientation, -1)[self.set],
                *(
                    np.append(unknowns.parameters, -1)[slot]
                    for _, slot in unknowns.given.acting_on(self.kind, self.group)
                ),
            ]
        )


class Equations:
    """The equations of some `rows`. Their structure is found once, and filled at each step."""

    def __init__(self, rows: Observations, unknowns: Unknowns, spatial: bool, progress: Progress = silent) -> None:
        self.rows, self.unknowns, self.spatial = rows, unknowns, spatial
        self._batches = list(_batches(rows))
        components = bearing_on(rows, spatial)
        progress(0.3)
        columns = [batch.columns(unknowns, components) for batch in self._batches]
        progress(0.6)
        self._present = [block >= 0 for block in columns]
        counts = np.zeros(len(rows), int)
        for batch, present in zip(self._batches, self._present):
            counts[batch.rows] = present.sum(axis=1)
        self._starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
        self._columns = np.empty(self._starts[-1], np.int32)
        self._slots: list[slice | Integers] = []
        for batch, present, block in zip(self._batches, self._present, columns):
            slots = self._slots_of(batch.rows)
            self._columns[slots] = block[present]
            self._slots.append(slots)

    @property
    def pattern(self) -> sparse.csr_matrix:
        """Ones wherever the design matrix has an entry."""
        return self._matrix(np.ones(len(self._columns)))

    def linearise(self, estimate: Estimate, progress: Progress = silent) -> tuple[Floats, sparse.csr_matrix]:
        """Return the computed values and the design matrix. A line of no length gives NaN in the matrix."""
        computed, entries = np.empty(len(self.rows)), np.empty(len(self._columns))
        geodesics = self._geodesics(estimate)
        for done, (batch, present, slots) in enumerate(zip(self._batches, self._present, self._slots)):
            progress(done / len(self._batches))
            with np.errstate(divide="ignore", invalid="ignore"):
                computed[batch.rows], derivatives = batch.linearise(estimate, geodesics)
            entries[slots] = derivatives[present]
        progress(1)
        return computed, self._matrix(entries)

    def _slots_of(self, rows: Integers) -> slice | Integers:
        """Return where the entries of some rows stand. Those of consecutive rows need no list."""
        if rows[-1] - rows[0] == len(rows) - 1:
            return slice(self._starts[rows[0]], self._starts[rows[-1] + 1])
        return ranges(self._starts[rows], self._starts[rows + 1] - self._starts[rows]).astype(np.int32)

    def _geodesics(self, estimate: Estimate) -> Callable[[Integers, int], Geodesic]:
        """Return what gives the batches their geodesics. When the first asks, each line is solved once for all."""

        @cache
        def solved() -> Geodesic:
            return self._lines.solved(estimate.sites.ellipsoid, estimate.sites.lat, estimate.sites.lon)

        return lambda rows, which: solved().take(self._lines.of_pair[rows, which])

    @cached_property
    def _lines(self) -> Lines:
        named = ends(self.rows)
        return Lines(named[:, :1], named[:, 1:])

    def _matrix(self, entries: Floats) -> sparse.csr_matrix:
        # scipy sorts the indices in place when it likes, so each matrix has its own.
        structure = (entries, self._columns.copy(), self._starts)
        return sparse.csr_matrix(structure, shape=(len(self.rows), len(self.unknowns)))


def row_sizes(design: sparse.csr_matrix, weights: Floats) -> Floats:
    """Return |design| · weights, without the sorting that `abs` does."""
    return sparse.csr_matrix((np.abs(design.data), design.indices, design.indptr), shape=design.shape) @ weights


def computed_values(rows: Observations, estimate: Estimate) -> Floats:
    """Return what the rows would read at an estimate."""
    computed = np.empty(len(rows))
    for batch in _batches(rows):
        with np.errstate(divide="ignore", invalid="ignore"):
            computed[batch.rows] = batch.linearise(estimate)[0]
    return computed


def computed_minus_observed(rows: Observations, computed: Floats) -> Floats:
    """Return computed minus observed, for angles the short way round."""
    difference = computed - rows.value
    return np.where(rows.angular, signed_angle(difference), difference)


def oriented(estimate: Estimate, rows: Observations, computed: Floats) -> tuple[Estimate, Floats]:
    """Return the estimate with the sets of `rows` turned to fit on average, and what is then computed."""
    off = computed_minus_observed(rows, computed)
    known = (rows.set >= 0) & np.isfinite(off)
    sin, cos = (np.bincount(rows.set[known], f(off[known]), len(estimate.orientation)) for f in (np.sin, np.cos))
    turn = np.arctan2(sin, cos)
    return replace(estimate, orientation=estimate.orientation + turn), computed - pick(turn, rows.set)


def surfaces(rows: Observations) -> Integers:
    """Return the surface on which each row is computed."""
    plane = computed_from(rows.type, "coordinates") & ~direction_angles(rows)
    return np.select([plane, computed_from(rows.type, "space")], [Surface.GRID, Surface.MEASURED], rows.surface)


def _batches(rows: Observations) -> Iterator[_Batch]:
    named, hi, ht = ends(rows), np.nan_to_num(rows.hi), np.nan_to_num(rows.ht)
    key = rows.type.astype(int) * len(Surface) + surfaces(rows)
    for present in np.flatnonzero(np.bincount(key)):
        kind, surface = TYPES[present // len(Surface)], Surface(present % len(Surface))
        alike = np.flatnonzero(key == present)
        for first in range(0, len(alike), _BATCH):
            some = alike[first : first + _BATCH]
            yield _Batch(
                kind, surface, some, named[some, : kind.ends], hi[some], ht[some], rows.set[some], rows.group[some]
            )
