"""Gama's clusters: a set of directions, or whatever shares a covariance matrix, must stand in one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Integers, first_of_kind, repetition
from ...errors import TooLargeError
from ...formats.gama.covariance import band_indices
from ...graphs import connected_parts
from ...language import tr
from ...network.model import Network
from .members import Member

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MOST_COVARIANCES = 20_000_000


def element(tag: str, attributes: dict[str, str], closed: bool = True) -> str:
    """Return an empty element or a start tag."""
    written = "".join(f' {name}="{plain(value)}"' for name, value in attributes.items())
    return f"<{tag}{written}{' /' * closed}>"


def plain(text: str) -> str:
    """Return the user's text so that it stays text in XML, with its white space as Gama reads it."""
    return escape(" ".join(_NOT_IN_XML.sub("\ufffd", text).split()))


class Clusters:
    """The `members` in their clusters. `lost` marks the correlations that no cluster can hold."""

    def __init__(self, network: Network, members: list[Member]) -> None:
        self.members, correlations = members, network.correlations
        owner = np.full(len(network.observations) + 1, -1)
        for number, member in enumerate(members):
            owner[list(member.rows)] = number
        first, second = owner[correlations.first], owner[correlations.second]
        parents = np.array([member.parent for member in members])
        written = (first >= 0) & (second >= 0) & (correlations.rho != 0)
        kept = written & (parents[first] == parents[second])
        sets = network.observations.set[[max(member.rows) for member in members]]
        self.cluster = self._join(sets, first[kept], second[kept])
        # One <obs> has one orientation, so correlations must not tie two sets together.
        pairs = np.unique(np.column_stack([self.cluster, sets])[sets >= 0], axis=0)
        kept &= np.bincount(pairs[:, 0], minlength=len(members))[self.cluster[first]] < 2
        self.cluster = self._join(sets, first[kept], second[kept])
        self.lost: Flags = written & ~kept
        ends = correlations.first[kept], correlations.second[kept]
        half = sparse.csr_matrix((correlations.rho[kept], ends), (len(owner), len(owner)))
        self._rho, self._place = half + half.T, np.zeros(len(owner), int)

    def lines(self, *parents: str) -> Iterator[str]:
        """Yield the lines of the clusters of some kinds."""
        order = np.argsort(self.cluster, kind="stable")
        for numbers in np.split(order, np.flatnonzero(np.diff(self.cluster[order])) + 1):
            if self.members[numbers[0]].parent in parents:
                yield from self._cluster_lines([self.members[number] for number in numbers])

    def _join(self, sets: Integers, first: Integers, second: Integers) -> Integers:
        """Return the cluster of each member, from the sets, the correlated pairs, and the order of the table."""
        members, count = self.members, len(self.members)
        directions = np.flatnonzero(sets >= 0)
        leaders = directions[first_of_kind(sets[directions])]
        alone = np.ones(count, bool)
        alone[first] = alone[second] = False
        following = np.array(
            [n for n in range(1, count) if alone[n] and alone[n - 1] and _continues(members[n - 1], members[n])], int
        )
        ends = np.concatenate([first, directions, following]), np.concatenate([second, leaders, following - 1])
        return connected_parts(count, *ends)

    def _cluster_lines(self, members: list[Member]) -> Iterator[str]:
        parent, rho = members[0].parent, self._correlations([row for member in members for row in member.rows])
        needs_matrix = rho is not None or parent in ("coordinates", "vectors")
        station = next((member.attributes["from"] for member in members if member.tag == "direction"), None)
        yield element(parent, {} if station is None else {"from": station}, closed=False)
        for member in members:
            attributes = {name: text for name, text in member.attributes.items() if (name, text) != ("from", station)}
            sigma = {} if needs_matrix else {"stdev": f"{member.sigmas[0]:.10g}"}
            yield "  " + element(member.tag, attributes | sigma)
        if needs_matrix:
            yield from _matrix_lines(np.array([sigma for member in members for sigma in member.sigmas]), rho)
        yield f"</{parent}>"

    def _correlations(self, rows: list[int]) -> sparse.coo_matrix | None:
        """Return the correlations within a cluster, in the order of its `rows`, or None where it has none."""
        if not self._rho.nnz or not (found := self._rho[rows].tocoo()).nnz:
            return None
        self._place[rows] = np.arange(len(rows))
        return sparse.coo_matrix((found.data, (found.row, self._place[found.col])), (len(rows), len(rows)))


def _continues(before: Member, member: Member) -> bool:
    """Return whether a member reads best in the cluster of the one before it."""
    if member.parent != before.parent or member.tag in ("direction", "point", "vec"):
        return False
    return member.tag == "dh" or member.attributes["from"] == before.attributes["from"]


def check_correlations(network: Network) -> None:
    """Refuse at once what is sure to make too large a matrix, since the adjustment of such rows takes minutes."""
    rows, pairs = network.observations, network.correlations
    counted = rows.use & (rows.set < 0)
    kept = counted[pairs.first] & counted[pairs.second] & (rows.type[pairs.first] == rows.type[pairs.second])
    first, second = (end[kept & (pairs.rho != 0)] for end in (pairs.first, pairs.second))
    if len(first):
        cluster = connected_parts(len(rows), first, second)
        place, sizes = repetition(cluster), np.bincount(cluster)[cluster[first]].astype(np.int64)
        bands = np.abs(place[first] - place[second])
        largest = np.argmax(sizes * bands)
        _check_size(int(sizes[largest]), int(bands[largest]))


def _check_size(size: int, band: int) -> None:
    if size * band > MOST_COVARIANCES:
        message = tr(
            "{count} rows are correlated with each other, and the limit for one <cov-mat> is {most} numbers. Put "
            "correlated rows together.",
            count=size,
            most=MOST_COVARIANCES,
        )
        raise TooLargeError(message)


def _matrix_lines(sigmas: Floats, rho: sparse.coo_matrix | None) -> Iterator[str]:
    size, band = len(sigmas), 0 if rho is None else int(np.abs(rho.row - rho.col).max())
    _check_size(size, band)
    rows, columns = band_indices(size, band)
    values = (rows == columns) + (0.0 if rho is None else np.asarray(rho.tocsr()[rows, columns]).ravel())
    yield f'  <cov-mat dim="{size}" band="{band}">'
    for row in np.split(values * sigmas[rows] * sigmas[columns], np.flatnonzero(np.diff(rows)) + 1):
        yield "    " + " ".join(f"{value:.14g}" for value in row)
    yield "  </cov-mat>"
