"""Gauss-Newton steps to convergence."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..errors import ConvergenceError
from ..graphs import connected_parts
from ..language import tr
from ..progress import Progress, part
from ..solver import SymbolicFactorisation, dissect
from ..threads import meanwhile
from . import diagnosis
from .biases import Bias, bias_pattern, biased, stepped
from .datum import Datum
from .equations import Equations, computed_minus_observed, computed_values, oriented, row_sizes
from .estimate import Estimate
from .fit import Fit
from .normals import Normals
from .problem import Problem
from .unknowns import Unknowns
from .weights import Inflation

SETTLED = 1e-5
"""The iteration ends with a step that moves no coordinate by more metres than this, …"""

IMMATERIAL = 1e-8
"""… or lowers vᵀPv by less than this, so that it is within a ten-thousandth of every standard deviation."""

UNCHANGED = 1e-5
"""A factorisation is used again while no row of the design matrix has changed by more than this share."""

_MANY_UNKNOWNS = 50_000
"""With fewer, a thread beside the iteration would only wait for Python's lock."""

_BYTES_A_ROW, _BYTES_AN_ENTRY = 350, 40
"""The memory that the rows and their results take beside the solver, and that for each entry of the design matrix."""


@dataclass(frozen=True, eq=False)
class PreparedEquations:
    """What is found once for the `chosen` rows, and serves for any weights and for fewer rows too.

    The columns of any `biases` follow those of the unknowns.
    """

    problem: Problem
    chosen: Integers
    equations: Equations
    datum: Datum
    anchors: Integers
    plan: SymbolicFactorisation
    biases: tuple[Bias, ...] = ()

    @classmethod
    def of(
        cls, problem: Problem, chosen: Integers, progress: Progress, biases: Sequence[Bias] = ()
    ) -> PreparedEquations:
        """Return the equations, or raise `Undetermined` where the coordinates or the control are plainly lacking."""
        start, spatial = problem.start, problem.scope.spatial
        rows = problem.rows if len(chosen) == len(problem.rows) else problem.rows.take(chosen)
        unknowns = Unknowns.of(rows, start.stations.fixed, len(start.orientation), spatial, start.parameters)
        progress(0.02)
        diagnosis.refuse_unplaced(problem, unknowns)
        diagnosis.refuse_coincident(problem, chosen, rows)
        progress(0.05)
        equations = Equations(rows, unknowns, spatial, part(progress, 0.05, 0.15))
        progress(0.15)
        pattern, groups, entries = _pattern(problem, chosen, equations, biases)
        positions = np.vstack([start.flattened.coordinates[:, :2], [np.nan, np.nan]])
        besides = _BYTES_A_ROW * len(problem.rows) + _BYTES_AN_ENTRY * entries
        with meanwhile(partial(dissect, pattern, groups, positions=positions, besides=besides)) as dissected:
            datum = Datum.of(equations, start, problem.given.stations.given, part(progress, 0.15, 0.4))
            diagnosis.refuse_loose_parts(problem, unknowns, datum)
            plan = dissected(part(progress, 0.4, 1))
        if biases:
            datum = replace(datum, constraints=np.pad(datum.constraints, ((0, len(groups) - len(unknowns)), (0, 0))))
        return cls(problem, chosen, equations, datum, datum.anchors(equations), plan, tuple(biases))

    def without(self, rows: Integers, progress: Progress) -> PreparedEquations:
        """Return the equations less some rows of the problem, which the others must make dispensable."""
        chosen, old = self.chosen[~np.isin(self.chosen, rows)], self.equations
        equations = Equations(self.problem.rows.take(chosen), old.unknowns, old.spatial, progress)
        return replace(self, chosen=chosen, equations=equations)

    def solve(self, estimate: Estimate, inflation: Inflation, progress: Progress, linear: bool = False) -> Fit:
        """Iterate from `estimate`, with the standard deviations of the problem's rows multiplied by `inflation`.

        A `linear` solution stays at the estimate, and only its biases iterate. Its residuals are those of one step.
        """
        with ExitStack() as inverting:
            return self._iterated(estimate, inflation, progress, linear, inverting)

    def _iterated(
        self, estimate: Estimate, inflation: Inflation, progress: Progress, linear: bool, inverting: ExitStack
    ) -> Fit:
        """A second factorisation is mostly the last, so it is inverted while the remaining steps are taken."""
        equations, rows, unknowns = self.equations, self.equations.rows, self.equations.unknowns
        weight, biases = self.problem.weight(self.chosen, inflation), self.biases
        normals, factored, inverted, step = None, None, None, np.zeros(len(unknowns))
        for count in range(1, self.problem.options.max_iterations + 1):
            stage = part(progress, 1 - 0.6 ** (count - 1), 1 - 0.6**count)
            computed, design = equations.linearise(estimate, part(stage, 0, 0.3))
            computed, design = biased(biases, self.chosen, equations, estimate, computed, design)
            if (count == 1 or estimate.swung) and not linear:
                estimate, computed = oriented(estimate, rows, computed)
            if count == 1:
                diagnosis.refuse_incomputable(self.problem, self.chosen, computed, design)
            elif not (np.isfinite(computed).all() and np.isfinite(design.data).all()):
                break
            if normals is None or biases or _change(factored, design, len(unknowns.coordinates)) > UNCHANGED:
                inverting.close()
                normals = factored = inverted = None  # Let go of one factor before making the next.
                normals, factored = self._normals(design, weight, self.anchors, part(stage, 0.3, 0.9)), design
                if count > 1 and len(step) > _MANY_UNKNOWNS and not (biases or normals.singular):
                    inverted = inverting.enter_context(meanwhile(normals.invert))
            if normals.singular:
                if count == 1:
                    self._refuse_singular(normals, design, weight, part(stage, 0.9, 1))
                break
            off = computed_minus_observed(rows, computed)
            right = -(design.T @ (weight @ off))
            step = normals.solve(right, part(stage, 0.9, 1))
            biases, settled = (
                stepped(biases, step[len(unknowns) :]),
                bool((np.abs(step[len(unknowns) :]) < SETTLED).all()),
            )
            if not linear:
                estimate = estimate.corrected(unknowns, step)
                parameters_moved = count == 1 and (unknowns.parameters >= 0).any()
                settled = (
                    settled and not parameters_moved and np.abs(step[unknowns.coordinates]).max(initial=0) < SETTLED
                )
            if step @ right < IMMATERIAL or settled:
                residual = off + design @ step
                if inverted:
                    inverted(part(stage, 1, 1))
                return Fit(
                    self.chosen, equations, self.datum, estimate, factored, weight, normals, residual, count, biases
                )
        raise self._divergence(step, count)

    def _normals(
        self, design: sparse.csr_matrix, weight: sparse.csr_matrix, anchors: Integers, progress: Progress
    ) -> Normals:
        return Normals(self.plan, design, weight, self.datum.constraints, anchors, progress)

    def _refuse_singular(
        self, normals: Normals, design: sparse.csr_matrix, weight: sparse.csr_matrix, progress: Progress
    ) -> None:
        if self.datum.free:
            motions = normals.loose_motions(part(progress, 0, 0)) / normals.sizes[:, None]
            anchors = self.datum.rigid_anchors(self.equations, motions)
            closely_held = self._normals(design, weight, anchors, part(progress, 0, 0.9))
            normals = closely_held if closely_held.singular else normals
        diagnosis.refuse_motions(self.problem, self.equations.unknowns, normals.loose_motions(part(progress, 0.9, 1)))

    def _divergence(self, step: Floats, count: int) -> ConvergenceError:
        problem, rows, unknowns = self.problem, self.equations.rows, self.equations.unknowns
        computed = oriented(problem.start, rows, computed_values(rows, problem.start))[1]
        misfit = np.abs(computed_minus_observed(rows, computed)) / rows.sigma
        outvoted = np.isin(self.chosen, problem.outvoted)
        row = int(self.chosen[np.nanargmax(misfit * outvoted if outvoted.any() else misfit)])
        moves = np.abs(np.nan_to_num(step[unknowns.coordinates], nan=np.inf))
        message = tr(
            "The adjustment does not converge: after {count} iterations station {name} still moves by {step:.3g} m. "
            "The row that fits the approximate coordinates worst is {row}. Check its value, unit and stations, and "
            "the coordinates given for these stations.",
            count=count,
            name=problem.given.stations.id[unknowns.owner[moves.argmax()] if len(moves) else problem.rows.station[row]],
            step=moves.max(initial=0),
            row=problem.describe(row),
        )
        return ConvergenceError(message)


