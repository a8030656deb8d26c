"""Whole runs of every algorithm that takes an input, at a usual size and at ten times that."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import Transformer

from trigpoint.core.simulation import polygons_of_chains, simulate

from . import ROOT
from .harness import Bench, Figures, Target, networks
from .krasovsky import written_chains

USUAL_STATIONS = 2000
WITHOUT_INPUT = {"definesystem", "newlayers", "origins", "sample"}
Parameters = dict[str, object]


def run(bench: Bench) -> Iterator[Figures]:
    """Time each algorithm once at each size."""
    usual, large = (_times(bench, bench.size(count)) for count in (USUAL_STATIONS, 10 * USUAL_STATIONS))
    files = [*ROOT.glob("algorithms/[a-z]*.py"), *ROOT.glob("plugin/models/*.model3")]
    if lacking := {file.stem.replace("_", "") for file in files} - {"base", *WITHOUT_INPUT, *usual}:
        raise RuntimeError(f"No job is written for {', '.join(sorted(lacking))}.")
    yield Figures(
        "Ten times the input",
        ["Algorithm", "Usual input (s)", "Ten times (s)"],
        [[f"`{name}`", usual[name], large[name]] for name in usual],
        [Target("Slowest growth: ten times the input / usual", max(large[n] / usual[n] for n in usual), at_most=15)],
        method=f"Whole runs of qgis_process. The usual input is the area triangulation of {USUAL_STATIONS:,} stations, "
        f"or as many points, lines or triangles; a field book of {USUAL_STATIONS // 10} set-ups; "
        f"{USUAL_STATIONS // 20} common points for `identify`; a chain of {USUAL_STATIONS // 40} stations for "
        f"`urmajew`; and {USUAL_STATIONS // 125} polygons for `krasovsky`.",
    )


def _times(bench: Bench, count: int) -> dict[str, float]:
    folder = bench.folder / str(count)
    times = {}
    for name, parameters in {**_jobs(count, folder), **_classical(count, folder), **_books(count, folder)}.items():
        outputs = {key: folder / f"{name}-{value}" for key, value in parameters.items() if "OUTPUT" in key}
        times[name] = bench.qgis_process(f"trigpoint:{name.split()[0]}", 1, **{**parameters, **outputs}).seconds
    return times


def _jobs(count: int, folder: Path) -> dict[str, Parameters]:
    """Write the inputs, and return the parameters of each algorithm."""
    sample, rng = networks.area(count), np.random.default_rng(1)
    network, ids, lat, lon = sample.write(folder), sample.stations["id"], sample.truth["lat"], sample.truth["lon"]
    east, north = Transformer.from_crs(networks.CRS, "EPSG:25832", always_xy=True).transform(lon, lat)
    xi, eta = rng.normal(0, 3 / 3600, (2, len(ids)))
    tables = {
        "grid": {"id": ids, "east": east, "north": north},
        "moved": {"id": ids, "east": east + rng.normal(50, 0.02, len(ids)), "north": north},
        "rays": {"lat": lat, "lon": lon, "azimuth": rng.uniform(0, 360, len(ids)), "length": np.full(len(ids), 5e4)},
        "chords": {"lat1": lat, "lon1": lon, "lat2": np.roll(lat, 1), "lon2": np.roll(lon, 1)},
        "astro": {"id": ids, "lat": lat, "lon": lon, "astro_lat": lat + xi, "astro_lon": lon + eta},
    }
    old = Transformer.from_crs("EPSG:3068", "EPSG:25833", always_xy=True)
    in_berlin = rng.uniform(15e3, 35e3, (2, count // 20))
    for name, (x, y) in {"old": in_berlin, "new": old.transform(*in_berlin)}.items():
        tables[name] = {"id": ids[: len(x)], "east": x, "north": y}
    later = replace(sample, observations={**sample.observations, "value": sample.observations["value"] + 1e-4})
    files = {name: networks.written(table, folder / f"{name}.csv") for name, table in tables.items()}
    layer: Parameters = {"OUTPUT": "result.gpkg"}
    points, reported = {"CRS": networks.CRS, **layer}, {"OUTPUT_REPORT": "report.html", **layer}
    simulated = {name: folder / f"simulated-{name.lower()}.gpkg" for name in ("STATIONS", "OBSERVATIONS")}
    return {
        "simulate": {"LAYOUT": "area", "SIZE": count, **simulated},
        "check": {**network, **layer},
        "reduce": {**network, "SURFACE": "grid", "TARGET_CRS": "EPSG:25832", **layer},
        "misclosures": {**network, "OUTPUT_TRAVERSES": "traverses.gpkg"},
        "adjust": {**network, **reported, "OUTPUT_OBSERVATIONS": "rows.gpkg", "OUTPUT_ELLIPSES": "ellipses.gpkg"},
        "adjust to KML": {**network, **layer, "OUTPUT_OBSERVATIONS": "rows.kml"},
        "reduceadjustproject": {**network, "TARGET_CRS": "EPSG:25832", "project:OUTPUT": "result.gpkg"},
        "compare": {**network, "LATER": later.write(folder / "later")["OBSERVATIONS"], **reported},
        "triangles": {**network, **layer},
        "lines": {**network, "OBSERVED": "true", **reported},
        "export": {**network, "OUTPUT": "network.gkf"},
        "exportpoints": {"STATIONS": files["grid"], "OUTPUT": "points.txt"},
        "project": {"INPUT": network["STATIONS"], "TARGET_CRS": "EPSG:25832", **points},
        "transform": {"SOURCE": files["grid"], "TARGET": files["moved"], **reported},
        "identify": {"SOURCE": files["old"], "TARGET": files["new"], "TARGET_CRS": "EPSG:25833", **layer},
        "geodesicdirect": {"INPUT": files["rays"], **points},
        "geodesicinverse": {"INPUT": files["chords"], **points},
        "geodesiccoordinates": {"INPUT": network["STATIONS"], "LAT": 51, "LON": 10, **points},
        "ellipsoidquantities": {"INPUT": network["STATIONS"], **points},
        "laplace": {"STATIONS": files["astro"], **points},
        "fitellipsoid": {"STATIONS": files["astro"], "ORIGIN": ids[0], **points, **reported},
    }


def _classical(count: int, folder: Path) -> dict[str, Parameters]:
    """The same for chains of triangles."""
    number, equal = np.arange(count), np.full(count, 60.0)
    sheet = {f"vertex_{corner}": number + step for step, corner in enumerate("abc")}
    sheet |= {"angle_a": equal, "angle_b": equal, "angle_c": equal, "side_c": np.where(number == 0, 2000, np.nan)}
    reported = {"OUTPUT": "result.gpkg", "OUTPUT_REPORT": "report.html"}
    return {
        "solvetriangles": {"INPUT": networks.written(sheet, folder / "sheet.csv"), "OUTPUT": "result.gpkg"},
        "urmajew": {**networks.chain(count // 40).write(folder / "chain"), **reported},
        "krasovsky": {**written_chains(simulate(polygons_of_chains(count // 125)).network, folder), **reported},
    }


def _books(count: int, folder: Path) -> dict[str, Parameters]:
    """The same for a field book. `sets` takes what `import` has written."""
    book = folder / "site.gsi"
    book.write_text(networks.field_book(count // 10), encoding="utf-8")
    imported = {name: folder / f"imported-{name.lower()}.gpkg" for name in ("STATIONS", "OBSERVATIONS")}
    return {
        "import": {"INPUT": book, **imported},
        "sets": {**imported, "OUTPUT": "result.gpkg"},
        "adjustjob": {"INPUT": book, "OUTPUT": "result.gpkg", "OUTPUT_REPORT": "report.html"},
        "fieldbooktocoordinates": {"INPUT": book, "adjust:OUTPUT": "result.gpkg"},
    }
