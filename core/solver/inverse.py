"""Selected inversion: the entries of Q = N⁻¹ that the statistics need, by a pass from the root to the leaves.

With a block's rows of the factor written [U T], and G = U⁻¹·T (Takahashi, Fagan and Chen, 1973):

    Q[own, border] = −G·Q[border, border]        Q[own, own] = (UᵀU)⁻¹ − Q[own, border]·Gᵀ

Q[border, border] is a part of what the parent has computed. Nothing is approximated.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..indexing import offsets, pair_key, ranges
from ..progress import Progress, part, silent
from ..threads import in_parallel, side_by_side, slices
from . import dense
from .machine import one_blas_thread
from .panels import Panels
from .tree import OUTSIDE, Block, Structure, Tree, Way

_PAIRS_AT_ONCE = 1 << 17
_WIDE = 400
"""Rows with more pairs of entries than this are multiplied as dense matrices."""


@dataclass(frozen=True, eq=False)
class Inverse:
    """The entries of N⁻¹ for all pairs of unknowns whose groups are the same or share a row of the pattern."""

    structure: Structure
    values: Floats

    @classmethod
    def of(cls, tree: Tree, panels: Panels, dependent: Integers, progress: Progress) -> Inverse:
        """Invert from the panels of a factor, which stay as they are."""
        inversion, middle = _Inversion(tree, panels, dependent), tree.trunk.share
        with one_blas_thread():
            inversion.down(tree.trunk, part(progress, 0, middle))
            side_by_side([partial(inversion.down, branch) for branch in tree.branches], part(progress, middle, 1))
        return cls(tree.structure, inversion.values)

    def entries(self, rows: Integers, columns: Integers) -> Floats:
        """Return N⁻¹[rows, columns], for index arrays that broadcast. A pair outside the structure is an error."""
        place = self.structure.place
        return self._at(place[np.asarray(rows, np.int64)], place[np.asarray(columns, np.int64)])

    def bilinear(self, left: sparse.csr_matrix, right: sparse.csr_matrix, progress: Progress = silent) -> Floats:
        """Return the diagonal of left·N⁻¹·rightᵀ. The unknowns of each row must pair within the structure."""
        if left.shape != right.shape or left.shape[1] != len(self.structure.place):
            raise ValueError("Both matrices must have the same rows, and one column for each unknown.")
        same = left is right
        left, right = left.tocsr(), right.tocsr()
        widths = np.diff(left.indptr).astype(np.int64), np.diff(right.indptr).astype(np.int64)
        pairs = widths[0] * widths[1]
        result = np.zeros(len(pairs))

        def multiply(rows: Integers) -> None:
            result[rows] = self._quadratic(left, rows) if same else self._mixed(left, right, rows)

        narrow, wide = np.flatnonzero((pairs > 0) & (pairs <= _WIDE)), np.flatnonzero(pairs > _WIDE)
        batches = _portions(narrow, pair_key(*widths), pairs)
        in_parallel(multiply, batches, part(progress, 0, len(narrow) / max(len(pairs), 1)))
        done = len(narrow)
        for rows in _batches(wide, self._earliest(left, wide)):
            progress(done / len(pairs))
            result[rows] = np.einsum("ri,ri->r", *self._dense(left[rows], right[rows]))
            done += len(rows)
        return result

    def blocks(self, matrix: sparse.csr_matrix, size: int, progress: Progress = silent) -> Floats:
        """Return (rows / size, size, size): the blocks on the diagonal of matrix·N⁻¹·matrixᵀ."""
        joined = matrix.tobsr((size, 1))
        widths = np.diff(joined.indptr).astype(np.int64)
        result, pairs = np.zeros((len(widths), size, size)), widths**2

        def multiply(rows: Integers) -> None:
            stored = joined.indptr[rows, None] + np.arange(widths[rows[0]])
            places, coefficients = self.structure.place[joined.indices[stored]], joined.data[:, :, 0].take(stored, 0)
            entries = self._at(places[:, :, None], places[:, None])
            result[rows] = np.swapaxes(coefficients, 1, 2) @ entries @ coefficients

        narrow, wide = np.flatnonzero((pairs > 0) & (pairs <= _WIDE)), np.flatnonzero(pairs > _WIDE)
        in_parallel(multiply, _portions(narrow, widths, pairs), progress)
        for rows in _batches(wide, self._earliest(joined, wide)):
            progress(1.0)
            some = matrix[(size * rows[:, None] + np.arange(size)).ravel()]
            first, second = (side.reshape(len(rows), size, -1) for side in self._dense(some, some))
            result[rows] = first @ np.swapaxes(second, 1, 2)
        return result

    def _at(self, first: Integers, second: Integers) -> Floats:
        first, second = np.broadcast_arrays(first, second)
        return self.values[self.structure.slots(first.ravel(), second.ravel())].reshape(first.shape)

    def _unpack(self, matrix: sparse.csr_matrix, rows: Integers) -> tuple[Integers, Floats]:
        """Return the places and the coefficients of rows that have the same length, as (length, rows)."""
        starts = matrix.indptr[rows]
        stored = starts + np.arange(matrix.indptr[rows[0] + 1] - starts[0])[:, None]
        return self.structure.place[matrix.indices[stored]], matrix.data[stored]

    def _quadratic(self, matrix: sparse.csr_matrix, rows: Integers) -> Floats:
        places, coefficients = self._unpack(matrix, rows)
        first, second = np.triu_indices(len(places))
        terms = self._at(places[first], places[second]) * coefficients[first] * coefficients[second]
        return np.einsum("p,pr->r", np.where(first == second, 1.0, 2.0), terms)

    def _mixed(self, left: sparse.csr_matrix, right: sparse.csr_matrix, rows: Integers) -> Floats:
        (first, left_values), (second, right_values) = self._unpack(left, rows), self._unpack(right, rows)
        return np.einsum("ir,ijr,jr->r", left_values, self._at(first[:, None], second), right_values)

    def _earliest(self, matrix: sparse.spmatrix, rows: Integers) -> Integers:
        """Return the first place in each row. Rows that agree in it lie within one block and its border."""
        if not len(rows):
            return rows
        counts = np.diff(matrix.indptr)[rows]
        places = self.structure.place[matrix.indices[ranges(matrix.indptr[rows], counts)]]
        return np.minimum.reduceat(places, offsets(counts)[:-1])

    def _dense(self, left: sparse.csr_matrix, right: sparse.csr_matrix) -> tuple[Floats, Floats]:
        """Return left·N⁻¹ and `right`, in the columns in which either has entries."""
        unknowns = np.union1d(left.indices, right.indices)
        unknowns = unknowns[np.argsort(self.structure.place[unknowns])]
        places = self.structure.place[unknowns]
        slots = np.triu(self.structure.numbers[places][:, places].toarray())
        slots = slots + np.triu(slots, 1).T - 1
        first, second = left[:, unknowns].toarray(), right[:, unknowns].toarray()
        if slots.min() < 0 and (np.abs(first) @ (slots < 0) * second).any():
            raise ValueError(OUTSIDE)
        return first @ self.values[slots], second


class _Inversion:
    """An inversion under way. A block's part of the inverse stays `opened` until its children have had theirs."""

    def __init__(self, tree: Tree, panels: Panels, dependent: Integers) -> None:
        self.tree, self.panels, self.values = tree, panels, np.empty(len(tree.structure.cells))
        self.held = np.zeros(len(tree.order), bool)
        self.held[tree.structure.place[dependent]] = True
        self.children: dict[int, set[int]] = {}
        for number, block in enumerate(tree.blocks):
            self.children.setdefault(block.parent, set()).add(number)
        self.opened: dict[int, tuple[Floats, Floats]] = {}

    def down(self, way: Way, progress: Progress) -> None:
        """Invert some blocks, from the last to the first."""
        for number, done in zip(reversed(way.numbers), reversed(way.done)):
            progress(1 - done)
            block = self.tree.blocks[number]
            corner = self._corner(number, block)
            panel = _invert_block(block, self.panels[number], corner)
            if np.count_nonzero(self.held[block.own]):
                panel[self.held[block.own]] = 0.0
            self.values[block.slots] = panel.take(self.tree.structure.cells[block.slots])
            if number in self.children:
                self.opened[number] = panel, corner

    def _corner(self, number: int, block: Block) -> Floats:
        corner = np.empty((len(block.border), len(block.border)))
        if block.parent >= 0:
            parent = self.opened[block.parent]
            for array, target, source in block.moves():
                corner[source] = parent[array][target]
            self.children[block.parent].remove(number)
            if not self.children[block.parent]:
                self.opened.pop(block.parent, None)
        return corner


def _invert_block(block: Block, factor: Floats, corner: Floats) -> Floats:
    """Return a block's panel of the inverse, from its panel of the factor and its corner of the inverse."""
    panel = np.empty_like(factor)
    own, ties = panel[:, : block.size], panel[:, block.size :]
    own[:], gain = factor[:, : block.size], factor[:, block.size :].copy()
    dense.invert(own)
    dense.multiply(own, gain)
    dense.square(own)
    if block.parent >= 0:
        dense.negative_product(gain, corner, ties)
        dense.subtract_outer(own, ties, gain)
    return panel


def _portions(rows: Integers, shapes: Integers, pairs: Integers) -> list[Integers]:
    """Return the rows in portions that have the same shape, and not too many pairs of entries."""
    return [
        alike[some]
        for alike in _batches(rows, shapes[rows])
        for some in slices(len(alike), max(_PAIRS_AT_ONCE // pairs[alike[0]], 1))
    ]


def _batches(rows: Integers, labels: Integers) -> list[Integers]:
    """Return the rows that have each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(rows) else []
