"""What is to be solved: the rows with their covariance, and where the iteration starts."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Flags, Integers
from ..errors import InputError, listing
from ..language import tr
from ..network.geoid_heights import on_geoid, with_geoid_of
from ..network.instrument import instrument_sigmas
from ..network.model import Network, Observations, Surface
from ..network.rows import bearing_on, ends, refuse_rows, sightings
from ..network.sites import horizontal_positions, with_nominal_heights
from ..observation_types import CODES
from ..progress import Progress, part
from ..reductions.marks import with_marks_placed
from ..reductions.orthometric import orthometrically_corrected
from ..reductions.starting import starting_point
from ..solver import NotPositiveDefiniteError, invert_blocks
from .equations import computed_values
from .estimate import Estimate
from .frames import in_frame_of_stations
from .horizons import Horizons
from .options import Options
from .parameters import ParameterValues
from .plumb_sights import plumb_offsets
from .scope import Scope
from .weights import Inflation, covariance, vector_sigmas

_AXES = np.array([CODES["east"], CODES["north"], CODES["height"]])


@dataclass(frozen=True, eq=False)
class Problem:
    """A network made ready.

    Attributes:
        given: The network as it came.
        approximated: The same with the coordinates that the observations give.
        rows: The user's rows, each with a standard deviation, then a row for each weighted coordinate, and two for each
            plumb sight.
        covariance: Of the `rows`.
        start: The approximate coordinates, with a nominal height and geoid height where there is none.
        outvoted: The rows that contradict these coordinates grossly.
        origin: For each of the `rows`, the user's row that it stands for, or -1 for a weighted coordinate.
        plumb: Which of the user's rows are plumb sights.
    """

    given: Network
    approximated: Network
    options: Options
    scope: Scope
    rows: Observations
    covariance: sparse.csr_matrix
    start: Estimate
    outvoted: Integers
    origin: Integers
    plumb: Flags

    @classmethod
    def of(cls, network: Network, options: Options, progress: Progress) -> Problem:
        """Return the problem, or raise `InputError` for a row that cannot be described."""
        scope = Scope.of(network, options)
        progress(0)
        found = starting_point(network, part(progress, 0, 0.8))
        approximated = on_geoid(found.network)
        network = with_geoid_of(network, approximated)
        progress(0.8)
        rows = _as_modelled(network.observations)
        usable = scope.reason == ""
        if options.levelling.orthometric:
            corrected = orthometrically_corrected(replace(approximated, observations=rows), usable)
            rows, approximated = corrected.observations, replace(corrected, observations=approximated.observations)
        if not scope.spatial:
            _refuse_slopes_without_heights(approximated, usable & rows.have("inclined"))
        sets = int(rows.set.max(initial=-1)) + 1
        stations = with_nominal_heights(with_marks_placed(approximated))
        start = Estimate.start(
            stations, network.system, sets, ParameterValues.given(replace(rows, use=usable), options), options.curvature
        )
        start = replace(start, geoid=network.geoid)
        if scope.planned:
            rows = replace(rows, value=computed_values(rows, start))
        rows = _with_sigmas(approximated, rows, usable, options)
        if not scope.planned:
            rows, on_frames = in_frame_of_stations(network, rows, usable, start)
            approximated = approximated.with_notices(*on_frames)
        observed = sightings(rows, bearing_on(rows, scope.spatial) & usable[:, None], len(stations)) > 0
        progress(0.9)
        priors, plumb = _priors(start, observed), plumb_offsets(approximated, replace(rows, use=usable), start)
        origin = np.concatenate([np.arange(len(rows)), np.full(len(priors), -1), plumb.origin])
        rows = _joined(_joined(rows, priors), plumb.offsets)
        scope.reason[plumb.replaced] = tr("A plumb sight: it counts as two offsets from the plumb line instead.")
        matrix = covariance(rows, network.correlations, stations, options.instrument)
        if options.instrument.changes_vectors:
            rows = replace(rows, sigma=vector_sigmas(rows, matrix))
        progress(1)
        return cls(
            network,
            approximated,
            options,
            scope,
            rows,
            matrix,
            start,
            np.flatnonzero(found.outvoted),
            origin,
            plumb.replaced,
        )

    @property
    def known(self) -> Flags:
        """Which components (stations, 3) the user gave."""
        stations = self.given.stations
        return np.column_stack([stations.placed, stations.placed, np.isfinite(stations.height)])

    @cached_property
    def vectors(self) -> Horizons:
        """The vectors and geocentric positions among the `rows`."""
        return Horizons.of(self.rows, self.start.stations)

    def weight(self, chosen: Integers, inflation: Inflation) -> sparse.csr_matrix:
        """Return the weight matrix of the `chosen` rows, with their standard deviations multiplied by `inflation`."""
        whole, matrix = len(chosen) == len(self.rows), inflation.stretched(self.covariance)
        try:
            weight = invert_blocks(matrix if whole else matrix[chosen][:, chosen])
        except NotPositiveDefiniteError as error:
            message = tr(
                "The correlations of these rows contradict each other, so that no errors can have them: {rows}. "
                "Check rho, and give it with more digits.",
                rows=listing((self.describe(row) for row in chosen[error.rows]), 3),
            )
            raise InputError(message) from None
        factors = inflation.rows[chosen]
        weight.data /= factors.repeat(np.diff(weight.indptr)) * factors[weight.indices]
        return weight

    def describe(self, row: int) -> str:
        """Return the name of one of the `rows` for a message."""
        if self.origin[row] >= 0:
            return self.given.describe(self.origin[row])
        field = "prior_" + "enh"[int(np.argmax(self.rows.type[row] == _AXES))]
        return tr("{field} of station {name}", field=field, name=self.given.stations.id[self.rows.station[row]])


def _as_modelled(rows: Observations) -> Observations:
    """Return the rows with a slope distance that has been reduced as the distance that it now is."""
    reduced = rows.have("inclined") & (rows.surface != Surface.MEASURED)
    return replace(rows, type=np.where(reduced, CODES["distance"], rows.type).astype(rows.type.dtype))


def _refuse_slopes_without_heights(network: Network, slopes: Flags) -> None:
    lacking = np.append(np.isnan(network.stations.height), False)[ends(network.observations)].any(axis=1)
    message = tr(
        "A slope distance needs the heights of both ends. Give them or zenith angles, or write the type "
        "“distance” if it is horizontal."
    )
    refuse_rows(network, slopes & lacking, message)


def _with_sigmas(network: Network, rows: Observations, usable: Flags, options: Options) -> Observations:
    lacking = np.isnan(rows.sigma)
    if not lacking.any():
        return rows
    sigma = rows.sigma.copy()
    sigma[lacking] = instrument_sigmas(rows.take(lacking), horizontal_positions(network), options.instrument)
    message = tr("The row has no standard deviation, and the instrument's is 0. Give one of the two.")
    refuse_rows(network, usable & (sigma == 0), message)
    return replace(rows, sigma=sigma)


def _priors(start: Estimate, observed: Flags) -> Observations:
    """Return the weighted coordinates as rows, for the components that observations bear on."""
    stations = start.stations
    station, axis = np.nonzero(np.isfinite(stations.prior) & observed & ~stations.fixed)
    return Observations.of(
        _AXES[axis], station, value=start.coordinates[station, axis], sigma=stations.prior[station, axis]
    )


def _joined(first: Observations, second: Observations) -> Observations:
    if not len(second):
        return first
    columns = ([getattr(first, column.name), getattr(second, column.name)] for column in fields(Observations))
    return Observations(*map(np.concatenate, columns))
