"""What in the layout of a network leaves some positions undetermined, in a surveyor's words."""

from __future__ import annotations

import numpy as np

from ..approximation.groups import Index
from ..arrays import Flags, Floats, Integers, Texts
from ..graphs import connected_parts
from ..language import tr
from ..network.model import Observations
from ..network.rows import ends
from ..network.sites import horizontal_positions
from .problem import Problem

_IN_LINE = 1e-3
"""The sine of the angle between sights that count as one line."""


def unconnected() -> str:
    """Return the reason for a part that no row joins to the rest."""
    return tr("Unconnected: no observations tie them to the rest of the network and its control. Add some.")


def reasons(problem: Problem, loose: Flags) -> Texts:
    """Return for each station whose position is `loose` the plain cause of that, or "" where there is none."""
    rows = problem.given.observations
    rows = rows.take((problem.scope.reason == "") & rows.have("horizontal"))
    named = ends(rows)
    named = np.where(named < 0, named[:, :1], named)
    touched = loose[named].any(axis=1)
    why = np.full(len(loose), "", dtype=object)
    if loose[named].all():
        return why
    first = named[np.arange(len(named)), loose[named].argmax(axis=1)]
    part = connected_parts(len(loose), first[np.nonzero(loose[named])[0]], named[loose[named]])
    rows_of, sets = Index.of(np.where(touched, part[first], len(loose)), len(loose) + 1), _Sets(rows, loose)
    tied = np.bincount(named[~touched].ravel(), minlength=len(loose)) > 0
    members = Index.of(part, len(loose))
    for number in np.unique(part[first[touched]])[:, None]:
        own = rows_of.rows(number)
        why[members.rows(number)] = _reason(problem, rows.take(own), np.unique(named[own]), loose, tied, sets)
    return why


class _Sets:
    """For each set of directions: whether it is `lone`, with one target, and whether a firm one `orients` it."""

    def __init__(self, rows: Observations, loose: Flags) -> None:
        sights = np.unique(np.column_stack([rows.set, rows.target])[rows.set >= 0], axis=0)
        count = rows.set.max(initial=-1) + 2  # The last stands for the rows that are in no set.
        self.lone = np.bincount(sights[:, 0], minlength=count) == 1
        self.orients = np.bincount(sights[:, 0], ~loose[sights[:, 1]], count) > 0


def _reason(problem: Problem, rows: Observations, stations: Integers, loose: Flags, tied: Flags, sets: _Sets) -> str:
    """Return the cause for one connected part, from its `rows` and the `stations` that they name."""
    ids, own, firm = problem.given.stations.id, stations[loose[stations]], stations[~loose[stations]]
    if rows.have("coordinate").any():
        return ""
    if not len(firm):
        return unconnected()
    if (lone := sets.lone[rows.set]).any() and len(own) == 1:
        return tr(
            "The set at {station} has only one direction, to {target}, and so no orientation: it says nothing. Add a "
            "backsight to the set, or write the type “azimuth” if the value counts from north.",
            station=ids[rows.station[lone][0]],
            target=ids[rows.target[lone][0]],
        )
    oriented = rows.have("from_north", "vector").any() or (sets.orients[rows.set] & ~loose[rows.station]).any()
    if len(firm) == 1 and tied[firm[0]] and not oriented:
        return tr(
            "This part hinges on {station}: it can turn about that station without changing any observation. Add a "
            "backsight there, or an observation to another station.",
            station=ids[firm[0]],
        )
    return _of_one_station(problem, rows, own[0], firm) if len(own) == 1 else ""


def _of_one_station(problem: Problem, rows: Observations, station: int, firm: Integers) -> str:
    ids, plan = problem.given.stations.id, horizontal_positions(problem.approximated)
    lines = np.pad(plan[firm] - plan[station], ((0, 0), (0, 3 - plan.shape[1])))
    length = np.linalg.norm(lines, axis=1)
    if not (length > 0).all():
        return ""
    in_line = (np.linalg.norm(np.cross(lines, lines[0]), axis=1) < _IN_LINE * length * length[0]).all()
    names, angular = {"station": ids[station], "other": ids[firm[length.argmin()]]}, rows.angular.all()
    if in_line and angular:
        return tr(
            "Station {station} can move along the line to {other} without changing any observation, since its sights "
            "lie in one line. Add a distance, or a sight from the side.",
            **names,
        )
    if in_line and rows.have("length").all():
        return tr(
            "Station {station} can move across the line to {other} without changing any observation, since its "
            "distances lie in one line. Add an angle, or a distance from the side.",
            **names,
        )
    resected = len(firm) > 2 and (rows.have("in_set", "from_backsight") & (rows.station == station)).all()
    if resected and _on_a_circle(lines):
        return tr(
            "Station {station} lies on the danger circle through its targets, and can move along it without changing "
            "any observation. Add a distance, or a target off that circle.",
            station=ids[station],
        )
    return ""


def _on_a_circle(lines: Floats) -> bool:
    """Return whether a station and the ends of its `lines` lie on a circle, which inverts to a straight line."""
    inverted = lines / np.sum(lines**2, axis=1, keepdims=True)
    along, across = np.linalg.svd(inverted - inverted.mean(axis=0), compute_uv=False)[:2]
    return bool(across < 10 * _IN_LINE * along)
