"""Names for the kinds of array that pass between the stages, and the grouping and finding of their rows."""

from __future__ import annotations

import numpy as np

Floats = np.ndarray
"""float64; NaN means unknown."""

Integers = np.ndarray
"""Whole numbers; as indices, -1 means none."""

Flags = np.ndarray
"""Booleans."""

Texts = np.ndarray
"""An object array of `str`."""

_FEW = 2000
"""Fewer rows are sorted as quickly by comparing them."""


def no_texts(count: int) -> Texts:
    """Return so many empty texts. `np.full` would convert each one anew."""
    texts = np.empty(count, object)
    texts.fill("")
    return texts


def sorted_order(*keys: np.ndarray) -> Integers:
    """Return the rows sorted by the first key, then by the second, and so on. Rows that agree keep their order.

    Many whole numbers are packed into one and sorted 16 bits at a time, which numpy does by counting, not comparing.
    """
    if len(keys[0]) < _FEW or any(key.dtype.kind not in "bi" for key in keys):
        return np.lexsort(keys[::-1])
    packed, bits = np.zeros(len(keys[0]), "<i8"), 0
    for key in keys:
        least = int(key.min())
        width = (int(key.max()) - least).bit_length()
        if (bits := bits + width) > 63:
            return np.lexsort(keys[::-1])
        packed <<= width
        packed += key.astype(np.int64) - least
    return np.lexsort(np.ascontiguousarray(packed.view("<u2").reshape(-1, 4).T[: bits // 16 + 1]))


def first_of_kind(*keys: np.ndarray) -> Integers:
    """Return for each row the first row that agrees with it in all `keys`, which hold no NaN."""
    order, starts = _kinds(keys)
    first = np.empty(len(order), int)
    first[order] = order[starts]
    return first


def repetition(*keys: np.ndarray) -> Integers:
    """Return for each row how many earlier rows agree with it in all `keys`, which hold no NaN."""
    order, starts = _kinds(keys)
    earlier = np.empty(len(order), int)
    earlier[order] = np.arange(len(order)) - starts
    return earlier


def _kinds(keys: tuple[np.ndarray, ...]) -> tuple[Integers, Integers]:
    """Return the rows with those that agree together, and for each place in that order where its kind starts."""
    keys = tuple(key for key in keys if (key != key[:1]).any()) or keys[:1]  # What all rows share needs no sorting.
    order = sorted_order(*keys)
    starts = np.zeros(len(order), bool)
    for key in keys:
        in_order = key[order]
        starts[1:] |= in_order[1:] != in_order[:-1]
    return order, np.maximum.accumulate(np.arange(len(order)) * starts)


def look_up(keys: np.ndarray, wanted: np.ndarray) -> Integers:
    """Return where the `wanted` stand in the sorted `keys`, or −1."""
    if len(keys) == 0:
        return np.full(np.shape(wanted), -1)
    # Searching in order keeps the keys in the processor's cache.
    order, found = np.argsort(wanted, axis=None), np.empty(wanted.shape, int)
    in_order = wanted.ravel()[order]
    place = np.minimum(np.searchsorted(keys, in_order), len(keys) - 1)
    found.flat[order] = np.where(keys[place] == in_order, place, -1)
    return found
