"""Work for the other cores. It gains only where numpy, scipy, BLAS or PROJ let go of Python's lock.

What is done here must change nothing that other threads read, and must use no pyproj `CRS` or `Transformer`.
Progress is always reported from the caller's own thread, and no thread outlives the call that started it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Callable, TypeVar

from .errors import Cancelled
from .progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4
"""More would only wait for the memory, and for Python's lock."""

_SECONDS_BETWEEN_REPORTS = 0.1


def slices(count: int, most: int) -> list[slice]:
    """Return the fewest slices of about equal length, and of at `most` so many items, that cover `count` items."""
    number = max(-(-count // most), 1)
    return [slice(count * at // number, count * (at + 1) // number) for at in range(number)]


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = silent) -> list[Result]:
    """Return the result of `work` for each item, in their order. A single item needs no other thread."""
    progress(0.0)
    if len(items) < 2:
        return [work(item) for item in items]
    pool = _pool()
    try:
        results = []
        for result in pool.map(work, items):
            results.append(result)
            progress(len(results) / len(items))
        return results
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(works: Sequence[Callable[[Progress], Result]], progress: Progress) -> list[Result]:
    """Return the results of long `works` that report their own progress, and so stop soon after a cancel."""
    progress(0.0)
    with _started(works) as awaited:
        return awaited(progress)


@contextmanager
def meanwhile(work: Callable[[Progress], Result]) -> Iterator[Callable[[Progress], Result]]:
    """Do `work` during a `with` block, which gets a function that waits for its result.

    If the block ends before the work does, the work stops at its next report of progress.
    """
    with _started([work]) as awaited:
        yield lambda progress: awaited(progress)[0]


@contextmanager
def _started(works: Sequence[Callable[[Progress], Result]]) -> Iterator[Callable[[Progress], list[Result]]]:
    done, wanted = [0.0] * len(works), True

    def note(number: int, fraction: float) -> None:
        done[number] = fraction
        if not wanted:
            raise Cancelled

    def awaited(progress: Progress) -> list[Result]:
        for future in futures:
            while wait([future], _SECONDS_BETWEEN_REPORTS).not_done:
                progress(sum(done) / len(done))
            future.result()  # An error ends the other works.
        return [future.result() for future in futures]

    with _pool() as pool:
        futures = [pool.submit(work, partial(note, number)) for number, work in enumerate(works)]
        try:
            yield awaited
        finally:
            wanted = False


def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
