"""Nested dissection: the order in which the vertices of a graph are eliminated, block by block.

A part of the graph is cut into halves. The vertices along the cut, Helmert's junction stations, are eliminated after
both halves, and each half is cut in the same way (George, SIAM J. Numer. Anal. 10, 1973). All the parts of one
generation are cut at once, so the number of array operations grows only with the depth.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Flags, Floats, Integers, sorted_order
from ..indexing import inverse_permutation, offsets
from ..progress import Progress

LEAF_UNKNOWNS = 140
"""A part with no more unknowns is one block: cutting it would cost more in Python than it saves in LAPACK.

For the same reason, small junctions join the block above them as long as it stays within this size.
"""

BLOCK_UNKNOWNS = 768
"""A larger junction is eliminated in several blocks, so that no call to LAPACK delays a cancel for long."""

GOOD_CUT = 1.6
"""A mesh of n vertices has a junction of about √n. Where a cut needs this many times more, other ways are tried."""

FIRST, SECOND, JUNCTION = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Parts:
    """The parts of a graph that are still to be cut, and the edges from `tail` to `head` inside them.

    `vertex` has each vertex's number in the whole graph and `part` its part; all else counts the vertices as they
    stand here. Parts are numbered from 0 without gaps, and the vertices are sorted by part.
    """

    vertex: Integers
    part: Integers
    tail: Integers
    head: Integers

    @cached_property
    def sizes(self) -> Integers:
        """The number of vertices in each part."""
        return np.bincount(self.part)

    @cached_property
    def firsts(self) -> Integers:
        """The first vertex of each part."""
        return offsets(self.sizes)[:-1]

    def regroup(self, chosen: Flags, labels: Integers) -> Parts:
        """Return the chosen vertices as parts, one for each label. No edge may join two labels among them."""
        kept = np.flatnonzero(chosen)
        kept = kept[sorted_order(labels[kept])]
        number = np.full(len(chosen), -1)
        number[kept] = np.arange(len(kept))
        tail, head = number[self.tail], number[self.head]
        inside = (tail >= 0) & (head >= 0)
        part = np.cumsum(np.diff(labels[kept], prepend=labels[kept[:1]]) != 0)
        return Parts(self.vertex[kept], part, tail[inside], head[inside])


def elimination_order(
    tail: Integers, head: Integers, unknowns: Integers, positions: Floats | None, progress: Progress
) -> tuple[Integers, Integers]:
    """Return the vertices in their order of elimination, and the offsets of the blocks in that order.

    Each edge is given once. `unknowns` counts those of each vertex, and `positions` (vertices, 2) is only a hint.
    """
    count = len(unknowns)
    if unknowns.sum() <= LEAF_UNKNOWNS:
        return np.arange(count), np.unique([0, count])
    start = np.zeros(count, np.int64)  # Where each vertex's piece would start if no junctions were merged.
    block = np.full(count, count)  # The start that names each vertex's block; until it has one, the block above.
    filled = np.append(np.zeros(count), np.inf)  # The unknowns in each block. There is no room above the root.
    parts = Parts(np.arange(count), np.zeros(count, np.int64), tail, head)
    generations = np.log2(unknowns.sum() / LEAF_UNKNOWNS) + 1
    generation, places = 0, None if positions is None else _places(positions)
    while len(parts.vertex):
        progress(min(generation / generations, 1.0))
        vertex, side = parts.vertex, _best_cuts(parts, places)
        piece = 3 * parts.part + side
        sizes = np.bincount(piece, minlength=3 * len(parts.sizes))
        weights = np.bincount(piece, unknowns[vertex], len(sizes))
        piece_starts = np.repeat(start[vertex[parts.firsts]] - parts.firsts, 3) + offsets(sizes)[:-1]
        above = block[vertex[parts.firsts]]
        junctions = _junction_blocks(piece_starts[JUNCTION::3], weights[JUNCTION::3], above, filled)
        leaf = ((weights <= LEAF_UNKNOWNS) | (sizes == 1))[piece] & (side != JUNCTION)
        start[vertex] = piece_starts[piece]
        block[vertex] = np.where(leaf, start[vertex], junctions[parts.part])
        parts = parts.regroup(~leaf & (side != JUNCTION), piece)
        generation += 1
    order = sorted_order(block, start, _earliest_neighbour(start, tail, head))
    return order, _block_offsets(block[order], unknowns[order])


def _junction_blocks(starts: Integers, unknowns: Floats, above: Integers, filled: Floats) -> Integers:
    """Return the block of each new junction, which is the one above if there is room, and add to `filled`."""
    room = (filled + np.bincount(above, unknowns, len(filled)) <= LEAF_UNKNOWNS)[above]
    blocks = np.where(room | (unknowns == 0), above, starts)
    np.add.at(filled, blocks, unknowns)
    return blocks


def _best_cuts(parts: Parts, places: Integers | None) -> Integers:
    """Return FIRST, SECOND or JUNCTION for each vertex, from the way of cutting its part with the smallest junction."""
    sides = np.zeros(len(parts.vertex), np.int8)
    smallest = np.full(len(parts.sizes), np.inf)
    ways = [_by_distance, _by_branch] if places is None else [_by_position, _by_distance, _by_branch]
    for way in ways:
        poor = smallest > GOOD_CUT * np.sqrt(parts.sizes)
        if not poor.any():
            break
        chosen, numbers = np.flatnonzero(poor[parts.part]), np.flatnonzero(poor)
        rest = parts if poor.all() else parts.regroup(poor[parts.part], parts.part)
        for key in way(rest, places):
            trial = _cut(rest, key)
            junction = np.bincount(rest.part[trial == JUNCTION], minlength=len(numbers))
            better = (junction < smallest[numbers])[rest.part]
            sides[chosen[better]] = trial[better]
            smallest[numbers] = np.minimum(smallest[numbers], junction)
    return sides


def _cut(parts: Parts, key: Integers) -> Integers:
    """Halve each part at the median of `key`, and move an end of every edge between the halves to the junction."""
    ranks = inverse_permutation(sorted_order(parts.part, key))
    second = ranks >= (parts.firsts + parts.sizes // 2)[parts.part]
    crossing = np.flatnonzero(second[parts.tail] != second[parts.head])
    tail, head = parts.tail[crossing], parts.head[crossing]
    turned = second[tail]
    sides = second.astype(np.int8)
    sides[_cover(np.where(turned, head, tail), np.where(turned, tail, head), len(key))] = JUNCTION
    return sides


def _cover(near: Integers, far: Integers, count: int) -> Flags:
    """Return few vertices that touch all the edges from `near` to `far`.

    The near ends would do. But a far end that stands for many edges, a hub, is taken in their place.
    """
    edges = np.bincount(np.concatenate([near, far]), minlength=count)
    cover = np.zeros(count, bool)
    cover[np.where(edges[far] > edges[near], far, near)] = True
    for own, other in ((far, near), (near, far)):
        needed = own[~cover[other]]
        cover[own] = False
        cover[needed] = True
    return cover


def _places(positions: Floats) -> Integers:
    """Return (4, vertices): the place of each vertex along four directions, with those of no position last."""
    x, y = positions.T
    return np.array([inverse_permutation(np.argsort(along)) for along in (x, y, x + y, x - y)])


def _by_position(parts: Parts, places: Integers | None) -> Iterator[Integers]:
    """Yield keys for straight cuts."""
    if places is not None:
        yield from (along[parts.vertex] for along in places)


def _by_distance(parts: Parts, places: Integers | None) -> Iterator[Integers]:
    """Yield keys for cuts across the longest path through the graph."""
    graph, component = _paths(parts)
    last = offsets(np.bincount(component))[1:] - 1
    distance = np.zeros(len(component), np.int64)
    for _ in range(3):
        farthest = sorted_order(component, distance)[last]
        before, distance = distance, csgraph.dijkstra(graph, indices=farthest, min_only=True).astype(np.int64)
        yield inverse_permutation(sorted_order(component, distance - before))


def _by_branch(parts: Parts, places: Integers | None) -> Iterator[Integers]:
    """Yield a key that keeps the branches of the shortest paths together, for graphs that fan out like trees."""
    graph, component = _paths(parts)
    roots = sorted_order(component, np.diff(graph.indptr))[offsets(np.bincount(component))[:-1]]
    distance, above, _ = csgraph.dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)
    descending, parent = np.argsort(distance, kind="stable").tolist(), np.maximum(above, -1).tolist()
    size, place = [1] * (len(parent) + 1), [0] * (len(parent) + 1)  # The last stands above all roots.
    for vertex in reversed(descending):
        place[vertex] = size[parent[vertex]]
        size[parent[vertex]] += size[vertex]
    for vertex in descending:
        place[vertex] += place[parent[vertex]]
    yield np.array(place[:-1])


def _paths(parts: Parts) -> tuple[sparse.csr_matrix, Integers]:
    """Return the graph with lengths by which a path through a hub counts as long, and its connected components."""
    count, ends = len(parts.vertex), (np.append(parts.tail, parts.head), np.append(parts.head, parts.tail))
    degree = np.bincount(ends[0], minlength=count).astype(float)
    graph = sparse.csr_matrix((degree[ends[0]] + degree[ends[1]], ends), shape=(count, count))
    return graph, csgraph.connected_components(graph, directed=False)[1]


def _earliest_neighbour(start: Integers, tail: Integers, head: Integers) -> Integers:
    """Return the first block that touches each vertex.

    Sorted by this, a junction runs along its cut, so that each block borders on a few unbroken stretches of it.
    """
    earliest = start.copy()
    across = start[tail] != start[head]
    for own, other in ((tail[across], head[across]), (head[across], tail[across])):
        np.minimum.at(earliest, own, start[other])
    return earliest


def _block_offsets(block: Integers, unknowns: Integers) -> Integers:
    """Return where the sorted blocks begin and end, with the large ones divided."""
    before = offsets(unknowns)
    portion = (before[:-1] - before[block.searchsorted(block)]) // BLOCK_UNKNOWNS
    changes = np.flatnonzero((np.diff(block) != 0) | (np.diff(portion) != 0)) + 1
    return np.concatenate([[0], changes, [len(block)]])
