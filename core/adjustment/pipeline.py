"""From a network to its adjustment."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..fieldwork.faces import refuse_two_faces
from ..network.deflections import check_plumb_lines, deflection_notices
from ..network.grids import check_grid
from ..network.model import HEIGHT, Network
from ..network.reruns import as_given
from ..network.rows import bearing_on, ends, in_grid, touching
from ..notices import Notice
from ..observation_types import trait
from ..progress import Progress, onward, part, silent
from ..reductions.marks import mark_notices
from ..solver.machine import one_blas_thread
from ..statistics.outliers import is_outlier
from ..statistics.quantiles import critical_tau, critical_w, global_test
from ..units import positive_angle
from . import remarks, statistics
from .accuracy import assess_network, tolerance_notices
from .blunders.kinds import CONTROL
from .equations import computed_minus_observed, computed_values, oriented
from .fit import Fit
from .levelling import field_checks
from .options import Options
from .problem import Problem
from .result import Adjustment
from .solution import Solution, solve
from .stand_ins import stand_in_notices
from .statistics import VarianceComponent
from .vector_tests import Shares, check_vectors, shares, vector_notices
from .verdict import findings
from .weights import with_vector_covariance


@one_blas_thread()
def adjust(network: Network, options: Options | None = None, progress: Progress = silent) -> Adjustment:
    """Return the least-squares adjustment of a network, or its pre-analysis where the rows have no values.

    Raises `InputError` for a row that the model cannot describe, `UndeterminedError` with the stations that are not
    determined, `ConvergenceError`, or `TooLargeError` before the memory runs out.
    """
    network, options, progress = as_given(network), options or Options(), onward(progress)
    progress(0)
    check_grid(network)
    refuse_two_faces(network)
    problem = Problem.of(network, options, part(progress, 0, 0.1))
    check_plumb_lines(problem.approximated.stations, network.system, rough=True)
    solution = solve(problem, part(progress, 0.1, 0.9))
    adjustment = _analysed(solution, part(progress, 0.9, 1))
    check_plumb_lines(adjustment.network.stations, network.system)
    notices = [*findings(adjustment, solution), *_circumstances(adjustment, solution)]
    if levelling := field_checks(adjustment, problem, part(progress, 1, 1)):
        notices += levelling.notices
        adjustment = replace(adjustment, levelling=levelling)
    if options.tolerance is not None:
        assessment = assess_network(adjustment, options.tolerance, part(progress, 1, 1))
        notices += tolerance_notices(adjustment, assessment)
        adjustment = replace(adjustment, assessment=assessment)
    progress(1)
    return replace(adjustment, notices=tuple(dict.fromkeys(notices)))


def _circumstances(adjustment: Adjustment, solution: Solution) -> list[Notice]:
    """Return what there is to say beside the tests: of the input, the method, and what stood in for missing data."""
    problem, fit = solution.problem, solution.fit
    # What the approximate coordinates found odd is said better by a cause, if there is one.
    explained = ["misplaced-control", "contradiction"] if solution.causes else []
    explained += ["undecided-blunder"] if any(cause.ambiguous or cause.meant >= 0 for cause in solution.causes) else []
    return [
        *(Notice("method", "info", note) for note in remarks.notes(problem, fit)),
        *(notice for notice in problem.approximated.notices if notice.code not in explained),
        *mark_notices(adjustment.given, fit.equations.unknowns.marks.station),
        *remarks.notices(solution, adjustment),
        *stand_in_notices(problem, fit, adjustment.sigma_factor),
        *deflection_notices(adjustment.network.stations),
        *solution.weights.notices,
        *vector_notices(adjustment),
    ]


def _analysed(solution: Solution, progress: Progress) -> Adjustment:
    problem, fit, weights = solution.problem, solution.fit, solution.weights
    options, planned, unknowns, rows = problem.options, problem.scope.planned, fit.equations.unknowns, problem.rows
    tested = fit.dof > 0 and not planned
    sigma_factor = fit.sigma0 if tested and options.variance == "aposteriori" else 1.0
    checks = statistics.check(fit, options, progress).spread(fit.chosen, len(rows))
    used = np.zeros(len(rows), bool)
    used[fit.chosen] = True
    if planned:
        checks = checks.without_values()
    else:
        checks.residual[~used] = _residuals_left_out(problem, fit, ~used)
    progress(1)
    given = len(problem.given.observations)
    sigma = rows.sigma * weights.applied[weights.group]
    network = _adjusted_network(problem, fit).with_observations(sigma=sigma[:given])
    matrix = weights.of_groups.applied_to(problem.covariance) if len(weights.vectors) else problem.covariance
    if options.instrument.changes_vectors or (len(weights.turned) and options.components != "none"):
        network = with_vector_covariance(network, matrix)
    side_shots, of_vectors = _side_shots(problem, fit), shares(fit, weights.vectors, silent)
    return Adjustment(
        network=network,
        given=problem.given,
        options=options,
        model=problem.scope.model,
        planned=planned,
        iterations=solution.iterations,
        unknowns=fit.design.shape[1],
        dof=fit.dof,
        defect=fit.datum.defect,
        sigma0=fit.sigma0 if tested else np.nan,
        global_test=global_test(fit.chi_squared, fit.dof, options.confidence) if tested else None,
        sigma_factor=sigma_factor,
        covariance=_covariance(problem, fit) * sigma_factor**2,
        estimated=unknowns.determined,
        datum=fit.datum.components,
        set_aside=solution.set_aside,
        used=used[:given],
        reason=solution.reason[:given],
        weight=weights.robust[:given],
        checks=checks.take(slice(given)),
        priors=replace(rows, sigma=sigma, use=used).take(problem.origin < 0),
        prior_checks=checks.take(problem.origin < 0),
        critical_w=critical_w(options.alpha),
        critical_tau=critical_tau(options.alpha, fit.dof),
        components=_components(solution, side_shots, of_vectors) if tested else (),
        orientation=np.where(
            (unknowns.orientation >= 0) & (not planned), positive_angle(fit.estimate.orientation), np.nan
        ),
        parameters=statistics.estimated_parameters(fit, options, sigma_factor, planned),
        suspect=_failing(solution, checks.w)[:given],
        flagged_control=_flagged_control(solution),
        side_shots=side_shots,
        control_check=solution.control,
        vectors=check_vectors(fit, weights.vectors, of_vectors, checks.residual, matrix, options),
        notices=(),
        fit=fit,
    )


def _components(solution: Solution, side_shots: Flags, of_vectors: Shares) -> tuple[VarianceComponent, ...]:
    """Return the variance components, which do not count the rows of side shots."""
    fit, weights = solution.fit, solution.weights
    group = weights.group[fit.chosen]
    shot = np.append(side_shots, False)[fit.equations.rows.target]
    counted = dict(zip(weights.names, np.bincount(group[~shot], minlength=len(weights.names)).tolist()))
    own = of_vectors if len(weights.turned) == len(weights.vectors) else shares(fit, weights.turned, silent)
    found = statistics.variance_components(own, weights.names, group, weights.applied)
    return tuple(one._replace(rows=counted[one.name]) for one in found if counted[one.name])


def _failing(solution: Solution, w: Floats) -> Flags:
    """Return which rows fail their own test, or were found wrong once other blunders no longer hid them."""
    fit, options = solution.fit, solution.problem.options
    failing = is_outlier(
        np.nan_to_num(w) ** 2, fit.chi_squared, fit.dof, options.alpha, 1, options.variance == "apriori"
    )
    for cause in solution.causes:
        failing[cause.rows] |= cause.kind.leaves_out and options.outliers != "snooping"
    return failing


def _flagged_control(solution: Solution) -> Flags:
    """Return the control stations that were found wrong, and those that the tests cannot tell from them at all."""
    flagged = np.zeros(len(solution.set_aside), bool)
    for cause in (cause for cause in solution.causes if cause.kind is CONTROL):
        twins = [other for other in cause.others if other.kind is CONTROL and np.isclose(other.test, cause.test, 1e-4)]
        flagged[[found.station for found in (cause, *twins)]] = True
    return flagged


def _side_shots(problem: Problem, fit: Fit) -> Flags:
    """Return the new stations that are only targets, all of one set-up, and that nothing checks."""
    rows, count = fit.equations.rows, len(problem.given.stations)
    named = ends(rows)
    first = np.full(count + 1, -1)
    first[named[:, 1]] = rows.station
    more = (first[named[:, 1]] != rows.station) | (np.abs(fit.reliability().redundancy) > statistics.UNCHECKED)
    shot = first >= 0
    for others in (named[:, 0], named[:, 2], named[more, 1]):
        shot[others] = False
    return (
        shot[:-1]
        & fit.equations.unknowns.determined.any(axis=1)
        & ~(fit.datum.control | fit.datum.components).any(axis=1)
    )


def _settled(problem: Problem, fit: Fit) -> Flags:
    """Return which components (stations, 3) have a value that was given or adjusted, not merely approximated."""
    settled = problem.known | fit.equations.unknowns.estimated
    settled[fit.equations.unknowns.marks.station] = True  # As far as its own rows go.
    return settled


def _adjusted_network(problem: Problem, fit: Fit) -> Network:
    """Return the network with its stations adjusted. What was neither given nor adjusted stays empty."""
    given, adjusted, determined = problem.given.stations, fit.estimate.stations, fit.equations.unknowns.determined
    moved = dict.fromkeys(("lat", "lon", "east", "north"), determined[:, :HEIGHT].any(axis=1))
    moved["height"] = determined[:, HEIGHT]
    moved["geoid"] = moved["lat"] & np.isfinite(given.geoid)
    return problem.given.with_stations(
        **{name: np.where(new, getattr(adjusted, name), getattr(given, name)) for name, new in moved.items()}
    )


def _covariance(problem: Problem, fit: Fit) -> Floats:
    stated = fit.equations.unknowns.determined | problem.start.stations.fixed
    return np.where(stated[:, :, None] & stated[:, None, :], fit.station_cofactors(), np.nan)


def _residuals_left_out(problem: Problem, fit: Fit, left_out: Flags) -> Floats:
    """Return computed minus observed for rows that were left out, and NaN where the result does not give it."""
    rows, estimate = problem.rows.take(left_out), fit.estimate
    if not len(rows):
        return np.empty(0)
    computable = ~touching(rows, bearing_on(rows, spatial=True), ~_settled(problem, fit))
    system, given = problem.given.system, len(problem.given.observations)
    if system is None:
        computable &= ~rows.have("geocentric")
    elif not system.projected:
        computable[: np.count_nonzero(left_out[:given])] &= ~in_grid(problem.given)[left_out[:given]]
    computed = np.where(computable & (rows.station >= 0), computed_values(rows, estimate), np.nan)
    computed[(trait(rows.type, "ends") > 1) & (rows.target < 0)] = np.nan
    # A set that was left out whole has no orientation but the one that fits its own directions.
    adrift = np.append(fit.equations.unknowns.orientation < 0, False)[rows.set]
    computed[adrift] = oriented(estimate, rows.take(adrift), computed[adrift])[1]
    return computed_minus_observed(rows, computed)
