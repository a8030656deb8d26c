"""What the user gave to no effect: fields that are not read, and cells that their row has no use for."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Flags, Floats, first_of_kind
from ..language import tr
from ..observation_types import TYPES
from ..tabular.cells import distinct
from ..tabular.headers import candidates
from ..tabular.layout import count_numbers
from ..tabular.unit_names import split_header
from ..tabular.values import Columns
from ..tabular.vocabulary import OBSERVATION_FIELDS, TYPE_WORDS, VECTOR_FIELDS, key
from .model import Network, Observations
from .station_fields import PRIORS

_CELLS_SEARCHED = 1000
_EASILY_MISSED = {
    **{name: OBSERVATION_FIELDS[name] for name in ("value", "unit", "use", "surface")},
    "hi": OBSERVATION_FIELDS["hi"] + " i instrument instr inst",
    "ht": OBSERVATION_FIELDS["ht"] + " t prism reflector",
    "sigma": OBSERVATION_FIELDS["sigma"] + " accuracy precision error variance genauigkeit",
}
_LIKE_SET = OBSERVATION_FIELDS["set"] + " round setup series"
_LIKE_LENGTH = OBSERVATION_FIELDS["length"] + " distance dist km strecke entfernung länge"
_LIKE_WEIGHT = "weight weights wt gewichte"
_OPPOSITES_OF_USE = re.compile("(?:exclude|ignore|disable)d?|(?:omit|reject|skip)(?:[tp]?ed)?|unused")
_LIKE_VALUES = {
    **{kind.name: TYPE_WORDS[kind.name] for kind in TYPES if not kind.coordinate},
    **VECTOR_FIELDS,
    "reading": "v va vz vertical vertical_angle ha hz_angle sdist hdist schrägdistanz",
}
_LIKE_PRIOR = re.compile(
    r"(?:sigma|sig|stdev|stddev|std|sd|s|σ|rms|accuracy|genauigkeit)(?:[enhxyzu]|east|north|height|up|pos|hz|v)?"
)
_CONTROL = re.compile(
    "fix(?:ed)?|fest(?:punkt)?|held|known|control(?:point)?|constrained|benchmark|fp|anschluss(?:punkt)?"
)
_FREE = re.compile("free|new|unknown|float|neu(?:punkt)?|np|frei")


def check_unused(network: Network, stations: Columns, columns: Columns, complete: Flags) -> None:
    """Give a notice on each field and cell that looks as if it bore on the result, and does not."""
    _check_observation_fields(network.observations.take(complete), columns)
    _check_observation_cells(network, columns, complete & network.observations.use)
    if len(network.observations):
        _check_station_fields(network, stations)
        _check_station_cells(network, stations)


def _check_observation_fields(rows: Observations, columns: Columns) -> None:
    missed = dict(_EASILY_MISSED)
    if rows.have("in_set").any():
        missed["set"] = _LIKE_SET
    if rows.have("levelled").any():
        missed["length"] = _LIKE_LENGTH
    if np.isnan(rows.sigma).any() and "run_sigma" not in columns:  # In results, `weight` is that of the solution.
        missed["p"] = _LIKE_WEIGHT
    refused = columns.faulty("value").any() or columns.faulty("sigma").any()
    named = columns.report_lookalikes(missed)
    for header in columns.others:
        if _OPPOSITES_OF_USE.fullmatch(key(header)):
            message = tr("The field is not read. To leave a row out, write no in a field “use”.")
            columns.warn_field("unread-field", header, message)
    for headers in candidates(columns.others, _LIKE_VALUES).values() if len(rows) and not refused else ():
        for header in headers:
            if header not in named and count_numbers(_some_cells(columns, header)):
                message = tr(
                    "The field looks like observations, but is not read. Give each value a row with its type, or read "
                    "the table with trigpoint:import."
                )
                columns.warn_field("unread-field", header, message)


def _check_observation_cells(network: Network, columns: Columns, used: Flags) -> None:
    rows = network.observations

    def idle(name: str, chosen: Flags, message: str, ordinary: bool = False) -> None:
        if name in columns:
            chosen = used & chosen & ~columns.empty(name)
            columns.warn_together("unread-cell", name, chosen, message, "info" if ordinary else "warning")

    message = tr("The backsight of a direction is not read. If the value counts from it, write the type angle.")
    columns.warn_together("unread-cell", "backsight", used & rows.have("in_set") & ~columns.empty("backsight"), message)
    message = tr("The cell has no effect on a row of this type.")
    idle("backsight", ~rows.have("in_set", "from_backsight"), message, ordinary=True)
    idle("set", ~rows.have("in_set", "length", "from_zenith"), message, ordinary=True)
    idle("length", ~rows.have("levelled"), message)
    idle("balance", ~rows.have("levelled"), message)
    idle("surface", ~rows.have("reducible", "in_grid") & (rows.surface != 0), message)
    for name in ("hi", "ht"):
        raised = np.abs(getattr(rows, name)) > 0
        idle(
            name,
            raised & rows.have("levelled", "coordinate") & ~rows.have("geocentric"),
            tr("The value counts from mark to mark, so the cell has no effect."),
        )
        flat = raised & ~rows.have("vertical") & ~rows.have("coordinate")
        flat &= ~_shared_with(rows, getattr(rows, name), used & rows.have("inclined", "from_zenith"), name == "ht")
        idle(name, flat, tr("A horizontal value hardly depends on this cell, or not at all."), ordinary=True)
    weighted = np.isfinite(rows.sigma)
    idle("p", weighted, tr("The row has a standard deviation, so its weight has no effect."))
    idle(
        "length",
        weighted & rows.have("levelled"),
        tr("The row has a standard deviation, so its length does not weight it."),
        ordinary=True,
    )
    if np.isfinite(rows.value).any():
        message = tr("The row has no value, and is left out.")
        columns.warn_together(
            "empty-cell", "value", used & np.isnan(rows.value) & ~columns.faulty("value"), message, "warning"
        )
    weights = rows.p[np.isfinite(rows.p)]
    if len(weights) and ((weights > 600) & (weights < 1100)).all():
        columns.warn_field(
            "unread-field", "p", tr("The field is read as weights. If it is the air pressure, rename it.")
        )


def _check_station_fields(network: Network, columns: Columns) -> None:
    stations = network.stations
    is_result = {"ell_a", "shift_h"} & set(map(str.casefold, columns.table.columns))
    if stations.fixed.any() or np.isfinite(stations.prior).any() or is_result:
        return
    for header in columns.others:
        cells = _some_cells(columns, header)
        words = set(map(key, cells))
        if _LIKE_PRIOR.fullmatch(key(split_header(header)[0])) and count_numbers(cells):
            message = tr("The field is not read. To weight the coordinates, name it prior_e, prior_n or prior_h.")
            columns.warn_field("unread-field", header, message, "warning")
        elif any(map(_CONTROL.fullmatch, words)) and "fix" not in columns and not columns.noticed(header):
            message = tr("The field seems to mark the control, but is not read. Write en, h or enh in a field “fix”.")
            certain = all(_CONTROL.fullmatch(word) or _FREE.fullmatch(word) for word in words)
            columns.warn_field("unread-field", header, message, "doubt" if certain else "warning")


def _check_station_cells(network: Network, columns: Columns) -> None:
    stations = network.stations.take(np.arange(len(columns.table)))

    def idle(name: str, chosen: Flags | bool, message: str) -> None:
        if name in columns:
            columns.warn_together(
                "unread-cell", name, chosen & ~columns.empty(name) & ~columns.faulty(name), message, "warning"
            )

    for axis, name in enumerate(PRIORS):
        idle(name, stations.fixed[:, axis], tr("The coordinate is fixed, so its standard deviation has no effect."))
        idle(name, np.isnan(stations.prior[:, axis]), tr("The station has no such coordinate to weight."))
    if network.system is None:
        for name in ("geoid", "astro_lat", "astro_lon", "xi", "eta", "sigma_lon"):
            idle(name, True, tr("The cell has no effect in a local plane. Give the stations' CRS."))
    else:
        for name, astronomic in (("xi", stations.astro_lat), ("eta", stations.astro_lon)):
            message = tr("The station has an astronomic position, which is used in place of this cell.")
            columns.warn_together(
                "unread-cell", name, np.isfinite(astronomic + getattr(stations, name)), message, "info"
            )
        message = tr("The station has no astronomic longitude, so the cell has no effect.")
        idle("sigma_lon", np.isnan(stations.astro_lon) & np.isnan(stations.eta), message)


def _shared_with(rows: Observations, heights: Floats, sloping: Flags, of_target: bool) -> Flags:
    """Return which rows have a height that one of the `sloping` rows of their station, or their sight, uses too."""
    if not sloping.any():
        return sloping
    kind = first_of_kind(rows.station, rows.target * of_target, np.nan_to_num(heights))
    return np.isin(kind, kind[sloping])


def _some_cells(columns: Columns, header: str) -> list[str]:
    return list(filter(None, distinct(columns.table[header][:_CELLS_SEARCHED]).texts))
