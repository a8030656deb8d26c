"""What can be measured along lines between stations, with its derivatives: in a plane, on the ellipsoid, in space.

Each class gives exact values. Derivatives are by the shifts of both ends to the east, the north and up, in metres;
on the ellipsoid and in space, east and north are measured on the ellipsoid below the station.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..arrays import Flags, Floats, Integers
from . import geodesics
from .ellipsoid import Ellipsoid, horizon_axes

EARTH_RADIUS = 6_371_000.0
"""For curvature and refraction where there is no ellipsoid, in metres."""

_AT_THE_POLE = 1.0
"""Metres from a pole within which north has no derivative that one could compute with."""

_STEP = 100.0
"""Metres over which the change of the meridian convergence is taken."""


@dataclass(frozen=True)
class Linear:
    """Values and their `gradient`, which has the axes (row, end of the line, east north up)."""

    value: Floats
    gradient: Floats

    @classmethod
    def between(cls, value: Floats, at_start: Floats, at_end: Floats) -> Linear:
        """Return a quantity of a line from its derivatives at either end."""
        return cls(value, np.stack([at_start, at_end], axis=1))

    def __add__(self, other: Linear) -> Linear:
        return Linear(self.value + other.value, self.gradient + other.gradient)

    def times(self, factor: Floats | float) -> Linear:
        """Return the quantity multiplied by a constant, or by one for each row."""
        return Linear(self.value * factor, self.gradient * np.reshape(factor, (-1, 1, 1)))


@dataclass(frozen=True)
class PlaneSights:
    """Straight lines between Cartesian `coordinates` (stations, 3), from `hi` above `start` to `ht` above `end`.

    `curved` adds to zenith angles the half angle between the plumb lines. `axes` are the plane's own in geocentric
    terms, as `horizon_axes` gives them.
    """

    coordinates: Floats
    start: Integers
    end: Integers
    hi: Floats
    ht: Floats
    curved: bool = False
    axes: Floats | None = None

    @cached_property
    def _marks(self) -> Floats:
        return self.coordinates.take(self.end, axis=0) - self.coordinates.take(self.start, axis=0)

    @cached_property
    def _line(self) -> Floats:
        return self._marks + _vectors(0, 0, self.ht - self.hi)

    @staticmethod
    def _linear(value: Floats, gradient: Floats) -> Linear:
        return Linear.between(value, -gradient, gradient)

    def azimuth(self) -> Linear:
        """Return the bearing. A plane has one north only."""
        return self._linear(*_azimuth(self._line))

    plumb_azimuth = bearing = azimuth

    def distance(self) -> Linear:
        """Return the horizontal distance."""
        return self._linear(*_distance(self._line))

    def slope(self) -> Linear:
        """Return the distance from instrument to target."""
        return self._linear(*_slope(self._line))

    def zenith(self) -> Linear:
        """Return the zenith angle of the straight line."""
        flat = self._linear(*_zenith(self._line))
        return flat + self.half_arc() if self.curved else flat

    def half_arc(self) -> Linear:
        """Return half the angle at the earth's centre, which is the refraction angle for a coefficient of 1."""
        return self.distance().times(0.5 / EARTH_RADIUS)

    def local(self, axis: int) -> Linear:
        """Return a component of the vector from instrument to target."""
        return self._linear(self._line[:, axis], self._unit(np.eye(3)[axis]))

    def geocentric(self, axis: int) -> Linear:
        """Return a geocentric component of that vector."""
        unit = (np.eye(3) if self.axes is None else self.axes)[:, axis]
        return self._linear(self._line @ unit, self._unit(unit))

    def position(self, axis: int) -> Linear:
        """Return a geocentric coordinate of the instrument, as far as a plane has one: from its own origin."""
        unit = (np.eye(3) if self.axes is None else self.axes)[:, axis]
        return Linear((self.coordinates[self.start] + _vectors(0, 0, self.hi)) @ unit, self._unit(unit)[:, None])

    def turned(self, about: int, axis: int, geocentric: bool) -> Linear:
        """Return what a small right-handed turn of 1 `about` east, north or up adds to a component of the vector."""
        unit = (self.axes if geocentric and self.axes is not None else np.eye(3))[:, axis]
        across = np.cross(unit, np.eye(3)[about])
        return self._linear(self._line @ across, self._unit(across))

    def rise(self) -> Linear:
        """Return the height of the end's mark above the start's."""
        return self._linear(self._marks[:, 2], self._unit(np.eye(3)[2]))

    def coordinate(self, axis: int) -> Linear:
        """Return a coordinate of the start."""
        return Linear(self.coordinates[self.start, axis], self._unit(np.eye(3)[axis])[:, None])

    def _unit(self, vector: Floats) -> Floats:
        return np.broadcast_to(vector, (len(self.start), 3))


