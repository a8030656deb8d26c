"""From the user's tables of observations and correlations to `Observations` and `Correlations`."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts, no_texts
from ..errors import listing
from ..indexing import line_key, pair_key
from ..language import tr
from ..observation_types import TYPES, have, is_type, trait
from ..projections.system import System
from ..tabular.cells import Distinct, distinct
from ..tabular.headers import read_note
from ..tabular.notation import PLACEHOLDERS
from ..tabular.unit_names import CENTESIMAL, CODES, NO_UNIT, SIZES, split_header
from ..tabular.values import Columns, angle_unit_code
from ..tabular.vocabulary import SURFACE_WORDS, TYPE_WORDS, key, meanings
from ..units import ARCSECOND, DEGREE, GON, MILLIGON
from .model import Correlations, Observations
from .names import Register
from .positions import grid_signs, grid_unit
from .reruns import given_sigmas, given_use
from .vectors import read_frames

ENDS = ("station", "target", "backsight")
UNKNOWN_TYPE = -1

_READING = re.compile(r"-?\d+[.,]\d+")
_LEVELLED_LENGTHS = ("distance", "dist", "strecke")


def read_observations(
    columns: Columns, stations: Register, system: System | None, angle_unit: str, length_unit: int
) -> tuple[Observations, Flags]:
    """Return the observations, and which rows have a known type and all their stations.

    A name that is not yet among the `stations` is added to them. `length_unit` is that of the results.
    """
    types = _types(columns)
    known = types != UNKNOWN_TYPE
    types = np.maximum(types, 0)
    counts = np.where(known, trait(types, "ends"), 0)
    ends = {name: _end(columns, name, stations, counts > place) for place, name in enumerate(ENDS)}
    _check_spare_ends(columns, types, known)
    angular = trait(types, "angular")
    value, gon = _values(columns, types, known, system, angle_unit)
    sigma_units = np.where(angular, np.where(gon, CODES["mgon"], CODES["arcsec"]), columns.bare)
    sigma = columns.measures("sigma", angular, sigma_units, rows=known).value
    frame, epoch = read_frames(columns, known & have(types, "geocentric"))
    observations = Observations.of(
        types,
        **ends,
        value=value,
        gon=gon,
        sigma=given_sigmas(columns, sigma, angular, sigma_units),
        p=columns.numbers("p"),
        set=_sets(columns, ends["station"], known & have(types, "in_set")),
        hi=columns.lengths("hi"),
        ht=columns.lengths("ht"),
        length=columns.lengths("length"),
        balance=columns.lengths("balance"),
        use=given_use(columns, columns.flags("use", default=True)),
        surface=np.maximum(columns.words("surface", SURFACE_WORDS), 0),
        id=columns.names("obs_id"),
        group=columns.names("group"),
        set_label=np.where(columns.empty("set"), "", columns.names("set")),
        grid=_grids(columns),
        length_unit=length_unit,
        frame=frame,
        epoch=epoch,
    )
    return observations, known & (sum(end >= 0 for end in ends.values()) == counts)


def read_correlations(columns: Columns, observations: Observations) -> Correlations:
    """Return the correlations, whose table names the observations by their `obs_id`."""
    if not len(columns.table) or not columns.require("obs_a", "obs_b", "rho"):
        return Correlations()
    register = Register(observations.id.tolist())
    first, second = (_observation_rows(columns, name, register) for name in ("obs_a", "obs_b"))
    rho = columns.numbers("rho")
    columns.report(
        "rho",
        ~(np.abs(rho) < 1) & ~columns.faulty("rho") & ((first != second) | (rho != 1)),
        lambda row: tr("“{text}” is no correlation. Give one between −1 and 1.", text=columns.cell("rho", row)),
    )
    found = (first >= 0) & (second >= 0)
    message = tr("An observation's correlation with itself is 1. Name two different observations.")
    columns.report("obs_b", found & (first == second) & (np.abs(rho) < 1), message)
    # A full matrix, with its diagonal and both halves, is welcome so long as the halves agree.
    rows = np.flatnonzero(found & (first != second) & np.isfinite(rho))
    pairs = line_key(first[rows], second[rows])
    _, once, which = np.unique(pairs, return_index=True, return_inverse=True)
    message = tr("An earlier row gives this pair another correlation. Remove one of the two.")
    columns.report("rho", rows[rho[rows] != rho[rows[once]][which]], message)
    kept = np.sort(rows[once])
    return Correlations(first[kept], second[kept], rho[kept])


def value_unit(observations: Observations) -> Floats:
    """Return the size of the user's unit for each value: a degree, a gon, or the unit of length."""
    return np.where(observations.angular, np.where(observations.gon, GON, DEGREE), SIZES[observations.length_unit])


