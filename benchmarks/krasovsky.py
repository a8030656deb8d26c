"""Krasovsky's adjustment beside the simultaneous adjustment of the same observations."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from trigpoint.core.astro.krasovsky import adjust_in_stages
from trigpoint.core.geometry.ellipsoid import BESSEL
from trigpoint.core.geometry.geodesics import inverse
from trigpoint.core.network.model import Network
from trigpoint.core.network.tables import observation_table, station_table
from trigpoint.core.simulation import DEFAULT_CRS, Simulation, polygons_of_chains, simulate
from trigpoint.core.tabular.text import write_table
from trigpoint.core.units import ARCSECOND

from .harness import Bench, Figures, Target


def run(bench: Bench) -> Iterator[Figures]:
    """Measure the time, and the precision."""
    yield _time(bench)
    yield _precision(bench.size(100))


def written_chains(network: Network, folder: Path) -> dict[str, object]:
    """Write a simulated network as CSV files, and return the parameters that give them to an algorithm."""
    files = {name: folder / f"chains-{name.lower()}.csv" for name in ("STATIONS", "OBSERVATIONS")}
    write_table(station_table(network), files["STATIONS"])
    write_table(observation_table(network), files["OBSERVATIONS"])
    return {**files, "CRS": DEFAULT_CRS}


def _time(bench: Bench) -> Figures:
    """Time whole runs on his example network of 16 polygons, and on one five times as large."""
    rows, targets = [], []
    for polygons in (16,) if bench.quick else (16, 81):
        network = simulate(polygons_of_chains(polygons)).network
        files = written_chains(network, bench.folder)
        outputs = {"OUTPUT": bench.folder / "chains.gpkg", "OUTPUT_REPORT": bench.folder / "chains.html"}
        at_once, in_stages = (
            bench.qgis_process(algorithm, repeat=3, **files, **outputs).seconds
            for algorithm in ("trigpoint:adjust", "trigpoint:krasovsky")
        )
        rows.append([polygons, len(network.stations), len(network.observations), at_once, in_stages])
        targets.append(Target(f"{polygons} polygons: krasovsky / adjust", in_stages / at_once, at_most=3))
    return Figures(
        "Krasovsky's adjustment: time",
        ["Polygons", "Stations", "Observations", "adjust (s)", "krasovsky (s)"],
        rows,
        targets,
        method="Whole runs of qgis_process, from CSV files to a GeoPackage of stations and a report; the best of "
        "three. Krasovsky's run includes the simultaneous adjustment that it is compared with.",
    )


def _precision(seeds: int) -> Figures:
    """Compare each way of weighting with the truth and with the simultaneous adjustment."""
    simulations = [simulate(polygons_of_chains(), seed=seed) for seed in range(1, seeds + 1)]
    ways = {"From the sections": (False, True), "His formulas": (True, True), "No Laplace equations": (False, False)}
    figures = {
        name: np.sqrt(np.mean([_squares(simulation, *way) for simulation in simulations], axis=0))
        for name, way in ways.items()
    }
    return Figures(
        "Krasovsky's adjustment: precision",
        ["Weights", "Shift (m)", "Shift / σ", "True error (m)", "True error / stated σ", "Azimuth error (″)"],
        [[name, *values] for name, values in figures.items()],
        [Target("Junctions: shift / σ", figures["From the sections"][1], at_most=0.25)],
        method=f"Root mean squares over the junctions of the default simulated network, and over {seeds} seeds. The "
        "shift is from the simultaneous adjustment, and σ is √(σ_east² + σ_north²). The last column is the true error "
        "of the geodesics' azimuths.",
    )


def _squares(simulation: Simulation, formulas: bool, laplace: bool) -> list[float]:
    result = adjust_in_stages(simulation.network, formulas=formulas, laplace=laplace)
    others, (start, end) = result.junctions[1:], result.junctions[result.polygons.lines.ends].T
    error = (simulation.true_errors(result.network.stations)[others] ** 2).sum(axis=1)
    found, true = (
        inverse(BESSEL, each.lat[start], each.lon[start], each.lat[end], each.lon[end]).start_azimuth
        for each in (result.network.stations, simulation.truth)
    )
    return [
        (result.shift[others] ** 2).sum(axis=1).mean(),
        result.mean_relative_shift**2,
        error.mean(),
        (error / np.einsum("nii->n", result.covariance[others])).mean(),
        np.mean(((found - true) / ARCSECOND) ** 2),
    ]
