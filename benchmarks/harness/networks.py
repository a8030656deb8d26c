"""Simulated networks of the shapes that real ones have, with known truth. They owe nothing to the code under test.

All lie on GRS80 around 51° N, 10° E. Errors are Gaussian with the stated sigmas, and the given coordinates of new
stations are up to 0.5 m off. Stations are named and listed in random order, which no solver can profit from.
"""

from __future__ import annotations

import csv
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from pyproj import Geod, Transformer
from scipy.spatial import Delaunay, cKDTree

from trigpoint.core.arrays import Floats, Integers
from trigpoint.core.network.model import Network
from trigpoint.core.network.reading import network_from_tables
from trigpoint.core.table import Table

CRS = "EPSG:4258"
GEOD = Geod(ellps="GRS80")
SIGMA_DIRECTION = 1.0  # arcseconds
SIGMA_DISTANCE, SIGMA_BASELINE, SIGMA_LEVEL = 0.005, 0.01, 0.001  # metres
RHO_BASELINE = 0.4

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Sample:
    """A network as the user's tables would hold it, and the true `lat`, `lon` or `height` of its stations."""

    stations: Columns
    observations: Columns
    truth: Columns
    correlations: Columns | None = None

    def network(self) -> Network:
        """Return the network for the library."""
        correlations = Table(self.correlations) if self.correlations else None
        crs = CRS if "lat" in self.stations else None
        return network_from_tables(Table(self.stations), Table(self.observations), correlations, crs=crs)

    def write(self, folder: Path) -> dict[str, object]:
        """Write the tables as CSV files, and return the parameters that give them to an algorithm."""
        folder.mkdir(parents=True, exist_ok=True)
        parameters: dict[str, object] = {"CRS": CRS} if "lat" in self.stations else {}
        for name in ("stations", "observations", "correlations"):
            if table := getattr(self, name):
                parameters[name.upper()] = written(table, folder / f"{name}.csv")
        return parameters


def written(table: Columns, path: Path) -> Path:
    """Write a table as a CSV file, and return its path."""
    cells = [np.where(column == column, column.astype(object), None) for column in table.values()]
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([list(table), *zip(*cells)])
    return path


def area(count: int, seed: int = 1) -> Sample:
    """Return an area triangulation with 2 km sides, six directions and three distances a station, and fixed corners."""
    rng = np.random.default_rng(seed)
    plan = _lattice(count, 2000, rng)
    return _triangulation(plan, _sides(plan, 4500), _corners(plan), rng)


def free(count: int, seed: int = 1) -> Sample:
    """Return the area triangulation with nothing fixed."""
    sample = area(count, seed)
    return replace(sample, stations={name: sample.stations[name] for name in ("id", "lat", "lon")})


def unplaced(count: int, seed: int = 1) -> Sample:
    """Return the area triangulation with no coordinates but those of its corners."""
    sample = area(count, seed)
    known = {name: np.where(sample.stations["fix"] == "en", sample.stations[name], np.nan) for name in ("lat", "lon")}
    return replace(sample, stations={**sample.stations, **known})


def corridor(count: int, seed: int = 1) -> Sample:
    """Return one chain of triangles with 200 m sides, wound into a spiral, with every 200th station fixed."""
    rng = np.random.default_rng(seed)
    number, pitch = np.arange(count), 800.0
    turn = np.sqrt(2 * (100.0 * number + 50_000) / pitch)
    radius = pitch * turn + 170 * (number % 2)
    plan = radius[:, None] * np.column_stack([np.sin(turn), np.cos(turn)]) + rng.uniform(-20, 20, (count, 2))
    lines = np.vstack([np.column_stack([number[:-step], number[step:]]) for step in (1, 2)])
    return _triangulation(plan, lines, np.append(number[:-1:200], count - 1), rng)


def chain(count: int, seed: int = 1) -> Sample:
    """Return a straight chain of triangles with 2 km sides and directions alone, between two fixed sides."""
    rng, number = np.random.default_rng(seed), np.arange(count)
    plan = np.column_stack([1000.0 * (number - count / 2), 1700 * (number % 2)]) + rng.uniform(-200, 200, (count, 2))
    lines = np.vstack([np.column_stack([number[:-step], number[step:]]) for step in (1, 2)])
    sample = _triangulation(plan, lines, number[[0, 1, -2, -1]], rng)
    rows = sample.observations["type"] == "direction"
    return replace(sample, observations={name: column[rows] for name, column in sample.observations.items()})


