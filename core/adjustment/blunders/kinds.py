"""The table of what can go wrong. Each kind gives its hypotheses: what a blunder of that kind does to the rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ...additional_parameters import PARAMETERS, AdditionalParameter
from ...arrays import Flags, Floats, Integers, first_of_kind
from ...network.model import HEIGHT
from ...observation_types import trait
from ..equations import computed_values
from ..parameters import ParameterValues, Slot
from .sights import STATION, TARGET, Sights

_PLAN, _UP = ((0, 1),), ((HEIGHT,),)
_ANY_AXES = ((0,), (1,), (HEIGHT,), (0, 1), (0, 1, HEIGHT))


class Hypothesis(NamedTuple):
    """That some `rows` of a solution are too large by `effect` (rows, k) times unknown amounts.

    With `axes`, these amounts are the shift of a `station` along them. Where each row has an amount of its own, the
    hypothesis is `separate`: that the rows are worthless. An additional `parameter` may be what is wrong, too.
    """

    kind: Kind
    rows: Integers
    effect: Floats
    station: int = -1
    axes: tuple[int, ...] = ()
    separate: bool = False
    parameter: AdditionalParameter | None = None

    @classmethod
    def of_rows(cls, kind: Kind, rows: Integers, station: int = -1, axes: tuple[int, ...] = ()) -> Hypothesis:
        """Return the hypothesis that each of some rows is wrong."""
        return cls(kind, rows, np.eye(len(rows)), station, axes, True)


class Misfit(NamedTuple):
    """For each row: P·v, the diagonal of P, and w². `wanted` picks the suspects from a rough test value of each.

    `strained` says whether the rows as a whole fit worse than they should.
    """

    weighted: Floats
    weight: Floats
    squares: Floats
    wanted: Callable[[Floats], Integers]
    strained: bool


@dataclass(frozen=True)
class Kind:
    """One thing that can go wrong.

    Attributes:
        code: That of its notice.
        suspects: Yields its hypotheses that the misfit points to.
        handicap: By how much its test value must exceed that of a single row to be named first.
        leaves_out: Whether snooping leaves out its rows, if the others can do without them. Otherwise it becomes an
            unknown.
        given: Whether it is about what the user has chosen, and so is not snooping's to change.
    """

    code: str
    suspects: Callable[[Kind, Sights, Misfit], Iterator[Hypothesis]]
    handicap: float = 2.0
    leaves_out: bool = False
    given: bool = False


def _rows(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    for row in misfit.wanted(np.where(sights.prior, 0, misfit.squares)):
        yield Hypothesis.of_rows(kind, np.array([row]))


def _pointings(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    checked = np.flatnonzero(misfit.squares > 0)
    pointing = sights.pointing[checked]
    several = np.bincount(pointing) > 1
    for members in _members(pointing, misfit.wanted(np.bincount(pointing, misfit.squares[checked]) * several)):
        yield Hypothesis.of_rows(kind, checked[members])


def _control(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    row, end = np.nonzero(sights.on_control)
    held = sights.problem.start.stations.fixed[sights.ends[row, end]]
    yield from _shifts(kind, sights, misfit, (row, end), sights.ends[row, end], _ANY_AXES, held)
    priors = np.flatnonzero(sights.prior)
    station, axis = sights.rows.station[priors], trait(sights.rows.type[priors], "axis")
    for members in _members(station, misfit.wanted(np.bincount(station, misfit.squares[priors]))):
        for axes in (axes for axes in _ANY_AXES if set(axes) <= set(axis[members])):
            yield Hypothesis.of_rows(kind, priors[members[np.isin(axis[members], axes)]], station[members[0]], axes)


def _centrings(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    row = np.flatnonzero(sights.from_instrument)
    yield from _shifts(kind, sights, misfit, (row, np.full_like(row, STATION)), sights.setup[row], _PLAN)
    yield from _marks(kind, sights, misfit, sights.rows.have("vector"), _PLAN)


def _instrument_heights(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    row = np.flatnonzero(sights.raised & sights.from_instrument)
    if len(row):
        yield from _shifts(kind, sights, misfit, (row, np.full_like(row, STATION)), sights.setup[row], _UP)


def _target_heights(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    row = np.flatnonzero(sights.raised)
    if len(row):
        yield from _shifts(kind, sights, misfit, (row, np.full_like(row, TARGET)), sights.pointing[row], _UP)


def _tripod_heights(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    yield from _marks(kind, sights, misfit, sights.raised, _UP)


def _parameters(kind: Kind, sights: Sights, misfit: Misfit) -> Iterator[Hypothesis]:
    """An additional parameter that is not estimated."""
    rows, estimate = sights.rows, sights.fit.estimate
    if not misfit.strained:
        return
    for parameter in PARAMETERS:
        acted_on = np.flatnonzero(rows.have(parameter.acts_on))
        if len(acted_on) > 2 and parameter.name not in sights.problem.options.estimated:
            some, slots = rows.take(acted_on), (Slot(parameter, None, True),)
            states = (replace(estimate, parameters=ParameterValues(slots, np.full(1, value))) for value in (0.0, 1.0))
            without, with_one = (computed_values(some, state) for state in states)
            yield Hypothesis(kind, acted_on, (with_one - without)[:, None], parameter=parameter)


def _marks(
    kind: Kind, sights: Sights, misfit: Misfit, chosen: Flags, choices: tuple[tuple[int, ...], ...]
) -> Iterator[Hypothesis]:
    """A target or an antenna that stands over its mark at one height, in all the rows that name it with that height."""
    rows, to_target = sights.rows, np.flatnonzero(chosen)
    if not len(to_target):
        return
    vector = rows.have("vector")
    from_antenna = np.flatnonzero(chosen & vector)
    row, end = np.append(to_target, from_antenna), np.repeat([TARGET, STATION], [len(to_target), len(from_antenna)])
    height = np.nan_to_num(np.where(end == TARGET, rows.ht[row], rows.hi[row]))
    group = first_of_kind(sights.ends[row, end], height, vector[row])
    several = np.bincount(group, sights.pointing[row] != sights.pointing[row[group]], len(row))[group] > 0
    yield from _shifts(kind, sights, misfit, (row[several], end[several]), group[several], choices)


def _shifts(
    kind: Kind,
    sights: Sights,
    misfit: Misfit,
    where: tuple[Integers, Integers],
    group: Integers,
    choices: tuple[tuple[int, ...], ...],
    movable: Flags | bool = True,
) -> Iterator[Hypothesis]:
    """Yield that one end of each `group` of rows is shifted, along each of the `choices` of axes.

    Suspects are picked by what their test would be if no unknown took up any of the shift, which is a lower bound, or
    else by their worst row.
    """
    (row, end), used = where, sorted(set().union(*choices))
    if not len(row):
        return
    gradient = sights.gradient_at(row, end, used) * movable
    rough = np.zeros(group.max() + 1)
    for along in gradient.T[used]:
        weight = np.bincount(group, along**2 * misfit.weight[row])
        rough += np.bincount(group, along * misfit.weighted[row]) ** 2 / np.where(weight > 0, weight, np.inf)
    large = np.flatnonzero((misfit.squares[row] > 1) & gradient[:, used].any(axis=1))
    np.maximum.at(rough, group[large], misfit.squares[row[large]])
    for members in _members(group, misfit.wanted(rough)):
        members = members[np.argsort(row[members])]
        station, effect = sights.ends[row[members[0]], end[members[0]]], gradient[members]
        for axes in (axes for axes in choices if effect[:, axes].any(axis=0).all()):
            yield Hypothesis(kind, row[members], effect[:, axes], station, axes)


def _members(group: Integers, wanted: Integers) -> list[Integers]:
    """Return the places in `group` of each of the `wanted` numbers."""
    places = np.flatnonzero(np.isin(group, wanted))
    places = places[np.argsort(group[places], kind="stable")]
    return np.split(places, np.flatnonzero(np.diff(group[places])) + 1) if len(places) else []


ROW = Kind("blunder", _rows, handicap=0.0, leaves_out=True)
POINTING = Kind("pointing", _pointings, handicap=0.0, leaves_out=True)
CONTROL = Kind("control", _control, handicap=1.0, given=True)
CENTRING = Kind("centring", _centrings)
INSTRUMENT_HEIGHT = Kind("instrument-height", _instrument_heights)
TARGET_HEIGHT = Kind("target-height", _target_heights, leaves_out=True)
TRIPOD_HEIGHT = Kind("target-height", _tripod_heights, handicap=2.5)
PARAMETER = Kind("systematic-error", _parameters, given=True)

KINDS = (ROW, POINTING, CONTROL, CENTRING, INSTRUMENT_HEIGHT, TARGET_HEIGHT, TRIPOD_HEIGHT, PARAMETER)
