"""Habits of keeping a spreadsheet that leave every cell readable, and yet change what the table says.

A merged cell fills only its first row, ticks leave the other rows empty, and a block is easily pasted twice.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, first_of_kind, sorted_order
from ..indexing import pair_key
from ..language import tr
from ..tabular.unit_names import CODES, unit_code
from ..tabular.values import Columns
from .model import Observations

SHORTEST_ECHO = 10
"""Fewer rows may repeat earlier ones because the readings agreed."""

_SMALL_UNITS = {CODES[name] for name in ("mm", "cm", "arcsec", "mgon", "cc")}


def check_habits(observations: Observations, columns: Columns, complete: Flags) -> None:
    """Warn of empty cells that seem to mean something, and of rows that stand in the table twice."""
    used = complete & observations.use
    _check_sets(observations, columns, used)
    _check_heights(observations, columns, used)
    for name in ("unit", "surface"):
        _check_said_once(observations, columns, name, used)
    _check_lengths(observations, columns, used)
    _check_ticks(observations, columns)
    _check_unit_of_sigma(columns)
    _check_echoes(observations, columns, used)


def _warn_once(columns: Columns, name: str, rows: Flags, message: str) -> None:
    """Warn at the first of the rows, and count them all."""
    count = tr("Rows of this kind: {count}.", count=np.count_nonzero(rows))
    columns.warn("empty-cell", name, np.flatnonzero(rows)[:1], f"{message} {count}")


def _check_sets(observations: Observations, columns: Columns, used: Flags) -> None:
    """A direction that is alone in its set says nothing, so its label was meant for the rows below it too."""
    rows = np.flatnonzero(used & observations.have("in_set"))
    sets, station, empty = observations.set[rows], observations.station[rows], columns.empty("set")[rows]
    label_alone = ~empty & (np.bincount(sets)[sets] == 1)
    below = np.zeros(len(used), bool)
    below[rows[1:]] = label_alone[:-1] & empty[1:] & (station[1:] == station[:-1])
    message = tr("The cell is empty, so this direction is not in the set of the one above. Fill in every row of a set.")
    _warn_once(columns, "set", below, message)


def _check_heights(observations: Observations, columns: Columns, used: Flags) -> None:
    """An instrument has a height for all the sights of its station, and a target for all the readings of its sight."""
    sloping = used & observations.have("inclined", "from_zenith")
    sight = pair_key(observations.station, observations.target)
    for name, group in (("hi", observations.station), ("ht", sight)):
        if name in columns:
            raised = np.abs(getattr(observations, name)) > 0
            firsts = [np.flatnonzero(rows)[np.unique(group[rows], return_index=True)[1]] for rows in (used, sloping)]
            begun = np.concatenate([group[first[raised[first]]] for first in firsts])
            message = tr(
                "The cell is empty and counts as 0, though a related row above has a height. Fill it in, or write 0."
            )
            empty = sloping & columns.empty(name)
            merged = empty & np.isin(group, begun)
            _warn_once(columns, name, merged, message)
            # A set-up with heights for some of its sights lacks the others. Another set-up may be on a pillar.
            beside = np.isin(observations.station, observations.station[sloping & raised])
            message = tr(
                "The cell is empty and counts as 0, though other sights have a height. Fill it in, or write 0."
            )
            _warn_once(columns, name, empty & ~merged & beside, message)
            if (sloping & raised).any():
                columns.warn_together("empty-cell", name, empty & ~merged & ~beside, message, "warning")


def _check_lengths(observations: Observations, columns: Columns, used: Flags) -> None:
    sections = used & observations.have("levelled") & np.isnan(observations.sigma)
    if (sections & (observations.length > 0)).any():
        message = tr("The cell is empty, so the section is weighted by the distance of its ends, or else as 1 km.")
        columns.warn_together("empty-cell", "length", sections & columns.empty("length"), message, "warning")


def _check_said_once(observations: Observations, columns: Columns, name: str, used: Flags) -> None:
    """Warn where the first row of a type fills a field that most of the others leave empty."""
    if name not in columns:
        return
    empty, missed = columns.empty(name), np.zeros(len(used), bool)
    meaning = observations.surface if name == "surface" else columns.units_read["value"]
    for code in np.unique(observations.type[used]):
        rows = np.flatnonzero(used & (observations.type == code))
        if not empty[rows[0]] and 2 * np.count_nonzero(empty[rows]) > len(rows):
            missed[rows] = empty[rows] & (meaning[rows] != meaning[rows[0]])
    _warn_once(columns, name, missed, tr("The cell is empty, and does not repeat the one above. Fill in every row."))


def _check_ticks(observations: Observations, columns: Columns) -> None:
    empty = columns.empty("use")
    if observations.use.all() and not empty.all():
        _warn_once(columns, "use", empty, tr("The cell is empty, so the row is used. To leave it out, write no."))


def _check_unit_of_sigma(columns: Columns) -> None:
    headers = list(columns.table.columns)
    beside_sigma = (columns.headers.get("sigma", ""), columns.headers.get("unit", "")) in zip(headers, headers[1:])
    if beside_sigma and _SMALL_UNITS & set(map(unit_code, columns.distinct("unit").texts)):
        message = tr("This is read as the unit of the value. That of sigma belongs in its cell or header, as in 3 mm.")
        columns.warn_field("sigma-unit", "unit", message)


def _check_echoes(observations: Observations, columns: Columns, used: Flags) -> None:
    """Warn of a block of rows that repeats an earlier block exactly, since it would count as new evidence."""
    rows = np.flatnonzero(used & np.isfinite(observations.value))
    keys = [getattr(observations, name)[rows] for name in ("type", "station", "target", "set")]
    sight = first_of_kind(*keys)
    repeated = np.flatnonzero(np.bincount(sight)[sight] > 1)
    kind = first_of_kind(sight[repeated], observations.value[rows[repeated]])
    order, same = repeated[sorted_order(kind)], np.diff(np.sort(kind)) == 0
    lag = np.zeros(len(rows), int)
    lag[order[1:][same]] = np.diff(order)[same]
    starts = np.flatnonzero(np.diff(lag, prepend=-1))
    lengths = np.diff(starts, append=len(lag))
    echo = (lag[starts] >= SHORTEST_ECHO) & (lengths >= SHORTEST_ECHO)
    blocks = {rows[start]: (rows[start - lag[start]], length) for start, length in zip(starts[echo], lengths[echo])}
    columns.warn(
        "repeated-rows",
        "",
        rows[starts[echo]],
        lambda row: tr(
            "From here, {count} rows repeat those from row {number} exactly. If they were pasted twice, remove them.",
            count=blocks[row][1],
            number=columns.table.row_number(blocks[row][0]),
        ),
    )
