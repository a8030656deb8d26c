"""Heights and positions in turn, until the reductions that each needs from the other have settled."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Flags, Integers
from ..network.model import EAST, HEIGHT, NORTH, Network
from ..observation_types import trait
from ..progress import Progress, part
from .doubts import Doubts
from .groups import medians
from .heights import heights
from .lines import TOLERANCE, Lines
from .mirrors import with_spheres
from .plane import Stereographic, points_of, with_points
from .plumb import plumb_lines
from .potentials import TIED, Potentials
from .readings import Plan, plan_of
from .search import locate
from .vectors import with_baselines, with_positions

_PASSES = 6
_SETTLED = 2e-3
"""The change of a reduction, in radians or in ratio, that is not worth another pass."""

ROUGH = 1.0
"""Metres. An observed coordinate with a larger standard deviation counts only where nothing better places a station."""


def completed(network: Network, thorough: bool, progress: Progress) -> tuple[Network, Doubts]:
    """Return the network with all that can be found. The surest means come first, slope distances as level last.

    A `thorough` computation takes longer, for it lets every line that two set-ups have in common vote on their turn,
    and lets the reductions settle further.
    """
    in_plan = network.named_by(network.observations.have("horizontal"))
    doubts = Doubts.none(len(in_plan))
    in_passes = partial(_in_passes, in_plan=in_plan, doubts=doubts, thorough=thorough)
    network = _with_observed_coordinates(network, ROUGH)
    if np.count_nonzero(network.stations.placed) < 2:
        network = _with_observed_coordinates(network, np.inf)
    network, level = in_passes(network, part(progress, 0, 0.9))
    later, roughly = part(progress, 0.9, 0.9), _with_observed_coordinates(network, np.inf)
    if (_lacking(roughly) < _lacking(network)).any():
        network, level = in_passes(roughly, later)
    sloping = network.named_by(network.observations.have("inclined"))
    while (sloping & (_lacking(network) > 0)).any():
        before, mirrors = _lacking(network).sum(), with_spheres(network, later)
        network, doubts.in_space = mirrors.network, mirrors.ambiguous
        if _lacking(network).sum() < before:
            network, level = in_passes(network, later)
            continue
        doubts.solutions.append((mirrors.best.stations, mirrors.other.stations))
        if (above := mirrors.ambiguous & network.stations.placed).any():
            height = np.where(above, mirrors.best.stations.height, network.stations.height)
            network, level = in_passes(network.with_stations(height=height), later)
        break
    if (sloping & ~network.stations.placed & ~doubts.in_space).any():
        lacking = ~network.stations.placed
        network, level = in_passes(network, part(progress, 0.9, 1), flat=True)
        doubts.flat = lacking & network.stations.placed
    return _with_own_datum(network, level, doubts), doubts


def _in_passes(
    given: Network, progress: Progress, *, in_plan: Flags, doubts: Doubts, thorough: bool, flat: bool = False
) -> tuple[Network, Potentials]:
    """Return the network with what its lines give, and all heights, tied to a given one or not."""
    given = with_baselines(given, part(progress, 0, 0.05))
    plane = Stereographic.about(given)
    network, earlier, below = given, None, plumb_lines(given)
    for done in range(_PASSES + 1):
        step = part(progress, 1 - 0.95 / 2**done, 1 - 0.475 / 2**done)
        level = heights(network, plane, part(step, 0, 0.1))
        if done == _PASSES or given.stations.placed[in_plan].all() or (plane is None and given.system is not None):
            break
        plan = plan_of(network, plane, level, flat)
        if earlier is not None and not plan.differs(earlier, _settled(network, plane, plan, thorough)):
            break
        points = None if earlier is None else points_of(network, plane)
        lines, earlier = (
            Lines.of(plan.between(below), len(given.stations), thorough, part(step, 0.1, 0.5), points),
            plan,
        )
        located = locate(lines, points_of(given, plane), given.system is None, part(step, 0.5, 1))
        network = with_points(given, located.points[below], plane)
    if earlier is not None:
        doubts.own_frame |= located.own_frame
        doubts.in_plan, doubts.disputed = located.ambiguous[below], doubts.disputed | located.disputed
        if doubts.in_plan.any():
            one, other = (with_points(given, points[below], plane).stations for points in located.solutions)
            doubts.solutions.append((one, other))
    return network.with_stations(height=np.where(level.group == TIED, level.value, np.nan)), level


def _settled(network: Network, plane: Stereographic | None, plan: Plan, thorough: bool) -> float:
    """Return the change of a reduction that is not worth another pass.

    The errors of the map have one sign and add up, so in a wide network of short lines they must be smaller. Between a
    fifth and all of what they make over its radius is left on the lines at the control, and would pass for a blunder.
    """
    if plane is None:
        return _SETTLED
    points = points_of(network, plane)
    lengths = np.concatenate([np.abs(points[some.end] - points[some.start]) for some in plan])
    if not (lengths > 0).any() or not (radius := np.nanmax(np.abs(points))):
        return _SETTLED
    harmless = (0.3 if thorough else 1.0) * TOLERANCE * float(np.median(lengths[lengths > 0]))
    return min(_SETTLED, harmless / radius)


def _lacking(network: Network) -> Integers:
    """Return how many of position and height each station lacks."""
    return np.isnan(network.stations.height).astype(int) + ~network.stations.placed


def _with_observed_coordinates(network: Network, largest_sigma: float) -> Network:
    rows = network.observations
    observed = rows.have("coordinate") & ~(rows.sigma > largest_sigma)
    network = with_positions(network, observed & rows.have("geocentric"))
    stations, observed = network.stations, observed & ~rows.have("geocentric")
    kinds = (observed & (trait(rows.type, "axis") == axis) for axis in (EAST, NORTH, HEIGHT))
    east, north, height = (medians(rows.station[chosen], rows.value[chosen], len(stations)) for chosen in kinds)
    network = with_points(network, north + 1j * east, None)
    return network.with_stations(height=np.where(np.isnan(stations.height), height, stations.height))


def _with_own_datum(network: Network, level: Potentials, doubts: Doubts) -> Network:
    """Return the network, with the heights of its largest connected part counted from 0 if none is given."""
    size = np.bincount(level.group, minlength=1)
    if size[TIED] or size.max() < 2:
        return network
    largest = level.group == np.argmax(size)
    doubts.own_zero = int(np.argmax(largest))
    return network.with_stations(height=np.where(largest, level.value, np.nan))
