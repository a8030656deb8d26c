"""From the lines below a header to an array of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain, repeat
from operator import contains, itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, Texts
from ..language import tr
from ..notices import Notice
from ..progress import Progress
from ..table import Table
from . import limits
from .formulas import revived
from .layout import Layout, count_numbers, is_comment, split_line
from .problems import INVALID, Problems, ProblemsError

_CELLS_AT_ONCE = 200_000
_RULE = re.compile(r"[-=_]{3}[-=_+|\s]*|```\w*")
_QUOTED_COMMENT = re.compile(r'"# [^"]*"[,;\t|]+')
_PARTED_NUMBER = re.compile(r",-?\d+,\d+,")
_MAY_START_NO_ROW = re.compile(r"[\s#/%!=`_-]")


class Body(NamedTuple):
    """The text of each row, the number of the line on which it starts, and the indices of the comment lines."""

    rows: list[str]
    numbers: Integers
    comments: list[int]


def find_rows(lines: list[str], layout: Layout, source: str) -> tuple[Layout, Body]:
    """Return the rows below the header, without empty lines, comments and rules, and the header, which may go on."""
    below = lines[layout.line + 1 :]
    starts = "".join(set(map(itemgetter(slice(1)), below)))
    if all(below) and not _MAY_START_NO_ROW.search(starts) and not _has_quotes(layout.header, *below):
        return layout, Body(below, np.arange(len(below)) + layout.line + 2, [])
    numbered = enumerate(below, layout.line + 2)
    layout = layout._replace(header=_whole_row(layout.line + 1, layout.header, numbered, layout, source))
    rows, numbers, comments = [], [], []
    for number, line in numbered:
        start = line.lstrip()
        if is_comment(start) or _QUOTED_COMMENT.fullmatch(start):
            comments.append(number - 1)
        elif start and not _RULE.fullmatch(start):
            rows.append(_whole_row(number, line, numbered, layout, source) if '"' in line else line)
            numbers.append(number)
    return layout, Body(rows, np.array(numbers, dtype=int), comments)


def looks_like_row(line: str, separator: str, width: int) -> bool:
    """Return whether a line has a cell for each field, and a number among them."""
    cells = split_line(line, separator)
    return len(cells) == width and count_numbers(cells) > 0


def split_rows(rows: list[str], width: int, separator: str, places: Table, progress: Progress) -> Texts:
    """Return the cells as an array (rows, fields), without stray spaces, and with None for an empty one."""
    cells = np.empty((len(rows), width), dtype=object, order="F")
    too_wide: list[int] = []
    step = _CELLS_AT_ONCE // width
    for start in range(0, len(rows), step):
        progress(start / len(rows))
        block = rows[start : start + step]
        joined = separator.join(block)
        if '"' not in joined and set(map(str.count, block, repeat(separator))) == {width - 1}:
            flat = joined.split(separator)
        else:
            split = list(csv.reader(block, delimiter=separator, skipinitialspace=True))
            too_wide += [index for index, row in enumerate(split, start) if "".join(row[width:]).strip()]
            flat = list(chain.from_iterable(row[:width] + [""] * (width - len(row)) for row in split))
        for field in range(width):
            cells[start : start + step, field] = _tidy(flat[field::width])
    problems = Problems()
    message = tr(
        "The row has more cells than the header has fields. Put a cell that holds the separator, "
        "such as a decimal comma, in quotation marks."
    )
    problems.add_rows(INVALID, "error", places, "", np.array(too_wide, dtype=int), lambda row: message)
    problems.raise_errors()
    return cells


def rows_with_decimal_commas(rows: list[str], width: int) -> list[int]:
    """Return the rows between commas that have a cell too many, where a decimal comma has pushed out an empty one."""
    commas = np.fromiter(map(str.count, rows, repeat(",")), int, len(rows))
    wide = np.flatnonzero(commas > max(width - 1, commas.min(initial=limits.LINE_CHARACTERS))).tolist()
    return [index for index in wide if '"' not in rows[index] and _PARTED_NUMBER.search(rows[index])]


def _has_quotes(*lines: str) -> bool:
    return any(map(contains, lines, repeat('"')))


def _tidy(column: list[str]) -> list[str | None]:
    """Return the cells of a column, of which equal ones now share their memory."""
    shared: dict[str, Any] = {"": None}
    cells = list(map(shared.setdefault, column, column))
    joined = "".join(shared)
    if "'" in joined or "=" in joined or len("".join(joined.split())) < len(joined):
        tidy = {cell: revived(cell.strip()) or None for cell in shared}
        return list(map(tidy.__getitem__, column))
    return cells


@cache
def _well_quoted(separator: str) -> re.Pattern[str]:
    """Return the pattern of a line that closes every cell which it opens with a quotation mark."""
    cell = rf'(?: *"[^"]*(?:""[^"]*)*"(?!")|(?! *"))[^{separator}]*'
    return re.compile(f"{cell}(?:[{separator}]{cell})*")


def _whole_row(number: int, first: str, rest: Iterator[tuple[int, str]], layout: Layout, source: str) -> str:
    """Return a row, with as many more lines as a cell in quotation marks runs over."""
    separator = layout.separator
    closed = _well_quoted(separator).fullmatch
    if separator == " " or closed(first):
        return first
    parts, length, width = [first], len(first), len(layout.names)
    complete = first.count(separator) >= width - 1 > 0
    for _, line in rest:
        parts.append(line)
        length += len(line) + 1
        if length > limits.LINE_CHARACTERS or (complete and looks_like_row(line.replace('"', ""), separator, width)):
            break
        if closed('"' + line):
            return "\n".join(parts)
    message = tr("A quotation mark opens a cell, and none closes it. Remove it.")
    raise ProblemsError([Notice(INVALID, "error", message).within(source, number)])
