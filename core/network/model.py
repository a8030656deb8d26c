"""A network as a frozen value: one array a column, in radians and metres, with NaN for what is unknown."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts, no_texts
from ..language import tr
from ..notices import Notice, Notices, Severity, warnings_of
from ..observation_types import CODES, TYPES, Trait, have, is_type, trait
from ..table import Table
from ..tabular.unit_names import CODES as UNIT_CODES
from ..tabular.unit_names import SIZES

if TYPE_CHECKING:
    from ..projections.geoids import Geoid
    from ..projections.system import System

EAST, NORTH, HEIGHT = 0, 1, 2
"""The order of components wherever an array has three."""


class Surface(IntEnum):
    """What an observed value refers to."""

    MEASURED = 0
    ELLIPSOID = 1
    GRID = 2


@dataclass(frozen=True, eq=False)
class Stations:
    """The stations, in the order of the user's table.

    `lat`, `lon` (from Greenwich) are known wherever the position is and the network has a system. `east`, `north`
    are known wherever the position is and the system is projected or there is none; they are metres that grow to
    the east and north, whatever the unit and the axes of the CRS. `height` counts from the geoid, and `geoid` from
    the ellipsoid. `fixed`, `datum` and `prior` (standard deviations) have a column for each component. The plumb
    line is given by `astro_lat`, `astro_lon` (from Greenwich) or else by `xi`, `eta`; `sigma_lon` is the standard
    deviation of the astronomic longitude. `h_ellips` is the given height above the ellipsoid, where `height` was
    derived from it, so that a better `geoid` can derive it again. `shift` is by how much an earlier adjustment has
    moved each component: 0 where it is as the user gave it, and NaN where the user gave none.
    """

    id: Texts
    lat: Floats
    lon: Floats
    east: Floats
    north: Floats
    height: Floats
    geoid: Floats
    fixed: Flags
    datum: Flags
    prior: Floats
    astro_lat: Floats
    astro_lon: Floats
    xi: Floats
    eta: Floats
    sigma_lon: Floats
    h_ellips: Floats
    shift: Floats

    @classmethod
    def of(cls, id: Any, **columns: Any) -> Stations:
        """Return stations from the columns that are known. A single value stands for a whole column."""
        count = len(id)
        blank = {column.name: np.full(count, np.nan) for column in fields(cls)}
        blank.update(id=np.empty(count, object), prior=np.full((count, 3), np.nan), shift=np.zeros((count, 3)))
        blank.update(fixed=np.zeros((count, 3), bool), datum=np.zeros((count, 3), bool))
        return cls(**_filled(blank, {"id": id, **columns}))

    def __len__(self) -> int:
        return len(self.id)

    @property
    def placed(self) -> Flags:
        """Which stations have a position."""
        return np.isfinite(self.lat) | np.isfinite(self.east)

    @property
    def given(self) -> Flags:
        """Which components (stations, 3) have a value that goes back to one of the user's."""
        return np.column_stack([self.placed, self.placed, np.isfinite(self.height)]) & np.isfinite(self.shift)

    def take(self, chosen: Flags | Integers) -> Stations:
        """Return some of the stations."""
        return Stations(*(getattr(self, column.name)[chosen] for column in fields(self)))


@dataclass(frozen=True, eq=False)
class Observations:
    """The observations, in the order of the user's table.

    `type` holds the codes of `observation_types`, and `surface` the values of `Surface`. `station`, `target` and
    `backsight` index the stations. `set` numbers the direction sets from 0, each at one station, and is -1 for other
    types. An observed `east` or `north` counts like `Stations.east` and `north`. `gon` marks the angles that the user
    gave in gon, and gets back in gon and mgon. `length` is that of a levelling line, and `group` the name under which
    variance components are estimated. `p` is the weight by which the instrument's variance is divided. `set_label` is
    the user's name for the set, and `grid` the label of the grid in which a reduced row counts. Texts are "" where
    there is none. `length_unit` is the unit in which the user gets lengths back, as an index of `UNITS`. `frame` names
    the reference frame of a geocentric row, and `epoch` is the decimal year at which it was observed.
    `balance` is by how much the backsights of a levelled section are longer than its foresights.
    """

    type: Integers
    station: Integers
    target: Integers
    backsight: Integers
    value: Floats
    sigma: Floats
    set: Integers
    hi: Floats
    ht: Floats
    length: Floats
    use: Flags
    surface: Integers
    gon: Flags
    id: Texts
    group: Texts
    p: Floats
    set_label: Texts
    grid: Texts
    length_unit: Integers
    frame: Texts
    epoch: Floats
    balance: Floats

    @classmethod
    def of(cls, type: Any, station: Any, **columns: Any) -> Observations:
        """Return observations from the columns that are known. A single value stands for a whole column.

        `type` may hold names or codes. Without `set`, the directions of each station form one set.
        """
        count = len(station)
        type = np.asarray(type)
        if type.dtype.kind in "OU":
            names, which = np.unique(type, return_inverse=True)
            type = np.array([CODES[name] for name in names], dtype=np.int8)[which]
        numbers = ("value", "sigma", "hi", "ht", "length", "p", "epoch", "balance")
        blank = {name: np.full(count, np.nan) for name in numbers}
        blank.update({name: np.full(count, -1) for name in ("station", "target", "backsight", "set")})
        blank.update({name: np.zeros(count, np.int8) for name in ("type", "surface")})
        blank.update({name: no_texts(count) for name in ("id", "group", "set_label", "grid", "frame")})
        blank.update(length_unit=np.full(count, UNIT_CODES["m"], np.int8))
        blank.update(use=np.ones(count, bool), gon=np.zeros(count, bool))
        filled = _filled(blank, {"type": type, "station": station, **columns})
        if "set" not in columns:
            directions = have(filled["type"], "in_set")
            filled["set"][directions] = np.unique(filled["station"][directions], return_inverse=True)[1]
        return cls(**filled)

    def __len__(self) -> int:
        return len(self.type)

    @property
    def angular(self) -> Flags:
        """Which values are angles."""
        return trait(self.type, "angular")

    def are(self, *names: str) -> Flags:
        """Return which rows have one of the named types."""
        return is_type(self.type, *names)

    def have(self, *traits: Trait) -> Flags:
        """Return which rows have a type with any of the `traits`."""
        return have(self.type, *traits)

    def take(self, chosen: Flags | Integers) -> Observations:
        """Return some of the rows."""
        return Observations(*(getattr(self, column.name)[chosen] for column in fields(self)))