@dataclass(frozen=True)
class Sites:
    """Stations on an ellipsoid, with `height` above it.

    The plumb line points to `plumb_lat`, `plumb_lon`. Where `astronomic` (stations, 2) is set, that latitude or
    longitude was observed and stays when the station is shifted; elsewhere it turns with the normal.
    """

    ellipsoid: Ellipsoid
    lat: Floats
    lon: Floats
    height: Floats
    plumb_lat: Floats
    plumb_lon: Floats
    astronomic: Flags

    @cached_property
    def geocentric(self) -> Floats:
        """X, Y, Z of the marks."""
        return self.ellipsoid.geocentric(self.lat, self.lon, self.height)

    @cached_property
    def axes(self) -> Floats:
        """The geodetic horizons."""
        return horizon_axes(self.lat, self.lon)

    @cached_property
    def middle_axes(self) -> Floats:
        """The horizon of the mean normal."""
        x, y, z = np.nansum(self.axes[:, 2], axis=0)
        return horizon_axes(np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))

    @cached_property
    def plumb_axes(self) -> Floats:
        """The astronomic horizons."""
        return horizon_axes(self.plumb_lat, self.plumb_lon)

    @cached_property
    def radii(self) -> Floats:
        """The radii of curvature N and M, to the east and to the north."""
        return np.column_stack(
            [self.ellipsoid.prime_vertical_radius(self.lat), self.ellipsoid.meridian_radius(self.lat)]
        )

    @cached_property
    def lon_by_east(self) -> Floats:
        """The change of longitude with each metre to the east, taken as 0 at a pole."""
        parallel = self.radii[:, 0] * np.cos(self.lat)
        return 1 / np.where(parallel < _AT_THE_POLE, np.inf, parallel)


@dataclass(frozen=True)
class GeodesicSights:
    """Geodesics on the ellipsoid. `convergence` gives the azimuth of grid north at latitudes and longitudes.

    `solved` gives these geodesics, where the caller shares them among several sights.
    """

    sites: Sites
    start: Integers
    end: Integers
    convergence: Callable[[Floats, Floats], Floats] | None = None
    solved: Callable[[], geodesics.Geodesic] | None = None

    @cached_property
    def line(self) -> geodesics.Geodesic:
        """The lengths and the azimuths at both ends."""
        if self.solved:
            return self.solved()
        lat, lon = self.sites.lat, self.sites.lon
        return geodesics.inverse(self.sites.ellipsoid, lat[self.start], lon[self.start], lat[self.end], lon[self.end])

    def azimuth(self) -> Linear:
        """Return the azimuth at the start, with Helmert's derivatives."""
        length, out, on = self.line
        lat = self.sites.lat[self.start]
        reduced_length, scale = geodesics.spread(self.sites.ellipsoid, lat, self.sites.lat[self.end], length)
        at_start = _vectors(-np.cos(out), np.sin(out), 0) * (scale / reduced_length)[:, None]
        at_start[:, 0] += np.sin(lat) * self.sites.lon_by_east[self.start]
        return Linear.between(out, at_start, _vectors(np.cos(on), -np.sin(on), 0) / reduced_length[:, None])

    plumb_azimuth = azimuth

    def bearing(self) -> Linear:
        """Return the geodesic's direction angle from grid north: T in Gauss's coordinates and α in Soldner's.

        Grid north is the line of constant east through the start (Jordan III, §50).
        """
        if self.convergence is None:
            raise ValueError("A direction angle needs a grid.")
        lat, lon, (across, along) = (
            self.sites.lat[self.start],
            self.sites.lon[self.start],
            self.sites.radii[self.start].T,
        )
        convergence = self.convergence(lat, lon)
        east = self.convergence(lat, lon + _STEP / (across * np.cos(lat))) - convergence
        north = self.convergence(lat + _STEP / along, lon) - convergence
        at_start = _vectors(east, north, 0) / _STEP
        return self.azimuth() + Linear.between(convergence, at_start, 0 * at_start).times(-1)

    def distance(self) -> Linear:
        """Return the length."""
        length, out, on = self.line
        along = np.where(length > 0, 1.0, np.nan)[:, None]
        return Linear.between(
            length, -along * _vectors(np.sin(out), np.cos(out), 0), along * _vectors(np.sin(on), np.cos(on), 0)
        )


