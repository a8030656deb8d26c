"""Every type of observation, each defined once. The rest of the program asks for a type's traits, not its name."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, Callable, Literal

import numpy as np

from .arrays import Flags, Integers
from .geometry.sights import Linear
from .language import tr

Model = Callable[..., Linear]
"""Takes the sights of `geometry.sights` to the target, and to the backsight if there is one, on the row's surface."""

Space = Literal["surface", "coordinates", "space"]

Trait = Literal[
    "angular",
    "horizontal",
    "vertical",
    "length",
    "inclined",
    "in_set",
    "from_backsight",
    "from_north",
    "astronomic",
    "geodetic",
    "from_zenith",
    "levelled",
    "vector",
    "geocentric",
    "coordinate",
    "in_grid",
    "reducible",
]
"""The properties of `ObservationType` that are true or false."""


@dataclass(frozen=True)
class ObservationType:
    """What the `type` field can name.

    Attributes:
        name, spellings: Its name in tables, and the other spellings, separated by spaces.
        title: Its heading in a report. Types with the same title stand together.
        model: Gives its value and derivatives.
        quantity: What is measured, which gives the unit, the checks, the reductions and the instrument's standard
            deviation: a horizontal `direction` or `angle`, a `distance`, a `zenith` angle, a `level`led height
            difference, a component of a `vector`, or a `coordinate`.
        horizontal, vertical: Whether it determines positions, and heights.
        space: Where it is computed: on the row's `surface`, or always from the `coordinates`, or always in `space`.
            A bearing on the ellipsoid is the exception: see `reductions.rows.direction_angles`.
        north: What a direction counts from. With none, that is the zero of its set.
        frame, axis: What a component counts along.
    """

    name: str
    title: Callable[[], str]
    model: Model
    quantity: Literal["direction", "angle", "distance", "zenith", "level", "vector", "coordinate"]
    spellings: str = ""
    horizontal: bool = True
    vertical: bool = False
    space: Space = "surface"
    north: Literal["", "geodetic", "astronomic", "grid"] = ""
    frame: Literal["", "geocentric", "local"] = ""
    axis: int = -1

    @property
    def ends(self) -> int:
        """The number of stations in a row: the station, then the target, then the backsight."""
        return {"coordinate": 1, "angle": 3}.get(self.quantity, 2)

    @property
    def angular(self) -> bool:
        """Whether it is in radians, or else in metres."""
        return self.quantity in ("direction", "angle", "zenith")

    @property
    def length(self) -> bool:
        """Whether it is the length of a line, and so above zero."""
        return self.quantity == "distance"

    @property
    def inclined(self) -> bool:
        """Whether it is a length along the line of sight, which the heights of its ends make level."""
        return self.length and self.vertical

    @property
    def in_set(self) -> bool:
        """Whether it is a reading of the horizontal circle, which shares the orientation of its set."""
        return self.quantity == "direction" and not self.north

    @property
    def from_backsight(self) -> bool:
        """Whether it is the angle between two lines."""
        return self.quantity == "angle"

    @property
    def from_north(self) -> bool:
        """Whether it is an azimuth or a bearing."""
        return bool(self.north)

    @property
    def astronomic(self) -> bool:
        """Whether it counts from astronomic north, and so obeys Laplace's equation."""
        return self.north == "astronomic"

    @property
    def geodetic(self) -> bool:
        """Whether it counts from geodetic north, in the horizon of the ellipsoid's normal."""
        return self.north == "geodetic"

    @property
    def from_zenith(self) -> bool:
        """Whether it is a zenith angle, which refraction bends."""
        return self.quantity == "zenith"

    @property
    def levelled(self) -> bool:
        """Whether it is a height difference, whose error grows with the length of its route."""
        return self.quantity == "level"

    @property
    def vector(self) -> bool:
        """Whether it is a component of the vector between two stations."""
        return self.quantity == "vector"

    @property
    def geocentric(self) -> bool:
        """Whether it counts along the earth's axes, which a local plane does not have."""
        return self.frame == "geocentric"

    @property
    def coordinate(self) -> bool:
        """Whether it is a coordinate of one station."""
        return self.quantity == "coordinate"

    @property
    def in_grid(self) -> bool:
        """Whether only a grid gives it a meaning."""
        return self.space == "coordinates" and self.horizontal

    @property
    def reducible(self) -> bool:
        """Whether it has a counterpart on the ellipsoid and in a grid."""
        return self.quantity in ("direction", "angle", "distance")


def _angle(fore: Any, back: Any) -> Linear:
    right, left = fore.plumb_azimuth(), back.plumb_azimuth()
    ends = [right.gradient[:, 0] - left.gradient[:, 0], right.gradient[:, 1], -left.gradient[:, 1]]
    return Linear(right.value - left.value, np.stack(ends, axis=1))