def all_in_sight(count: int, seed: int = 1) -> Sample:
    """Return a triangulation in which each station observes every other."""
    rng = np.random.default_rng(seed)
    plan = _lattice(count, 500, rng)
    return _triangulation(plan, np.column_stack(np.triu_indices(len(plan), 1)), _corners(plan), rng)


def field_book(count: int, seed: int = 1) -> str:
    """Return a GSI file of a level site with 100 m sides, in which each station reads its neighbours in both faces."""
    rng = np.random.default_rng(seed)
    plan = _lattice(count, 100, rng)
    sides, lines = _sides(plan, 225), []
    sights = np.vstack([sides, sides[:, ::-1]])
    for station, (east, north) in enumerate(plan):
        lines.append(f"110001+{station + 1:08} 88..10+00001500")
        targets, zero = sights[sights[:, 0] == station, 1], rng.uniform(0, 400)
        for second, target in product((False, True), targets):
            along = plan[target] - (east, north)
            true = np.arctan2(*along) * 200 / np.pi - zero + 200 * second, 100 + 200 * second, np.hypot(*along)
            direction, zenith, slope = true + rng.normal(size=3) * [5e-4, 5e-4, 1e-3]
            angles = f"21.322+{direction % 400 * 1e5:08.0f} 22.322+{zenith * 1e5:08.0f}"
            lines.append(f"110002+{target + 1:08} {angles} 31..06+{slope * 1e4:08.0f} 87..10+00001500")
    return "\n".join(lines)