def sigma_unit(observations: Observations) -> Floats:
    """Return the size of the user's unit for each standard deviation: an arcsecond, a milligon, or that of length."""
    return np.where(
        observations.angular, np.where(observations.gon, MILLIGON, ARCSECOND), SIZES[observations.length_unit]
    )


def value_sign(types: Integers, system: System | None) -> Floats:
    """Return -1 for an observed coordinate that the CRS counts to the west or south, and 1 for every other row."""
    east, north = grid_signs(system)
    return np.where(is_type(types, "east"), east, np.where(is_type(types, "north"), north, 1.0))


def _types(columns: Columns) -> Integers:
    """Return the type of each row. A table with one field such as "Distance [m]" needs no `type` and `value`."""
    types = columns.words("type", TYPE_WORDS)
    named = _fields_named_by_type(columns)
    _take_lengths_of_sections(columns, named)
    agrees = len(named) == 1 and ("type" not in columns or set(types.tolist()) == set(named.values()))
    if agrees and "value" not in columns:
        ((columns.headers["value"], code),) = named.items()
        _refuse_qualifier(columns, TYPES[code].name)
        if TYPES[code].angular and key(split_header(columns.headers.get("sigma", ""))[0]) == "sd":
            message = tr(
                "SD may be a slope distance or a standard deviation. "
                "Read a field book with trigpoint:import, or name the field sigma."
            )
            columns.report_field("sigma", message)
        return np.full(len(types), code)
    if agrees and key(columns.headers["value"]) in ("obs", "observation", "beobachtung"):  # Perhaps its number.
        columns.report_rivals("value", [columns.headers["value"], *named])
    elif len(named) > 1 and "type" not in columns and "value" not in columns:
        message = tr(
            "The fields {names} hold several values in a row. Read such a field book with trigpoint:import. "
            "The length of a levelling line belongs in a field named length.",
            names=listing(named),
        )
        columns.report_field("", message)
    elif "type" not in columns and "value" not in columns and _holds_staff_readings(columns):
        columns.report_field("", tr("The table looks like a level book. Read it with trigpoint:import first."))
    elif len(types) and columns.require("type"):
        columns.report("type", columns.empty("type"), tr("The row has no type. Give it one."))
        if "value" not in columns:
            columns.warn_field(
                "planned", "", tr("There is no field “value”, so the network is only planned."), "warning"
            )
    return types


def _take_lengths_of_sections(columns: Columns, named: dict[str, int]) -> None:
    """In a table of levelled sections, take a field "Distance" from those `named` by a type, as their length."""
    lengths = [header for header in named if key(split_header(header)[0]) in _LEVELLED_LENGTHS]
    levelled = [code for code in named.values() if TYPES[code].levelled]
    of_a_total_station = any(name in columns for name in ("type", "value", "length", "hi", "ht"))
    if len(lengths) == len(levelled) == 1 and len(named) == 2 and not of_a_total_station:
        columns.headers["length"] = lengths[0]
        del named[lengths[0]]
        message = tr("The field is read as the length of each levelled section, and not as an observed distance.")
        columns.warn_field("section-lengths", "length", message, "info")


def _holds_staff_readings(columns: Columns) -> bool:
    """Return whether the fields BS and FS hold numbers with decimals, and not the names of stations."""
    return all(any(map(_READING.fullmatch, columns.distinct(name).texts)) for name in ("backsight", "target"))


