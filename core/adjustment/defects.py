"""The ways in which a part of a network can move as a whole without changing an observation.

They are looked for on a flat earth. On the ellipsoid the spherical excess tells the scale of a network of angles, and
the flattening where it lies, but so faintly that these must count as unknown.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers, sorted_order
from ..graphs import connected_parts
from ..indexing import inverse_permutation
from ..network.model import HEIGHT
from ..network.rows import bearing_on, ends
from ..observation_types import trait
from ..progress import Progress
from ..threads import slices
from .equations import Equations, row_sizes
from .estimate import Estimate

NOTHING = 1e-8
"""A motion of size 1 is free if it changes the observations by less, each counted as a length."""

SHIFT, LIFT, TURN, SCALE, TILT = [0, 1], [2], [3], [4], [5, 6]
"""The columns of the seven motions of a similarity."""

_ROWS_AT_ONCE = 4096
"""So many stay in the processor's cache."""

_FEW = 3
"""A part with fewer stations is too small to feel the earth's curvature, so the solver will see what is free in it."""


@dataclass(frozen=True, eq=False)
class Defect:
    """A connected part of the unknowns, by its coordinate `columns`, and an orthonormal basis of its `null_space`.

    The flags say what the part lacks. `largest` (2,) says whether no part has more positions, and more heights.
    """

    columns: Integers
    null_space: Floats
    position: bool
    height: bool
    orientation: bool
    scale: bool
    largest: Flags


def find_defects(equations: Equations, estimate: Estimate, marked: Flags, progress: Progress) -> list[Defect]:
    """Return the parts that are free to move. Small ones are looked at only if one of their components is `marked`."""
    unknowns = equations.unknowns
    station, axis = np.nonzero(unknowns.estimated)
    if not len(station):
        return []
    row_part, part = _parts(equations)
    progress(0.3)
    count = max(row_part.max(), part.max()) + 1
    vertical = axis == HEIGHT
    sizes = np.array([np.bincount(part[~vertical], minlength=count) / 2, np.bincount(part[vertical], minlength=count)])
    largest = (np.arange(count) == sizes.argmax(axis=1)[:, None]) & (sizes > 0)
    examined = (sizes[0] >= _FEW) | largest.any(axis=0) | (np.bincount(part, marked[station, axis], count) > 0)

    flat, columns_of = estimate.flattened, _members(part, count)
    motions = _similarity(np.nan_to_num(flat.coordinates[station]), axis, part, sizes > 0)
    motions = np.pad(motions, ((0, len(unknowns) - len(station)), (0, 0)))  # No other unknown follows them.
    parts = np.flatnonzero(examined).tolist()
    found: list[Defect] = []
    # What some rows hold, all hold. Most networks are held by the few rows at their control.
    for rows in (_at_control(equations), np.arange(len(row_part))):
        if parts:
            changes = _changes(equations, rows, flat, motions, lambda _: progress(0.4))
            rows_of, found = _members(row_part[rows], count), []
            for at in parts:
                progress(0.4)
                found.append(_defect(columns_of[at], motions, _triangle(changes, rows_of[at]), largest[:, at]))
            parts = [at for at, defect in zip(parts, found) if defect.null_space.shape[1]]
    return [defect for defect in found if defect.null_space.shape[1]]


def _at_control(equations: Equations) -> Integers:
    """Return the rows that name a fixed station, a meridian mark or one station alone, with all of their sets."""
    rows, unknowns = equations.rows, equations.unknowns
    held = np.append(((unknowns.sightings > 0) & ~unknowns.estimated).any(axis=1), False)
    chosen = held[rows.station] | held[rows.target] | held[rows.backsight] | (trait(rows.type, "ends") == 1)
    chosen[unknowns.marks.row] = True
    sets = np.zeros(len(unknowns.orientation) + 1, bool)
    sets[rows.set[chosen]], sets[-1] = True, False
    return np.flatnonzero(chosen | sets[rows.set])


def _parts(equations: Equations) -> tuple[Integers, Integers]:
    """Return the connected part of each row and of each coordinate. Additional parameters connect nothing.

    The nodes are the unknown positions, heights and orientations, and each row joins all of its own to the last.
    The parts are numbered in the order of their first rows.
    """
    rows, unknowns = equations.rows, equations.unknowns
    plan, height = unknowns.station[:, :HEIGHT].max(axis=1), unknowns.station[:, HEIGHT]
    bears, named = bearing_on(rows, equations.spatial), ends(rows).T
    nodes = [
        np.where(on, np.append(columns, -1)[end], -1)
        for columns, on in ((plan, bears[:, 0]), (height, bears[:, HEIGHT]))
        for end in named
        if on.any() and end.max() >= 0
    ]
    nodes.append(np.append(unknowns.orientation, -1)[rows.set])
    last = reduce(np.maximum, nodes)
    joins = [(node >= 0) & (node != last) for node in nodes]
    tail, head = (
        np.concatenate([node[at] for node, at in zip(nodes, joins)]),
        np.concatenate([last[at] for at in joins]),
    )
    label = connected_parts(len(unknowns) + 1, tail, head)
    first_row = np.full(len(label), len(rows))
    first_row[label[last][::-1]] = np.arange(len(rows))[::-1]
    number = inverse_permutation(sorted_order(first_row))[label]
    station, axis = np.nonzero(unknowns.estimated)
    return number[last], number[np.where(axis == HEIGHT, height[station], plan[station])]


