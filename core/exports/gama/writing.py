"""Write gama-local XML: the problem that an adjustment solves, for another program to solve again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...adjustment import adjust
from ...adjustment.options import Options
from ...adjustment.result import Adjustment
from ...arrays import Integers
from ...errors import InputError, listing
from ...formats.gama.reading import NO_TOLERANCE
from ...language import tr
from ...network.model import EAST, HEIGHT, NORTH, Network
from ...network.rows import bearing_on, sightings
from ...notices import Notice, Noticed, Notices
from ...progress import Progress, part, silent
from ...projections.system import System
from .clusters import Clusters, check_correlations, element, plain
from .flattening import flat_network, plane_of
from .members import Member, members_of, metres

_NAMESPACE = "http://www.gnu.org/software/gama/gama-local"
_NOT_IN_GAMA: dict[str, Any] = {
    option.name: option.default
    for option in fields(Options)
    if option.name in ("outliers", "components", "by_group") or option.name.startswith("estimate")
}


@dataclass(frozen=True, eq=False)
class Exported(Noticed):
    """A document's `text`, the `adjustment` that Gama should repeat, and `notices` on where it cannot."""

    text: str
    adjustment: Adjustment
    notices: Notices


def export_gama(network: Network, options: Options | None = None, *, progress: Progress = silent) -> Exported:
    """Return a network as gama-local XML, with the weights, the datum and the reductions that `options` lead to.

    Gama has no outlier handling, variance components or additional parameters. A notice names any that were chosen.

    Args:
        network: What `adjust` would be given.
        options: The choices of that adjustment.
        progress: Is called with the fraction that is done.
    """
    _check_names(network)
    check_correlations(network)
    chosen = options or Options()
    options = replace(chosen, **_NOT_IN_GAMA)
    adjustment = adjust(network, options, part(progress, 0, 0.6))
    plane = plane_of(adjustment.network)
    flat = flat_network(adjustment, plane)
    members = list(members_of(flat))
    if not members:
        raise InputError(tr("No observation of this network has a counterpart in gama-local XML."))
    progress(0.8)
    clusters = Clusters(flat, members)
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        element("gama-local", {"xmlns": _NAMESPACE}, closed=False),
        element("network", {"axes-xy": "ne", "angles": "left-handed"}, closed=False),
        f"<description>{plain(_description(adjustment, plane))}</description>",
        element("parameters", _parameters(adjustment)),
        "<points-observations>",
        # Gama starts from a point's last coordinates, so the observed ones must come before the given ones.
        *clusters.lines("coordinates"),
        *_points(flat, adjustment),
        *clusters.lines("obs", "height-differences", "vectors"),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]
    said = {
        "export-plane": _plane_notices(adjustment, plane),
        "not-exported": _losses(adjustment, flat, clusters),
        "export-stand-in": _stand_ins(members),
        "unused-parameter": _unused_options(chosen),
    }
    notices = tuple(Notice(code, "warning", text) for code, texts in said.items() for text in texts)
    return Exported("\n".join(lines) + "\n", adjustment, notices)


def _unused_options(chosen: Options) -> Iterator[str]:
    if names := [name for name, plain in _NOT_IN_GAMA.items() if (getattr(chosen, name) or plain) != plain]:
        yield tr(
            "Gama has no counterpart of these options, so the file is without them: {names}.", names=listing(names)
        )


def _check_names(network: Network) -> None:
    written: dict[str, str] = {}
    for name in network.stations.id:
        if (other := written.setdefault(plain(name), name)) != name:
            message = tr("Gama would take “{name}” and “{other}” for one station. Rename one.", name=name, other=other)
            raise InputError(message)


def _description(adjustment: Adjustment, plane: System | None) -> str:
    sentences = [tr("Written by Trigpoint. x is north and y is east, in metres.")]
    if plane is not None:
        sentences.append(tr("Coordinates and observations are in the plane of {system}.", system=plane.name))
    if adjustment.global_test is not None:
        sigma0 = f"{adjustment.sigma0:.5f}"
        sentences.append(
            tr("Trigpoint finds sigma0 = {sigma0}, with {dof} degrees of freedom.", sigma0=sigma0, dof=adjustment.dof)
        )
    return " ".join(sentences)


