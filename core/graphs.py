"""Which nodes of a graph hang together."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .arrays import Integers


def connected_parts(count: int, tail: Integers, head: Integers) -> Integers:
    """Return the connected part of each node. The parts are numbered in the order of their first nodes."""
    links = sparse.csr_matrix((np.ones(len(tail), bool), (tail, head)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)