@dataclass(frozen=True, eq=False)
class Correlations:
    """Correlation coefficients `rho` between the rows `first` and `second`, each pair once."""

    first: Integers = field(default_factory=lambda: np.empty(0, int))
    second: Integers = field(default_factory=lambda: np.empty(0, int))
    rho: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Network:
    """Stations and observations in a coordinate system, or in a local plane where `system` is None.

    `station_table` and `observation_table` are the user's tables, row for row, with the fields that were recognised
    under their standard names; their other fields pass through to the results. `notices` are what the user should
    know about how the tables were understood, and `warnings` the messages of those that are more than information.
    `length_unit` names the unit in which the user gave bare lengths and a local plane, and gets them back.
    `geoid` is the model that gives each station its geoid height once it has a position, and with `geoid_deflections`
    its slope gives the plumb lines that are not known otherwise.
    """

    stations: Stations
    observations: Observations
    system: System | None = None
    correlations: Correlations = field(default_factory=Correlations)
    station_table: Table | None = None
    observation_table: Table | None = None
    warnings: tuple[str, ...] = ()
    notices: Notices = ()
    length_unit: str = "m"
    geoid: Geoid | None = None
    geoid_deflections: bool = False

    @property
    def metres_per_unit(self) -> float:
        """The size of `length_unit`."""
        return float(SIZES[UNIT_CODES[self.length_unit]])

    def with_notices(self, *notices: Notice) -> Network:
        """Return the network with further notices."""
        return replace(self, notices=self.notices + notices, warnings=self.warnings + warnings_of(notices))

    def with_stations(self, **columns: np.ndarray) -> Network:
        """Return the network with some columns of its stations replaced."""
        return replace(self, stations=replace(self.stations, **columns))

    def with_observations(self, **columns: np.ndarray) -> Network:
        """Return the network with some columns of its observations replaced."""
        return replace(self, observations=replace(self.observations, **columns))

    def named_by(self, chosen: Flags) -> Flags:
        """Return which stations the `chosen` rows name."""
        rows, named = self.observations, np.zeros(len(self.stations) + 1, bool)
        for end in (rows.station, rows.target, rows.backsight):
            named[end[chosen]] = True
        return named[:-1]

    def describe(self, row: int) -> str:
        """Return an observation's name for a message: "observations.csv, row 7 (distance A → B)"."""
        observations, ids = self.observations, self.stations.id
        kind = TYPES[observations.type[row]]
        ends = [ids[end[row]] for end in (observations.station, observations.target, observations.backsight)]
        what = f"{kind.name} {' → '.join(ends[: min(kind.ends, 2)])}"
        if kind.ends == 3:
            what = tr(
                "angle at {station} from {backsight} to {target}", station=ends[0], backsight=ends[2], target=ends[1]
            )
        table = Table({}) if self.observation_table is None else self.observation_table
        lines = set(table.source_lines([row])) - {table.row_number(row)}
        file = table["file"][row] if "file" in table.columns else None
        for line in lines:
            if isinstance(file, str) and file:
                what = tr("{row}, line {number} of {file}", row=what, number=line, file=file)
            else:
                what = tr("{row}, line {number} of the field file", row=what, number=line)
        if observations.id[row] and not lines:
            what = f"obs_id {observations.id[row]}, {what}"
        return f"{table.place(row)} ({what})"

    def notice(self, code: str, severity: Severity, text: str, rows: Iterable[int]) -> Notice:
        """Return a notice on some observations, with their numbers and their lines in the field file."""
        table, indices = Table({}) if self.observation_table is None else self.observation_table, list(rows)
        numbers = tuple(map(table.row_number, indices))
        return Notice(code, severity, text, rows=numbers, lines=table.source_lines(indices), source=table.source)


def _filled(blank: dict[str, np.ndarray], columns: dict[str, Any]) -> dict[str, np.ndarray]:
    for name, values in columns.items():
        blank[name][...] = values
    return blank
