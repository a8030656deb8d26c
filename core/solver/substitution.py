"""Solutions with the factor: forward from the leaves to the root, and backward from there.

The right-hand sides x are (unknowns, k) in the order of elimination, and are changed in place.
"""

from __future__ import annotations

from ..arrays import Floats
from . import dense
from .tree import Block


def forward(block: Block, panel: Floats, x: Floats) -> None:
    """Solve a block's rows of Uᵀ, and take their part from the right-hand sides of its border."""
    dense.solve(panel[:, : block.size], x[block.own], transposed=True)
    pass_on(block, panel, x)


def pass_on(block: Block, panel: Floats, x: Floats) -> None:
    """Do the second half of `forward`."""
    if block.parent >= 0:
        border = x.take(block.border, axis=0)
        dense.subtract_product(border, panel[:, block.size :], x[block.own], transposed=True)
        x[block.border] = border


def backward(block: Block, panel: Floats, x: Floats, blank: bool) -> None:
    """Solve a block's rows of U, once its border is known. It is `blank` if its own right-hand sides are zero."""
    upper, ties, own = panel[:, : block.size], panel[:, block.size :], x[block.own]
    fewer_ties = blank and len(block.border) < x.shape[1]
    if block.parent >= 0:
        if fewer_ties:
            dense.solve(upper, ties := ties.copy())
        dense.subtract_product(own, ties, x.take(block.border, axis=0))
    if not fewer_ties:
        dense.solve(upper, own)
