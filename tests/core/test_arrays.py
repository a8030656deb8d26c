"""Sorting and grouping, against Python's own sort and plain counting."""

from collections import Counter

import numpy as np
import pytest

from trigpoint.core.arrays import first_of_kind, repetition, sorted_order

RANGES = {
    "few values": [(0, 3), (-1, 5)],
    "all alike": [(7, 8), (0, 1)],
    "exactly 16 bits": [(0, 2**16)],
    "several digits": [(-70_000, 70_000), (0, 40), (0, 2)],
    "too wide to pack": [(-(2**40), 2**40), (0, 2**40)],
}


def columns(ranges, count):
    rng = np.random.default_rng(count)
    return [rng.choice([low, high - 1, *rng.integers(low, high, 30)], count) for low, high in ranges]


@pytest.mark.parametrize("count", [0, 1, 50, 5000])
@pytest.mark.parametrize("ranges", RANGES.values(), ids=RANGES)
def test_rows_are_sorted_and_grouped_as_python_does_it(ranges, count):
    keys = columns(ranges, count)
    rows = list(zip(*(key.tolist() for key in keys)))
    assert sorted_order(*keys).tolist() == sorted(range(count), key=rows.__getitem__)
    first, seen, earlier = {}, Counter(), []
    for number, row in enumerate(rows):
        first.setdefault(row, number)
        earlier.append(seen[row])
        seen[row] += 1
    assert first_of_kind(*keys).tolist() == [first[row] for row in rows]
    assert repetition(*keys).tolist() == earlier


def test_narrow_numbers_flags_and_fractions_sort_together():
    rng = np.random.default_rng(1)
    narrow, flags = rng.integers(-128, 128, 5000).astype(np.int8), rng.random(5000) < 0.5
    for keys in ((flags, narrow), (narrow, rng.integers(0, 9, 5000) / 4, flags)):
        rows = list(zip(*(key.tolist() for key in keys)))
        assert sorted_order(*keys).tolist() == sorted(range(5000), key=rows.__getitem__)
