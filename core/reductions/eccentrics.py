"""Finds the eccentric instruments and signals of a network.

An eccentric point is a station like any other, and its *centring elements* are rows: the short distance to its centre,
and a direction or an angle that turns that line against a long sight.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Flags, Floats, Integers
from ..graphs import connected_parts
from ..indexing import line_key, pair_key
from ..network.model import Network, Observations
from ..network.sites import horizontal_positions

LIMITS = (100.0, 30.0, 10.0, 3.0)
"""Metres. Points that are joined by distances up to one of these may belong to one centre."""

RATIO = 30
"""They do if all their sights to other stations are so many times as long as those distances."""


class Pointings(NamedTuple):
    """The horizontal readings of a network. An angle gives two, of which that to its backsight is 0.

    `circle` numbers what they count from: 0 is north, then come the sets, and then each angle.
    """

    row: Integers
    start: Integers
    end: Integers
    reading: Floats
    circle: Integers

    @classmethod
    def of(cls, rows: Observations) -> Pointings:
        """Return the readings of the rows that are in use and have a value."""
        fore = np.flatnonzero(rows.use & np.isfinite(rows.value) & rows.have("in_set", "from_north", "from_backsight"))
        angles = rows.have("from_backsight")
        back = fore[angles[fore]]
        circle = np.where(angles, rows.set.max(initial=-1) + 2 + np.arange(len(rows)), rows.set + 1)
        row = np.concatenate([fore, back])
        end = np.concatenate([rows.target[fore], rows.backsight[back]])
        return cls(row, rows.station[row], end, np.append(rows.value[fore], np.zeros(len(back))), circle[row])


@dataclass(frozen=True, eq=False)
class Eccentrics:
    """For each station its `centre`, which is itself unless it is eccentric, and the next station `inward` to it.

    `unoriented` marks the points that seem eccentric, but whose centring elements lack the angle.
    """

    centre: Integers
    inward: Integers
    unoriented: Flags

    @property
    def eccentric(self) -> Flags:
        """Which stations have another as their centre."""
        return self.centre != np.arange(len(self.centre))

    def of_ends(self, ends: Integers) -> Integers:
        """Return the centres of some stations, and −1 for −1."""
        return np.append(self.centre, -1)[ends]

    def elements(self, rows: Observations) -> Flags:
        """Return which rows have a sight between two points of one centre."""
        own = self.of_ends(rows.station)
        return (own == self.of_ends(rows.target)) | (own == self.of_ends(rows.backsight))


def horizontal_lengths(rows: Observations) -> Flags:
    """Return which rows are horizontal distances that are in use and have a value."""
    return rows.use & rows.have("length") & ~rows.have("inclined") & (rows.value > 0)


def has_short_distances(rows: Observations) -> bool:
    """Return whether any row could be a centring element."""
    return bool((horizontal_lengths(rows) & (rows.value <= LIMITS[0])).any())


def find_eccentrics(given: Network, placed: Network) -> Eccentrics:
    """Return the eccentric points of a network. `placed` is the same with the approximate positions that it gives.

    Near points count only where two of them have long sights, or where one has them and the other is marked as the
    centre: it alone is fixed, or its name begins the other's. So a detail point beside a station is none.
    """
    rows, count = given.observations, len(given.stations)
    found = Eccentrics(np.arange(count), np.arange(count), np.zeros(count, bool))
    measured = horizontal_lengths(rows)
    if not has_short_distances(rows):
        return found
    pointings, lengths = Pointings.of(rows), np.flatnonzero(rows.use & rows.have("length"))
    start, end = np.append(pointings.start, rows.station[lengths]), np.append(pointings.end, rows.target[lengths])
    plan = horizontal_positions(placed)
    span = np.linalg.norm(plan[start] - plan[end], axis=1)
    span[len(pointings.row) :] = rows.value[lengths]

    taken = np.zeros(count, bool)
    for limit in LIMITS:
        short = np.flatnonzero(measured & (rows.value <= limit) & ~taken[rows.station] & ~taken[rows.target])
        group = connected_parts(count, rows.station[short], rows.target[short])
        leaving = group[start] != group[end]
        size, nearest = np.zeros(count), np.full(count, np.inf)
        np.maximum.at(size, group[rows.station[short]], rows.value[short])
        known = leaving & np.isfinite(span)
        np.minimum.at(nearest, group[np.append(start[known], end[known])], np.tile(span[known], 2))
        sighted = np.bincount(np.append(start[leaving], end[leaving]), minlength=count) > 0
        close = (size > 0) & (size * RATIO <= nearest) & (np.bincount(group, sighted, count) > 0)
        if not close.any():
            continue
        close[_in_triangles(pointings, group)] = False
        taken |= close[group]
        short = short[close[group[rows.station[short]]]]
        _link(found, given, short, _oriented(pointings, group, rows.take(short)), group, sighted)
    return found


def _graph(start: Integers, end: Integers, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=(count, count))


def _in_triangles(pointings: Pointings, group: Integers) -> Integers:
    """Return the groups with two points that both exchange sights with one station: that is a slender triangle."""
    start, end = pointings.start, pointings.end
    mutual = (group[start] != group[end]) & np.isin(pair_key(start, end), pair_key(end, start))
    once = np.unique(pair_key(start, end)[mutual], return_index=True)[1]
    near, far = group[start[mutual][once]], end[mutual][once]
    _, first, times = np.unique(pair_key(near, far), return_index=True, return_counts=True)
    return near[first[times > 1]]


def _oriented(pointings: Pointings, group: Integers, lines: Observations) -> Flags:
    """Return which short lines have an azimuth, or a reading on a circle that has a long sight too."""
    leaving = group[pointings.start] != group[pointings.end]
    tied = (pointings.circle == 0) | np.isin(pointings.circle, pointings.circle[leaving])
    return np.isin(line_key(lines.station, lines.target), line_key(pointings.start, pointings.end)[tied])


def _link(
    found: Eccentrics, network: Network, short: Integers, oriented: Flags, group: Integers, sighted: Flags
) -> None:
    """Choose the centre of each group that the `short` rows join, and enter its other points in `found`."""
    stations, rows = network.stations, network.observations
    fixed = stations.fixed[:, :2].all(axis=1)
    for label in np.unique(group[rows.station[short]]):
        own = group[rows.station[short]] == label
        members, ends = np.unique([rows.station[short[own]], rows.target[short[own]]], return_inverse=True)
        start, end = ends.reshape(2, -1)
        names = stations.id[members]
        stem = np.array([sum(_extends(other, name) for other in names) for name in names])
        aimed_at = np.bincount(end, minlength=len(members))
        rank = (aimed_at, stations.placed[members], sighted[members], stem, fixed[members])
        first = np.lexsort((-members, *rank))[-1]
        if sighted[members].sum() == 1 and (sighted[members[first]] or fixed[members[sighted[members]]].all()):
            continue
        lines = _graph(start[oriented[own]], end[oriented[own]], len(members))
        before = csgraph.breadth_first_order(lines, first, directed=False)[1]
        found.centre[members[before >= 0]] = members[first]
        found.inward[members[before >= 0]] = members[before[before >= 0]]
        found.unoriented[members] = (before < 0) & sighted[members] & (members != members[first])


def _extends(name: str, stem: str) -> bool:
    """Return whether a name is like “12x” or “12 ecc” to the stem “12”. “120” is another number."""
    return name != stem and name.startswith(stem) and not (stem[-1:].isdigit() and name[len(stem)].isdigit())
