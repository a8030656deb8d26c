"""Which stations the observations do not determine, and why."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers, Texts
from ..errors import InputError, UndeterminedError, listing
from ..language import tr
from ..network.model import HEIGHT, Observations
from ..network.rows import ends
from ..network.sites import horizontal_positions
from .datum import Datum
from .defects import Defect
from .looseness import reasons, unconnected
from .problem import Problem
from .unknowns import Unknowns, pick

if TYPE_CHECKING:
    from .fit import Fit

COINCIDENT = 1e-6
"""Stations closer than this many metres are at one place."""

ILL_CONDITIONED = 1e13
"""Above this ratio of variance to conditional variance, a coordinate is numerically undetermined."""

WIDEST_RANGE = 1e5
"""Where standard deviations differ by more than this factor, the weak rows are lost in the rounding of the strong."""

_MOST_REASONS = 8


class Undetermined(UndeterminedError):
    """The components `loose` (stations, 3) are not determined, and `why` says for each station why, or is "".

    Where `rows` are given, it is these rows of the problem that cannot be used, for the reason `why[0]`.
    """

    def __init__(self, message: str, ids: Texts, loose: Flags, why: Texts, rows: Integers | None = None) -> None:
        super().__init__(message, ids[loose.any(axis=1)])
        self.loose, self.why, self.rows = loose, why, rows


def refuse_unplaced(problem: Problem, unknowns: Unknowns) -> None:
    """Raise `Undetermined` for the stations that need approximate coordinates and have none."""
    unplaced = (unknowns.sightings[:, 0] > 0) & ~problem.start.stations.placed
    loose = unplaced[:, None] & np.array([True, True, False])
    if problem.scope.planned:
        why = tr("A planned network needs its position. Give approximate coordinates.")
        _refuse(problem, unknowns, loose, why, by_layout=False)
    if not unplaced.any():
        return
    why = tr(
        "No approximate position follows from its observations: they are too few, contradict each other, or fix it "
        "only together with other new stations. Add observations, or give approximate coordinates."
    )
    if not problem.start.stations.placed.any():
        why = tr("No station has a position to start from. Give approximate coordinates for two of them.")
    reason = np.full(len(unplaced), why, dtype=object)
    for notice in problem.approximated.notices:
        if notice.code == "two-positions":
            reason[np.isin(problem.given.stations.id, notice.stations)] = notice.text
    _refuse(problem, unknowns, loose, reason)


def refuse_coincident(problem: Problem, chosen: Integers, rows: Observations) -> None:
    """Raise `Undetermined` where a row has no direction, since its ends are at one place."""
    start, named = problem.start, ends(rows)
    plan = np.vstack(
        [horizontal_positions(problem.approximated), [np.nan] * (2 if start.system is None else 3)]
    ).T.copy()
    apart = np.column_stack([sum(np.abs(along[end] - along[rows.station]) for along in plan) for end in named.T[1:]])
    sloping = np.flatnonzero(rows.have("inclined"))
    height, hi, ht = start.stations.height, np.nan_to_num(rows.hi[sloping]), np.nan_to_num(rows.ht[sloping])
    apart[sloping, 0] += np.abs(height[named[sloping, 1]] + ht - height[named[sloping, 0]] - hi)
    together = (apart < COINCIDENT) & (rows.angular | rows.have("length"))[:, None]
    if not together.any():
        return
    row, end = np.argwhere(together)[0]
    pair, ids = named[row, [0, end + 1]], start.stations.id
    message = tr(
        "{row}: the stations {first} and {second} coincide, so the line between them has no direction. Correct "
        "their coordinates, or leave the row out.",
        row=problem.describe(chosen[row]),
        first=ids[pair[0]],
        second=ids[pair[1]],
    )
    loose = np.isin(np.arange(len(ids)), pair)[:, None] & np.array([True, True, False])
    why = np.array([tr("Its stations coincide.")], dtype=object)
    raise Undetermined(message, ids, loose, why, chosen[together.any(axis=1)])


def refuse_incomputable(problem: Problem, chosen: Integers, computed: Floats, design: sparse.csr_matrix) -> None:
    """Raise `InputError` for a row that has no value at the approximate coordinates."""
    broken = ~np.isfinite(computed + design @ np.ones(design.shape[1]))
    if broken.any():
        message = tr(
            "{row} cannot be computed from the coordinates of its stations. Give each of them a position that lies "
            "within their coordinate system.",
            row=problem.describe(chosen[broken.argmax()]),
        )
        raise InputError(message)


def refuse_loose_parts(problem: Problem, unknowns: Unknowns, datum: Datum) -> None:
    """Raise `Undetermined` for the parts that can move as a whole and have no free datum."""
    loose, why = np.zeros(unknowns.estimated.shape, bool), np.full(len(unknowns.station), "", dtype=object)
    station, axis = np.nonzero(unknowns.estimated)
    for defect in datum.loose:
        size = np.abs(defect.null_space).max(axis=1)
        moving = defect.columns[size > 1e-6 * size.max()]
        loose[station[moving], axis[moving]] = True
        why[station[moving]] = _lack(defect, problem.start.stations.datum[station[moving]].any())
    _refuse(problem, unknowns, loose, why)


def refuse_motions(problem: Problem, unknowns: Unknowns, motions: Floats) -> None:
    """Raise `Undetermined` for the stations that take part in `motions` (unknowns, k), which change no observation."""
    size = np.abs(motions).max(axis=1)
    moving = size > max(1e-4, 1e-7 * size.max())
    for slot, loose in zip(unknowns.given.slots, pick(moving, unknowns.parameters)):
        if loose:
            group = "" if slot.group is None else tr("Group “{name}”:", name=slot.group) + " "
            raise InputError(group + slot.parameter.wording().undetermined)
    _refuse(problem, unknowns, pick(moving, unknowns.station) > 0, _poor_geometry(problem))


def refuse_weak(problem: Problem, fit: Fit) -> None:
    """Raise `Undetermined` for coordinates that only rounding errors or the earth's curvature seem to determine.

    No determined station is less certain than the network is large, with all of its lengths' errors added.
    """
    rows, unknowns = fit.equations.rows, fit.equations.unknowns
    variance = fit.normals.entries(unknowns.coordinates, unknowns.coordinates)
    places = problem.start.flattened.coordinates[(unknowns.sightings > 0).any(axis=1)]
    extent = np.nan_to_num(np.fmax.reduce(places) - np.fmin.reduce(places)).max()
    limit = extent + np.sqrt(np.sum(rows.sigma[~rows.angular] ** 2))
    rounding = (variance * fit.normals.diagonal[unknowns.coordinates] > ILL_CONDITIONED) & (not fit.normals.limp)
    weak = (variance > 2 * limit**2) | rounding
    _refuse(problem, unknowns, pick(weak, unknowns.station) > 0, _poor_geometry(problem))


def _poor_geometry(problem: Problem) -> str:
    sigma = problem.rows.sigma[problem.rows.use & ~problem.rows.angular]
    if len(sigma) and sigma.max() > WIDEST_RANGE * sigma.min():
        return tr(
            "These stations can move without changing any observation, or the standard deviations, from {low:.2g} to "
            "{high:.2g} m, are too unlike to compute with. Bring those closer, or use fixed stations or a free datum.",
            low=sigma.min(),
            high=sigma.max(),
        )
    return tr(
        "These stations can move without changing any observation: the observations are too few, or a part is tied to "
        "the rest too loosely or has no scale of its own. Add an observation across it."
    )


def _lack(defect: Defect, marked: bool) -> str:
    """Return what a loose part lacks, and the remedy."""
    if marked:
        return tr("The stations marked in the field “datum” are too few to carry a free datum. Mark more of them.")
    if not defect.largest.any() and (defect.position or defect.height):
        return unconnected()
    lacks = {
        tr("no position"): defect.position,
        tr("no height"): defect.height,
        tr("no orientation"): defect.orientation,
        tr("no scale"): defect.scale,
    }
    return tr(
        "Too little control, or unconnected to it: they have {lacks}. Fix or weight more stations, observe what is "
        "lacking, or mark the stations of a free datum in the field “datum”.",
        lacks=", ".join(lack for lack, lacking in lacks.items() if lacking),
    )


def _refuse(problem: Problem, unknowns: Unknowns, loose: Flags, why: Texts | str, by_layout: bool = True) -> None:
    """Raise `Undetermined` if anything is `loose`. A plain cause in the layout takes the place of `why`."""
    affected = loose.any(axis=1)
    if not affected.any():
        return
    why = np.where(affected, why, "").astype(object)
    position, height = loose[:, :HEIGHT].any(axis=1), loose[:, HEIGHT]
    if by_layout and position.any():
        plain = reasons(problem, position)
        why = np.where((plain != "") & ~problem.given.stations.datum.any(axis=1), plain, why)
        single = position & (unknowns.sightings[:, 0] == 1) & unknowns.estimated[:, :HEIGHT].all(axis=1)
        why[single] = tr("It has only one observation, and a position needs two. Add another.")
    what = np.array(["", tr("position"), tr("height"), tr("position and height")], dtype=object)[position + 2 * height]
    ids, lines = problem.given.stations.id, [tr("The observations do not determine all stations.")]
    kinds, untold = list(dict.fromkeys(zip(what[affected], why[affected]))), affected.copy()
    for kind, reason in kinds[:_MOST_REASONS]:
        alike = (what == kind) & (why == reason)
        lines.append(f"{listing(ids[alike])} ({kind}): {reason}")
        untold &= ~alike
    if untold.any():
        lines.append(tr("Nor are these determined: {stations}.", stations=listing(ids[untold])))
    if not problem.options.set_aside:
        lines.append(tr("To adjust the rest without them, choose to set undetermined stations aside."))
    raise Undetermined("\n".join(lines), ids, loose, why)
