"""GeoPackages, after the OGC's standard 12-128r18. QGIS lays out a layer, and SQLite takes its rows in bulk.

Every name in a statement of SQL here goes through `quoted` or `literal`.
"""

from __future__ import annotations

import math
import sqlite3
import struct
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import repeat
from operator import is_
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsVectorLayer

from ...core.arrays import Integers
from ...core.language import tr
from ...core.progress import Progress, part
from .compat import field_kind
from .databases import STYLES, new_table, transaction
from .datasets import MemoryFolder, checked, execute, layers_of, literal, opened, quoted
from .layers import PLAIN_KINDS, Draft, batches, opened_layer, shares, writer_of
from .rtree import packed
from .staging import require_room
from .wkb import Geometries

_STYLE_NAME = "Trigpoint"
_MOST_VARIABLES = 4096 if sqlite3.sqlite_version_info >= (3, 32) else 999


def write_geopackage(layers: Mapping[str, Draft], path: Path, progress: Progress) -> None:
    """Write a new GeoPackage. Python's SQLite is for this alone: it may not be the one that holds QGIS's locks."""
    in_bulk = {name: draft for name, draft in layers.items() if _is_plain(draft)}
    steps = dict(zip(sorted(layers, key=in_bulk.__contains__), shares(len(layers), progress)))
    with MemoryFolder() as memory:
        for name, draft in layers.items():
            key = "fid" if _has_key(draft) else draft.unused_name("fid")
            options = [f"FID={key}", f"GEOMETRY_NAME={draft.unused_name('geom')}"]
            with writer_of(draft, memory.path("new.gpkg"), "GPKG", name, options) as writer:
                if name not in in_bulk:
                    draft.fill(writer, steps[name])
        memory.save("new.gpkg", path)
    for name, draft in in_bulk.items():
        geometry = draft.unused_name("geom")
        with closing(sqlite3.connect(path)) as database, database, _without_triggers(database, name):
            _insert(database, draft, name, geometry, part(steps[name], 0, 0.8))
            if draft.geometries:
                keys = draft.columns[draft.fields.indexOf("fid")] if _has_key(draft) else np.arange(draft.count) + 1
                _index(database, draft.geometries, keys, name, geometry, part(steps[name], 0.8, 1))


def store_style(path: Path, name: str, style: Callable[[QgsVectorLayer], None]) -> None:
    """Style a layer of a new GeoPackage, and keep that as its default."""
    require_room(path)  # QGIS would not tell why it fails.
    with opened_layer(f"{path}|layername={name}") as layer:
        style(layer)
        save = layer.saveStyleToDatabaseV2 if hasattr(layer, "saveStyleToDatabaseV2") else layer.saveStyleToDatabase
        save(_STYLE_NAME, "", True, "")
    with closing(sqlite3.connect(path)) as database:
        if not database.execute("SELECT 1 FROM layer_styles WHERE f_table_name = ?", [name]).fetchall():
            raise OSError(tr("QGIS did not store the style of {layer}", layer=name))


@contextmanager
def merging(staged: Path, path: Path, progress: Progress) -> Iterator[None]:
    """Copy the layers and styles of `staged` into `path`, in a transaction that ends with the `with` block."""
    with opened(staged, ["GPKG"]) as source, transaction(path, "GPKG") as target:
        execute(target, f"ATTACH DATABASE {literal(str(staged))} AS staged")
        layers = {layer.GetName(): layer for layer in layers_of(source)}
        styles = layers.pop(STYLES, None)
        for layer in layers.values():
            _replace_layer(layer, target, path, progress)
        if styles is not None:
            if not _has_styles(target):
                _layer_like(styles, target, path)
            _copy_rows(styles, target, {name: quoted(name) for name in _field_names(styles)})
        yield


