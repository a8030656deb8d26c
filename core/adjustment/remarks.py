"""What the user is told in words: notes on how the result came about, and notices of what needs attention."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Flags, Integers
from ..errors import listing
from ..language import tr
from ..network.model import HEIGHT, Observations, Surface
from ..network.rows import ends
from ..network.sites import horizontal_positions
from ..notices import Notice
from ..observation_types import computed_from, trait
from ..units import ARCSECOND
from .fit import Fit
from .problem import Problem
from .weights import longitude_sigmas

if TYPE_CHECKING:
    from .result import Adjustment
    from .solution import Solution

POORLY_CHECKED = 0.01
"""An observation with a smaller redundancy number is reported as unchecked."""

_SAME_MARK, _MOST_COMPARED = 0.5, 200
"""Stations closer than so many metres may be one mark. Only so many unobserved control stations are looked at."""

_DIGITS = re.compile(r"\D")


def notes(problem: Problem, fit: Fit) -> Iterator[str]:
    """Yield sentences on the model, the datum, the reductions and the weights."""
    yield _model(problem, fit)
    yield from _datum(problem, fit)
    yield from _reductions(problem, fit)
    yield from _weights(problem, fit)


def notices(solution: Solution, adjustment: Adjustment) -> Iterator[Notice]:
    """Yield what may make the result other than the user thinks."""
    problem, fit, reason, set_aside = solution.problem, solution.fit, solution.reason, solution.set_aside
    stations = problem.given.stations
    if fit.dof == 0:
        text = tr("The network has no redundancy: nothing is checked, and the standard deviations are a priori.")
        yield Notice("no-redundancy", "doubt", text)
    for why in dict.fromkeys(set_aside[set_aside != ""]):
        names = stations.id[set_aside == why]
        yield Notice("set-aside", "warning", tr("Set aside: {names}. {why}", names=listing(names), why=why)).about(
            names
        )
    idle = ~(fit.equations.unknowns.sightings > 0).any(axis=1) & (set_aside == "")
    control = (stations.fixed | np.isfinite(stations.prior)).any(axis=1)
    if len(names := stations.id[idle & ~control]):
        text = tr(
            "These stations are unconnected, as no observation in use names them, and were not adjusted: {names}.",
            names=listing(names),
        )
        yield Notice("unobserved", "warning", text).about(names)
    yield from _unobserved_control(adjustment, idle & control)
    plumb = problem.plumb
    if plumb.any():
        text = tr(
            "{row} is a plumb sight, which has no azimuth. Such a sight counts as two offsets from the plumb line, to "
            "the east and north, with the standard deviation of its zenith angle.",
            row=problem.describe(int(plumb.argmax())),
        )
        yield problem.given.notice("plumb-sight", "info", text, np.flatnonzero(plumb))
    # The rows of a cause that stands out have its own notice.
    told = [row for cause in solution.causes if cause.certain for row in cause.rows.tolist()]
    left_out = np.setdiff1d(np.flatnonzero((adjustment.reason != "") & problem.given.observations.use & ~plumb), told)
    if len(left_out):
        text = tr(
            "Rows left out: {count}. The first is {row}: {why} The field “reason” of the observations gives each.",
            count=len(left_out),
            row=problem.describe(left_out[0]),
            why=reason[left_out[0]],
        )
        yield problem.given.notice("rows-left-out", "warning", text, left_out)
    yield from _free_datum_notices(problem, fit)
    yield from _sloping_heights(problem, fit)
    yield from _surfaces(problem, fit)
    yield from _unchecked(adjustment)
    yield from _idle_options(problem, fit)


def _model(problem: Problem, fit: Fit) -> str:
    system, options = problem.given.system, problem.options
    if not fit.equations.unknowns.sightings[:, 0].any():
        return tr("Model: heights alone.")
    if system is None:
        if options.curvature and fit.equations.rows.have("from_zenith").any():
            return tr("Model: a local plane, with the earth's curvature in the zenith angles.")
        return tr("Model: a local plane, with no reduction for curvature or projection.")
    values = {"system": system.name, "ellipsoid": system.ellipsoid.name}
    if problem.scope.spatial:
        return tr("Model: three dimensions, in each station's own horizon, on {ellipsoid} ({system}).", **values)
    if problem.scope.model == "plane":
        return tr("Model: the grid of {system}, on {ellipsoid}.", **values)
    return tr("Model: exact geodesics on {ellipsoid} ({system}).", **values)


def _datum(problem: Problem, fit: Fit) -> Iterator[str]:
    stations, datum = problem.start.stations, fit.datum
    fixed = datum.control & stations.fixed
    if fixed.any():
        yield tr("Datum: fixed by {names}.", names=listing(stations.id[fixed.any(axis=1)]))
    if (datum.control & ~fixed).any():
        names = listing(stations.id[(datum.control & ~fixed).any(axis=1)])
        yield tr("Datum: weighted by the coordinates of {names}.", names=names)
    if datum.free:
        names = listing(stations.id[datum.components.any(axis=1)])
        yield tr(
            "Datum: free, with a defect of {defect} and minimum trace over {names}.", defect=datum.defect, names=names
        )
    elif stations.datum.any():
        yield tr("The control leaves no defect, so the field “datum” has no effect.")


def _reductions(problem: Problem, fit: Fit) -> Iterator[str]:
    rows, stations, options = fit.equations.rows, problem.given.stations, problem.options
    if problem.given.system is not None:
        reducible = computed_from(rows.type, "surface")
        measured, on_ellipsoid, in_grid = np.bincount(rows.surface[reducible], minlength=len(Surface))
        if measured:
            yield tr(
                "Rows as measured: {count}. Each is computed in space, which reduces it exactly for the heights, the "
                "geoid, the plumb line and any projection.",
                count=measured,
            )
        if on_ellipsoid:
            yield tr("Rows already reduced to the ellipsoid: {count}.", count=on_ellipsoid)
        if in_grid:
            yield tr("Rows already reduced to the grid: {count}.", count=in_grid)
        plumb = np.isfinite([stations.astro_lat, stations.astro_lon, stations.xi, stations.eta]).any(axis=0)
        sighting = _stations(rows, _measured(rows) & rows.angular, len(stations), only_start=True)
        if (sighting & ~plumb).any():
            yield tr(
                "Stations with no deflection of the vertical: {count}. One of 10″ changes a zenith angle by up to 10″, "
                "and a direction by up to 0.2″ for each degree of its slope.",
                count=np.count_nonzero(sighting & ~plumb),
            )
    if rows.have("inclined").any() and not problem.scope.spatial:
        yield tr("Slope distances are reduced with the stations' heights, and do not determine them.")
    if rows.have("from_zenith").any() and "refraction" not in options.estimated:
        yield tr("The coefficient of refraction is taken as {value:g}.", value=options.refraction)


def _weights(problem: Problem, fit: Fit) -> Iterator[str]:
    options, given = problem.options, problem.given.observations
    instrument, own = options.instrument, fit.chosen[fit.chosen < len(given)]
    rules = trait(given.type[own][np.isnan(given.sigma[own])], "quantity")
    direction = tr("{value:.3g}″ a direction", value=instrument.direction / ARCSECOND)
    said = {
        "direction": direction,
        "angle": direction,
        "zenith": tr("{value:.3g}″ a zenith angle", value=instrument.zenith / ARCSECOND),
        "distance": tr(
            "{value:.3g} mm + {ppm:.3g} ppm a distance", value=1000 * instrument.distance, ppm=instrument.distance_ppm
        ),
        "level": tr("{value:.3g} mm for 1 km of levelling", value=1000 * instrument.levelling),
        **dict.fromkeys(("vector", "coordinate"), tr("{value:.3g} mm a component", value=1000 * instrument.vector)),
    }
    if len(rules):
        values = [*dict.fromkeys(said[rule] for rule in np.unique(rules))]
        if instrument.centring or instrument.target_centring:
            centring = {"station": 1000 * instrument.centring, "target": 1000 * instrument.target_centring}
            values.append(tr("centring to {station:.3g} mm and {target:.3g} mm", **centring))
        yield tr("Rows weighted by the instrument: {count}, with {values}.", count=len(rules), values=", ".join(values))
    stations, rows = problem.given.stations, fit.equations.rows
    laplace = _stations(rows, rows.have("astronomic"), len(stations), only_start=True)
    exact = laplace & np.isfinite(stations.astro_lon) & (longitude_sigmas(stations, instrument) == 0)
    if exact.any():
        yield tr("The astronomic longitudes of {names} count as free of error.", names=listing(stations.id[exact]))
    if options.outliers == "huber":
        yield tr("The weights are Huber's. The tests and standard deviations take them as given, and are approximate.")


def _free_datum_notices(problem: Problem, fit: Fit) -> Iterator[Notice]:
    datum, ids = fit.datum, problem.given.stations.id
    guessed = (datum.components & ~problem.given.stations.given).any(axis=1)
    if guessed.any():
        yield Notice(
            "arbitrary-datum",
            "warning",
            tr(
                "The free datum rests on computed coordinates, so where the network lies is arbitrary: {names}.",
                names=listing(ids[guessed]),
            ),
        )
    if any(not defect.largest.any() for defect in datum.free):
        yield Notice(
            "unconnected", "warning", tr("The network falls into unconnected parts, each with a free datum of its own.")
        )


def _sloping_heights(problem: Problem, fit: Fit) -> Iterator[Notice]:
    rows, stations = fit.equations.rows, problem.given.stations
    if problem.options.model == "spatial" or not problem.scope.spatial:
        return
    better = _stations(rows, rows.have("vertical") & ~rows.have("inclined"), len(stations))
    if (weak := fit.equations.unknowns.estimated[:, HEIGHT] & ~better).any():
        yield Notice(
            "sloping-heights",
            "warning",
            tr(
                "Slope distances alone determine the heights of {names}. If given heights are only to reduce them, fix "
                "those heights.",
                names=listing(stations.id[weak]),
            ),
        )


def _surfaces(problem: Problem, fit: Fit) -> Iterator[Notice]:
    rows = fit.equations.rows
    if problem.given.system is None and (rows.surface == Surface.ELLIPSOID).any():
        text = tr("Some rows are reduced to the ellipsoid, but with no CRS they are taken as plane. Give the CRS.")
        yield Notice("no-crs", "doubt", text)
    if problem.given.system is not None and (rows.have("astronomic") & ~_measured(rows)).any():
        text = tr(
            "Astronomic azimuths whose field “surface” is set are taken to have their Laplace correction already."
        )
        yield Notice("laplace-applied", "warning", text)


def _unobserved_control(adjustment: Adjustment, unobserved: Flags) -> Iterator[Notice]:
    """Yield the control that nothing observes. If a new station lies there or is named like it, it may be meant."""
    stations, plan = adjustment.network.stations, horizontal_positions(adjustment.network)
    new, idle = np.flatnonzero(adjustment.estimated.any(axis=1)), []
    numbers = (
        {_DIGITS.sub("", name).lstrip("0"): at for at, name in zip(new, stations.id[new])} if unobserved.any() else {}
    )
    for station in np.flatnonzero(unobserved)[:_MOST_COMPARED].tolist():
        apart = np.nan_to_num(np.linalg.norm(plan[new] - plan[station], axis=1), nan=np.inf)
        name, twin = stations.id[station], -1
        if len(new) and apart.min() < _SAME_MARK:
            twin = new[apart.argmin()]
        elif len(number := _DIGITS.sub("", name).lstrip("0")) > 2 and not stations.placed[station]:
            twin = numbers.get(number, -1)
        if twin < 0:
            idle.append(name)
            continue
        text = tr(
            "Nothing observes the control station {name}, while {other} is adjusted as a new station. If they are the "
            "same, give them one name.",
            name=name,
            other=stations.id[twin],
        )
        yield Notice("misnamed-control", "doubt", text).about([name, stations.id[twin]])
    idle += stations.id[unobserved][_MOST_COMPARED:].tolist()
    if idle:
        text = tr("Nothing observes these control stations, so they have no effect: {names}.", names=listing(idle))
        yield Notice("unobserved-control", "warning", text).about(idle)


def _unchecked(adjustment: Adjustment) -> Iterator[Notice]:
    shots = adjustment.side_shots[adjustment.given.observations.target]
    rows = np.flatnonzero(adjustment.used & (adjustment.redundancy < POORLY_CHECKED) & ~shots)
    if len(rows) and adjustment.dof:
        text = tr(
            "Observations that the others hardly check (r below {limit:g}): {count}. A blunder in one would go "
            "unnoticed. The first is {row}.",
            limit=POORLY_CHECKED,
            count=len(rows),
            row=adjustment.network.describe(rows[0]),
        )
        yield adjustment.given.notice("unchecked", "warning", text, rows)
    lowered = np.flatnonzero(adjustment.used & (adjustment.weight < 1))
    if len(lowered):
        text = tr("Observations whose weight robust estimation has lowered: {count}.", count=len(lowered))
        yield adjustment.given.notice("weights-lowered", "warning", text, lowered)


def _idle_options(problem: Problem, fit: Fit) -> Iterator[Notice]:
    """Yield the choices that nothing in this network responds to."""
    options, given, rows = problem.options, problem.given.observations, fit.equations.rows
    own = fit.chosen[fit.chosen < len(given)]
    if options.instrument.gives_sigmas and np.isfinite(given.sigma[own]).all():
        text = tr(
            "The instrument's standard deviations have no effect, since every row has a sigma of its own. After "
            "“Reduce sets”, set its SIGMA to given, which leaves them to the instrument."
        )
        yield Notice("unused-parameter", "warning", text)
    idle = {
        "REFRACTION": options.refraction and not rows.have("from_zenith").any(),
        "CURVATURE": options.curvature and not rows.have("from_zenith").any(),
        "FREE_CONTROL": options.free_control and options.outliers != "snooping",
        "COMPONENTS": problem.scope.planned and options.components != "none",
        "OUTLIERS": problem.scope.planned and options.outliers != "keep",
    }
    if names := [name for name, unused in idle.items() if unused]:
        yield Notice(
            "unused-parameter",
            "info",
            tr("These parameters have no effect on this job: {names}.", names=listing(names)),
        )


def _measured(rows: Observations) -> Flags:
    return rows.surface == Surface.MEASURED


def _stations(rows: Observations, chosen: Flags, count: int, only_start: bool = False) -> Flags:
    """Return which of `count` stations the `chosen` rows name."""
    if not chosen.any():
        return np.zeros(count, bool)
    named: Integers = rows.station[chosen] if only_start else ends(rows)[chosen].ravel()
    return np.bincount(named + 1, minlength=count + 1)[1:] > 0