def _parameters(adjustment: Adjustment) -> dict[str, str]:
    options, observations = adjustment.options, adjustment.network.observations
    return {
        "sigma-apr": f"{_unit_weight(adjustment):.0f}",
        "conf-pr": f"{options.confidence:.10g}",
        "tol-abs": f"{NO_TOLERANCE:.0f}",
        "sigma-act": "apriori" if adjustment.global_test is None else options.variance,
        "angular": "360" if (observations.angular & ~observations.gon).any() else "400",
    }


def _unit_weight(adjustment: Adjustment) -> float:
    """Return a power of ten near the coordinates' sigmas in millimetres, as Gama's test for singularity is absolute."""
    variances = np.diagonal(adjustment.covariance, axis1=1, axis2=2)[adjustment.estimated]
    millimetres = 1000 * np.sqrt(np.median(variances)) / (adjustment.sigma_factor or 1) if len(variances) else 1
    return 10 ** np.rint(np.log10(np.clip(millimetres, 1, 1000)))


def _points(flat: Network, adjustment: Adjustment) -> Iterator[str]:
    """Yield every station. A coordinate that a row needs and that is not adjusted is fixed."""
    stations, rows = flat.stations, flat.observations.take(flat.observations.use)
    held = stations.fixed | (sightings(rows, bearing_on(rows, spatial=True), len(stations)) > 0)
    coordinates = np.column_stack([stations.east, stations.north, stations.height])
    for station, name in enumerate(stations.id):
        given, roles = {"id": name}, {"fix": "", "adj": ""}
        for letters, axes in (("xy", [NORTH, EAST]), ("z", [HEIGHT])):
            if np.isfinite(coordinates[station, axes]).all():
                given.update(zip(letters, map(metres, coordinates[station, axes])))
                if adjustment.estimated[station, axes].any():
                    roles["adj"] += letters.upper() if stations.datum[station, axes].any() else letters
                elif held[station, axes].any():
                    roles["fix"] += letters
        yield element("point", given | {role: axes for role, axes in roles.items() if axes})


def _plane_notices(adjustment: Adjustment, plane: System | None) -> Iterator[str]:
    if plane is not None:
        yield tr(
            "Gama computes on a flat earth, so the observations are reduced to the plane of {system}. "
            "Its result checks the adjustment, but not these reductions.",
            system=plane.name,
        )
    split = adjustment.datum[:, EAST] != adjustment.datum[:, NORTH]
    if (split := split & adjustment.estimated[:, :HEIGHT].all(axis=1)).any():
        yield tr(
            "In Gama east and north carry the datum only together. Its datum will differ because of {names}.",
            names=listing(adjustment.network.stations.id[split]),
        )


def _losses(adjustment: Adjustment, flat: Network, clusters: Clusters) -> Iterator[str]:
    def named(rows: Integers) -> str:
        return listing([*map(adjustment.network.describe, rows[:3].tolist()), *rows[3:]], 3)

    written = flat.observations.use[: len(adjustment.used)]
    if len(rows := np.flatnonzero(~adjustment.used)):
        yield tr("These rows are not in the solution, and so not in the file: {rows}.", rows=named(rows))
    if len(rows := np.flatnonzero(adjustment.used & ~written)):
        yield tr("Gama takes only whole baselines, so its result will lack these rows: {rows}.", rows=named(rows))
    if len(rows := np.unique(flat.correlations.first[clusters.lost])):
        yield tr(
            "Gama cannot correlate two sets, or rows of different kinds of cluster. Its result will differ, since the "
            "file lacks such correlations of these rows: {rows}.",
            rows=named(rows),
        )


def _stand_ins(members: list[Member]) -> Iterator[str]:
    partial = (member.attributes for member in members if min(member.rows) < 0)
    if names := dict.fromkeys(attributes.get("id") or attributes["from"] for attributes in partial):
        yield tr(
            "Gama takes east and north only together, and a vector only whole. At {names} the missing component is "
            "added with almost no weight. The coordinates stay the same, but Gama may count more degrees of freedom.",
            names=listing(names),
        )
