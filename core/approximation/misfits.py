"""By how much each row misses the approximate coordinates."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..geometry.sights import GeodesicSights, PlaneSights, SpatialSights
from ..network.model import Network, Surface
from ..network.rows import ends
from ..network.sites import horizontal_positions, sites_of
from ..observation_types import TYPES, computed_from
from ..units import signed_angle
from .groups import median_angles
from .vectors import geoid_heights

_SLACK = 5.0
"""Metres that are added to the length of each sight, since a few centimetres are no gross error however short it is."""

_NOMINAL = 100.0
"""Metres: the length of a levelling line, or of an observed coordinate, for the purpose of judging its misfit."""

_SIGMAS = 3000
"""No sight counts as shorter than this many of the row's standard deviations, so that 1 % is at least 30 of them."""


class Misfits(NamedTuple):
    """Computed minus observed for each row: its `value`, its size in `metres`, and that as a `share` of the sight.

    All are NaN where a coordinate is lacking.
    """

    value: Floats
    metres: Floats
    share: Floats


def misfits(network: Network, trusted: Flags) -> Misfits:
    """Return the misfits of the rows. Each set is oriented by the median of its `trusted` directions."""
    rows, stations = network.observations, network.stations
    named, plan = ends(rows), horizontal_positions(network)
    targets = rows.target, np.where(named[:, 2] < 0, rows.target, rows.backsight)
    level = np.minimum(*(np.linalg.norm(plan[end] - plan[rows.station], axis=1) for end in targets))
    length = np.hypot(level, np.nan_to_num(stations.height[rows.target] - stations.height[rows.station]))
    length[np.isnan(length) | (named[:, 1] < 0)] = _NOMINAL
    length[rows.have("geocentric") & rows.have("coordinate")] = 10 * _NOMINAL  # They may be in another frame.

    value, vertical = _computed(network) - rows.value, rows.have("vertical")
    in_space = vertical & (rows.surface == Surface.MEASURED)
    value[in_space & np.append(np.isnan(stations.height), False)[named].any(axis=1)] = np.nan
    in_set = np.flatnonzero(rows.set >= 0)
    sets, count = rows.set[in_set], rows.set.max(initial=-1) + 1
    weight = np.where(trusted[in_set], 1, 1e-6) * (np.nan_to_num(level[in_set]) + 1e-9) ** 0.25
    value[in_set] -= median_angles(sets, value[in_set], count, weight)[sets]
    angular = rows.angular
    value[angular] = signed_angle(value[angular])

    lever = np.where(angular, np.where(vertical, length, level), 1)
    metres = np.abs(value) * lever
    return Misfits(value, metres, metres / np.fmax(length + _SLACK, _SIGMAS * rows.sigma * lever))


def _computed(network: Network) -> Floats:
    """Return the values of the rows at the stations' coordinates, with each circle's zero to the north."""
    rows, stations, system = network.observations, network.stations, network.system
    known = stations.height[np.isfinite(stations.height)]
    height = np.nan_to_num(stations.height, nan=np.median(known) if len(known) else 0)
    coordinates = np.column_stack([stations.east, stations.north, height])
    if system is not None:
        sites = sites_of(replace(stations, height=height, geoid=geoid_heights(network)), system.ellipsoid)

    def sights(some: Integers, end: Integers, surface: Surface) -> PlaneSights | GeodesicSights | SpatialSights:
        line, above = (rows.station[some], end), (np.nan_to_num(rows.hi[some]), np.nan_to_num(rows.ht[some]))
        if system is None or surface == Surface.GRID:
            return PlaneSights(coordinates, *line, *above)
        return GeodesicSights(sites, *line) if surface == Surface.ELLIPSOID else SpatialSights(sites, *line, *above)

    fixed_surface = [computed_from(rows.type, "coordinates"), computed_from(rows.type, "space")]
    surfaces = np.select(fixed_surface, [Surface.GRID, Surface.MEASURED], rows.surface)
    keys, computed = rows.type.astype(np.int64) * len(Surface) + surfaces, np.empty(len(rows))
    for key in np.flatnonzero(np.bincount(keys)):
        kind, surface, some = TYPES[key // len(Surface)], Surface(key % len(Surface)), np.flatnonzero(keys == key)
        targets = [rows.target, rows.backsight][: kind.ends - 1] or [rows.station]
        lines = [sights(some, end[some], surface) for end in targets]
        reduced = kind.inclined and surface != Surface.MEASURED
        computed[some] = (lines[0].distance() if reduced else kind.model(*lines)).value
    return computed
