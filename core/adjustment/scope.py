"""Which model applies to a network, and which of its rows that model can take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Texts, no_texts
from ..errors import InputError
from ..language import tr
from ..network.model import HEIGHT, Network, Surface
from ..network.rows import ends, in_grid, refuse_rows
from ..observation_types import computed_from
from .options import Options

_STEEP = 0.05
"""A slope distance that rises by less than this share of its length says too little about heights."""


@dataclass(frozen=True, eq=False)
class Scope:
    """The `model`; whether slope distances determine heights (`spatial`); whether the rows have no values (`planned`).

    `reason` says for each row why it is left out, and is "" for the others.
    """

    model: str
    spatial: bool
    planned: bool
    reason: Texts

    @classmethod
    def of(cls, network: Network, options: Options) -> Scope:
        """Return the scope of a network, or raise `InputError` where the chosen model cannot describe it."""
        rows = network.observations
        valued = np.isfinite(rows.value)
        planned = not valued[rows.use].any()
        wanted = rows.use & (valued | planned)
        if not wanted.any():
            raise InputError(tr("There is no observation to adjust. Check the table, and its field “use”."))
        in_space = computed_from(rows.type, "space")
        model = _model(network, options, (in_space & wanted).any())
        _refuse_misfits(network, wanted)
        spatial = model == "spatial" or (network.system is None and _local_heights_unknown(network, wanted))

        reason = no_texts(len(rows))
        if network.system is not None and not spatial:
            reason[in_space] = tr("The model “{model}” is horizontal; this type needs “spatial”.", model=model)
        reason[~wanted] = tr("It has no value.")
        reason[~rows.use] = tr("Its field “use” says no.")
        if not (reason == "").any():
            raise InputError(
                tr("The model “{model}” can take none of the observations. Choose “spatial”.", model=model)
            )
        return cls(model, bool(spatial), planned, reason)


def _model(network: Network, options: Options, in_space: bool) -> str:
    system = network.system
    if options.model == "auto":
        return "plane" if system is None else "spatial" if in_space else "ellipsoid"
    if options.model == "ellipsoid" and system is None:
        raise InputError(tr("The model “ellipsoid” needs the stations' CRS. Give one, or choose the model “plane”."))
    if options.model == "plane" and system is not None and not system.projected:
        raise InputError(
            tr(
                "The model “plane” needs east and north, but the stations are in {system}. Project them first, or "
                "choose the model “ellipsoid”.",
                system=system.name,
            )
        )
    return options.model


def _refuse_misfits(network: Network, wanted: Flags) -> None:
    rows, system = network.observations, network.system
    directions = np.flatnonzero(wanted & (rows.set >= 0))
    surface = np.zeros(rows.set.max(initial=-1) + 2, int)
    surface[rows.set[directions[::-1]]] = rows.surface[directions[::-1]]
    message = tr("Its field “surface” differs from that of the set's first direction. Give it a set of its own.")
    refuse_rows(network, wanted & (rows.set >= 0) & (rows.surface != surface[rows.set]) & (system is not None), message)
    if system is None:
        message = tr("A geocentric baseline or position needs the stations' CRS. Give one.")
        refuse_rows(network, wanted & rows.have("geocentric"), message)
    elif not system.projected:
        message = tr(
            "The value counts in a grid, but the stations are in {system}. Project them to that grid first.",
            system=system.name,
        )
        refuse_rows(network, wanted & in_grid(network), message)


def _local_heights_unknown(network: Network, wanted: Flags) -> bool:
    """Return whether a local network is one of three dimensions, rather than one whose given heights reduce slopes."""
    rows, stations = network.observations, network.stations
    if (wanted & rows.have("vertical") & computed_from(rows.type, "space")).any():
        return True
    slopes = rows.take(wanted & rows.have("inclined") & (rows.surface == Surface.MEASURED))
    named = ends(slopes)[:, :2]
    if np.isnan(stations.height[named]).any():
        return True
    held = stations.fixed[:, HEIGHT] | np.isfinite(stations.prior[:, HEIGHT])
    if not (held | stations.datum[:, HEIGHT])[named].any():
        return False
    steep = np.abs(np.diff(stations.height[named])[:, 0]) > _STEEP * slopes.value
    levelled = ends(rows.take(wanted & ~rows.have("horizontal")))
    return bool((held[named] | np.isin(named, named[steep]) | np.isin(named, levelled)).all())
