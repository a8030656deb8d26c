"""BLAS and LAPACK for the blocks, in place and without Python's lock, so that threads can share a factorisation.

SciPy's Python wrappers keep the lock, and copy any part of a larger matrix. The routines that it offers to Cython do
neither, and are called here. All matrices are float64 with unbroken rows, so Fortran sees them transposed. `upper` is
triangular, and of a `symmetric` matrix only the upper triangle is read and written.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from typing import Any

from scipy import LowLevelCallable
from scipy.linalg import cython_blas, cython_lapack

from ..arrays import Floats

_Whole = ctypes.c_int64 if sys.byteorder == "little" else ctypes.c_int32
"""With its low bytes first, a wide number also serves a library that reads narrow ones."""


def cholesky(symmetric: Floats) -> int:
    """Replace a matrix by U with UᵀU equal to it. Return in how many rows that succeeded."""
    failed = _Whole(0)
    _routine("dpotrf")(b"L", _whole(len(symmetric)), *_at(symmetric), ctypes.byref(failed))
    return failed.value - 1 if failed.value else len(symmetric)


def solve(upper: Floats, right: Floats, transposed: bool = False) -> None:
    """Replace `right` by U⁻¹·right, or by U⁻ᵀ·right."""
    rows, columns = right.shape
    if columns == 1:
        _routine("dtrsv")(b"L", b"N" if transposed else b"T", b"N", _whole(rows), *_at(upper), *_at(right))
    else:
        turn, shape = b"T" if transposed else b"N", (_whole(columns), _whole(rows))
        _routine("dtrsm")(b"R", b"L", turn, b"N", *shape, _real(1), *_at(upper), *_at(right))


def invert(upper: Floats) -> None:
    """Replace U by U⁻¹."""
    _routine("dtrtri")(b"L", b"N", _whole(len(upper)), *_at(upper), ctypes.byref(_Whole(0)))


def square(upper: Floats) -> None:
    """Replace U by the symmetric U·Uᵀ."""
    _routine("dlauum")(b"L", _whole(len(upper)), *_at(upper), ctypes.byref(_Whole(0)))


def multiply(upper: Floats, right: Floats) -> None:
    """Replace `right` by U·right."""
    rows, columns = right.shape
    _routine("dtrmm")(b"R", b"L", b"N", b"N", _whole(columns), _whole(rows), _real(1), *_at(upper), *_at(right))


def subtract_product(total: Floats, left: Floats, right: Floats, transposed: bool = False) -> None:
    """Take left·right from `total`, or leftᵀ·right."""
    rows, columns = total.shape
    if columns == 1:
        turn, shape = b"N" if transposed else b"T", (_whole(left.shape[1]), _whole(len(left)))
        _routine("dgemv")(turn, *shape, _real(-1), *_at(left), *_at(right), _real(1), *_at(total))
    else:
        turn, sizes = b"T" if transposed else b"N", (_whole(columns), _whole(rows), _whole(len(right)))
        _routine("dgemm")(b"N", turn, *sizes, _real(-1), *_at(right), *_at(left), _real(1), *_at(total))


def subtract_outer(total: Floats, left: Floats, right: Floats) -> None:
    """Take left·rightᵀ from `total`."""
    shape = _whole(len(right)), _whole(len(left)), _whole(left.shape[1])
    _routine("dgemm")(b"T", b"N", *shape, _real(-1), *_at(right), *_at(left), _real(1), *_at(total))


def subtract_square(symmetric: Floats, factor: Floats) -> None:
    """Take factorᵀ·factor from a symmetric matrix."""
    shape = _whole(len(symmetric)), _whole(len(factor))
    _routine("dsyrk")(b"L", b"N", *shape, _real(-1), *_at(factor), _real(1), *_at(symmetric))


def negative_product(left: Floats, symmetric: Floats, out: Floats) -> None:
    """Write −left·symmetric into `out`."""
    shape = _whole(len(symmetric)), _whole(len(left))
    _routine("dsymm")(b"L", b"L", *shape, _real(-1), *_at(symmetric), *_at(left), _real(0), *_at(out))


def _at(matrix: Floats) -> tuple[Any, Any]:
    """Return the address of a matrix, and how many numbers lie from one row to the next."""
    (down, across), columns = matrix.strides, matrix.shape[1]
    if matrix.dtype.char != "d" or (across != 8 and columns > 1 and matrix.size):
        raise ValueError("The rows of a matrix must be unbroken runs of float64.")
    return ctypes.c_void_p(matrix.ctypes.data), _whole(max(down // 8, columns, 1))


@cache
def _whole(number: int) -> Any:
    return ctypes.byref(_Whole(number))


@cache
def _real(number: float) -> Any:
    return ctypes.byref(ctypes.c_double(number))


@cache
def _routine(name: str) -> Any:
    exported = LowLevelCallable.from_cython(cython_blas if name in cython_blas.__pyx_capi__ else cython_lapack, name)
    address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = address_in(("PyCapsule_GetPointer", ctypes.pythonapi))(exported.function, exported.signature.encode())
    return ctypes.CFUNCTYPE(None)(address)
