"""Values at the nodes of a graph from differences along its edges, as heights follow from levelling.

Orientations, the logarithms of sides, plane and geocentric coordinates are all found this way. The problem is linear,
so it needs no starting values, and the length of a chain costs nothing.

A blunder acts like a battery in an electric circuit: no edge carries more current (weight times residual) than its
own. So the edge with the strongest current in its neighbourhood is dropped, until the rest fit. Meanwhile the
edges that close short loops are held stiff, so that a hundred blunders do not hide each other.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Flags, Floats, Integers
from ..graphs import connected_parts
from ..indexing import line_key, pair_key
from ..progress import Progress, part, silent
from ..solver import SymbolicFactorisation, dissect
from ..units import signed_angle
from .groups import Points, maxima, pairs, ring

TIED = 0
"""The group of the nodes that are connected with a given value."""

_CLOSED = 0.01
"""Loops that close within this share of the tolerance need no least squares."""

_ROUNDS = 12

_UNCONFIRMED = 1e-4
"""The factor on the weight of an edge that no short loop confirms, for as long as there are blunders."""

_REACH = 6
"""With how many others at its node an edge is paired."""


class Potentials(NamedTuple):
    """The `value` of each node, and its connected `group`. In any group but `TIED`, the first node has the value 0."""

    value: Floats
    group: Integers


def potentials(
    given: Floats,
    tail: Integers,
    head: Integers,
    difference: Floats,
    tolerance: Floats,
    progress: Progress = silent,
    *,
    angular: bool = False,
    robust: bool = True,
    places: Points | None = None,
) -> Potentials:
    """Return values with value[head] − value[tail] ≈ difference, which keep those that are `given` (not NaN).

    Values are numbers, complex numbers or rows of numbers. An edge has the weight 1 / `tolerance`, and if `robust` is
    taken for a blunder where its residual exceeds that. `angular` differences hold but for full circles.
    The `places` of the nodes only make a large graph quicker to solve.
    """
    known, steps = _columns(given), _columns(difference)
    free = np.isnan(known).any(axis=1)
    known = np.where(free[:, None], 0, known)
    node = np.cumsum(free) * free  # All given nodes become node 0.
    useful = node[tail] != node[head]
    tolerance = tolerance[useful]
    steps = (steps + known[tail] - known[head])[useful]
    graph = _Graph(np.count_nonzero(free) + 1, node[tail[useful]], node[head[useful]], steps, tolerance, angular)
    group = connected_parts(graph.count, graph.tail, graph.head)
    roots = np.unique(group, return_index=True)[1]
    positions = None if places is None else _columns(np.append(0, places[free]))
    values = known + _fitted(graph, roots, positions, _ROUNDS if robust else 1, progress)[node]
    return Potentials(values.view(given.dtype).reshape(given.shape), group[node])


def _columns(values: np.ndarray) -> Floats:
    return np.ascontiguousarray(values[:, None] if values.ndim == 1 else values).view(float)


@dataclass(frozen=True, eq=False)
class _Graph:
    count: int
    tail: Integers
    head: Integers
    steps: Floats
    tolerance: Floats
    angular: bool

    def misclosures(self, values: Floats) -> Floats:
        misclosures = self.steps - (values[self.head] - values[self.tail])
        return signed_angle(misclosures) if self.angular else misclosures

    def misfits(self, values: Floats) -> Floats:
        return np.linalg.norm(self.misclosures(values), axis=1) / self.tolerance

    def forest(self, cost: Floats) -> Integers:
        """Return the edges of the cheapest spanning forest."""
        order = np.argsort(cost, kind="stable")
        low, high = np.minimum(self.tail, self.head)[order], np.maximum(self.tail, self.head)[order]
        rank = np.unique(pair_key(low, high), return_index=True)[1]
        links = sparse.csr_matrix((rank + 1.0, (low[rank], high[rank])), shape=(self.count, self.count))
        return order[csgraph.minimum_spanning_tree(links).data.astype(np.int64) - 1]

    def carried(self, forest: Integers, roots: Integers) -> Floats:
        """Return the sums of the steps from the roots, by doubling the stride until it reaches them."""
        top, tail, head = self.count, self.tail[forest], self.head[forest]
        ends = np.append(tail, roots), np.append(head, np.full(len(roots), top))
        links = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(top + 1, top + 1))
        above = csgraph.breadth_first_order(links, top, directed=False)[1]
        above[top] = top
        onward = above[head] == tail
        values = np.zeros((top + 1, self.steps.shape[1]))
        values[np.where(onward, head, tail)] = np.where(onward, 1, -1)[:, None] * self.steps[forest]
        while (above != top).any():
            values, above = values + values[above], above[above]
        return values[:top]

    def confirmed(self) -> Flags:
        """Return the edges that lie in a loop of at most four that closes."""
        edges = np.arange(len(self.tail))
        node, far, edge = np.append(self.tail, self.head), np.append(self.head, self.tail), np.tile(edges, 2)
        outward = np.vstack([self.steps, -self.steps])
        back, on = pairs(node, _REACH)
        # The ways of one edge and of two. Any two with the same ends and different middles make a loop.
        start, end = np.append(self.tail, far[back]), np.append(self.head, far[on])
        middle, along = np.append(-1 - edges, node[back]), np.hstack([[edges, edges], [edge[back], edge[on]]])
        step = np.vstack([self.steps, outward[on] - outward[back]]) * np.sign(end - start)[:, None]
        one, other = ring(line_key(start, end))
        gap, loop = step[one] - step[other], np.vstack([along[:, one], along[:, other]])
        closes = np.linalg.norm(signed_angle(gap) if self.angular else gap, axis=1) < self.tolerance[loop].min(axis=0)
        return np.isin(edges, loop[:, closes & (middle[one] != middle[other]) & (start[one] != end[one])])

    def peaks(self, current: Floats) -> Flags:
        """Return which edges carry the most at both of their ends. Node 0 stands for many, and does not count."""
        most = maxima(np.append(self.tail, self.head), np.tile(current, 2), self.count)
        most[0] = 0
        return current >= 0.999 * np.maximum(most[self.tail], most[self.head])


def _fitted(graph: _Graph, roots: Integers, positions: Floats | None, rounds: int, progress: Progress) -> Floats:
    values = graph.carried(graph.forest(graph.tolerance), roots)
    progress(0.1)
    if not (graph.misfits(values) > _CLOSED).any():
        return values
    free = np.setdiff1d(np.arange(graph.count), roots, assume_unique=True)
    edges = len(graph.tail)
    entries = np.tile([-1.0, 1.0], edges), np.column_stack([graph.tail, graph.head]).ravel(), 2 * np.arange(edges + 1)
    design = sparse.csr_matrix(entries, shape=(edges, graph.count))[:, free]
    if positions is None and values.shape[1] == 2:
        positions = values
    guide = None if positions is None else positions[free]
    plan = dissect(design, np.arange(len(free)), part(progress, 0.1, 0.6), positions=guide)
    kept, trust = np.ones(edges, bool), np.ones(edges)
    for done in range(rounds):
        step, weight = part(progress, 1 - 0.4 / 2**done, 1 - 0.2 / 2**done), kept * trust / graph.tolerance
        values[free] += _least_squares(plan, design, weight, graph.misclosures(values), step)
        misfit = graph.misfits(values)
        fits = not (misfit[kept] > 1).any()
        if done == rounds - 1 or (fits and (trust == 1).all()):
            break
        if fits:
            kept, trust = misfit <= 1, np.ones(edges)
            continue
        if done == 0:
            trust = np.where(graph.confirmed(), 1, _UNCONFIRMED)
        else:
            kept = (misfit <= 1) | (kept & ~graph.peaks(misfit * kept))
        forest = graph.forest(misfit / trust)
        kept[forest] = True
        values = graph.carried(forest, roots)  # A blunder may have hidden a full circle in the values.
    return values


def _least_squares(
    plan: SymbolicFactorisation, design: sparse.csr_matrix, weight: Floats, misclosures: Floats, progress: Progress
) -> Floats:
    weighted = design.T @ sparse.diags(weight)
    return plan.factorise(weighted @ design, progress).solve(weighted @ misclosures)