def _baseline(axis: int) -> ObservationType:
    return ObservationType(
        f"gnss_{'xyz'[axis]}",
        lambda: tr("GNSS baselines"),
        lambda sight: sight.geocentric(axis),
        "vector",
        f"gps_{'xyz'[axis]}",
        vertical=True,
        space="space",
        frame="geocentric",
        axis=axis,
    )


def _position(axis: int) -> ObservationType:
    letter = "xyz"[axis]
    return ObservationType(
        f"{letter}_ecef",
        lambda: tr("Geocentric positions"),
        lambda at: at.position(axis),
        "coordinate",
        f"ecef_{letter} geocentric_{letter}",
        vertical=True,
        space="space",
        frame="geocentric",
        axis=axis,
    )


def _local_vector(name: str, axis: int) -> ObservationType:
    return ObservationType(
        name,
        lambda: tr("Local vectors"),
        lambda sight: sight.local(axis),
        "vector",
        horizontal=axis < 2,
        vertical=axis == 2,
        space="space",
        frame="local",
        axis=axis,
    )


def _coordinate(name: str, axis: int, spellings: str) -> ObservationType:
    return ObservationType(
        name,
        lambda: tr("Observed coordinates"),
        lambda at: at.coordinate(axis),
        "coordinate",
        spellings,
        horizontal=axis < 2,
        vertical=axis == 2,
        space="coordinates",
        axis=axis,
    )


TYPES = (
    # A direction is this azimuth less the orientation of its set.
    ObservationType(
        "direction",
        lambda: tr("Directions"),
        lambda sight: sight.plumb_azimuth(),
        "direction",
        "dir hz horizontal_direction richtung",
    ),
    ObservationType("angle", lambda: tr("Angles"), _angle, "angle", "ang horizontal_angle winkel"),
    ObservationType(
        "azimuth",
        lambda: tr("Azimuths"),
        lambda sight: sight.azimuth(),
        "direction",
        "az azi geodetic_azimuth azimut",
        north="geodetic",
    ),
    ObservationType(
        "astro_azimuth",
        lambda: tr("Astronomic azimuths"),
        lambda sight: sight.plumb_azimuth(),
        "direction",
        "astronomic_azimuth astronomical_azimuth",
        north="astronomic",
    ),
    ObservationType(
        "bearing",
        lambda: tr("Grid bearings"),
        lambda sight: sight.bearing(),
        "direction",
        "grid_bearing grid_azimuth richtungswinkel",
        space="coordinates",
        north="grid",
    ),
    ObservationType(
        "distance",
        lambda: tr("Horizontal distances"),
        lambda sight: sight.distance(),
        "distance",
        "dist hd horizontal_distance strecke horizontalstrecke",
    ),
    ObservationType(
        "slope",
        lambda: tr("Slope distances"),
        lambda sight: sight.slope(),
        "distance",
        "slope_distance slope_dist s_distance schrägstrecke schraegstrecke",
        vertical=True,
    ),
    ObservationType(
        "zenith",
        lambda: tr("Zenith angles"),
        lambda sight: sight.zenith(),
        "zenith",
        "zen za zenith_angle zenith_distance z_angle zenit zenitwinkel zenitdistanz",
        vertical=True,
        space="space",
    ),
    ObservationType(
        "level",
        lambda: tr("Levelled height differences"),
        lambda sight: sight.rise(),
        "level",
        "dh levelling leveling height_difference höhenunterschied hoehenunterschied nivellement",
        horizontal=False,
        vertical=True,
        space="coordinates",
    ),
    *map(_baseline, range(3)),
    _local_vector("d_east", 0),
    _local_vector("d_north", 1),
    _local_vector("d_up", 2),
    _coordinate("east", 0, "easting rechtswert"),
    _coordinate("north", 1, "northing hochwert"),
    _coordinate("height", 2, "elevation höhe hoehe"),
    *map(_position, range(3)),
)
"""Arrays hold a type's place here, so a new one goes at the end."""

CODES = {kind.name: code for code, kind in enumerate(TYPES)}
"""The number that stands for each type in `Observations.type`."""


def is_type(codes: Integers, *names: str) -> Flags:
    """Return which of the `codes` stand for one of the named types."""
    chosen = np.zeros(len(TYPES), dtype=bool)
    chosen[[CODES[name] for name in names]] = True
    return chosen.take(codes)


def have(codes: Integers, *traits: Trait) -> Flags:
    """Return which of the `codes` stand for a type with any of the `traits`."""
    return np.any([_column(name) for name in traits], axis=0).take(codes)


def trait(codes: Integers, name: str) -> np.ndarray:
    """Return an attribute of `ObservationType` for each of the `codes`."""
    return _column(name).take(codes)


def computed_from(codes: Integers, space: Space) -> Flags:
    """Return which of the `codes` stand for a type with this `space`."""
    return (_column("space") == space).take(codes)


@cache
def _column(name: str) -> np.ndarray:
    return np.array([getattr(kind, name) for kind in TYPES], dtype=object if name == "name" else None)