def _fields_named_by_type(columns: Columns) -> dict[str, int]:
    names = meanings(TYPE_WORDS)
    found = {header: names.get(key(split_header(header)[0])) for header in columns.others}
    return {header: list(TYPE_WORDS).index(name) for header, name in found.items() if name}


def _refuse_qualifier(columns: Columns, kind: str) -> None:
    """Refuse a header such as "Distance (slope)" or "Azimuth (grid)", whose name alone would give the wrong type."""
    note = read_note(columns.headers["value"])
    if note.qualified:
        message = tr(
            "With “{text}” this may not be a plain {kind}. Name the field after its type, such as slope or bearing, "
            "and say in a field “surface” what is already reduced.",
            text=note.text,
            kind=kind,
        )
        columns.report_field("value", message)


def _check_spare_ends(columns: Columns, types: Integers, known: Flags) -> None:
    """Report a station in a row whose type has no place for it, which suggests another type."""
    single = known & (trait(types, "ends") == 1)
    if single.any():
        message = tr("An observed coordinate has no target. For a difference, write the type level, d_east or d_north.")
        columns.report(
            "target", single & ~columns.empty("target") & (columns.names("target") != columns.names("station")), message
        )


def _end(columns: Columns, name: str, stations: Register, needed: Flags) -> Integers:
    """Return the index of the station that a field names, in the rows that need one, and -1 in the others."""
    if not needed.any() or not columns.require(name):
        return np.full(len(needed), -1)
    texts, which = columns.distinct_names(name)
    named = np.bincount(which[needed], minlength=len(texts)) > 0
    places = [stations.find(text) if text else -1 for text in texts]
    for index in np.flatnonzero(named & (np.array(places) < 0)).tolist():
        places[index] = -1 if texts[index].casefold() in PLACEHOLDERS else stations.enter(texts[index])
    indices = np.where(needed, Distinct(texts, which).spread(places, int), -1)
    columns.report(name, needed & (indices < 0), tr("The cell is empty. Give the name of a station."))
    return indices


def _values(
    columns: Columns, types: Integers, known: Flags, system: System | None, angle_unit: str
) -> tuple[Floats, Flags]:
    """Return the values, and which are angles in gon. A coordinate with no unit is in that of the CRS."""
    angular, coordinate = trait(types, "angular"), is_type(types, "east", "north")
    default = np.where(angular, angle_unit_code(angle_unit), np.where(coordinate & bool(system), NO_UNIT, columns.bare))
    value, unit = columns.measures("value", angular, default, columns.units("unit"), rows=known)
    value = np.where(unit == NO_UNIT, value * grid_unit(system), value)
    return value * value_sign(types, system), angular & CENTESIMAL[unit]


def _grids(columns: Columns) -> Texts:
    """Return the labels that a reduction wrote into the field `grid`. The user's own field may hold anything else."""
    header = next((header for header in columns.others if header.casefold() == "grid"), None)
    if header is None:
        return no_texts(len(columns.table))
    cells = distinct(columns.table[header])
    return cells.spread(text if " a=" in text else "" for text in cells.texts)


def _sets(columns: Columns, station: Integers, directions: Flags) -> Integers:
    """Return the number of each direction's set, counted in the order of the stations and then of the table."""
    cells = columns.distinct_names("set")
    numbers: dict[str, int] = {}
    labels = cells.spread(
        (numbers.setdefault("" if text in PLACEHOLDERS else text, len(numbers)) for text in cells.texts), int
    )
    sets = np.full(len(station), -1)
    sets[directions] = np.unique(pair_key(station, labels)[directions], return_inverse=True)[1]
    return sets


def _observation_rows(columns: Columns, name: str, register: Register) -> Integers:
    cells = columns.distinct_names(name)
    rows = cells.spread((register.find(text) if text else -1 for text in cells.texts), int)
    columns.report(
        name,
        rows < 0,
        lambda row: tr("No observation has the obs_id “{text}”. Correct it.", text=columns.cell(name, row)),
    )
    repeated = cells.spread((text in register.repeated for text in cells.texts), bool)
    columns.report(
        name,
        repeated & (rows >= 0),
        lambda row: tr("Several observations have the obs_id “{text}”. Rename them.", text=columns.cell(name, row)),
    )
    return rows
