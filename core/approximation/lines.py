"""The observed lines, each with its length and with its bearing among the lines that angles connect it to.

Bearings are carried by the angles alone. Taken from computed coordinates, their errors would feed back and grow
exponentially across a large network.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, look_up
from ..graphs import connected_parts
from ..indexing import line_key, pair_key, split_key
from ..progress import Progress
from ..units import signed_angle
from .groups import Index, Points, median_angles, medians, pairs, ring
from .potentials import potentials
from .readings import NORTH, Plan

TOLERANCE = 0.01
"""What is off by more is a blunder: in radians, or as a share of a length. Less does the adjustment no harm."""

SHORTEST = 1e-3
"""Metres. A shorter line has no direction."""

_REACH = 8
"""With how many of its fellows a line or a bundle is paired. It keeps the work linear at a hub."""


@dataclass(frozen=True, eq=False)
class Lines:
    """Each pair of `count` stations that is observed, from the lower index to the higher, in order.

    The bearings of one `orientation_group` are right but for a common turn, which is 0 for the group `NORTH`. A
    line that no angle touches is a group of its own. `length` is NaN where it was not measured. A line is `doubtful`
    where its readings disagree, and there is no majority for the value that was taken.
    """

    count: int
    start: Integers
    end: Integers
    length: Floats
    bearing: Floats
    orientation_group: Integers
    doubtful: Flags

    @classmethod
    def of(cls, plan: Plan, count: int, thorough: bool, progress: Progress, points: Points | None = None) -> Lines:
        """Return the lines of the readings. Unless `thorough`, common targets join only what no line joins.

        The `points` of an earlier pass only make it quicker.
        """
        angles, lengths = (type(some)(*(column[np.isfinite(some.value)] for column in some)) for some in plan)
        start, end = np.append(angles.start, lengths.start), np.append(angles.end, lengths.end)
        keys, line = np.unique(line_key(start, end), return_inverse=True)
        line, measured = np.split(line, [len(angles.start)])
        length = np.maximum(medians(measured, lengths.value, len(keys)), SHORTEST)
        bundles = angles.bundle.max(initial=NORTH) + 1
        forward = angles.value + np.pi * (angles.start > angles.end)
        first, second = ring(line)
        links = angles.bundle[first], angles.bundle[second], forward[first] - forward[second]
        apart = np.arange(bundles) if thorough else connected_parts(bundles, *links[:2])
        polar = length[line] * np.exp(1j * angles.value)
        *shared, slack = _by_common_targets(angles.bundle, angles.end, polar, apart)
        tail, head, turn = (np.append(*both) for both in zip(links, shared))
        given = np.where(np.arange(bundles) == NORTH, 0, np.nan)
        tolerance = TOLERANCE * np.append(np.ones(len(first)), slack)
        standing = np.zeros(bundles, np.int64)
        standing[angles.bundle] = angles.start
        places = None if points is None else points[standing]
        zero, joined = potentials(given, tail, head, turn, tolerance, progress, angular=True, places=places)
        group = bundles + np.arange(len(keys))
        group[line] = joined[angles.bundle]
        forward += zero[angles.bundle]
        bearing = np.nan_to_num(median_angles(line, forward, len(keys)))
        doubtful = _no_majority(line, signed_angle(forward - bearing[line]), len(keys))
        doubtful |= _no_majority(measured, lengths.value / length[measured] - 1, len(keys))
        group = np.unique(np.append(group, NORTH), return_inverse=True)[1][:-1]
        return cls(count, *split_key(keys), length, bearing, group, doubtful)

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def orientation_groups(self) -> Index:
        """The lines of each orientation group."""
        return Index.of(self.orientation_group, self.orientation_group.max(initial=NORTH) + 1)

    def at(self, stations: Integers) -> tuple[Integers, Integers, Integers]:
        """Return the lines at some stations: which of them each is at, the line, and the station at its other end."""
        rows = self._ends.rows(stations)
        line = rows % len(self)
        other = np.where(rows < len(self), self.end[line], self.start[line])
        return np.repeat(np.arange(len(stations)), self._ends.sizes(stations)), line, other

    def between(self, first: Integers, second: Integers) -> Integers:
        """Return the lines that join pairs of stations, or -1."""
        return look_up(self._keys, line_key(first, second))

    def triangles(self, chosen: Integers) -> tuple[Integers, Integers]:
        """Return the triangles of the `chosen` lines: their corners (triangles, 3) in order, and the opposite sides."""
        start, end = self.start[chosen], self.end[chosen]
        degree = np.bincount(np.append(start, end), minlength=self.count)
        apex = np.where(degree[start] <= degree[end], start, end)
        first, second = pairs(apex, _REACH)
        far = start + end - apex
        closed = np.isin(self.between(far[first], far[second]), chosen)
        corners = np.sort(np.column_stack([apex[first], far[first], far[second]])[closed], axis=1)
        return corners, self.between(corners[:, [1, 2, 0]], corners[:, [2, 0, 1]])

    @cached_property
    def _keys(self) -> Integers:
        return pair_key(self.start, self.end)

    @cached_property
    def _ends(self) -> Index:
        return Index.of(np.append(self.start, self.end), self.count)


def _no_majority(line: Integers, misfit: Floats, count: int) -> Flags:
    return np.bincount(line, np.where(np.abs(misfit) > 2 * TOLERANCE, 1.01, -1), count) > 0


def _by_common_targets(
    bundle: Integers, target: Integers, polar: Points, apart: Integers
) -> tuple[Integers, Integers, Floats, Floats]:
    """Return pairs of bundles that measure the same two targets, as free stations do, their turn and its weakness."""
    rows = np.flatnonzero(np.isfinite(polar))
    rows = rows[np.unique(pair_key(target[rows], bundle[rows]), return_index=True)[1]]
    if len(np.unique(apart[bundle[rows]])) < 2:
        rows = rows[:0]
    one, other = (rows[side] for side in pairs(target[rows], _REACH))
    wanted = apart[bundle[one]] != apart[bundle[other]]
    one, other = one[wanted], other[wanted]
    first, second = ring(pair_key(bundle[one], bundle[other]))
    here, there = polar[one[second]] - polar[one[first]], polar[other[second]] - polar[other[first]]
    reach = np.abs(polar[np.stack([one[first], one[second], other[first], other[second]])]).max(axis=0)
    sound = (np.abs(np.abs(here / there) - 1) < TOLERANCE) & (np.abs(here) > TOLERANCE * reach)
    weakness = np.maximum(reach / np.abs(here), 1)
    return bundle[one[first]][sound], bundle[other[first]][sound], np.angle(here / there)[sound], weakness[sound]