@dataclass(frozen=True)
class SpatialSights:
    """Straight lines in space, from `hi` up the plumb line of `start` to `ht` up that of `end`.

    `solved` is for the geodesics below them, as in `GeodesicSights`.
    """

    sites: Sites
    start: Integers
    end: Integers
    hi: Floats
    ht: Floats
    solved: Callable[[], geodesics.Geodesic] | None = None

    @cached_property
    def _line(self) -> Floats:
        marks, up = self.sites.geocentric, self.sites.plumb_axes[:, 2]
        raised = up.take(self.end, axis=0) * self.ht[:, None] - up.take(self.start, axis=0) * self.hi[:, None]
        return marks.take(self.end, axis=0) - marks.take(self.start, axis=0) + raised

    def azimuth(self) -> Linear:
        """Return the azimuth of the normal section through the target, from geodetic north."""
        line = self._seen(plumb=False)
        return self._in_horizon(line, *_azimuth(line), plumb=False)

    def plumb_azimuth(self) -> Linear:
        """Return the azimuth from astronomic north, which obeys Laplace's equation without its being written."""
        line = self._seen(plumb=True)
        return self._in_horizon(line, *_azimuth(line), plumb=True)

    def zenith(self) -> Linear:
        """Return the angle between the plumb line and the straight line."""
        line = self._seen(plumb=True)
        return self._in_horizon(line, *_zenith(line), plumb=True)

    def local(self, axis: int) -> Linear:
        """Return a component of the line in the start's geodetic horizon."""
        line = self._seen(plumb=False)
        return self._in_horizon(line, line[:, axis], np.broadcast_to(np.eye(3)[axis], line.shape), plumb=False)

    def slope(self) -> Linear:
        """Return the distance from instrument to target."""
        return self._in_space(*_slope(self._line))

    def geocentric(self, axis: int) -> Linear:
        """Return a geocentric component of the line."""
        return self._in_space(self._line[:, axis], np.broadcast_to(np.eye(3)[axis], self._line.shape))

    def position(self, axis: int) -> Linear:
        """Return a geocentric coordinate of the instrument."""
        value = self.sites.geocentric[self.start, axis] + self.sites.plumb_axes[self.start, 2, axis] * self.hi
        unit = np.broadcast_to(np.eye(3)[axis], (len(value), 3))
        return Linear(value, -self._in_space(value, unit).gradient[:, :1])

    def turned(self, about: int, axis: int, geocentric: bool) -> Linear:
        """Return what a small right-handed turn of 1 adds to a component of the line.

        The turn is `about` east, north or up in the middle of all stations.
        """
        unit = np.eye(3)[axis] if geocentric else self._horizon(plumb=False)[:, axis]
        across = np.broadcast_to(np.cross(unit, self.sites.middle_axes[about]), self._line.shape)
        return self._in_space(np.einsum("ni,ni->n", self._line, across), across)

    def distance(self) -> Linear:
        """Return the horizontal distance at the mean height of instrument and target."""
        geodesic, radius = self._below
        height = (self.sites.height[self.start] + self.hi + self.sites.height[self.end] + self.ht) / 2
        distance = geodesic.times(1 + height / radius)
        distance.gradient[:, :, 2] = (geodesic.value / radius / 2)[:, None]
        return distance

    def half_arc(self) -> Linear:
        """Return half the angle at the earth's centre, which is the refraction angle for a coefficient of 1."""
        geodesic, radius = self._below
        return geodesic.times(0.5 / radius)

    @cached_property
    def _below(self) -> tuple[Linear, Floats]:
        """The geodesic between the stations, and its radius of curvature halfway."""
        below = GeodesicSights(self.sites, self.start, self.end, solved=self.solved)
        _, out, on = below.line
        azimuth = np.arctan2(np.sin(out) + np.sin(on), np.cos(out) + np.cos(on))
        lat = (self.sites.lat[self.start] + self.sites.lat[self.end]) / 2
        return below.distance(), self.sites.ellipsoid.radius_in_azimuth(lat, azimuth)

    def _horizon(self, plumb: bool) -> Floats:
        return (self.sites.plumb_axes if plumb else self.sites.axes).take(self.start, axis=0)

    def _seen(self, plumb: bool) -> Floats:
        return np.einsum("nij,nj->ni", self._horizon(plumb), self._line)

    def _in_space(self, value: Floats, gradient: Floats) -> Linear:
        """Return a quantity from its gradient by the line's geocentric components."""
        ends = []
        for station, above in ((self.start, self.hi), (self.end, self.ht)):
            by_shift = np.einsum("nij,nj->ni", self.sites.axes.take(station, axis=0), gradient)
            by_shift[:, :2] *= 1 + (self.sites.height[station] + above)[:, None] / self.sites.radii.take(
                station, axis=0
            )
            ends.append(by_shift)
        return Linear.between(value, -ends[0], ends[1])

    def _in_horizon(self, line: Floats, value: Floats, gradient: Floats, plumb: bool) -> Linear:
        """Return a quantity from its gradient in the start's horizon, which turns when the start is shifted."""
        sites, start = self.sites, self.start
        linear = self._in_space(value, np.einsum("nij,ni->nj", self._horizon(plumb), gradient))
        about_east, about_north, about_up = np.cross(line, gradient).T
        lat = (sites.plumb_lat if plumb else sites.lat)[start]
        by_lat, by_lon = about_east, -(about_north * np.cos(lat) + about_up * np.sin(lat))
        if plumb:
            by_lat, by_lon = by_lat * ~sites.astronomic[start, 0], by_lon * ~sites.astronomic[start, 1]
        linear.gradient[:, 0, 0] += by_lon * sites.lon_by_east[start]
        linear.gradient[:, 0, 1] += by_lat / sites.radii[start, 1]
        return linear


