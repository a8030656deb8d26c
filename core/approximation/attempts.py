"""Approximate coordinates computed without some of what was given, and how well all of it fits them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, first_of_kind, repetition
from ..network.model import HEIGHT, Network
from ..network.rows import ends
from ..progress import Progress
from .doubts import Doubts
from .groups import maxima
from .lines import TOLERANCE
from .loci import strain
from .misfits import Misfits, misfits
from .passes import ROUGH, completed

BLUNDER = float(strain(np.array(np.inf)))
"""The cost of one gross blunder."""

_FURTHER_ROW = 0.35
"""The share of its cost that a row adds to a worse one along the same sight, since one mistake spoils a pointing."""

_WRONG_CONTROL = 1.1 * BLUNDER

CLEAN = TOLERANCE / 10
"""A misfit up to this is none: rows that fit so well hide no gross blunder."""

_FINE = TOLERANCE / 50
"""Between equal explanations, the largest misfit of the other rows decides where it exceeds this."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A `network` of usable rows, and which given positions and heights (stations, 2) may be `questioned`."""

    network: Network
    questioned: Flags

    @classmethod
    def of(cls, network: Network) -> Evidence:
        """Return the evidence in which all given coordinates may be questioned."""
        return cls(network, known(network))

    @cached_property
    def ends(self) -> Integers:
        """Station, target and backsight of each row, or -1."""
        return ends(self.network.observations)

    @cached_property
    def sight(self) -> Integers:
        """For each row, the first one that has the same station, target and backsight."""
        return first_of_kind(*self.ends.T)

    @cached_property
    def pointing(self) -> Integers:
        """For each row, the first of its pointing: the n-th rows of each type along a sight belong together."""
        return first_of_kind(self.sight, repetition(self.sight, self.network.observations.type))

    @cached_property
    def rough(self) -> Flags:
        """Which questioned positions and heights (stations, 2) are no control, but only values to start from."""
        stations = self.network.stations
        held = stations.fixed | (stations.prior <= ROUGH)
        return self.questioned & ~np.column_stack([held[:, :HEIGHT].any(axis=1), held[:, HEIGHT]])

    def pointings_at(self, rows: Flags | None = None) -> Integers:
        """Return for each station how many pointings name it: of all, or of those that hold some `rows`."""
        named = self.ends[np.unique(self.pointing if rows is None else self.pointing[rows])]
        return np.bincount(named.ravel() + 1, minlength=len(self.questioned) + 1)[1:]

    def naming(self, stations: Flags) -> Flags:
        """Return which rows name any of some stations."""
        return np.append(stations, False)[self.ends].any(axis=1)

    def attempt(
        self, progress: Progress, left_out: Flags | None = None, released: Flags | None = None, thorough: bool = True
    ) -> Attempt:
        """Return the coordinates that follow without the rows `left_out` and the given values that are `released`."""
        network, rows = self.network, self.network.observations
        left_out = np.zeros(len(rows), bool) if left_out is None else left_out
        released = np.zeros_like(self.questioned) if released is None else released
        if left_out.any():
            network = replace(network, observations=rows.take(~left_out))
        found, doubts = completed(without_coordinates(network, released), thorough, progress)
        found = replace(found, observations=rows)
        return Attempt(self, left_out, released, found, doubts, misfits(found, ~left_out))


@dataclass(frozen=True, eq=False)
class Attempt:
    """The network `found` without the rows `left_out` and the given values `released`, and all rows' `misfits`."""

    evidence: Evidence
    left_out: Flags
    released: Flags
    found: Network
    doubts: Doubts
    misfits: Misfits

    @cached_property
    def contradicted(self) -> Flags:
        """Which rows miss the coordinates grossly."""
        return self.misfits.share > TOLERANCE

    @cached_property
    def unjudged(self) -> Flags:
        """Which rows lack a coordinate."""
        return np.isnan(self.misfits.share)

    @property
    def wrong_control(self) -> Flags:
        """Which stations are released though they are control."""
        return (self.released & ~self.evidence.rough).any(axis=1)

    @cached_property
    def rest(self) -> float:
        """The largest misfit of the pointings that agree."""
        agree = ~np.isin(self.evidence.pointing, self.evidence.pointing[self.contradicted])
        return float(self.misfits.share[agree & ~self.unjudged].max(initial=0))

    @cached_property
    def collapsed(self) -> bool:
        """Whether the ends of a measured distance lie on one spot. Any direction between them fits, wrong or not."""
        rows = self.evidence.network.observations.take(self.contradicted)
        computed = rows.value + self.misfits.value[self.contradicted]
        return bool((rows.have("length") & (computed < CLEAN * rows.value)).any())

    @cached_property
    def cost(self) -> float:
        """How much must be wrong if these coordinates are right. A row that cannot be judged counts as wrong."""
        each, sight = strain(np.maximum(self.misfits.share - CLEAN, 0)), self.evidence.sight
        rows = (1 - _FURTHER_ROW) * maxima(sight, each, len(each)).sum() + _FURTHER_ROW * each.sum()
        rows += BLUNDER * self.collapsed
        return float(rows + _WRONG_CONTROL * np.count_nonzero(self.wrong_control) + np.log1p((self.rest / _FINE) ** 2))

    def loses(self, other: Attempt) -> bool:
        """Return whether it lacks a coordinate, or a datum, that another attempt has."""
        return self.doubts.floats_more_than(other.doubts) or bool((self.unjudged & ~other.unjudged).any())


def known(network: Network) -> Flags:
    """Return (stations, 2): which stations have a position, and which a height."""
    return np.column_stack([network.stations.placed, np.isfinite(network.stations.height)])


def without_coordinates(network: Network, blank: Flags) -> Network:
    """Return the network without some positions and heights (stations, 2)."""
    return with_coordinates(network, blank, None) if blank.any() else network


def with_coordinates(network: Network, chosen: Flags, source: Network | None) -> Network:
    """Return the network with the `chosen` positions and heights (stations, 2) of another, or else without them."""
    columns: dict[str, Floats] = {}
    for name in ("lat", "lon", "east", "north", "height"):
        other = np.nan if source is None else getattr(source.stations, name)
        columns[name] = np.where(chosen[:, int(name == "height")], other, getattr(network.stations, name))
    return network.with_stations(**columns)
