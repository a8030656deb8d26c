"""Sights straight up or down, as through a shaft. They say that two stations lie on one plumb line."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Integers
from ..graphs import connected_parts
from ..indexing import line_key
from ..network.model import Network, Observations
from .heights import either_way, first_known

_ASIDE = 0.03
"""Metres. A target that is nearer to the plumb line may lie on any side of it, for all that other sights can tell."""

_SIGMAS = 5
"""So may one whose zenith angle is within this many standard deviations of the vertical."""

_STEEP = 0.02
"""The largest sine of the zenith angle of a plumb sight, however short or poor."""

NOMINAL_DEPTH = 100.0
"""Metres: the length of a plumb sight that nothing gives."""


def plumb_sights(rows: Observations) -> Flags:
    """Return the zenith angles that are as good as vertical."""
    plumb = rows.have("from_zenith") & rows.use
    plumb[plumb] = np.abs(np.sin(rows.value[plumb])) < _STEEP
    if plumb.any():
        sights = rows.take(plumb)
        length = either_way(rows, rows.have("inclined") & rows.use, sights.station, sights.target)
        limit = np.fmax(_ASIDE / first_known(length, np.full(len(sights), NOMINAL_DEPTH)), _SIGMAS * sights.sigma)
        plumb[plumb] = np.abs(np.sin(sights.value)) < limit
    return plumb


def along_plumb_sights(rows: Observations, plumb: Flags) -> Flags:
    """Return the horizontal directions and distances along the lines of some `plumb` sights."""
    lines = line_key(rows.station, rows.target)
    return rows.have("reducible") & ~rows.have("inclined", "from_backsight") & np.isin(lines, lines[plumb])


def plumb_lines(network: Network) -> Integers:
    """Return for each station the one that stands for its plumb line in plan: itself, or one above or below it."""
    rows, count = network.observations, len(network.stations)
    plumb = plumb_sights(rows)
    if not plumb.any():
        return np.arange(count)
    line = connected_parts(count, rows.station[plumb], rows.target[plumb])
    order = np.argsort(~network.stations.placed, kind="stable")
    return order[np.unique(line[order], return_index=True)[1]][line]
