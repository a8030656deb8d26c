"""Vectors and geocentric positions as wholes: which rows are their components, and in which frame they are given."""

from __future__ import annotations

import calendar
import re
from contextlib import suppress
from datetime import date

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts, first_of_kind, no_texts, repetition
from ..language import tr
from ..observation_types import trait
from ..tabular.values import Columns
from .model import Observations

_YEAR = re.compile(r"(?:19[89]|20\d)\d(?:[.,]\d+)?")
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)(?:[ T].*)?"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})(?: .*)?"),
)


def components(rows: Observations, chosen: Flags) -> Integers:
    """Return (wholes, 3): the `chosen` rows that are the components of one vector or point, and -1 for a missing one.

    They are east, north and up, or X, Y and Z.
    The first row of each type along a line goes with the first of the others, the second with the second, and so on.
    """
    at = np.flatnonzero(chosen)
    station, target, kind = rows.station[at], rows.target[at], rows.type[at]
    first = first_of_kind(station, target, trait(kind, "geocentric"), repetition(station, target, kind))
    leaders, whole = np.unique(first, return_inverse=True)
    members = np.full((len(leaders), 3), -1)
    members[whole, trait(kind, "axis")] = at
    return members


def read_frames(columns: Columns, geocentric: Flags) -> tuple[Texts, Floats]:
    """Return the fields `frame` and `epoch` of the `geocentric` rows. In other rows they are the user's own."""
    frames, epochs = no_texts(len(geocentric)), np.full(len(geocentric), np.nan)
    if not geocentric.any():
        return frames, epochs
    own = columns.also({"frame": "reference_frame ref_frame bezugsrahmen", "epoch": "epoche"})
    framed = geocentric & ~own.empty("frame")
    frames[framed] = own.names("frame")[framed]
    cells = own.distinct_names("epoch")
    epochs[framed] = cells.spread(map(decimal_year, cells.texts), float)[framed]
    message = tr("This is no epoch. Write a year such as 2018.4, or a date such as 2018-05-30.")
    own.warn_together("unread-cell", "epoch", framed & np.isnan(epochs) & ~own.empty("epoch"), message, "warning")
    return frames, epochs


def decimal_year(text: str) -> float:
    """Return the epoch that is written as 2018.41, 2018-05-30 or 30.05.2018, or else NaN. A date means its start."""
    if _YEAR.fullmatch(text):
        return float(text.replace(",", "."))
    for found in filter(None, (pattern.fullmatch(text) for pattern in _DATES)):
        with suppress(ValueError):
            day = date(**{part: int(number) for part, number in found.groupdict().items()})
            return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))
    return np.nan
