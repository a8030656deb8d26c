"""The plane in which positions are found: the network's own, or a stereographic map about its control."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..geometry import geodesics
from ..network.model import Network
from ..projections.system import System
from .groups import NOWHERE, Points


@dataclass(frozen=True)
class Stereographic:
    """A conformal map of the whole ellipsoid, which serves across poles and the date line as well as anywhere."""

    system: System
    lat: float
    lon: float

    @classmethod
    def about(cls, network: Network) -> Stereographic | None:
        """Return the map about the placed stations, or None in a local plane or where there are none."""
        stations, system = network.stations.take(network.stations.placed), network.system
        if system is None or not len(stations):
            return None
        x, y, z = system.ellipsoid.geocentric(stations.lat, stations.lon, np.zeros(len(stations))).mean(axis=0)
        return cls(system, np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))

    def forward(self, lat: Floats, lon: Floats) -> Points:
        """Return points of the map."""
        equatorial = self._equatorial(lat, lon)
        return self._diameter * (equatorial - self._centre) / (1 + self._centre * equatorial)

    def inverse(self, points: Points) -> tuple[Floats, Floats]:
        """Return latitudes and longitudes."""
        unit = points / self._diameter
        mercator = 2 * np.arctanh((unit + self._centre) / (1 - self._centre * unit))
        lat = np.zeros(len(points))
        for _ in range(6):
            lat = np.arctan(np.sinh(mercator.real + self._flattened(lat)))
        return lat, np.angle(np.exp(1j * (mercator.imag + self.lon)))

    def stretch(self, lat: Floats, lon: Floats, on_grid: Flags) -> Points:
        """Return what a metre to the north becomes in the map: to grid north `on_grid`. Unknown places are central."""
        unknown = np.isnan(lat)
        lat, lon = np.where(unknown, self.lat, lat), np.where(unknown, self.lon, lon)
        equatorial, centre = self._equatorial(lat, lon), self._centre
        by_mercator = self._diameter * (1 + centre**2) * (1 - equatorial**2) / (1 + centre * equatorial) ** 2 / 2
        stretch = by_mercator / (self.system.ellipsoid.prime_vertical_radius(lat) * np.cos(lat))
        if on_grid.any():
            (a, b), (c, d) = np.moveaxis(self.system.jacobian(lat[on_grid], lon[on_grid]), 0, -1)
            stretch[on_grid] /= np.nan_to_num((a + d + 1j * (b - c)) / 2, nan=1)
        return stretch

    def reductions(self, network: Network, start: Integers, end: Integers, on_grid: Flags) -> tuple[Points, Points]:
        """Return the `stretch` at the start of lines, and the chord in the map over the geodesic or the grid's chord.

        Where an end has no position yet, the second is the same as the first.
        """
        stations = network.stations
        lat, lon = stations.lat, stations.lon
        stretch = self.stretch(lat[start], lon[start], on_grid)
        points, grid = self.forward(lat, lon), stations.north + 1j * stations.east
        line = np.where(on_grid, grid[end] - grid[start], NOWHERE)
        curved = ~on_grid & np.isfinite(lat[start] + lat[end])
        lines = geodesics.Lines(start[curved], end[curved])
        length, azimuth, _ = lines.solved(self.system.ellipsoid, lat, lon).take(lines.of_pair)
        line[curved] = length * np.exp(1j * azimuth)
        return stretch, np.where(np.abs(line) > 1, (points[end] - points[start]) / line, stretch)

    @property
    def _diameter(self) -> float:
        return 2 * self.system.ellipsoid.semi_major_axis

    @property
    def _centre(self) -> float:
        return float(self._equatorial(np.array(self.lat), np.array(self.lon)).real)

    def _equatorial(self, lat: Floats, lon: Floats) -> Points:
        """Return the stereographic map of the conformal unit sphere about the foot of the central meridian."""
        return np.tanh((np.arcsinh(np.tan(lat)) - self._flattened(lat) + 1j * (lon - self.lon)) / 2)

    def _flattened(self, lat: Floats) -> Floats:
        """Return by how much the isometric latitude falls short of a sphere's."""
        eccentricity = np.sqrt(self.system.ellipsoid.eccentricity_squared)
        return eccentricity * np.arctanh(eccentricity * np.sin(lat))


def points_of(network: Network, plane: Stereographic | None) -> Points:
    """Return the stations in the map, or in their local plane."""
    stations = network.stations
    return stations.north + 1j * stations.east if plane is None else plane.forward(stations.lat, stations.lon)


def with_points(network: Network, points: Points, plane: Stereographic | None) -> Network:
    """Return the network with its missing positions taken from points of the map, or of its own grid or plane."""
    if plane is not None:
        return with_places(network, *plane.inverse(points))
    if network.system is not None:
        return with_places(network, *network.system.inverse(points.imag, points.real))
    new, stations = ~network.stations.placed & np.isfinite(points), network.stations
    return network.with_stations(
        east=np.where(new, points.imag, stations.east), north=np.where(new, points.real, stations.north)
    )


def with_places(network: Network, lat: Floats, lon: Floats) -> Network:
    """Return the network with its missing positions taken from latitudes and longitudes within its system."""
    system, stations = network.system, network.stations
    if system is None:
        raise ValueError("A local plane has no latitudes.")
    new = np.flatnonzero(~stations.placed & np.isfinite(lat + lon))
    east, north = system.forward(lat[new], lon[new])
    inside = np.isfinite(east) | (not system.projected)
    columns = {}
    for name, values in {"lat": lat[new], "lon": lon[new], "east": east, "north": north}.items():
        columns[name] = getattr(stations, name).copy()
        columns[name][new[inside]] = values[inside]
    return network.with_stations(**columns)
