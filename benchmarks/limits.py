"""How soon an input just beyond each limit is refused, in a process with little memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from trigpoint.core.astro.krasovsky.polygons import MOST_LINES as MOST_SECTIONS
from trigpoint.core.classical.triangles.observed import MOST_CANDIDATES
from trigpoint.core.exports.gama.clusters import MOST_COVARIANCES
from trigpoint.core.lines.choosing import MOST_LINES
from trigpoint.core.simulation import polygons_of_chains, simulate
from trigpoint.core.simulation.layouts import MOST_STATIONS
from trigpoint.core.tabular import limits

from .harness import Bench, Figures, Target, networks
from .krasovsky import written_chains

MOST_BYTES = 3_000_000_000


def run(bench: Bench) -> Iterator[Figures]:
    """Time the refusals. Any other failure, such as for lack of memory, ends the benchmark."""
    rows: list[tuple[str, float, float]] = []
    for name, algorithm, parameters in _excesses(bench.folder):
        refusal = bench.refusal(f"trigpoint:{algorithm}", MOST_BYTES, **parameters)
        if "limit" not in refusal.result.rpartition("ERROR")[2]:
            raise RuntimeError(f"{name}: the message names no limit:\n{refusal.result[-1000:]}")
        rows.append((name, refusal.seconds, refusal.megabytes))
    yield Figures(
        "Beyond the limits",
        ["Too many", "Refused after (s)", "Memory (MB)"],
        rows,
        [Target("Slowest refusal (s)", max(seconds for _, seconds, _ in rows), at_most=5)],
        method="Whole runs of qgis_process, which may allocate 3 GB (`ulimit -d`).",
    )


def _excesses(folder: Path) -> Iterator[tuple[str, str, dict[str, object]]]:
    """Yield what there is too much of, and an algorithm with its parameters. Each file takes the place of the last."""
    table, document = folder / "large.csv", folder / "large.gkf"
    layers = {"STATIONS": "stations.gpkg", "OBSERVATIONS": "observations.gpkg"}
    tables = {
        "Bytes in a file": (b"id,east,north\n", b"1," * 500 + b"\n", limits.FILE_BYTES // 1000),
        "Characters in a line": (b"id,east,north\n", b"x", limits.LINE_CHARACTERS + 1),
        "Rows": (b"id,east,north\n", b"A,1,2\n", limits.ROWS + 1),
        "Fields": (_header(limits.FIELDS + 1), b"1," * limits.FIELDS + b"1\n", 10),
        "Cells": (_header(100), b"1," * 99 + b"1\n", limits.CELLS // 100 + 1),
    }
    for name, (head, piece, count) in tables.items():
        table.write_bytes(head + piece * count)
        yield name, "exportpoints", {"STATIONS": table, "OUTPUT": "points.txt"}
    documents = {
        "XML elements": '<point id="A"/>\n' * (limits.ROWS + 1),
        "Levels of XML": "<obs>" * limits.XML_DEPTH + "</obs>" * limits.XML_DEPTH,
    }
    for name, elements in documents.items():
        document.write_text(f'<?xml version="1.0"?>\n<gama-local><network>{elements}</network></gama-local>')
        yield name, "import", {"INPUT": document, **layers}
    yield "Simulated stations", "simulate", {"LAYOUT": "area", "SIZE": round(1.01 * MOST_STATIONS), **layers}
    network = networks.area(round(1.1 * (2 * MOST_LINES) ** 0.5)).write(folder)
    yield "Pairs of stations", "lines", {**network, "OUTPUT": "lines.gpkg"}
    network = networks.all_in_sight(round(1.1 * (6 * MOST_CANDIDATES) ** (1 / 3))).write(folder)
    yield "Triangles", "triangles", {**network, "OUTPUT": "triangles.gpkg"}
    chains = simulate(polygons_of_chains(MOST_SECTIONS // 4)).network
    yield "Krasovsky's sections", "krasovsky", {**written_chains(chains, folder), "OUTPUT": "chains.gpkg"}
    sample = networks.area(round(MOST_COVARIANCES**0.5 / 2))
    ids = np.arange(len(sample.observations["type"]))
    lengths = ids[sample.observations["type"] == "distance"]
    pairs = {"obs_a": lengths, "obs_b": np.roll(lengths, 1), "rho": np.full(len(lengths), 0.1)}
    network = replace(sample, observations={**sample.observations, "obs_id": ids}, correlations=pairs).write(folder)
    yield "Correlated rows for Gama", "export", {**network, "OUTPUT": "network.gkf"}


def _header(fields: int) -> bytes:
    return ",".join(["id", "east", "north", *(f"field_{number}" for number in range(fields - 3))]).encode() + b"\n"