def _is_plain(draft: Draft) -> bool:
    """Return whether SQLite can take the rows as they are: they have no curves, dates or lists."""
    curved = draft.geometries is not None and not 1 <= draft.geometries.type % 1000 <= 6
    return not curved and all(field_kind(field) in PLAIN_KINDS for field in draft.fields)


def _has_key(draft: Draft) -> bool:
    """Return whether a field `fid` can be the primary key, which also sets the order of the rows."""
    index = draft.fields.indexOf("fid")
    if index < 0 or draft.columns[index].dtype.kind != "i":
        return False
    return bool((np.diff(draft.columns[index], prepend=-1) > 0).all())


@contextmanager
def _without_triggers(database: sqlite3.Connection, layer: str) -> Iterator[None]:
    """Put aside the triggers that count and index the rows one by one, with functions that only GDAL has."""
    database.execute("PRAGMA synchronous = OFF")
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = dict(database.execute(query, [layer]))
    for name in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    yield
    for statement in triggers.values():
        database.execute(statement)


def _insert(database: sqlite3.Connection, draft: Draft, layer: str, geometry: str, progress: Progress) -> None:
    (system,) = database.execute("SELECT srs_id FROM gpkg_contents WHERE table_name = ?", [layer]).fetchone()
    header = bytearray(struct.pack("<2sBBi", b"GP", 0, 1, system or 0))  # version 1, little-endian, no envelope
    filled = {name: column for name, column in zip(draft.fields.names(), draft.columns) if not _is_empty(column)}
    filled = filled or dict(zip(draft.fields.names(), draft.columns))
    names, blobs = list(filled) + ([geometry] if draft.geometries else []), draft.geometries and draft.geometries.blobs
    for rows in batches(draft.count, progress):
        values = [_for_binding(column[rows]) for column in filled.values()]
        if blobs:
            values.append([header + blob if blob else None for blob in blobs[rows]])
        _add_rows(database, f"{quoted(layer)} ({', '.join(map(quoted, names))})", values)
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [draft.count, layer])


def _is_empty(column: np.ndarray) -> bool:
    """Return whether a column holds nothing, so that its field may be left to be NULL by itself."""
    if column.dtype.kind == "O":
        return all(map(is_, column.flat, repeat(None)))
    return column.dtype.kind == "f" and not np.isfinite(column).any()


def _for_binding(column: np.ndarray) -> list[Any]:
    """Return a column without None and flags, which Python binds slowly. SQLite stores NaN as NULL."""
    if column.dtype.kind == "f":
        return np.where(np.isinf(column), np.nan, column).tolist()
    if column.dtype.kind == "O":
        values = column.tolist()
        return values if all(values) else [math.nan if value is None else value for value in values]
    return (column.astype(np.int8) if column.dtype.kind == "b" else column).tolist()