def _similarity(places: Floats, axis: Integers, part: Integers, has: Flags) -> Floats:
    """Return (coordinates, 7): how each follows its part's motions, which move its stations by about 1.

    `has` (2, parts) says which parts have positions, and which have heights.
    """
    count = has.shape[1]
    members = np.maximum(np.bincount(part, minlength=count), 1)
    places = places - np.column_stack([np.bincount(part, along, count) / members for along in places.T])[part]
    places[:, :2] *= has[0, part, None]
    places[:, HEIGHT] *= has.all(axis=0)[part]
    radius = np.sqrt(np.bincount(part, (places**2).sum(axis=1), count) / members)
    east, north, up = (places / np.where(radius > 1e-6, radius, np.inf)[part, None]).T
    solid, zero = has.all(axis=0)[part], np.zeros(len(axis))
    turning = [(north, -east, zero), (east, north, up), (up, zero, -east * solid), (zero, up, -north * solid)]
    return np.column_stack([np.eye(3)[axis], *(np.choose(axis, motion) for motion in turning)])


def _changes(equations: Equations, rows: Integers, flat: Estimate, motions: Floats, progress: Progress) -> Floats:
    """Return what the motions do to some rows, as lengths, once each set of directions has turned with them.

    A meridian mark keeps its azimuth, whatever its station does, and its `motions` are changed so.
    """
    unknowns = equations.unknowns
    if not len(rows):
        return np.zeros((0, motions.shape[1]))
    if len(rows) < len(equations.rows):
        equations = Equations(equations.rows.take(rows), unknowns, equations.spatial)
    design, sets = equations.linearise(flat, progress)[1], equations.rows.set
    np.nan_to_num(design.data, copy=False)
    to_marks = design[rows.searchsorted(unknowns.marks.row)]
    across = unknowns.station[unknowns.marks.station, :HEIGHT].max(axis=1)
    motions[across] -= (to_marks @ motions) / to_marks[:, across].diagonal()[:, None]
    changes = design @ motions
    size = row_sizes(design, np.arange(design.shape[1]) < len(unknowns.coordinates))
    directions = np.flatnonzero(sets >= 0)
    own = sets[directions]
    shares = 1 / np.bincount(own)[own]
    means = sparse.csr_matrix((shares, (own, directions)), shape=(sets.max(initial=-1) + 2, len(sets)))
    size, turns = np.maximum(size, (means @ size)[sets]), means @ changes
    size[size == 0] = 1
    for some in slices(len(sets), _ROWS_AT_ONCE):
        changes[some] = (changes[some] - turns.take(sets[some], axis=0)) / size[some, None]
    return changes


def _members(part: Integers, count: int) -> list[Integers]:
    return np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part, minlength=count))[:-1])


def _triangle(matrix: Floats, rows: Integers) -> Floats:
    """Return the square R of some rows Q·R of a tall matrix. It is found from those of pieces."""
    pieces = (matrix.take(rows[some], axis=0) for some in slices(len(rows), _ROWS_AT_ONCE))
    triangles = [np.linalg.qr(piece, mode="r") for piece in pieces if len(piece)]
    return np.asarray(np.linalg.qr(np.vstack([*triangles, np.zeros((7, 7))]), mode="r"))


def _defect(columns: Integers, motions: Floats, changed: Floats, largest: Flags) -> Defect:
    moved = _triangle(motions, columns) / np.sqrt(len(columns))

    def free(*kinds: list[int]) -> Floats:
        """Return the free combinations of some kinds of motion, as factors for all seven."""
        chosen = np.eye(7)[:, np.concatenate(kinds)]
        _, size, basis = np.linalg.svd(moved @ chosen, full_matrices=False)
        distinct = chosen @ basis[size > NOTHING].T / size[size > NOTHING]
        if not distinct.size:
            return distinct
        _, change, basis = np.linalg.svd(changed @ distinct, full_matrices=False)
        return distinct @ basis[change < NOTHING].T

    everything = motions[columns] @ free(SHIFT, LIFT, TURN, SCALE, TILT) / np.sqrt(len(columns))
    if not everything.shape[1]:
        return Defect(columns, everything, False, False, False, False, largest)
    shifts, lifts, rigid = (free(*kinds).shape[1] for kinds in ([SHIFT], [LIFT], [SHIFT, LIFT, TURN, TILT]))
    return Defect(
        columns, everything, shifts > 0, lifts > 0, rigid > shifts + lifts, everything.shape[1] > rigid, largest
    )
