"""Helmert blocking: sparse normal equations solved, and inverted where needed, in dense blocks. Knows no geodesy.

    symbolic = dissect(pattern, groups)  # once: the order of elimination, and all symbolic work
    normal = symbolic.normal_matrix(design, weight)
    factor = symbolic.factorise(normal)
    factor.solve(rhs), factor.dependent
    inverse = factor.invert()
    inverse.entries(rows, columns), inverse.bilinear(left, right)

Read in the order `dissection`, `tree`, `elimination`, `substitution`, `inverse`.
"""

from .blocks import NotPositiveDefiniteError, invert_blocks
from .factor import Factor
from .inverse import Inverse
from .symbolic import SymbolicFactorisation, dissect

__all__ = ["Factor", "Inverse", "NotPositiveDefiniteError", "SymbolicFactorisation", "dissect", "invert_blocks"]
