"""The direct and inverse geodesic problems, by Karney's algorithms in PROJ (good to 15 nm at any length)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, first_of_kind
from ..threads import in_parallel, slices
from ..units import signed_angle
from .ellipsoid import Ellipsoid

_LINES_AT_ONCE = 1 << 14


class Geodesic(NamedTuple):
    """Lengths in metres, and azimuths between −π and π. Both azimuths point the way from start to end."""

    length: Floats
    start_azimuth: Floats
    end_azimuth: Floats

    def take(self, chosen: Integers) -> Geodesic:
        """Return some of the geodesics."""
        return Geodesic(*(values.take(chosen) for values in self))


class Arrival(NamedTuple):
    """Where a geodesic ends, and the azimuth in which it goes on, in radians."""

    lat: Floats
    lon: Floats
    azimuth: Floats


class Lines:
    """The different lines among pairs of points, so that a line is solved once however often it was observed.

    `of_pair` has the place of each pair among the geodesics that `solved` returns. The ends broadcast, and an `end`
    of -1 makes no line.
    """

    def __init__(self, start: Integers, end: Integers) -> None:
        start, end = np.broadcast_arrays(start, end)
        self.of_pair, present = np.full(end.shape, -1, np.int32), end >= 0
        start, end = start[present], end[present]
        first = first_of_kind(np.minimum(start, end), np.maximum(start, end))
        leading = first == np.arange(len(first))
        self._ends = np.minimum(start[leading], end[leading]), np.maximum(start[leading], end[leading])
        self.of_pair[present] = (np.cumsum(leading) - 1)[first] + len(self._ends[0]) * (start > end)

    def solved(self, ellipsoid: Ellipsoid, lat: Floats, lon: Floats) -> Geodesic:
        """Return the geodesics between points: all lines one way, and then all the other way."""
        one, other = self._ends
        length, out, on = inverse(ellipsoid, lat[one], lon[one], lat[other], lon[other])
        back, home = signed_angle(on + np.pi), signed_angle(out + np.pi)
        return Geodesic(np.tile(length, 2), np.append(out, back), np.append(on, home))


def inverse(ellipsoid: Ellipsoid, lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats) -> Geodesic:
    """Return the shortest lines between pairs of points. The arguments broadcast; NaN gives NaN."""
    forward, back, length = _solve(ellipsoid, "inv", lon1, lat1, lon2, lat2)
    return Geodesic(length, forward, signed_angle(back + np.pi))


def direct(ellipsoid: Ellipsoid, lat: Floats, lon: Floats, azimuth: Floats, length: Floats) -> Arrival:
    """Return the ends of geodesics of given start, azimuth and length. The arguments broadcast; NaN gives NaN."""
    end_lon, end_lat, back = _solve(ellipsoid, "fwd", lon, lat, azimuth, length)
    return Arrival(end_lat, end_lon, signed_angle(back + np.pi))


def spread(ellipsoid: Ellipsoid, lat1: Floats, lat2: Floats, length: Floats) -> tuple[Floats, Floats]:
    """Return the reduced length m (metres) and the geodesic scale M, which say how neighbouring geodesics part.

    They are those of the sphere with the curvature of the mean latitude, good to 1e-6 of their value up to 500 km.
    That is ample for derivatives, which is all that they are used for.
    """
    radius = ellipsoid.mean_radius((lat1 + lat2) / 2)
    return radius * np.sin(length / radius), np.cos(length / radius)


def _solve(ellipsoid: Ellipsoid, problem: str, *arguments: Floats) -> list[Floats]:
    from pyproj import Geod  # The provider loads this module even where it must report that pyproj is missing.

    arrays = np.broadcast_arrays(*arguments)
    flat = [np.array(array, dtype=float).ravel() for array in arrays]
    geod = getattr(Geod(a=ellipsoid.semi_major_axis, f=ellipsoid.flattening), problem)

    def solve(some: slice) -> Floats:
        # pyproj tries its scalar path first, and numpy warns when an array of one element is taken for a number.
        results = geod(*(array.item() if array.size == 1 else array[some] for array in flat), radians=True)
        return np.reshape(results, (3, some.stop - some.start))

    results = np.hstack(in_parallel(solve, slices(arrays[0].size, _LINES_AT_ONCE)))
    return [result.reshape(arrays[0].shape) for result in results]
