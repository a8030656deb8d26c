"""Geometries of any type as well-known binary (ISO 13249-3), with their vertices as one array."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.indexing import owners
from ...core.table import Shapes

POINT, LINE, POLYGON = 1, 2, 3
WITH_Z = 1000
_HEADER = 5  # a byte for the byte order, and four for the type
_STRIDES = (16, 24, 24, 32)  # the bytes of a vertex: plain, with Z, with M, with both
_RUNS = (LINE, 8)  # one run of vertices: lines and circular strings
_RINGS = (POLYGON, 17)  # several runs: polygons and triangles
_KINDS = {"point": (POINT, 4), "line": (LINE, 5, 8, 9, 11), "polygon": (POLYGON, 6, 10, 12, 15, 16, 17)}


@dataclass(frozen=True, eq=False)
class Geometries:
    """A little-endian geometry for each row, empty where it has none. `type` is the ISO code of the layer.

    `shapes` are the same as a table has them, where they came from one.
    """

    blobs: list[bytes]
    type: int
    shapes: Shapes | None = None

    @classmethod
    def from_shapes(cls, shapes: Shapes) -> Geometries:
        """Return the geometries of a table."""
        axes, base = shapes.vertices.shape[1], _KINDS[shapes.kind][0]
        code = base + (WITH_Z if axes == 3 else 0)
        header = struct.pack("<BI", 1, code) + (struct.pack("<I", 1) if base == POLYGON else b"")
        counts, blobs = np.diff(shapes.starts), np.empty(len(shapes.starts) - 1, object)
        blobs.fill(b"")
        for count in np.unique(counts[counts > 0]).tolist():
            rows, head = np.flatnonzero(counts == count), header + (b"" if base == POINT else struct.pack("<I", count))
            alike = np.empty(len(rows), [("head", f"V{len(head)}"), ("vertices", "<f8", (count, axes))])
            alike["head"] = np.void(head)
            alike["vertices"] = shapes.vertices.take(shapes.starts[rows, None] + np.arange(count), axis=0)
            blobs[rows] = alike.view(f"V{alike.itemsize}").astype(object)
        return cls(blobs.tolist(), code, shapes)

    @property
    def kind(self) -> str | None:
        """What the layer holds: "point", "line" or "polygon", or None for a mixture."""
        return next((kind for kind, codes in _KINDS.items() if self.type % 1000 in codes), None)

    @property
    def owners(self) -> Integers:
        """The row of each vertex."""
        return self._layout[0]

    @cached_property
    def vertices(self) -> Floats:
        """The x, y and z of every vertex, with NaN where there is no z."""
        _, offsets, with_z = self._layout
        numbers = _numbers(self._joined)
        vertices = np.column_stack([numbers[offsets], numbers[offsets + 8], np.full(len(offsets), np.nan)])
        vertices[with_z, 2] = numbers[offsets[with_z] + 16]
        return vertices

    def moved(self, x: Floats, y: Floats) -> Geometries:
        """Return the geometries with a new x and y for every vertex. Parts, curves, Z and M stay."""
        buffer, offsets = bytearray(self._joined), self._layout[1]
        numbers = _numbers(buffer)
        numbers[offsets], numbers[offsets + 8] = x, y
        data, edges = bytes(buffer), self._edges.tolist()
        return replace(self, blobs=[data[start:end] for start, end in zip(edges, edges[1:])], shapes=None)

    def points(self) -> Shapes | None:
        """Return the shapes of a layer that has at most one point a row, or None for any other."""
        if self.kind not in ("point", None) or (np.diff(self.owners) == 0).any():
            return None
        axes = 3 if np.isfinite(self.vertices[:, 2]).any() else 2
        coordinates = np.full((len(self.blobs), axes), np.nan)
        coordinates[self.owners] = self.vertices[:, :axes]
        return Shapes.points(*coordinates.T)

    def boxes(self) -> tuple[Integers, Floats]:
        """Return the rows that have a place, and the least x, greatest x, least y and greatest y of each."""
        shapes = self.shapes
        rows, vertices = (self.owners, self.vertices) if shapes is None else (owners(shapes.starts), shapes.vertices)
        known = np.isfinite(vertices[:, 0] + vertices[:, 1])
        rows, x, y = rows[known], vertices[:, 0][known], vertices[:, 1][known]
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        sides = [extreme.reduceat(axis, firsts) for axis in (x, y) for extreme in (np.minimum, np.maximum)]
        return rows[firsts], np.column_stack(sides)

    @cached_property
    def _joined(self) -> bytes:
        return b"".join(self.blobs)

    @cached_property
    def _edges(self) -> Integers:
        return np.concatenate([[0], np.cumsum(np.fromiter(map(len, self.blobs), np.int64))])

    @cached_property
    def _layout(self) -> tuple[Integers, Integers, np.ndarray]:
        """For every vertex: its row, its place in the joined blobs, and whether it has a z."""
        runs = self._single_runs()
        if runs is None:
            found = [(row, *run) for row, blob in enumerate(self.blobs) if blob for run in _runs(blob)]
            runs = np.array(found, dtype=np.int64).reshape(-1, 5).T
        row, start, count, stride, with_z = runs
        run = np.repeat(np.arange(len(row)), count)
        within = np.arange(len(run)) - (np.cumsum(count) - count)[run]
        return row[run], (self._edges[row] + start)[run] + within * stride[run], with_z[run].astype(bool)

    def _single_runs(self) -> Integers | None:
        """Return the row and the result of `_runs` for all geometries at once, if all are points or plain lines."""
        rows = np.flatnonzero(np.diff(self._edges))
        extras, base = np.divmod(_numbers(self._joined, "<u4")[self._edges[rows] + 1], 1000)
        if not np.isin(base, (POINT, LINE)).all() or (extras > 3).any():
            return None
        start, stride = _HEADER + 4 * (base == LINE), np.take(_STRIDES, extras)
        return np.array([rows, start, (np.diff(self._edges)[rows] - start) // stride, stride, extras % 2], np.int64)


def _numbers(buffer: bytes | bytearray, kind: str = "<f8") -> np.ndarray:
    """Return a view whose element `i` is the number that begins at byte `i`."""
    return np.ndarray(max(len(buffer) + 1 - np.dtype(kind).itemsize, 0), kind, buffer, strides=1)


def _runs(blob: bytes) -> Iterator[tuple[int, int, int, bool]]:
    """Yield the start, count and stride of each run of vertices, and whether it has a z."""
    at = 0
    while at < len(blob):
        (code,) = struct.unpack_from("<I", blob, at + 1)
        if code & 0x80000000:  # the older way to mark Z
            code = (code & 0xFF) + WITH_Z
        extras, base = divmod(code, 1000)
        stride, with_z = _STRIDES[extras], extras in (1, 3)
        at += _HEADER
        if base == POINT:
            yield at, 1, stride, with_z
            at += stride
            continue
        # The parts of a collection follow its count, each with a header of its own.
        rings = 1 if base in _RUNS else struct.unpack_from("<I", blob, at)[0] if base in _RINGS else 0
        at += 0 if base in _RUNS else 4
        for _ in range(rings):
            (count,) = struct.unpack_from("<I", blob, at)
            yield at + 4, count, stride, with_z
            at += 4 + count * stride
