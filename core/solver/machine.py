"""What the solver asks of the computer: memory, how much of it there is, and to keep BLAS on one thread."""

from __future__ import annotations

import ctypes
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from scipy.linalg import cython_blas

from ..arrays import Floats

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_lock = threading.Lock()
_thread_counts: list[int] = []


def blank(rows: int, columns: int) -> Floats:
    """Return zeros. Unlike `np.zeros` of numpy 1, this gets huge pages, and so fewer page faults."""
    zeros = np.empty((rows, columns))
    zeros.fill(0.0)
    return zeros


@cache
def installed_memory() -> float:
    """Return the bytes of physical memory, or a container's limit if that is less; infinity if neither is known."""
    sizes = [math.inf]
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own length, then the total physical memory.
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            sizes.append(status[1])
    else:
        with suppress(OSError, ValueError):
            sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):
                sizes.append(int(Path(path).read_text()))
    return min(size for size in sizes if size > 0)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep SciPy's OpenBLAS on one thread inside a `with` block. Any other BLAS is left as it is.

    Most blocks take less time than waking a second thread does, and on a busy machine far less. The setting belongs
    to the process, so where calls overlap, the last to leave restores what the first one found.
    """
    controls = _openblas_controls()
    if controls is None:
        yield
        return
    get_threads, set_threads = controls
    with _lock:
        _thread_counts.append(get_threads())
        set_threads(1)
    try:
        yield
    finally:
        with _lock:
            set_threads(_thread_counts.pop())


@cache
def _openblas_controls() -> tuple[Any, Any] | None:
    """Return OpenBLAS's functions that get and set its number of threads.

    Linux and macOS find them through any module that links to the library; Windows needs the library itself.
    """
    package = Path(scipy.__file__).parent
    bundled = [*package.parent.glob("scipy.libs/*openblas*.dll"), *package.glob(".libs/*openblas*.dll")]
    for path in (cython_blas.__file__, *bundled):
        for prefix in ("openblas", "scipy_openblas"):
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(path))
                return library[f"{prefix}_get_num_threads"], library[f"{prefix}_set_num_threads"]
    return None
