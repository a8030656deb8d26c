"""Sights that are drawn on a map, as the rows of a planned network."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count, islice

import numpy as np
from pyproj import Transformer

from ..arrays import Floats, Integers
from ..errors import InputError, listing
from ..language import tr
from ..notices import Notice
from ..observation_types import CODES, TYPES
from ..table import Shapes, Table
from ..tabular.problems import Problems
from ..tabular.unit_names import CODES as UNIT_CODES
from ..tabular.values import Columns
from ..tabular.vocabulary import OBSERVATION_FIELDS, TYPE_WORDS, key, meanings
from .edits import with_new_stations
from .model import Network, Observations, Stations
from .station_fields import padded
from .tables import station_table

_REACH = 0.02
"""A vertex means the nearest station, if that is within this part of the shorter sight from it."""


def with_sights(network: Network, sights: Table, types: str, both_ways: bool) -> Network:
    """Return a planned network: the rows of `network` without their values, and those of some drawn `sights`.

    Each segment of a line is a sight, which gets a row for each of `types`, or of those in the line's own field `type`.
    A vertex that is near no station becomes a new one.
    """
    if sights.shapes is None or sights.shapes.kind != "line" or not len(sights.shapes.vertices):
        raise InputError(
            tr("{layer} has no lines. Draw each sight from its station to its target.", layer=sights.source)
        )
    owner = np.repeat(np.arange(len(sights)), np.diff(sights.shapes.starts))
    places = _in_system_of(network, sights.shapes, sights.crs)
    first = np.flatnonzero((owner[:-1] == owner[1:]) & np.diff(places, axis=0).any(axis=1))
    network, at = _snapped(network, places, first)
    own = Columns(sights, {"type": OBSERVATION_FIELDS["type"]}, problems=Problems()).names("type")
    rows = []
    for start, end, line in zip(at[first].tolist(), at[first + 1].tolist(), owner[first].tolist()):
        codes = _types(own[line], sights.place(line)) if own[line] else _types(types, "SIGHT_TYPES")
        rows += [(code, *ends) for ends in ((start, end), (end, start))[: 1 + both_ways] for code in codes]
    message = tr("Planned rows from the drawn sights: {count}.", count=len(rows))
    notices = [Notice("planned-sights", "info", message)]
    for line in np.flatnonzero(np.bincount(owner[first], minlength=len(sights)) == 0).tolist():
        empty = Notice("empty-sight", "warning", tr("The line has no length, and is left out."))
        notices.append(empty.within(sights.source, sights.row_number(line)))
    return _with_rows(network, np.array(rows, dtype=int).reshape(-1, 3)).with_notices(*notices)


def _in_system_of(network: Network, shapes: Shapes, crs: str | None) -> Floats:
    if crs is None or network.system is None:
        return shapes.vertices[:, :2]
    transformer = Transformer.from_crs(crs, network.system.wkt, always_xy=True)
    return np.column_stack(transformer.transform(*shapes.vertices[:, :2].T))


def _snapped(network: Network, places: Floats, first: Integers) -> tuple[Network, Integers]:
    """Return the network with any new stations, and the station of each vertex. Sights start at the `first`."""
    reach, lengths = np.full(len(places), np.inf), np.hypot(*(places[first + 1] - places[first]).T)
    for end in (first, first + 1):
        np.minimum.at(reach, end, _REACH * lengths)
    at, placed, shapes = (
        np.full(len(places), -1),
        np.flatnonzero(network.stations.placed),
        station_table(network).shapes,
    )
    if len(placed) and shapes is not None:
        from scipy.spatial import cKDTree  # It takes longer to import than most networks take.

        distance, nearest = cKDTree(shapes.first_vertices()[placed, :2]).query(places)
        at = np.where(distance <= reach, placed[nearest], -1)
    loose = np.flatnonzero((at < 0) & np.isfinite(reach))
    new: list[int] = []
    for vertex in loose.tolist():
        if at[vertex] < 0:
            near = np.hypot(*(places[loose] - places[vertex]).T) <= np.minimum(reach[loose], reach[vertex])
            at[loose[near & (at[loose] < 0)]] = len(network.stations) + len(new)
            new.append(vertex)
    return (_with_stations_at(network, places[new]) if new else network), at


def _with_stations_at(network: Network, places: Floats) -> Network:
    taken, system = set(network.stations.id.tolist()), network.system
    names = list(islice((f"N{number}" for number in count(1) if f"N{number}" not in taken), len(places)))
    position: dict[str, Floats] = {}
    if system is None or system.projected:
        grid = system.from_xy(*places.T) if system else (places * network.metres_per_unit).T
        position.update(zip(("east", "north"), grid))
    if system is not None:
        position.update(zip(("lat", "lon"), system.locate(*places.T)))
    message = tr("Some sights end at no station, so these are planned there: {names}.", names=listing(names))
    network = with_new_stations(network, Stations.of(np.array(names, dtype=object), **position))
    return network.with_notices(Notice("planned-stations", "warning", message).about(names))


def _types(text: str, place: str) -> Sequence[int]:
    sighted = {kind.name: TYPE_WORDS[kind.name] for kind in TYPES if kind.ends == 2}
    known, words = meanings(sighted), re.findall(r"[^\s,;+]+", text)
    if not words or any(key(word) not in known for word in words):
        message = tr("“{text}” is not known. Write one of: {words}.", text=text, words=", ".join(sighted))
        raise InputError(f"{place}: {message}")
    return [CODES[known[key(word)]] for word in words]


def _with_rows(network: Network, rows: Integers) -> Network:
    """Return the network with no values, and with more `rows` (type, station, target), in sets of their own."""
    old, (types, station, target) = network.observations, rows.T
    new = Observations.of(types, station, target=target, gon=old.gon.any(), length_unit=UNIT_CODES[network.length_unit])
    in_set = new.set >= 0
    new = replace(
        new,
        set=np.where(in_set, new.set + old.set.max(initial=-1) + 1, -1),
        set_label=np.where(in_set, "planned", "").astype(object),
    )
    columns = ([getattr(old, field.name), getattr(new, field.name)] for field in fields(Observations))
    joined, table = Observations(*map(np.concatenate, columns)), network.observation_table
    table = Table({"planned": np.ones(len(new), bool)}) if table is None else _with_planned(table, len(new))
    return replace(network, observations=replace(joined, value=np.full(len(joined), np.nan)), observation_table=table)


def _with_planned(table: Table, count: int) -> Table:
    """Return a table with more rows, which are numbered on and marked as `planned`."""
    last = table.row_number(len(table) - 1) if len(table) else 0
    numbers = [*map(table.row_number, range(len(table))), *range(last + 1, last + count + 1)]
    longer = replace(padded(table, len(table) + count), rows=np.array(numbers))
    return longer.with_results({"planned": np.arange(len(numbers)) >= len(table)})
