"""A network as the user's tables, which are valid input again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers, Texts
from ..observation_types import trait
from ..table import Shapes, Table
from ..tabular.unit_names import CODES, NAMES, SIZES
from ..tabular.vocabulary import SURFACE_WORDS, UNIT_FIELD
from ..units import tidy
from .grids import grid_labels
from .model import Network, Observations
from .observation_fields import ENDS, sigma_unit, value_sign, value_unit
from .station_fields import station_cells

__all__ = [
    "correlation_table",
    "observation_cells",
    "observation_lines",
    "observation_table",
    "sigma_unit",
    "station_table",
    "value_unit",
]


def station_table(network: Network) -> Table:
    """Return the stations as points in the network's CRS, with the user's other fields.

    It has `id` and `height`, `east` and `north` unless the CRS is geographic, `lat` and `lon` if there is a CRS, and
    each other standard field that the user gave or that has a value. With a geoid model or ellipsoidal heights, the
    points have their height as Z, if all have one.
    """
    system, given = network.system, _given(network.station_table)
    cells = station_cells(network.stations, system, network.metres_per_unit)
    cells[UNIT_FIELD] = _unit_names(np.full(len(network.stations), CODES[network.length_unit]))
    grid = ["east", "north"] if system is None or system.projected else []
    first = {name: cells[name] for name in ("id", *grid, *(("lat", "lon") if system else ()), "height")}
    table = _merged(first, given, cells)
    stale = {"east", "north", "lat", "lon"} - set(first)
    table = replace(table, columns={name: column for name, column in table.columns.items() if name not in stale})
    stations = network.stations
    in_space = network.geoid is not None or np.isfinite(stations.h_ellips).any()
    z = [cells["height"]] if in_space and np.isfinite(stations.height[stations.placed]).all() else []
    table = replace(table, shapes=Shapes.points(*_plan(network).T, *z))
    return replace(table, crs=system.wkt, epoch=system.epoch) if system else table


def observation_table(network: Network) -> Table:
    """Return the observations, with the user's other fields, and with no geometry.

    `value` is a number in the row's `unit`: deg, gon or the unit of length. `sigma` is in arcseconds, mgon or that
    unit, which `len_unit` names unless it is the metre.
    """
    given, cells = _given(network.observation_table), observation_cells(network)
    if grid_labels(network).astype(bool).any():
        cells["grid"] = _or_empty(grid_labels(network))
    if network.observation_table is None:  # A table's own cells stay as they were written.
        cells.update(frame=_or_empty(network.observations.frame), epoch=network.observations.epoch)
    table = _merged({}, given, cells, always=("station", "target", "type", "value", "unit"))
    return replace(table, crs=network.system.wkt if network.system else None)


def correlation_table(network: Network) -> Table:
    """Return the correlations, with the `obs_id` that `observation_table` gives each row."""
    ids, correlations = _ids(network), network.correlations
    return Table({"obs_a": ids[correlations.first], "obs_b": ids[correlations.second], "rho": correlations.rho})


def observation_lines(network: Network) -> Shapes:
    """Return a line from station to target for each observation, or none where it has no two known ends."""
    observations = network.observations
    plan = np.vstack([_plan(network), [np.nan, np.nan]])
    return Shapes.regular("line", np.stack([plan[observations.station], plan[observations.target]], axis=1))


def observation_cells(network: Network) -> dict[str, np.ndarray]:
    """Return every standard field of the observations, in the standard spelling and units."""
    observations = network.observations
    names = np.append(network.stations.id, np.array(None))
    value = observations.value * value_sign(observations.type, network.system) / value_unit(observations)
    angle_unit = np.where(observations.gon, CODES["gon"], CODES["deg"])
    return {
        "obs_id": _or_empty(_ids(network)),
        **{name: names[getattr(observations, name)] for name in ENDS},
        "type": trait(observations.type, "name"),
        "value": tidy(value),
        "unit": NAMES[np.where(observations.angular, angle_unit, observations.length_unit)],
        "sigma": tidy(observations.sigma / sigma_unit(observations)),
        "p": observations.p,
        "set": _set_labels(observations),
        **{
            name: tidy(getattr(observations, name) / SIZES[observations.length_unit])
            for name in ("hi", "ht", "length", "balance")
        },
        "use": np.array(["no", "yes"], dtype=object)[observations.use.astype(int)],
        "surface": np.array([None, *list(SURFACE_WORDS)[1:]], dtype=object)[observations.surface],
        "group": _or_empty(observations.group),
        UNIT_FIELD: _unit_names(observations.length_unit),
    }


def _given(table: Table | None) -> Table:
    return Table({}) if table is None else table


def _merged(
    first: dict[str, np.ndarray], given: Table, cells: dict[str, np.ndarray], always: tuple[str, ...] = ()
) -> Table:
    """Return `first`, then the user's fields, then the other standard `cells` that say something."""
    wanted = {
        name: column
        for name, column in cells.items()
        if name in always or name in given.columns or name in first or _says_something(name, column)
    }
    return Table({**first, **given.columns}, given.source, given.rows, renamed=given.renamed).with_columns(wanted)


def _says_something(name: str, column: np.ndarray) -> bool:
    if column.dtype != object:
        return bool(np.isfinite(column).any())
    return "no" in column.tolist() if name == "use" else any(column.tolist())


def _plan(network: Network) -> Floats:
    """Return a layer's x and y for each station."""
    stations, system = network.stations, network.system
    if system is None:
        return np.column_stack([stations.east, stations.north]) / network.metres_per_unit
    coordinates = (stations.east, stations.north) if system.projected else (stations.lon, stations.lat)
    return np.column_stack(system.to_xy(*coordinates))


def _ids(network: Network) -> Texts:
    """Return the observations' ids, and where correlations need one that is missing, the number of the row."""
    ids, correlations = network.observations.id, network.correlations
    if ids[correlations.first].astype(bool).all() and ids[correlations.second].astype(bool).all():
        return ids
    numbers = np.arange(1, len(ids) + 1).astype(str).astype(object)
    return np.where(ids == "", "row_" + numbers, ids) if ids.astype(bool).any() else numbers


def _set_labels(observations: Observations) -> Texts:
    """Return the user's labels, with the number of each set added if they no longer tell a station's sets apart."""
    labels, directions = observations.set_label.copy(), np.flatnonzero(observations.set >= 0)
    first = directions[np.unique(observations.set[directions], return_index=True)[1]]
    if len(set(zip(observations.station[first].tolist(), labels[first]))) < len(first):
        numbered = zip(labels[directions], observations.set[directions] + 1)
        labels[directions] = [f"{label} {number}".lstrip() for label, number in numbered]
    return _or_empty(labels)


def _or_empty(texts: Texts) -> Texts:
    return np.where(texts == "", np.array(None), texts)


def _unit_names(codes: Integers) -> Texts:
    """Return the field `len_unit`, which says nothing where all is in metres."""
    return NAMES[codes] if (codes != CODES["m"]).any() else np.full(len(codes), None)
