"""The tree of blocks: which unknowns each block touches, and where its numbers go. There is no arithmetic here.

A block's equations are two arrays, of which only the upper triangle counts:

                  own    border
        own     [     panel     ]
        border         [ corner ]

Its border is the later unknowns that it is tied to, directly or through earlier blocks. Eliminating its own unknowns
leaves the reduced equations of the border in the corner, and these are added to the equations of its parent.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..indexing import inverse_permutation, offsets, owners, pair_key, ranges
from ..progress import Progress
from .panels import fits_in_memory

PANEL, CORNER = 0, 1
_MOST_IN_A_BRANCH, _LEAST_IN_A_BRANCH = 0.3, 0.03
"""Shares of the work. Halved twice, an area gives four branches and leaves little to the trunk."""

_FEWEST_BLOCKS = 16
"""A smaller branch is not worth a thread."""

OUTSIDE = "A pair of unknowns lies outside the planned structure."


class Stretch(NamedTuple):
    """A part of a block's border: its index in the block's corner, and in the `array` of the parent that has its rows.

    `targets` has its index as columns of the parent's panel and of the parent's corner.
    """

    source: slice
    array: int
    targets: tuple[Any, Any]


class Way(NamedTuple):
    """Some blocks by their `numbers`, the share of their work that is `done` with each, and its `share` of all."""

    numbers: list[int]
    done: list[float]
    share: float


class Block(NamedTuple):
    """Unknowns that are eliminated together. They are numbered in the order of elimination.

    `parent` is -1 where there is no border. `slots` are the block's entries in the `Structure`.
    """

    own: slice
    size: int
    border: Integers
    parent: int
    stretches: list[Stretch]
    slots: slice

    def moves(self) -> Iterator[tuple[int, Any, Any]]:
        """Yield PANEL or CORNER, an index into that array of the parent, and the matching index into the own corner."""
        for first, (source, array, targets) in enumerate(self.stretches):
            rows = targets[array] if isinstance(targets[array], slice) else targets[array][:, None]
            for other in self.stretches[first:]:
                yield array, (rows, other.targets[array]), (source, other.source)


@dataclass(frozen=True, eq=False)
class Outline:
    """The blocks in terms of groups: enough to tell the cost of the solution before anything large is built.

    Groups are numbered in the order of elimination. `links` is the upper triangle of their graph, with its diagonal.
    `group_ends` has the offsets of the groups' unknowns, and `block_ends` those of the blocks' groups.
    """

    links: sparse.csr_matrix
    group_ends: Integers
    block_ends: Integers
    borders: list[Integers]
    parents: Integers

    @classmethod
    def of(cls, links: sparse.csr_matrix, group_ends: Integers, block_ends: Integers, progress: Progress) -> Outline:
        """Find each block's border: its later neighbours, and what is left of its children's borders."""
        count = len(block_ends) - 1
        block_of, first_link = owners(block_ends), links.indptr[block_ends].tolist()
        inherited: list[list[Integers]] = [[] for _ in range(count)]
        borders, parents = [], np.full(count, -1)
        for block, end in enumerate(block_ends[1:].tolist()):
            if block % 256 == 0:
                progress(block / count)
            touched = np.concatenate([links.indices[first_link[block] : first_link[block + 1]], *inherited[block]])
            border = np.unique(touched[touched >= end])
            borders.append(border)
            if len(border):
                parents[block] = block_of[border[0]]
                inherited[parents[block]].append(border)
        return cls(links, group_ends, block_ends, borders, parents)

    def peak_memory(self) -> int:
        """Return an estimate of the most bytes that the tree, one factor and its inverse take at any time."""
        unknowns = np.diff(self.group_ends)
        own = np.diff(self.group_ends[self.block_ends]).astype(float)
        border = np.array([unknowns[groups].sum() for groups in self.borders], float)
        whole = own * (own + border) + border**2
        # A block's equations exist from when its first child is eliminated until it is itself.
        blocks = np.arange(len(own))
        opened, children = blocks.copy(), blocks[self.parents >= 0]
        np.minimum.at(opened, self.parents[children], children)
        in_use = np.cumsum(np.bincount(opened, whole, len(own)) - whole) + 3 * whole
        entries = float(unknowns[owners(self.links.indptr)] @ unknowns[self.links.indices])
        factor = 8 * own @ (own + border)
        kept = factor if fits_in_memory(factor) else 0
        return int(kept + 8 * (in_use.max(initial=0) + border.sum()) + 48 * entries + 4000 * len(own))


@dataclass(frozen=True, eq=False)
class Structure:
    """The pairs of unknowns whose groups are the same or share a row. Each pair has a slot in a flat array of values.

    `place` has each unknown's place in the order of elimination. `numbers` holds slot + 1, in the row of the
    earlier unknown, so that a hub's row stays short. `cells` has each slot's flat index in its block's panel.
    """

    place: Integers
    numbers: sparse.csr_matrix
    cells: Integers

    @cached_property
    def diagonal(self) -> Integers:
        """The slot of each unknown's pair with itself."""
        return self.numbers.diagonal()[self.place] - 1

    def slots(self, first: Integers, second: Integers) -> Integers:
        """Return the slots of pairs of places. A pair outside the structure is an error."""
        if not len(first):
            return np.empty(0, np.int32)
        slots = np.asarray(self.numbers[np.minimum(first, second), np.maximum(first, second)]).ravel() - 1
        if slots.min() < 0:
            raise ValueError(OUTSIDE)
        return slots


