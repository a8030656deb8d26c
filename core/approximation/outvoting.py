"""Approximate coordinates that no gross blunder has derailed.

Where all rows fit the first attempt, that is all. Otherwise each trouble spot is cut out with its surroundings and
searched for its blunder, and the whole network is computed again without the rows that were found.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..graphs import connected_parts
from ..indexing import line_key
from ..network.model import Network
from ..progress import Progress, part
from .attempts import CLEAN, Attempt, Evidence, known, with_coordinates
from .doubts import Doubts
from .groups import Index
from .loci import MARGIN
from .misfits import misfits
from .suspects import FEW, Inquiry, stranded

_WHOLE, _SURROUNDINGS = 400, 150
"""A network of so many rows is searched as a whole, and in a larger one about so many around each trouble spot."""

_ROWS_A_LOOP = 15
"""No loop counts for more rows than this, since a blunder in a long traverse shows only at its ends."""

_ROWS_AN_ATTEMPT = 3000
"""So many rows take as long as an attempt takes with hardly any."""

_TRIES, _TRIES_AT_A_STATION = 200, 4
"""The most attempts for one trouble spot, and for each of its stations."""

_ROUNDS = 4

_FRUITLESS = 8
"""Trouble spots in a row that nothing explains, after which the rest is left to the adjustment."""


class Vote(NamedTuple):
    """The best `attempt`, the rows that are `outvoted` in it, and groups of rows of which any may be the wrong one."""

    attempt: Attempt
    outvoted: Flags
    ties: list[Integers]


def vote(network: Network, progress: Progress) -> Vote:
    """Return the coordinates that the fewest rows contradict."""
    evidence = Evidence.of(network)
    best = first = evidence.attempt(part(progress, 0, 0.9), thorough=False)
    later, ties = part(progress, 0.9, 0.9), {}
    if not _troubled(first).any():
        return Vote(first, first.left_out, [])
    best = _better(first, evidence.attempt(later))
    if evidence.rough.any():
        best = _better(best, evidence.attempt(later, released=evidence.rough))
        if np.count_nonzero(_questionable(best) & evidence.rough.any(axis=1)) > 2:
            return Vote(first, first.left_out, [])  # Rough coordinates cannot judge observations.
    searched: set[bytes] = set()
    for _ in range(1 if _is_small(evidence) else _ROUNDS):
        left_out, released = _outvoted(best), best.released.copy()
        before, fruitless = len(searched), 0
        for spot in _spots(best, searched):
            rows, stations, cut_out = _surroundings(best, spot, left_out)
            start = cut_out.attempt(later, released=released[stations] & cut_out.questioned)
            tries = _TRIES * _ROWS_AN_ATTEMPT // (_ROWS_AN_ATTEMPT + len(rows))
            tries = tries if spot.all() else min(tries, _TRIES_AT_A_STATION * np.count_nonzero(spot))
            found, rivals = Inquiry(start, tries, later).outcome()
            left_out[rows], released[stations] = found.contradicted, released[stations] | found.released
            if rivals.any():
                ties[int(rows[found.contradicted.argmax()])] = rows[found.contradicted | rivals]
            fruitless = fruitless + 1 if len(np.unique(cut_out.sight[found.contradicted])) > 3 else 0
            if fruitless >= _FRUITLESS:
                break
        if len(searched) == before:
            break
        previous, best = best, _better(best, _without(best, left_out, released, later))
        if best is previous:
            break
    outvoted = _outvoted(best)
    if (outvoted != best.left_out).any():
        best = _better(best, _without(best, outvoted, best.released, later))
    outvoted = _outvoted(best) & best.left_out
    return Vote(best, outvoted, [rows for rows in ties.values() if best.contradicted[rows].any()])


def lone_dissent(network: Network) -> Floats:
    """Return the misfits of the one pointing that contradicts coordinates which all others fit, and else NaN."""
    evidence, none = Evidence.of(network), np.zeros(len(network.observations), bool)
    judged = misfits(network, ~none)
    given = Attempt(evidence, none, np.zeros_like(evidence.questioned), network, Doubts.none(0), judged)
    alone = given.contradicted.any() and np.ptp(evidence.pointing[given.contradicted]) == 0 and given.rest < CLEAN
    polar = evidence.naming(evidence.rough.any(axis=1) & (evidence.pointings_at() == 1))
    return np.where(alone & given.contradicted & ~polar, judged.value, np.nan)


def _better(old: Attempt, new: Attempt) -> Attempt:
    """Return the new attempt, unless it is clearly worse."""
    return old if new.loses(old) or new.cost > old.cost + MARGIN else new


def _without(old: Attempt, left_out: Flags, released: Flags, progress: Progress) -> Attempt:
    """Return the attempt without some rows, but with those of them that a station cannot do without."""
    evidence = old.evidence
    new = evidence.attempt(progress, left_out, released)
    needed = left_out & evidence.naming((known(old.found) & ~known(new.found)).any(axis=1))
    return evidence.attempt(progress, left_out & ~needed | old.left_out & needed, released) if needed.any() else new


def _questionable(attempt: Attempt) -> Flags:
    """Return the stations whose given coordinates are more likely to be wrong than the rows that contradict them."""
    evidence = attempt.evidence
    against, total = evidence.pointings_at(attempt.contradicted), evidence.pointings_at()
    given = evidence.questioned & ~attempt.released
    rough = (given & evidence.rough).any(axis=1) & (against > (total > 2))
    return rough | (given.any(axis=1) & (against > 2) & (2 * against > total))


def _outvoted(attempt: Attempt) -> Flags:
    return attempt.contradicted & ~attempt.evidence.naming(_questionable(attempt))


def _troubled(attempt: Attempt) -> Flags:
    """Return the rows that contradict the coordinates, or should have given some."""
    lost = stranded(attempt)
    return attempt.contradicted | attempt.evidence.naming(lost) if lost.any() else attempt.contradicted


def _spots(attempt: Attempt, searched: set[bytes]) -> Iterator[Flags]:
    """Yield the stations of each trouble spot that has not been `searched`. In a small network, that is all.

    A single sight between stations that many others agree on needs no search.
    """
    evidence, troubled = attempt.evidence, np.flatnonzero(_troubled(attempt))
    count, named = len(evidence.questioned), evidence.ends[troubled]
    named = np.where(named < 0, named[:, :1], named)
    whole = _is_small(evidence)
    spot = np.zeros(count, int) if whole else connected_parts(count, np.repeat(named[:, 0], 2), named[:, 1:].ravel())
    at, weak = Index.of(spot[named[:, 0]], count), evidence.pointings_at() <= FEW
    for number in np.unique(spot[named[:, 0]]):
        rows = troubled[at.rows(np.array([number]))]
        plain = not whole and np.ptp(evidence.pointing[rows]) == 0 and not weak[spot == number].any()
        if not plain and rows.tobytes() not in searched:
            searched.add(rows.tobytes())
            yield spot == number


def _is_small(evidence: Evidence) -> bool:
    return _size(evidence, _checked(evidence)) <= _WHOLE


def _size(evidence: Evidence, rows: Flags) -> int:
    """Return the number of some connected rows, as far as they form loops."""
    start, end = evidence.ends[rows & (evidence.ends[:, 1] >= 0), :2].T
    loops = len(np.unique(line_key(start, end))) - len(np.union1d(start, end)) + 1
    return min(int(np.count_nonzero(rows)), _ROWS_A_LOOP * loops)


def _checked(evidence: Evidence) -> Flags:
    """Return the rows but those to polar points, which check nothing."""
    return ~evidence.naming((evidence.pointings_at() == 1) & ~evidence.questioned.any(axis=1))


def _surroundings(attempt: Attempt, spot: Flags, left_out: Flags) -> tuple[Integers, Integers, Evidence]:
    """Return the rows and stations around a spot, and their network, in which the outermost are held as they are."""
    evidence, network = attempt.evidence, attempt.evidence.network
    sets, inside = network.observations.set, spot
    usable = _checked(evidence) & (evidence.naming(spot) | ~left_out & ~_troubled(attempt))
    while True:
        chosen = usable & evidence.naming(inside)
        wider = network.named_by(chosen) | inside
        if _size(evidence, chosen) >= _SURROUNDINGS or (wider == inside).all():
            break
        inside = wider
    chosen |= usable & np.isin(sets, sets[chosen]) & (sets >= 0)
    rows, stations = np.flatnonzero(chosen), np.flatnonzero(network.named_by(chosen))
    held = with_coordinates(network, np.column_stack([~inside, ~inside]), attempt.found)
    number = np.append(np.searchsorted(stations, np.arange(len(spot))), -1)
    some = network.observations.take(rows)
    renumbered = {end: number[getattr(some, end)] for end in ("station", "target", "backsight")}
    renumbered["set"] = np.unique(np.append(some.set, -1), return_inverse=True)[1][:-1] - 1
    cut_out = Network(held.stations.take(stations), replace(some, **renumbered), network.system)
    return rows, stations, Evidence(cut_out, (evidence.questioned & inside[:, None])[stations])
