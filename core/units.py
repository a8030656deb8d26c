"""Units, as multiples of the radian and the metre, which are all that `core` computes in."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats

DEGREE = math.pi / 180
ARCSECOND = DEGREE / 3600
GON = math.pi / 200
MILLIGON = GON / 1000
FULL_CIRCLE = 2 * math.pi

FOOT = 0.3048
US_FOOT = 1200 / 3937


def signed_angle(angle: Floats) -> Floats:
    """Return the same angle between −π and π, with no loss of digits where it is there already."""
    return angle - FULL_CIRCLE * np.rint(angle / FULL_CIRCLE)


def positive_angle(angle: Floats, period: float = FULL_CIRCLE) -> Floats:
    """Return the same angle between 0 and `period`. NaN stays NaN, without the warning that `%` gives in numpy 1.20."""
    with np.errstate(invalid="ignore"):
        return angle % period


def tidy(values: Floats) -> Floats:
    """Return 1.5 where the way through radians or metres has made it 1.4999999999999998."""
    if np.isnan(values).all():  # Most fields of most tables, and numpy is slow with these.
        return values
    rounded = np.round(values, 9)
    return np.where(np.abs(rounded - values) <= 2 * np.spacing(np.abs(values)), rounded, values)
