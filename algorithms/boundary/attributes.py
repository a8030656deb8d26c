"""Attribute values of QGIS to the columns of a table, and back."""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from .compat import field_kind, is_null, new_field

_PLAIN = {str, int, float, bool}
_KINDS = {
    str: "text",
    int: "integer",
    float: "real",
    bool: "flag",
    bytes: "bytes",
    datetime.date: "date",
    datetime.time: "time",
    datetime.datetime: "moment",
}


def from_qt(values: Sequence[Any]) -> Sequence[Any]:
    """Return attributes as Python's values, with None for what is empty."""
    if set(map(type, values)) <= _PLAIN:
        return values
    return [value if type(value) in _PLAIN else _to_python(value) for value in values]


def column_from(values: Sequence[Any], field: QgsField) -> np.ndarray:
    """Return a field's values, from `from_qt`, as a column. Whole numbers with gaps stay whole, as objects."""
    kind, types = field_kind(field), set(map(type, values))
    if kind == "real" and types <= {float, int, type(None)}:
        return np.array(values, dtype=float)
    if (kind in ("integer", "short") and types <= {int}) or (kind == "flag" and types <= {bool}):
        return np.array(values, dtype=bool if kind == "flag" else np.int64)
    column = np.empty(len(values), object)
    column[:] = values if kind else [None] * len(values)
    if not kind:  # numpy would unpack lists
        for row, value in enumerate(values):
            column[row] = value
    return column


def field_for(name: str, column: np.ndarray) -> tuple[QgsField, np.ndarray]:
    """Return the field that holds all of a column, and the column with values of that field's type."""
    if column.dtype.kind != "O":
        kind = {"f": "real", "i": "integer", "u": "integer", "b": "flag"}.get(column.dtype.kind, "text")
        return new_field(name, kind), column
    types = set(map(type, column.tolist())) - {type(None)}
    if any(issubclass(kind, (np.generic, float)) for kind in types):
        column = np.frompyfunc(plain, 1, 1)(column)
        types = set(map(type, column)) - {type(None)}
    if types == {int, float}:
        return new_field(name, "real"), column
    if len(types) == 1 and types <= set(_KINDS):
        return new_field(name, _KINDS[types.pop()]), column
    return new_field(name, "text"), np.array([None if value is None else str(value) for value in column], object)


def values_of(column: np.ndarray) -> list[Any]:
    """Return a column as Python's values, with None for what is empty or not finite."""
    if column.dtype.kind != "f" or np.isfinite(column).all():
        return column.tolist()
    return np.where(np.isfinite(column), column, None).tolist()  # type: ignore[call-overload]


def to_qt(value: Any) -> Any:
    """Return a Python value in the form that a feature takes."""
    if isinstance(value, datetime.datetime):
        return QDateTime.fromString(value.isoformat(timespec="milliseconds"), Qt.DateFormat.ISODateWithMs)
    if isinstance(value, datetime.date):
        return QDate(value.year, value.month, value.day)
    if isinstance(value, datetime.time):
        return QTime(value.hour, value.minute, value.second, value.microsecond // 1000)
    return QByteArray(value) if isinstance(value, bytes) else value


def as_text(value: Any) -> str:
    """Return a value as a database reads it: a number with all digits, a date as in ISO 8601, and a list as JSON."""
    return json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, (list, dict)) else str(value)


def _to_python(value: Any) -> Any:
    if is_null(value) or (isinstance(value, (QDate, QTime, QDateTime)) and not value.isValid()):
        return None
    if isinstance(value, QDateTime):
        if value.timeSpec() == Qt.TimeSpec.LocalTime:
            return value.toPyDateTime()
        return value.toPyDateTime().replace(tzinfo=datetime.timezone(datetime.timedelta(seconds=value.offsetFromUtc())))
    if isinstance(value, QDate):
        return value.toPyDate()
    if isinstance(value, QTime):
        return value.toPyTime()
    if isinstance(value, QByteArray):
        return None if value.isNull() else value.data()
    return value


def plain(value: Any) -> Any:
    """Return a number of numpy as Python's own, and None for one that is not finite."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