@dataclass(frozen=True, eq=False)
class Tree:
    """The `blocks`, children before parents, and the unknowns in their `order` of elimination.

    Each of the `branches` lists a block and all below it, that block last. They share no work, so threads can take
    them side by side. The other blocks are the `trunk`.
    """

    order: Integers
    blocks: list[Block]
    structure: Structure
    branches: list[Way]
    trunk: Way

    @classmethod
    def of(cls, outline: Outline, order: Integers, progress: Progress) -> Tree:
        """Spell the outline out in unknowns."""
        fronts = _Fronts(outline)
        progress(0.2)
        structure = _structure(outline, fronts, inverse_permutation(order))
        progress(0.5)
        own, border = fronts.own.astype(float), fronts.border.astype(float)
        work = own**3 / 3 + own * border * (own + border) + 50 * border**2 + 2e6
        starts, first_slot = fronts.starts.tolist(), structure.numbers.indptr[fronts.starts].tolist()
        blocks, sizes = [], fronts.own.tolist()
        for block, parent in enumerate(outline.parents.tolist()):
            if block % 256 == 0:
                progress(0.5 + 0.5 * block / len(work))
            start, stop = starts[block : block + 2]
            unknowns = fronts.unknowns(block)[stop - start :]
            stretches = _stretches(fronts.unknowns(parent).searchsorted(unknowns), sizes[parent]) if parent >= 0 else []
            slots = slice(first_slot[block], first_slot[block + 1])
            blocks.append(Block(slice(start, stop), sizes[block], unknowns, parent, stretches, slots))
        return cls(order, blocks, structure, *_branches(outline.parents, work))

    def above(self, unknowns: Integers) -> Flags:
        """Return which blocks hold some unknowns, or lie on the way from these to the root."""
        reached = np.zeros(len(self.blocks) + 1, bool)
        reached[self._block_of[unknowns]] = True
        marks = reached.tolist()
        for number, block in enumerate(self.blocks):
            marks[block.parent] |= marks[number]
        return np.array(marks[:-1], bool)

    @cached_property
    def _block_of(self) -> Integers:
        sizes = np.array([block.size for block in self.blocks], int)
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[self.structure.place]