def _index(
    database: sqlite3.Connection, geometries: Geometries, keys: Integers, layer: str, geometry: str, progress: Progress
) -> None:
    """Fill the spatial index, and record the layer's extent."""
    rows, boxes = geometries.boxes()
    if not len(rows):
        return
    index, keys = f"rtree_{layer}_{geometry}", keys[rows]
    nodes = quoted(f"{index}_node")
    (node_size,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec
    try:
        database.execute(f"DELETE FROM {nodes}")  # nosec
    except sqlite3.DatabaseError:  # In its defensive mode, usual on macOS, SQLite alone may write the nodes.
        database.execute("PRAGMA cache_size = -65536")  # KiB
        table, columns = index, [keys, *boxes.T]
    else:
        tree = packed(keys, boxes, node_size)
        database.executemany(f"INSERT INTO {nodes} VALUES (?, ?)", tree.nodes)  # nosec
        database.executemany(f"INSERT INTO {quoted(f'{index}_parent')} VALUES (?, ?)", tree.parents)  # nosec
        table, columns = f"{index}_rowid", [keys, tree.leaves]
    for some in batches(len(keys), progress):
        _add_rows(database, quoted(table), [column[some].tolist() for column in columns])
    database.execute(
        "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?",
        [*boxes[:, ::2].min(axis=0).tolist(), *boxes[:, 1::2].max(axis=0).tolist(), layer],
    )


def _add_rows(database: sqlite3.Connection, table: str, columns: list[list[Any]]) -> None:
    """Insert many rows with each statement, which takes a third less time than one by one. `table` is quoted."""
    width = len(columns)
    cells, step = [None] * (width * len(columns[0])), width * max(_MOST_VARIABLES // width, 1)
    for place, column in enumerate(columns):
        cells[place::width] = column
    row = f"({','.join('?' * width)})"
    for start in range(0, len(cells), step):
        some = cells[start : start + step]
        database.execute(f"INSERT INTO {table} VALUES {','.join([row] * (len(some) // width))}", some)  # nosec


def _replace_layer(layer: Any, target: Any, path: Path, progress: Progress) -> None:
    _layer_like(layer, target, path)
    name, key, geometry = literal(layer.GetName()), layer.GetFIDColumn(), layer.GetGeometryColumn()
    values = {field: quoted(field) for field in (key, *_field_names(layer))}
    if geometry:  # Each geometry names its system, by a number that differs from file to file.
        system = execute(target, f"SELECT srs_id FROM main.gpkg_contents WHERE table_name = {name}")  # nosec
        blob, number = quoted(geometry), struct.pack("<i", system).hex()
        values[geometry] = f"CAST(substr({blob}, 1, 4) || X'{number}' || substr({blob}, 9) AS BLOB)"
    last = f"SELECT coalesce(max({quoted(key)}), -1) FROM main.{quoted(layer.GetName())}"  # nosec
    following = f"WHERE {quoted(key)} > ({last}) ORDER BY {quoted(key)}"
    count = execute(target, f"SELECT count(*) FROM staged.{quoted(layer.GetName())}")  # nosec
    for rows in batches(count, lambda _: progress(1)):
        _copy_rows(layer, target, values, f"{following} LIMIT {rows.stop - rows.start}")
    if geometry:
        box = "min_x, min_y, max_x, max_y"
        extent = f"SELECT {box} FROM staged.gpkg_contents WHERE table_name = {name}"  # nosec
        execute(target, f"UPDATE main.gpkg_contents SET ({box}) = ({extent}) WHERE table_name = {name}")  # nosec
    if _has_styles(target):
        where = f"f_table_name = {literal(layer.GetName())}"
        execute(target, f"DELETE FROM main.layer_styles WHERE {where} AND styleName = '{_STYLE_NAME}'")  # nosec
        execute(target, f"UPDATE main.layer_styles SET useAsDefault = 0 WHERE {where}")  # nosec


def _has_styles(package: Any) -> bool:
    return bool(execute(package, "SELECT count(*) FROM main.sqlite_master WHERE name = 'layer_styles'"))


def _layer_like(layer: Any, target: Any, path: Path) -> None:
    """Make a new, empty layer in `target`. GDAL's own CopyLayer does not work inside a transaction."""
    options = [f"FID={layer.GetFIDColumn()}", f"GEOMETRY_NAME={layer.GetGeometryColumn() or 'geom'}"]
    with checked():
        system, kind, fields = layer.GetSpatialRef(), layer.GetGeomType(), layer.schema
    new_table(target, path, layer.GetName(), system, kind, fields, options)


def _copy_rows(layer: Any, target: Any, values: dict[str, str], which: str = "") -> None:
    """Copy rows of a staged layer. `values` holds the SQL for each field."""
    table, fields = quoted(layer.GetName()), ", ".join(map(quoted, values))
    rows = f"SELECT {', '.join(values.values())} FROM staged.{table} {which}"  # nosec
    execute(target, f"INSERT INTO main.{table} ({fields}) {rows}")


def _field_names(layer: Any) -> list[str]:
    return [field.GetName() for field in layer.schema]