def _pattern(
    problem: Problem, chosen: Integers, equations: Equations, biases: Sequence[Bias]
) -> tuple[sparse.csr_matrix, Integers, int]:
    """Return the unknowns that rows tie together, the group of each, and how many entries P·A has."""
    pattern, groups = equations.pattern, equations.unknowns.groups
    if biases:
        pattern = sparse.hstack([pattern, *bias_pattern(biases, chosen)], format="csr")
        groups = np.append(groups, np.full(pattern.shape[1] - len(groups), len(problem.start.stations)))
    entries = pattern.nnz
    if problem.covariance.nnz > len(problem.rows):
        # A vector is tested as a whole, so what each of its components is correlated with belongs together.
        pairs, members = problem.covariance[chosen][:, chosen].tocoo(), problem.vectors.among(chosen).members
        block = connected_parts(len(chosen), pairs.row, pairs.col)
        blocks = sparse.csr_matrix((np.ones(len(block)), (block, np.arange(len(block)))))
        pattern = blocks @ pattern
        entries = int(np.diff(pattern.indptr).astype(np.int64)[block].sum())
        apart = block[members[np.ptp(block[members], axis=1) > 0]]
        if len(apart):
            joined = np.ones(apart.size), (np.arange(len(apart)).repeat(3), apart.ravel())
            pattern = sparse.vstack(
                [pattern, sparse.csr_matrix(joined, (len(apart), blocks.shape[0])) @ pattern], "csr"
            )
    return pattern, groups, entries


def _change(old: sparse.csr_matrix, new: sparse.csr_matrix, coordinates: int) -> float:
    """Return about the largest change in a row's derivatives by the coordinates, as a share of their size."""
    probe = np.zeros(old.shape[1])
    probe[:coordinates] = np.random.default_rng(0).uniform(-1, 1, coordinates)
    size = row_sizes(old, np.abs(probe))
    return float((np.abs(new @ probe - old @ probe) / np.where(size > 0, size, 1)).max())