def _vectors(east: Floats | float, north: Floats | float, up: Floats | float) -> Floats:
    return np.stack(np.broadcast_arrays(east, north, up), axis=-1).astype(float, copy=False)


# Each of these takes lines as components in a horizon, and returns a quantity and its gradient by them.
# Angles are taken from copies: on columns, the last bit of numpy's arctan2 depends on where they lie in memory.


def _azimuth(line: Floats) -> tuple[Floats, Floats]:
    east, north, _ = line.T.copy()
    return np.arctan2(east, north), _vectors(north, -east, 0) / (east**2 + north**2)[:, None]


def _distance(line: Floats) -> tuple[Floats, Floats]:
    east, north, _ = line.T
    distance = np.hypot(east, north)
    return distance, _vectors(east, north, 0) / np.where(distance > 0, distance, np.nan)[:, None]


def _slope(line: Floats) -> tuple[Floats, Floats]:
    slope = np.linalg.norm(line, axis=1)
    return slope, line / slope[:, None]


def _zenith(line: Floats) -> tuple[Floats, Floats]:
    east, north, up = line.T.copy()
    distance = np.hypot(east, north)
    gradient = _vectors(east * up / distance, north * up / distance, -distance) / (distance**2 + up**2)[:, None]
    return np.arctan2(distance, up), gradient
