"""The choice between mirror images in space.

Three spheres meet twice, and on ground that is nearly flat a fourth tells the two apart only by millimetres. So both
are followed, station by station and with least squares after each, until one misses its standard deviations.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..graphs import connected_parts
from ..indexing import pair_key, split_key
from ..network.model import Network
from ..progress import Progress
from .lines import TOLERANCE
from .loci import MARGIN, strain
from .misfits import misfits
from .spheres import Spheres

_DECISIVE = 16.0
"""The difference in vᵀPv that decides. Errors of observation make it for the wrong side in under 1 case of 30,000."""

_HOPELESS = 5 * _DECISIVE
"""The difference at which a solution is given up, though further stations are to come."""

_BRANCHES, _RECENT = 12, 16
"""How many solutions are followed side by side, and how many of the last stations are fitted again with a new one."""

_SAME = 2e-3
"""Points are one if they differ by less than this share of the shortest distance to them."""


class Mirrors(NamedTuple):
    """The `network` with what is certain, and for the `ambiguous` stations the `best` solution and an `other`."""

    network: Network
    ambiguous: Flags
    best: Network
    other: Network


class _Solution(NamedTuple):
    """The `marks`, and the square of each distance's misfit in its standard deviations."""

    marks: Floats
    squares: Floats


def with_spheres(network: Network, progress: Progress) -> Mirrors:
    """Return what the slope distances add to a network.

    Where two solutions lie one above the other, the position is taken and the height is left open.
    """
    spheres = Spheres.of(network)
    best, other = spheres.marks.copy(), np.full(spheres.marks.shape, np.nan)
    shortest = np.full(len(best), np.inf)
    np.minimum.at(shortest, spheres.station, spheres.radius)
    for part in _parts(spheres):
        solutions = _followed(spheres, part, _SAME * shortest, progress)
        best[part] = solutions[0][part]
        for marks in solutions[:0:-1]:
            differs = part[np.linalg.norm(marks[part] - best[part], axis=1) > _SAME * shortest[part]]
            other[differs] = marks[differs]
    ambiguous = np.isfinite(other[:, 0])
    plumb = np.linalg.norm(np.cross(other - best, spheres.up(best)), axis=1) < TOLERANCE * shortest
    certain = spheres.with_marks(np.where((ambiguous & ~plumb)[:, None], np.nan, best), ~ambiguous)
    return Mirrors(certain, ambiguous, spheres.with_marks(best), spheres.with_marks(other))


def _parts(spheres: Spheres) -> Iterator[Integers]:
    """Yield the groups of unknown stations that distances join to each other, and to a known one."""
    unknown = np.isnan(spheres.marks[:, 0])
    inner = unknown[spheres.station] & unknown[spheres.other]
    part = connected_parts(len(unknown), spheres.station[inner], spheres.other[inner])
    for number in np.unique(part[spheres.station[unknown[spheres.station] & ~inner]]):
        yield np.flatnonzero(part == number)


def _followed(spheres: Spheres, part: Integers, same: Floats, progress: Progress) -> list[Floats]:
    """Return the solutions of a part that fit about equally well, the best first."""
    solutions, set_back = [_Solution(spheres.marks, np.zeros(len(spheres.station) // 2))], []
    some = spheres.at.rows(part)
    station, other = split_key(np.unique(pair_key(spheres.station[some], spheres.other[some])))
    needed = np.where(np.isfinite(spheres.feet[:, 0]), 1, 3)
    placed, redundancy = np.empty(0, np.int64), 0
    while True:
        progress(0)
        known = np.isfinite(solutions[0].marks[:, 0])
        spare = np.where(known, -1, np.bincount(station, known[other], len(known)) - needed)
        if spare.max() < 0:
            break
        new = int(spare.argmax())
        recent = np.append(placed[1 - _RECENT :], new)
        branches = [branch for solution in solutions for branch in _branches(spheres, solution, recent)]
        if not branches:
            needed[new] = spare[new] + needed[new] + 1  # Its spheres do not meet. One more may help.
            continue
        placed, redundancy = np.append(placed, new), redundancy + int(spare[new])
        solutions = _distinct(_within(branches, _HOPELESS, redundancy), placed, same)
        set_back += _within(solutions, _DECISIVE, redundancy)[_BRANCHES:][:_BRANCHES]
        solutions = solutions[:_BRANCHES]
    tied = [solution.marks for solution in _within(solutions, _DECISIVE, redundancy)]
    return _by_other_rows(spheres, tied) + [solution.marks for solution in set_back]


def _branches(spheres: Spheres, solution: _Solution, recent: Integers) -> Iterator[_Solution]:
    """Yield a solution continued with either place of the last of the `recent` stations."""
    for point in spheres.meetings(solution.marks, recent[-1]):
        if np.isfinite(point).all():
            marks, squares = solution.marks.copy(), solution.squares.copy()
            marks[recent[-1]] = point
            marks, some, misfit = spheres.fitted(marks, recent)
            misfit = np.fmin(np.abs(misfit), TOLERANCE * spheres.radius[some])  # A blunder must not decide.
            squares[some % len(squares)] = (misfit / spheres.sigma[some]) ** 2
            yield _Solution(marks, squares)


def _within(solutions: list[_Solution], margin: float, redundancy: int) -> list[_Solution]:
    """Return the solutions within a margin of the best, which grows where even that misses its standard deviations."""
    totals = np.array([solution.squares.sum() for solution in solutions])
    limit = totals.min() + margin * max(1, totals.min() / max(redundancy, 1))
    return [solutions[at] for at in np.argsort(totals, kind="stable") if totals[at] <= limit]


def _distinct(solutions: list[_Solution], stations: Integers, same: Floats) -> list[_Solution]:
    points = np.array([solution.marks[stations] for solution in solutions])
    alike = (np.linalg.norm(points[:, None] - points, axis=3) <= same[stations]).all(axis=2)
    return [solution for solution, repeats in zip(solutions, np.tril(alike, -1).any(axis=1)) if not repeats]


def _by_other_rows(spheres: Spheres, solutions: list[Floats]) -> list[Floats]:
    """Return the solutions but those that rows of other types speak against, such as levelling between new stations."""
    rows = spheres.network.observations
    others = ~rows.have("inclined")
    if len(solutions) == 1 or not others.any():
        return solutions
    shares = (misfits(spheres.with_marks(marks), rows.use).share[others] for marks in solutions)
    cost = np.array([strain(np.nan_to_num(share)).sum() for share in shares])
    return [marks for marks, kept in zip(solutions, cost < cost.min() + MARGIN) if kept]
