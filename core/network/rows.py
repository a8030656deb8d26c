"""What the rows of a network bear on."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Integers
from ..errors import InputError
from ..language import tr
from ..observation_types import computed_from, trait
from .model import Network, Observations, Surface


def ends(observations: Observations) -> Integers:
    """Return (rows, 3): station, target and backsight, -1 where the type has none."""
    count, named = trait(observations.type, "ends"), (observations.station, observations.target, observations.backsight)
    return np.array([np.where(count > at, end, -1) for at, end in enumerate(named)]).T


def bearing_on(observations: Observations, spatial: bool) -> Flags:
    """Return (rows, 3): the components of its stations that each row determines.

    Outside a `spatial` adjustment, heights only reduce slope distances. A direction depends a little on heights too,
    by the deflection of the vertical over the distance. That is in its computed value, but never determines a height.
    """
    horizontal, vertical = observations.have("horizontal"), observations.have("vertical")
    return np.column_stack([horizontal, horizontal, vertical & (spatial | ~horizontal)])


def sightings(observations: Observations, components: Flags, count: int) -> Integers:
    """Return (stations, 3): how many rows bear on each component of each of `count` stations."""
    named = ends(observations).T + 1
    counts = [np.bincount(named.compress(on, axis=1).ravel(), minlength=count + 1)[1:] for on in components.T]
    return np.column_stack(counts)


def touching(observations: Observations, components: Flags, marked: Flags) -> Flags:
    """Return which rows bear on a component that is `marked` (stations, 3)."""
    marked = np.vstack([marked, [False] * 3])
    return (marked[ends(observations)].any(axis=1) & components).any(axis=1)


def in_grid(network: Network) -> Flags:
    """Return which rows have a value that only a grid gives a meaning."""
    rows = network.observations
    reduced = computed_from(rows.type, "surface") & (rows.surface == Surface.GRID)
    return reduced | rows.have("in_grid")


def refuse_rows(network: Network, rows: Flags, message: str) -> None:
    """Raise `InputError` for the first of the `rows`, if there is one."""
    count = np.count_nonzero(rows)
    if count:
        others = "" if count == 1 else " " + tr("The same holds for {count} more rows.", count=count - 1)
        raise InputError(f"{network.describe(int(rows.argmax()))}: {message}{others}")