def towns(count: int, seed: int = 1) -> Sample:
    """Return a triangulation with 6 km sides, in which towns with 50 m sides hold nine tenths of the stations."""
    rng = np.random.default_rng(seed)
    country = _lattice(count // 10, 6000, rng)
    inland = np.flatnonzero(np.abs(country).max(axis=1) < 0.8 * country.max())
    centres = rng.choice(inland, round(count**0.5 / 10), replace=False)
    built_up = [country[centre] + _lattice(9 * count // (10 * len(centres)), 50, rng) for centre in centres]
    plan = np.vstack([np.delete(country, centres, axis=0), *built_up])
    return _triangulation(plan, _sides(plan, 13_500), _corners(plan), rng)


def hubs(count: int, seed: int = 1) -> Sample:
    """Return correlated GNSS baselines to every station from the three nearest hubs, of which each has about 600."""
    rng = np.random.default_rng(seed)
    plan = _lattice(count, 2000, rng)
    bases = rng.choice(len(plan), max(4, len(plan) // 200), replace=False)
    nearest = bases[cKDTree(plan[bases]).query(plan, 3)[1]]
    lines = np.column_stack([nearest.ravel(), np.repeat(np.arange(len(plan)), 3)])
    lines = lines[lines[:, 0] != lines[:, 1]]
    names, stations, truth = _stations(plan, bases[:3], "enh", rng)
    truth["height"] = rng.uniform(0, 500, len(plan))
    stations["height"] = truth["height"] + np.where(stations["fix"] == "enh", 0, rng.uniform(-0.5, 0.5, len(plan)))
    stations["geoid"] = np.zeros(len(plan))
    to_geocentric = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    points = np.column_stack(to_geocentric.transform(truth["lon"], truth["lat"], truth["height"]))
    correlation = RHO_BASELINE + (1 - RHO_BASELINE) * np.eye(3)
    errors = SIGMA_BASELINE * rng.standard_normal((len(lines), 3)) @ np.linalg.cholesky(correlation).T
    values = (points[lines[:, 1]] - points[lines[:, 0]] + errors).ravel().round(5)
    kinds = np.tile(np.array(["gnss_x", "gnss_y", "gnss_z"], object), len(lines))
    observations = _rows(names[np.repeat(lines, 3, axis=0)], kinds, values, SIGMA_BASELINE)
    ids = observations["obs_id"] = np.array([f"B{row}" for row in range(len(values))], object)
    pairs = {"obs_a": ids, "obs_b": np.roll(ids.reshape(-1, 3), 1, axis=1).ravel()}
    return _shuffled(Sample(stations, observations, truth, {**pairs, "rho": np.full(len(ids), RHO_BASELINE)}), rng)


def levelling(count: int, seed: int = 1) -> Sample:
    """Return loops of levelling lines, with four bench marks between junctions, one fixed height and no positions."""
    rng = np.random.default_rng(seed)
    junctions = _lattice(round(count / 12.8), 1, rng)
    ends = _sides(junctions, 2.25)
    marks = len(junctions) + np.arange(4 * len(ends)).reshape(-1, 4)
    routes = np.column_stack([ends[:, 0], marks, ends[:, 1]])
    lines = np.column_stack([routes[:, :-1].ravel(), routes[:, 1:].ravel()])
    height = rng.uniform(0, 100, routes.max() + 1).round(5)
    names, fixed = _names(len(height), rng), np.arange(len(height)) == 0
    stations = {"id": names, "height": np.where(fixed, height, np.nan), "fix": np.where(fixed, "h", None)}
    values = height[lines[:, 1]] - height[lines[:, 0]] + rng.normal(0, SIGMA_LEVEL, len(lines))
    observations = _rows(names[lines], "level", values.round(6), SIGMA_LEVEL)
    return _shuffled(Sample(stations, observations, {"height": height}), rng)


def _lattice(count: int, spacing: float, rng: np.random.Generator) -> Floats:
    """Return about `count` points in metres, scattered about the nodes of a square grid."""
    side = round(count**0.5)
    nodes = np.indices((side, side)).reshape(2, -1).T - (side - 1) / 2
    return spacing * (nodes + rng.uniform(-0.3, 0.3, nodes.shape))


def _sides(plan: Floats, longest: float) -> Integers:
    """Return the sides of Delaunay's triangles, without the long ones on the rim."""
    starts, neighbours = Delaunay(plan).vertex_neighbor_vertices
    own = np.repeat(np.arange(len(plan)), np.diff(starts))
    kept = (own < neighbours) & (np.hypot(*(plan[own] - plan[neighbours]).T) < longest)
    return np.column_stack([own[kept], neighbours[kept]])


def _corners(plan: Floats) -> Integers:
    return np.argmax(plan @ np.array([[1, 1, -1, -1], [1, -1, 1, -1]]), axis=0)


def _names(count: int, rng: np.random.Generator) -> np.ndarray:
    return np.array([f"P{number}" for number in rng.permutation(count)], object)


def _stations(
    plan: Floats, fixed: Integers, held: str, rng: np.random.Generator
) -> tuple[np.ndarray, Columns, Columns]:
    """Return the names, the table of stations and their true positions."""
    count = len(plan)
    centre = np.full(count, 10.0), np.full(count, 51.0)
    lon, lat, _ = GEOD.fwd(*centre, np.degrees(np.arctan2(*plan.T)), np.hypot(*plan.T))
    is_fixed = np.isin(np.arange(count), fixed)
    given_lon, given_lat, _ = GEOD.fwd(lon, lat, rng.uniform(0, 360, count), rng.uniform(0, 0.5, count) * ~is_fixed)
    names = _names(count, rng)
    table = {"id": names, "lat": given_lat.round(11), "lon": given_lon.round(11), "fix": np.where(is_fixed, held, None)}
    return names, table, {"lat": lat, "lon": lon}


def _triangulation(plan: Floats, lines: Integers, fixed: Integers, rng: np.random.Generator) -> Sample:
    """Observe each line's length, and its direction from both ends, on the ellipsoid."""
    names, stations, truth = _stations(plan, fixed, "en", rng)
    lon, lat = truth["lon"][lines.T], truth["lat"][lines.T]
    out, back, length = GEOD.inv(lon[0], lat[0], lon[1], lat[1])
    sights = np.vstack([lines, lines[:, ::-1]])
    reading = np.append(out, back) - rng.uniform(0, 360, len(plan))[sights[:, 0]]
    reading = (reading + rng.normal(0, SIGMA_DIRECTION / 3600, len(sights))) % 360
    by_station = np.argsort(sights[:, 0], kind="stable")
    directions = _rows(names[sights[by_station]], "direction", reading[by_station].round(8), SIGMA_DIRECTION)
    length = length + rng.normal(0, SIGMA_DISTANCE, len(lines))
    distances = _rows(names[lines], "distance", length.round(5), SIGMA_DISTANCE)
    observations = {name: np.append(directions[name], distances[name]) for name in directions}
    observations["surface"] = np.full(3 * len(lines), "ellipsoid", object)
    return _shuffled(Sample(stations, observations, truth), rng)


def _rows(ends: np.ndarray, kind: object, values: Floats, sigma: float) -> Columns:
    kinds, sigmas = np.full(len(values), kind, object), np.full(len(values), sigma)
    return {"station": ends[:, 0], "target": ends[:, 1], "type": kinds, "value": values, "sigma": sigmas}


def _shuffled(sample: Sample, rng: np.random.Generator) -> Sample:
    order = rng.permutation(len(sample.stations["id"]))
    stations, truth = ({name: part[name][order] for name in part} for part in (sample.stations, sample.truth))
    return replace(sample, stations=stations, truth=truth)
