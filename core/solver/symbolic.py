"""From the pattern of a design matrix to the symbolic factorisation of all normal matrices that have it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..errors import TooLargeError
from ..indexing import inverse_permutation, line_key, offsets, owners, pair_key, split_key
from ..language import tr
from ..progress import Progress, part, silent
from .dissection import elimination_order
from .factor import Factor
from .machine import installed_memory
from .normal import NormalMatrix
from .tree import Outline, Tree


@dataclass(frozen=True, eq=False)
class SymbolicFactorisation:
    """How to eliminate the unknowns. `memory` estimates the peak bytes of this, one factor and its inverse."""

    tree: Tree
    memory: int

    def normal_matrix(
        self, design: sparse.csr_matrix, weight: sparse.csr_matrix, progress: Progress = silent
    ) -> NormalMatrix:
        """Return designᵀ·weight·design."""
        return NormalMatrix.of_product(self.tree, design, weight, progress)

    def factorise(
        self, normal: NormalMatrix | sparse.spmatrix, progress: Progress = silent, leniency: float = 1
    ) -> Factor:
        """Return the Cholesky factor of a symmetric, positive semidefinite matrix within this structure.

        With a `leniency` above 1, pivots so many times smaller still count. Then the caller must check the factor.
        """
        if not isinstance(normal, NormalMatrix):
            normal = NormalMatrix.of(self.tree, normal, part(progress, 0, 0))
        return Factor.of(self.tree, normal, progress, leniency)


def dissect(
    pattern: sparse.csr_matrix,
    groups: Integers,
    progress: Progress = silent,
    *,
    positions: Floats | None = None,
    besides: int = 0,
) -> SymbolicFactorisation:
    """Return the symbolic factorisation of normal matrices whose nonzeros lie within patternᵀ·pattern.

    `pattern` is shaped like the design matrix; its values do not matter, and stored zeros count. Unknowns with the
    same number in `groups`, such as those of a station, stay together. `positions[group]` is a pair of plane
    coordinates or NaN; it speeds the work and does not change the result. Raises `TooLargeError` if the estimated
    memory, with the bytes that the caller needs `besides`, exceeds the machine's.
    """
    names, vertex_of, unknowns = np.unique(np.asarray(groups, np.int64), return_inverse=True, return_counts=True)
    if len(vertex_of) != pattern.shape[1]:
        raise ValueError("There must be one group number for each column of the pattern.")
    progress(0.0)
    tail, head = _edges(pattern.tocsr(), vertex_of, len(names))
    progress(0.1)
    if positions is not None:
        positions = np.asarray(positions, float)[names]
        positions = positions if np.isfinite(positions).any() else None
    order, block_ends = elimination_order(tail, head, unknowns, positions, part(progress, 0.1, 0.55))
    place = inverse_permutation(order)
    links = _upper_triangle(place[tail], place[head], len(names))
    outline = Outline.of(links, offsets(unknowns[order]), block_ends, part(progress, 0.55, 0.65))
    memory = outline.peak_memory()
    _check_memory(memory + besides, installed_memory(), len(vertex_of))
    return SymbolicFactorisation(
        Tree.of(outline, np.argsort(place[vertex_of], kind="stable"), part(progress, 0.65, 1.0)), memory
    )


def _edges(pattern: sparse.csr_matrix, vertex_of: Integers, count: int) -> tuple[Integers, Integers]:
    """Return each pair of groups that share a row, once."""
    ends = vertex_of.astype(pattern.indices.dtype)[pattern.indices]
    rows = sparse.csr_matrix((np.ones(len(ends), bool), ends, pattern.indptr.copy()), shape=(pattern.shape[0], count))
    rows.sum_duplicates()
    graph = rows.T.tocsr() @ rows
    tail, head = owners(graph.indptr), graph.indices.astype(np.int64)
    upper = tail < head
    return tail[upper], head[upper]


def _upper_triangle(tail: Integers, head: Integers, count: int) -> sparse.csr_matrix:
    """Return the graph with each edge in the row of its earlier end, a full diagonal and sorted rows."""
    diagonal = np.arange(count)
    rows, columns = split_key(np.sort(np.append(line_key(tail, head), pair_key(diagonal, diagonal))))
    row_ends = offsets(np.bincount(rows, minlength=count))
    return sparse.csr_matrix((np.ones(len(rows), bool), columns, row_ends), shape=(count, count))


def _check_memory(needed: float, limit: float, unknowns: int) -> None:
    if needed > limit:
        raise TooLargeError(
            tr(
                "Solving for {unknowns} unknowns needs about {needed:.3g} GB of memory, but there are only "
                "{limit:.3g} GB. Adjust the network in parts, or use a computer with more memory.",
                unknowns=unknowns,
                needed=needed / 1e9,
                limit=limit / 1e9,
            )
        )
