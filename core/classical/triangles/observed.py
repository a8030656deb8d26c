"""Every triangle of a network whose three angles were observed, with its misclosure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Integers, look_up
from ...errors import InputError, TooLargeError, listing
from ...geometry.triangles import NEXT, PREVIOUS, Bulge, bulge_of_corners, plane_angles, plane_area
from ...indexing import pair_key
from ...language import tr
from ...misclosures.bundles import Bundles
from ...misclosures.drawing import shapes_through
from ...misclosures.ground import Ground
from ...misclosures.links import counting, propagate, row_covariance, summing
from ...misclosures.preparation import ANGLES, prepare
from ...network.instrument import Instrument
from ...network.model import Network
from ...notices import Notice, Noticed, Notices
from ...progress import Progress, part, silent
from ...statistics.quantiles import critical_w
from ...table import Table
from ...units import ARCSECOND, DEGREE, FULL_CIRCLE
from ..written_units import WrittenUnits
from .solving import by_corner

MOST_CANDIDATES = 10_000_000
"""Pairs of sights to try. A triangulation has about four a station; 400 stations that all see each other reach it."""


class Observed(NamedTuple):
    """Triangles with their `vertex` clockwise from the first station, and the inner `angles` there.

    `form` has three rows a triangle, which give its angles from the rows of the network.
    """

    vertex: Integers
    angles: Floats
    form: sparse.csr_matrix

    def sums(self) -> sparse.csr_matrix:
        """Return the form of each triangle's angle sum."""
        return summing(np.arange(self.vertex.size) // 3, len(self.vertex)) @ self.form


@dataclass(frozen=True, eq=False)
class Triangles(Noticed):
    """The observed triangles of a network, in radians and metres, with a column for each corner.

    `sides` and `bulge` come from the stations' positions in `network`, given or approximate. `misclosure` is the angle
    sum − 180° − excess, `sigma` its standard deviation from those of the rows, and `critical` the bound of their ratio.
    """

    network: Network
    vertex: Integers
    angles: Floats
    sides: Floats
    bulge: Bulge
    misclosure: Floats
    sigma: Floats
    critical: float
    notices: Notices

    @property
    def flagged(self) -> Flags:
        """Which triangles fail their test."""
        return np.abs(self.misclosure) > self.critical * self.sigma

    @property
    def ferrero(self) -> float:
        """Ferrero's mean error of an angle, √(Σw² / 3n), over all triangles that have a misclosure."""
        known = self.misclosure[np.isfinite(self.misclosure)]
        return float(np.sqrt(np.mean(known**2) / 3)) if len(known) else np.nan

    def table(self) -> Table:
        """Return the triangles as polygons, with angles in degrees and small angles in arcseconds."""
        system, count = self.network.system, len(self.vertex)
        units = WrittenUnits(length_unit=self.network.length_unit)
        rings = shapes_through(self.network, "polygon", self.vertex[:, [0, 1, 2, 0]].ravel(), np.full(count, 4))
        columns = {
            **by_corner("vertex", self.network.stations.id[self.vertex]),
            **by_corner("angle", self.angles / DEGREE),
            **by_corner("side", self.sides / units.length),
            "area": self.bulge.area / units.length**2,
            "excess": self.bulge.excess / ARCSECOND,
            "misclosure": self.misclosure / ARCSECOND,
            "tolerance": self.critical * self.sigma / ARCSECOND,
            "w": self.misclosure / self.sigma,
            "flagged": self.flagged,
            **by_corner("reduce", self.bulge.reductions / ARCSECOND),
            **units.field(count),
        }
        return Table(columns, shapes=rings, crs=system.wkt if system else None)


def find_triangles(
    network: Network, *, alpha: float = 0.001, instrument: Instrument | None = None, progress: Progress = silent
) -> Triangles:
    """Return the observed triangles, each tested with the rate of false alarms `alpha`.

    The rows are reduced to their centres and to the ellipsoid first. `instrument` is for the rows that have no sigma.
    """
    rows = network.observations
    sizing = rows.use & rows.have("horizontal") & rows.have("length", "vector", "coordinate")
    sized = network.stations.placed.sum() > 1 or sizing.any()
    ground, network, notes = prepare(network, ANGLES, instrument, part(progress, 0, 0.6), centre=True)
    observed = observed_triangles(Bundles(network))
    progress(0.8)
    sides, bulge = _figures(ground, ground.points(network.stations)[observed.vertex])
    if not sized:  # Angles alone give a figure to draw, at any scale.
        sides, bulge = sides * np.nan, bulge._replace(area=bulge.area * np.nan)
    misclosure = observed.angles.sum(axis=1) - np.pi - bulge.excess
    sigma = np.sqrt(propagate(observed.sums(), row_covariance(network)))
    progress(0.95)
    critical = critical_w(alpha)
    notices = (*notes, *_doubts(network, observed, sides, bulge, misclosure / sigma, sigma, critical))
    return Triangles(network, observed.vertex, observed.angles, sides, bulge, misclosure, sigma, critical, notices)


def observed_triangles(bundles: Bundles) -> Observed:
    """Return the triangles that have both of their rays in one bundle at each corner, in the order of the stations."""
    vertex = _mutually_sighted(*bundles.sights())
    back, fore = bundles.ray(vertex, vertex[:, NEXT]), bundles.ray(vertex, vertex[:, PREVIOUS])
    whole = (bundles.bundle(back) == bundles.bundle(fore)).all(axis=1)
    if not whole.any():
        raise InputError(
            tr("No triangle has all three angles observed. Each corner needs an angle, or a set with both directions.")
        )
    vertex, back, fore = vertex[whole], back[whole], fore[whole]
    value, form = bundles.angles(back.ravel(), fore.ravel())

    # The angles vote on the triangle's sense, so that one of them measured the wrong way round shows as a blunder.
    sense = np.where(np.sin(value).reshape(-1, 3).sum(axis=1) >= 0, 1, -1)
    order = (3 * np.arange(len(vertex))[:, None] + np.where(sense[:, None] > 0, [0, 1, 2], [0, 2, 1])).ravel()
    sense = np.repeat(sense, 3)
    angles = (sense * value[order] + np.pi / 2) % FULL_CIRCLE - np.pi / 2
    form = form[order].multiply(sense[:, None]).tocsr()
    return Observed(vertex.ravel()[order].reshape(-1, 3), angles.reshape(-1, 3), form)


def triangle_name(network: Network, vertex: Integers) -> str:
    """Return "A – B – C"."""
    return " – ".join(network.stations.id[vertex])


def _mutually_sighted(station: Integers, target: Integers) -> Integers:
    """Return the triples of stations that all see each other.

    Each line is looked at from its end with fewer lines, so the work stays linear even around a station that sees all.
    """
    keys = pair_key(station, target)
    mutual = look_up(keys, pair_key(target, station)) >= 0
    station, target, keys = station[mutual], target[mutual], keys[mutual]
    lines = np.bincount(station)
    upward = pair_key(lines[station], station) < pair_key(lines[target], target)
    station, target = station[upward], target[upward]
    later = np.searchsorted(station, station, side="right") - np.arange(len(station)) - 1
    if later.sum() > MOST_CANDIDATES:
        raise TooLargeError(
            tr(
                "The stations see each other in up to {count} triangles, and the limit is {most}. Check the network in "
                "parts.",
                count=later.sum(),
                most=MOST_CANDIDATES,
            )
        )
    first, step = counting(later)
    second = first + step + 1
    closed = look_up(keys, pair_key(target[first], target[second])) >= 0
    triples = np.sort(np.column_stack([station[first], target[first], target[second]])[closed], axis=1)
    return triples[np.lexsort(triples.T[::-1])]


def _figures(ground: Ground, corners: Floats) -> tuple[Floats, Bulge]:
    sides = ground.line(corners[:, NEXT], corners[:, PREVIOUS]).length
    if ground.ellipsoid is None:
        return sides, Bulge(np.zeros_like(sides), plane_area(sides))
    return sides, bulge_of_corners(ground.ellipsoid, sides, corners[..., 0], corners[..., 1])


def _doubts(
    network: Network, observed: Observed, sides: Floats, bulge: Bulge, w: Floats, sigma: Floats, critical: float
) -> list[Notice]:
    def named(rows: Integers) -> dict[str, object]:
        names = listing((triangle_name(network, observed.vertex[row]) for row in rows[:4]), 4)
        return {"count": len(rows), "names": names}

    failed = np.flatnonzero(np.abs(w) > critical)
    unplaced = np.flatnonzero(np.isnan(sides).any(axis=1))
    misfit = np.abs(plane_angles(sides) + bulge.reductions - observed.angles).max(axis=1)
    rough = np.flatnonzero((misfit * bulge.excess > 0.1 * sigma) & (np.abs(w * sigma) < misfit / 2))
    notices = []
    if len(failed):
        worst = failed[np.argsort(-np.abs(w[failed]))]
        notices.append(
            Notice(
                "misclosure",
                "fail",
                tr(
                    "Triangles that fail their test: {count}, first of all {names}, with up to {size:.1f}″. Look for a "
                    "wrong angle or direction that they share.",
                    size=np.abs(w * sigma)[failed].max() / ARCSECOND,
                    **named(worst),
                ),
            )
        )
    if len(unplaced):
        notices.append(
            Notice(
                "unplaced-stations",
                "warning",
                tr(
                    "Triangles with a corner that has no position: {count}, such as {names}. They have no sides, "
                    "and on the ellipsoid no excess or misclosure. Give their stations rough coordinates.",
                    **named(unplaced),
                ),
            )
        )
    if len(rough):
        notices.append(
            Notice(
                "rough-positions",
                "doubt",
                tr(
                    "Triangles whose positions fit their angles too badly for a sure excess: {count}, such as {names}. "
                    "Correct any blunder, and improve or remove the rough coordinates.",
                    **named(rough),
                ),
            )
        )
    return notices
