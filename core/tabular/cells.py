"""Whole columns of cells as text or as numbers. Each distinct cell is read once, and plain numbers all together."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts, no_texts
from ..errors import InputError
from .decimal_marks import Marks
from .notation import PLACEHOLDERS, parse_angle, parse_number

_PLAIN = b"-+.0123456789eE\n"


class Distinct(NamedTuple):
    """The different cells of a column as text, and which of them stands in each row."""

    texts: list[str]
    which: Integers

    def spread(self, values: Iterable[object], dtype: type = object) -> np.ndarray:
        """Return a column from one value for each of the `texts`."""
        return np.array(list(values), dtype=dtype).take(self.which, axis=0)

    @property
    def filled(self) -> Flags:
        """Which rows hold more than a placeholder such as "-" or "NULL"."""
        return self.spread((text.casefold() not in PLACEHOLDERS for text in self.texts), bool)


class Parsed(NamedTuple):
    """For each row the number, unit and hemisphere as written, and why it cannot be read ("" where it can)."""

    number: Floats
    unit: Integers
    hemisphere: Texts
    fault: Texts

    @classmethod
    def plain(cls, number: Floats) -> Parsed:
        """Return numbers that show no unit."""
        count = len(number)
        return cls(number, np.zeros(count, np.int8), no_texts(count), no_texts(count))


def cell_text(cell: object) -> str:
    """Return any cell as text without stray spaces: "" if it is empty, and "12" for the number 12.0."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, (float, np.floating)):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def distinct(column: np.ndarray) -> Distinct:
    """Return the different cells of a column."""
    if column.dtype != object:
        cells, which = np.unique(column, return_inverse=True)
        return Distinct(list(map(cell_text, cells.tolist())), which)
    rows = column.tolist()
    try:
        index = {cell: place for place, cell in enumerate(dict.fromkeys(rows))}
    except TypeError:  # A layer's field can hold lists.
        return distinct(np.array(list(map(cell_text, rows)), dtype=object))
    return Distinct(list(map(cell_text, index)), np.fromiter(map(index.__getitem__, rows), np.intp, len(rows)))


def parse_column(column: np.ndarray, angular: Flags, marks: Marks) -> Parsed:
    """Return what the cells say, read as angles in the rows that are `angular`."""
    numbers = column.astype(float) if column.dtype.kind in "fiu" else _plain_numbers(column.tolist(), marks)
    if numbers is not None:
        return Parsed.plain(numbers)
    parsed = Parsed.plain(np.full(len(column), np.nan))
    for rows, as_angles in ((angular, True), (~angular, False)):
        if rows.any():
            texts, which = distinct(column[rows])
            for whole, part in zip(parsed, _parse_texts(texts, as_angles, marks)):
                whole[rows] = part[which]
    return parsed


def _parse_texts(texts: list[str], angular: bool, marks: Marks) -> Parsed:
    numbers = _plain_numbers(texts, Marks(".,") if angular else marks)
    if numbers is not None:
        return Parsed.plain(numbers)
    parsed = Parsed.plain(np.full(len(texts), np.nan))
    for index, text in enumerate(texts):
        try:
            quantity = parse_angle(text) if angular else parse_number(text, marks.decimal_of(text))
            parsed.number[index], parsed.unit[index], parsed.hemisphere[index] = quantity
        except InputError as error:
            parsed.fault[index] = str(error)
    return parsed


def _plain_numbers(cells: list[Any], marks: Marks) -> Floats | None:
    """Return the numbers if all cells are empty or the text of plain numbers with a decimal mark, or else None."""
    try:
        joined = "\n".join(cells if all(cells) else ["" if cell is None else cell for cell in cells])
    except TypeError:
        return None
    if "." not in marks.decimal and "." in joined:
        return None
    if "," in marks.decimal:
        joined = joined.replace(",", ".")
    if not joined.isascii() or joined.encode().translate(None, _PLAIN) or joined.count("\n") != len(cells) - 1:
        return None
    try:
        texts = joined.split("\n")
        return np.fromiter(map(float, texts if all(texts) else [text or "nan" for text in texts]), float, len(texts))
    except ValueError:
        return None
