"""Solutions with the factor: forward from the leaves to the root, and backward from there.

The right-hand sides x are (unknowns, k) in the order of elimination, and are changed in place.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Integers
from ..indexing import owners
from ..progress import Progress
from . import dense
from .panels import Panels
from .tree import Block, Tree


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


def between(tree: Tree, panels: Panels, held: Flags, sides: sparse.csr_matrix, progress: Progress) -> Floats:
    """Return sidesᵀ·N⁻¹·sides as ZᵀZ with Z = U⁻ᵀ·sides, for sparse `sides` in the order of elimination.

    Each block works only on the columns that have reached it, and passes them on to its parent.
    """
    product = np.zeros((sides.shape[1], sides.shape[1]))
    passed: dict[int, list[tuple[Integers, Integers, Floats]]] = {}
    for number, block in enumerate(tree.blocks):
        start, stop = sides.indptr[block.own.start], sides.indptr[block.own.stop]
        if start == stop and number not in passed:
            continue
        progress(number / len(tree.blocks))
        places = np.arange(block.own.start, block.own.stop)
        below, panel, front = passed.pop(number, []), panels[number], np.append(places, block.border)
        columns = np.unique(np.concatenate([sides.indices[start:stop], *(some for _, some, _ in below)]))
        x = np.zeros((len(front), len(columns)))
        rows = owners(sides.indptr[block.own.start : block.own.stop + 1])
        np.add.at(x, (rows, columns.searchsorted(sides.indices[start:stop])), sides.data[start:stop])
        for border, some, values in below:
            x[front.searchsorted(border)[:, None], columns.searchsorted(some)] += values
        own = x[: block.size]
        own[held[block.own]] = 0
        dense.solve(panel[:, : block.size], own, transposed=True)
        product[columns[:, None], columns] += own.T @ own
        if block.parent >= 0:
            dense.subtract_product(x[block.size :], panel[:, block.size :], own, transposed=True)
            passed.setdefault(block.parent, []).append((block.border, columns, x[block.size :].copy()))
    return product
