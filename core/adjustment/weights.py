"""The stochastic model: standard deviations, and the covariance of the rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, first_of_kind
from ..geometry.ellipsoid import horizon_axes
from ..graphs import connected_parts
from ..network.instrument import Instrument
from ..network.model import HEIGHT, Correlations, Network, Observations, Stations
from ..network.vectors import components
from ..observation_types import trait
from .horizons import Horizons


@dataclass(frozen=True, eq=False)
class Inflation:
    """Factors on the standard deviations: of all `rows`, and of some `vectors` `in_horizon` (vectors, 3)."""

    rows: Floats
    vectors: Horizons | None = None
    in_horizon: Floats | None = None

    def stretched(self, covariance: sparse.csr_matrix) -> sparse.csr_matrix:
        """Return a covariance matrix with the factors in east, north and up applied, but not those of the rows."""
        if self.vectors is None or self.in_horizon is None or (self.in_horizon == 1).all():
            return covariance
        return self.vectors.stretched(covariance, self.in_horizon)

    def applied_to(self, covariance: sparse.csr_matrix) -> sparse.csr_matrix:
        """Return a covariance matrix with all factors applied."""
        if (self.rows == 1).all():
            return self.stretched(covariance)
        scale = sparse.diags(self.rows)
        return (scale @ self.stretched(covariance) @ scale).tocsr()


def longitude_sigmas(stations: Stations, instrument: Instrument) -> Floats:
    """Return the standard deviation of each station's astronomic longitude, and 0 where there is none."""
    observed = np.isfinite(stations.astro_lon) | np.isfinite(stations.eta)
    return np.where(observed, np.nan_to_num(stations.sigma_lon, nan=instrument.astro_longitude), 0)


def covariance(
    rows: Observations, correlations: Correlations, stations: Stations, instrument: Instrument
) -> sparse.csr_matrix:
    """Return the covariance matrix of the rows.

    By Laplace's equation an error in a station's astronomic longitude turns all of its astronomic azimuths alike, by
    that error times sin φ. So these are correlated. Vectors get the instrument's factors, and then its antenna errors.
    """
    count, sigma = len(rows), rows.sigma
    first, second = correlations.first, correlations.second
    pairs = sparse.csr_matrix((correlations.rho * sigma[first] * sigma[second], (first, second)), shape=(count, count))
    turn = longitude_sigmas(stations, instrument) * np.nan_to_num(np.sin(stations.lat))
    laplace = np.flatnonzero(rows.have("astronomic") & (turn[rows.station] != 0))
    at = rows.station[laplace]
    shared = sparse.csr_matrix((turn[at], (laplace, at)), shape=(count, len(stations)))
    matrix = (sparse.diags(sigma**2, format="csr") + pairs + pairs.T + shared @ shared.T).tocsr()
    if instrument.changes_vectors and rows.have("vector", "geocentric").any():
        antennas = _antenna_errors(rows, correlations, stations, instrument)
        matrix = (_with_vector_factors(matrix, rows, stations, instrument) + antennas @ antennas.T).tocsr()
    return matrix


def vector_sigmas(rows: Observations, matrix: sparse.csr_matrix) -> Floats:
    """Return the standard deviations of the rows, with those of the vectors taken from a covariance matrix."""
    return np.where(rows.have("vector", "geocentric"), np.sqrt(matrix.diagonal()[: len(rows)]), rows.sigma)


def with_vector_covariance(network: Network, matrix: sparse.csr_matrix) -> Network:
    """Return the network with the standard deviations and correlations that `matrix` has for its vectors."""
    rows, old = network.observations, network.correlations
    own, sigma = rows.have("vector", "geocentric"), vector_sigmas(rows, matrix)
    above = sparse.triu(matrix[: len(rows), : len(rows)], 1).tocoo()
    new, kept = own[above.row] | own[above.col], ~(own[old.first] | own[old.second])
    first, second = above.row[new], above.col[new]
    correlations = Correlations(
        np.append(old.first[kept], first),
        np.append(old.second[kept], second),
        np.append(old.rho[kept], above.data[new] / sigma[first] / sigma[second]),
    )
    return replace(network.with_observations(sigma=sigma), correlations=correlations)


def _with_vector_factors(
    matrix: sparse.csr_matrix, rows: Observations, stations: Stations, instrument: Instrument
) -> sparse.csr_matrix:
    """A geocentric component that lacks its fellows cannot be turned, and gets the larger of the two factors."""
    factors = np.array([instrument.vector_factor, instrument.vector_factor, instrument.vector_factor_up])
    if (factors == 1).all():
        return matrix
    vectors = Horizons.of(rows, stations)
    single = np.select(
        [rows.have("geocentric"), rows.have("vector")], [factors.max(), factors[trait(rows.type, "axis")]], 1
    )
    single[vectors.members] = 1
    scale = sparse.diags(single)
    return vectors.stretched(scale @ matrix @ scale, np.tile(factors, (len(vectors), 1)))


def _antenna_errors(
    rows: Observations, correlations: Correlations, stations: Stations, instrument: Instrument
) -> sparse.csr_matrix:
    """Return (rows, errors): what the standard errors of each set-up, to the east, the north and up, do to the rows.

    Vectors that are correlated come from one session, in which each station has one set-up.
    """
    own = rows.have("vector", "geocentric")
    members = components(rows, own)
    leader = np.broadcast_to(members.max(axis=1)[:, None], members.shape)[members >= 0]
    links = np.append(correlations.first, leader), np.append(correlations.second, members[members >= 0])
    session = connected_parts(len(rows), *links)

    arriving, leaving = np.flatnonzero(own), np.flatnonzero(rows.have("vector"))
    row, sign = np.append(arriving, leaving), np.repeat([1.0, -1.0], [len(arriving), len(leaving)])
    station = np.append(np.where(rows.have("vector"), rows.target, rows.station)[arriving], rows.station[leaving])
    horizon = np.nan_to_num(horizon_axes(stations.lat[station], stations.lon[station]))
    axes = np.where(rows.have("geocentric")[row, None, None], horizon, np.eye(3))
    size = np.where(np.arange(3) == HEIGHT, instrument.antenna_height, instrument.antenna_centring)
    effect = axes[np.arange(len(row)), :, trait(rows.type[row], "axis")] * size * sign[:, None]
    errors = np.arange(effect.size).reshape(-1, 3)[first_of_kind(session[row], station)]
    return sparse.csr_matrix((effect.ravel(), (row.repeat(3), errors.ravel())), (len(rows), effect.size))