class _Fronts:
    """Each block's own and border unknowns: the columns of its panel."""

    def __init__(self, outline: Outline) -> None:
        ends, counts = outline.block_ends, np.diff(outline.group_ends)
        lists = [np.append(np.arange(*ends[block : block + 2]), border) for block, border in enumerate(outline.borders)]
        groups = np.concatenate([np.empty(0, np.int64), *lists])
        first_group, before = offsets(np.array([len(each) for each in lists], np.int64)), offsets(counts[groups])
        self.starts = outline.group_ends[ends]
        self.own = np.diff(self.starts)
        self._ends = before[first_group]
        self.border = np.diff(self._ends) - self.own
        self._unknowns = ranges(outline.group_ends[groups], counts[groups])
        self._keys = pair_key(owners(first_group), groups)
        self._columns = before[:-1] - self._ends[owners(first_group)]

    def unknowns(self, block: int) -> Integers:
        """Return the unknowns of a block's columns, in ascending order."""
        return self._unknowns[self._ends[block] : self._ends[block + 1]]

    def first_column(self, blocks: Integers, groups: Integers) -> Integers:
        """Return the column of each block's panel in which a group begins."""
        return self._columns[self._keys.searchsorted(pair_key(blocks, groups))]


def _structure(outline: Outline, fronts: _Fronts, place: Integers) -> Structure:
    links, ends = outline.links, outline.group_ends
    block_of, group_of = owners(outline.block_ends), owners(ends)
    # First one row for each group, with a column for each unknown of its neighbours; then a copy for each unknown.
    widths = np.diff(ends)[links.indices]
    columns = ranges(ends[links.indices], widths)
    panel_columns = ranges(fronts.first_column(block_of[owners(links.indptr)], links.indices), widths)
    group_rows = offsets(widths)[links.indptr]
    rows = sparse.csr_matrix((panel_columns, columns, group_rows), shape=(len(block_of), len(place)))[group_of]
    blocks = block_of[group_of]
    row_starts = (np.arange(len(place)) - fronts.starts[blocks]) * (fronts.own + fronts.border)[blocks]
    cells = rows.data + np.repeat(row_starts, np.diff(rows.indptr))
    slots = np.arange(1, len(cells) + 1, dtype=rows.indptr.dtype)
    numbers = sparse.csr_matrix((slots, rows.indices, rows.indptr), shape=rows.shape)
    return Structure(place.astype(numbers.indices.dtype), numbers, cells)


def _branches(parents: Integers, work: Floats) -> tuple[list[Way], Way]:
    """Return the branches, the largest first, and the trunk."""
    above, shares = parents.tolist(), work / work.sum()
    below, count = [*shares.tolist(), 0.0], [1] * (len(above) + 1)
    for block, parent in enumerate(above):
        below[parent] += below[block]
        count[parent] += count[block]
    top = [-1] * (len(above) + 1)
    for block, parent in reversed(list(enumerate(above))):
        fitting = _LEAST_IN_A_BRANCH <= below[block] <= _MOST_IN_A_BRANCH and count[block] >= _FEWEST_BLOCKS
        top[block] = block if fitting and top[parent] < 0 else top[parent]

    def way(name: int) -> Way:
        numbers = np.flatnonzero(np.array(top[:-1], np.int64) == name)
        done = np.cumsum(shares[numbers])
        share = float(done.max(initial=0))
        return Way(numbers.tolist(), (done / share).tolist(), min(share, 1.0))

    return sorted(map(way, sorted(set(top) - {-1})), key=lambda branch: -branch.share), way(-1)


def _stretches(columns: Integers, own: int) -> list[Stretch]:
    """Return the stretches of a border that lies in these `columns` of a parent with `own` unknowns.

    Slices copy several times faster than index arrays do, so they are used where the columns form few runs.
    """
    count, split = len(columns), int(columns.searchsorted(own))
    breaks = sorted({0, split, count, *((columns[1:] - columns[:-1] != 1).nonzero()[0] + 1).tolist()})
    if len(breaks) > 4 + count / 16:
        halves = (PANEL, slice(0, split)), (CORNER, slice(split, count))
        return [Stretch(source, array, (columns[source], columns[source] - own)) for array, source in halves]
    stretches = []
    for start, stop, first in zip(breaks, breaks[1:], columns[breaks[:-1]].tolist()):
        end = first + stop - start
        targets = slice(first, end), slice(first - own, end - own)
        stretches.append(Stretch(slice(start, stop), PANEL if first < own else CORNER, targets))
    return stretches
