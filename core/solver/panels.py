"""Where the numbers of a factor are kept: in memory, or in a temporary file if they are too many.

They are written once and then read block by block, so the file is quick. The system keeps in its cache as much of it
as other programs leave room for.
"""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import numpy as np

from ..arrays import Floats, Integers
from ..errors import TooLargeError
from ..indexing import offsets
from ..language import tr
from ..progress import Progress
from ..threads import in_parallel, slices
from .machine import blank

MOST_IN_MEMORY = 2.5e9
"""The bytes of the largest factor that stays in memory. An area of 400,000 stations has about so many."""

_NUMBERS_AT_ONCE = 1 << 21


def fits_in_memory(size: float) -> bool:
    """Return whether a factor of so many bytes stays in memory."""
    return size <= MOST_IN_MEMORY


class Panels:
    """Matrices, end to end. Each is taken `blank`, filled, and then given to `keep`."""

    def __init__(self, rows: Integers, columns: Integers, progress: Progress) -> None:
        self._shapes = list(zip(rows.tolist(), columns.tolist()))
        self._ends = offsets(rows.astype(np.int64) * columns).tolist()
        self._numbers: Floats | None = None
        if fits_in_memory(8 * self._ends[-1]):
            # Fresh memory is slow to touch, but less so in one large array, which gets huge pages, and on all cores.
            self._numbers = numbers = np.empty(self._ends[-1])
            in_parallel(lambda some: numbers[some].fill(0.0), slices(len(numbers), _NUMBERS_AT_ONCE), progress)
            return
        with self._in_plain_words():
            self._file, self._lock = tempfile.TemporaryFile(prefix="trigpoint-"), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)

    def __getitem__(self, number: int) -> Floats:
        start, end = self._ends[number : number + 2]
        if self._numbers is not None:
            return self._numbers[start:end].reshape(self._shapes[number])
        numbers = np.empty(end - start)
        with self._lock:
            self._file.seek(8 * start)
            self._file.readinto(numbers.data)
        return numbers.reshape(self._shapes[number])

    def blank(self, number: int) -> Floats:
        """Return a panel that has not been filled yet, as zeros."""
        return blank(*self._shapes[number]) if self._numbers is None else self[number]

    def keep(self, number: int, panel: Floats) -> None:
        """Keep what has become of a blank panel."""
        if self._numbers is None:
            with self._in_plain_words(), self._lock:
                self._file.seek(8 * self._ends[number])
                self._file.write(panel.ravel().data)
                self._file.flush()

    @contextmanager
    def _in_plain_words(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = tr(
                "A network of this size needs {size:.3g} GB in the folder for temporary files, {folder}: {reason}. "
                "Make room there, or name another folder in the environment variable TMPDIR.",
                size=8 * self._ends[-1] / 1e9,
                folder=tempfile.gettempdir(),
                reason=error.strerror,
            )
            raise TooLargeError(message) from None


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # On a full disk, closing tries once more to write.
        file.close()
