"""Vectors in east, north and up, where their errors differ. Along X, Y and Z each component is a mixture of these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..geometry.ellipsoid import horizon_axes
from ..network.model import Observations, Stations
from ..network.vectors import components


@dataclass(frozen=True, eq=False)
class Horizons:
    """The vectors and geocentric positions that have all three components, among `count` rows.

    `members` (vectors, 3) are their rows, and `axes` (vectors, 3, 3) turn these into east, north and up halfway along
    the line. Those of a local vector are the identity.
    """

    members: Integers
    axes: Floats
    count: int

    @classmethod
    def of(cls, rows: Observations, stations: Stations) -> Horizons:
        """Return the horizons of the vectors whose stations have a position."""
        members = components(rows, rows.have("vector", "geocentric"))
        members = members[(members >= 0).all(axis=1)]
        first = rows.take(members[:, 0])
        ends = first.station, np.where(first.have("vector"), first.target, first.station)
        x, y, z = np.add(*(horizon_axes(stations.lat[end], stations.lon[end])[:, 2] for end in ends)).T
        halfway = horizon_axes(np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))
        axes = np.where(first.have("geocentric")[:, None, None], halfway, np.eye(3))
        return cls(members, axes, len(rows)).take(np.isfinite(axes).all(axis=(1, 2)))

    def __len__(self) -> int:
        return len(self.members)

    def take(self, chosen: Flags) -> Horizons:
        """Return some of the vectors."""
        return Horizons(self.members[chosen], self.axes[chosen], self.count)

    def among(self, chosen: Integers) -> Horizons:
        """Return the vectors that are whole among the `chosen` rows, with their rows counted among these."""
        place = np.full(self.count, -1)
        place[chosen] = np.arange(len(chosen))
        return Horizons(place[self.members], self.axes, len(chosen)).take((place[self.members] >= 0).all(axis=1))

    def turned(self, values: Floats) -> Floats:
        """Return (vectors, 3): east, north and up from a value for each row."""
        return np.einsum("nij,nj->ni", self.axes, values[self.members])

    @property
    def turn(self) -> sparse.csr_matrix:
        """The matrix (3 × vectors, rows) that gives east, north and up of one vector after another."""
        entries = self.axes.flatten(), self.members.repeat(3, axis=0).ravel(), np.arange(0, self.axes.size + 1, 3)
        return sparse.csr_matrix(entries, (self.members.size, self.count))

    def sigmas(self, covariance: sparse.csr_matrix) -> Floats:
        """Return the standard deviations (vectors, 3) in east, north and up."""
        return np.sqrt(np.einsum("nii->ni", self.blocks(covariance)))

    def blocks(self, matrix: sparse.csr_matrix) -> Floats:
        """Return (vectors, 3, 3): each vector's own block of a matrix of the rows, turned to east, north and up."""
        if not len(self):
            return self.axes
        own = np.asarray(matrix[self.members.repeat(3, axis=1).ravel(), np.tile(self.members, 3).ravel()])
        return self.axes @ own.reshape(-1, 3, 3) @ np.swapaxes(self.axes, 1, 2)

    def stretched(self, covariance: sparse.csr_matrix, factors: Floats) -> sparse.csr_matrix:
        """Return a covariance matrix with the errors in east, north and up multiplied by `factors` (vectors, 3).

        The correlations between these, and between the vectors of a session, stay as they are.
        """
        others = np.ones(self.count)
        others[self.members] = 0
        blocks = np.swapaxes(self.axes, 1, 2) @ (factors[:, :, None] * self.axes)
        places = self.members.repeat(3, axis=1).ravel(), np.tile(self.members, 3).ravel()
        stretch = sparse.csr_matrix((blocks.ravel(), places), covariance.shape) + sparse.diags(others)
        return (stretch @ covariance @ stretch.T).tocsr()
