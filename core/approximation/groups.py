"""Sorting, pairing and voting within groups of rows, without a loop over the groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, sorted_order
from ..indexing import offsets, ranges
from ..units import signed_angle

Points = np.ndarray
"""complex128, north + i·east: the argument of a difference is its bearing. NaN means unknown."""

NOWHERE = complex(np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Index:
    """Finds the rows that have given keys, in a time that depends only on how many there are."""

    order: Integers
    starts: Integers

    @classmethod
    def of(cls, keys: Integers, count: int) -> Index:
        """Return the index of keys below `count`."""
        return cls(sorted_order(keys), offsets(np.bincount(keys, minlength=count)))

    def sizes(self, keys: Integers) -> Integers:
        """Return how many rows have each key."""
        return self.starts[keys + 1] - self.starts[keys]

    def rows(self, keys: Integers) -> Integers:
        """Return the rows of the first key, then those of the second, and so on."""
        return self.order[ranges(self.starts[keys], self.sizes(keys))]


def ranks(keys: Integers) -> tuple[Integers, Integers]:
    """Return each row's place among those with its key, and their number. The keys are sorted."""
    first = keys.searchsorted(keys)
    return np.arange(len(keys)) - first, keys.searchsorted(keys, "right") - first


def ring(keys: Integers) -> tuple[Integers, Integers]:
    """Return pairs that join the rows with the same key in a ring, which still holds when any one row is bad."""
    order = sorted_order(keys)
    rank, size = ranks(keys[order])
    joined = np.flatnonzero((rank + 1 < size) | (size > 2))
    return order[joined], order[(np.arange(len(keys)) - rank + (rank + 1) % size)[joined]]


def pairs(keys: Integers, reach: int) -> tuple[Integers, Integers]:
    """Return each row paired with the next `reach` rows that have its key."""
    order = sorted_order(keys)
    rank, size = ranks(keys[order])
    firsts = [np.flatnonzero(rank + step < size) for step in range(1, reach + 1)]
    seconds = [first + step for step, first in enumerate(firsts, 1)]
    return order[np.concatenate(firsts)], order[np.concatenate(seconds)]


def medians(keys: Integers, values: Floats, count: int, weights: Floats | None = None) -> Floats:
    """Return the weighted median for each key below `count`. It is one of the values, or NaN where none is known."""
    known = np.flatnonzero(np.isfinite(values))
    order = known[np.lexsort((values[known], keys[known]))]
    running = np.append(0, np.cumsum(np.ones(len(order)) if weights is None else weights[order]))
    present, first, size = np.unique(keys[order], return_index=True, return_counts=True)
    middle = running.searchsorted((running[first] + running[first + size]) / 2) - 1
    result = np.full(count, np.nan)
    result[present] = values[order[np.clip(middle, first, first + size - 1)]]
    return result


def median_angles(keys: Integers, angles: Floats, count: int, weights: Floats | None = None) -> Floats:
    """Return the `medians` of angles, counted from their mean so that the majority does not straddle the cut."""
    parts = (np.nan_to_num(f(angles)) * (1 if weights is None else weights) for f in (np.sin, np.cos))
    mean = np.arctan2(*(np.bincount(keys, part, count) for part in parts))
    return mean + medians(keys, signed_angle(angles - mean[keys]), count, weights)


def sums(keys: Integers, points: Points, count: int) -> Points:
    """Return the sum of the points of each key below `count`."""
    return np.bincount(keys, points.real, count) + 1j * np.bincount(keys, points.imag, count)


def maxima(keys: Integers, values: Floats, count: int) -> Floats:
    """Return the largest of the values, which are not negative, for each key below `count`."""
    result = np.zeros(count)
    np.maximum.at(result, keys, values)
    return result
