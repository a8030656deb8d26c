"""A factor that is kept in a temporary file, as that of a very large network is."""

import errno
import io

import numpy as np
import pytest
from scipy import sparse

from trigpoint.core.errors import TooLargeError
from trigpoint.core.solver import dissect, panels


@pytest.fixture
def lattice():
    """The design matrix of a levelled square of 40 by 40 marks, each with a weighted height too."""
    steps, same = sparse.diags([-1.0, 1.0], [0, 1], (39, 40)), sparse.identity(40)
    return sparse.vstack([sparse.kron(steps, same), sparse.kron(same, steps), 0.1 * sparse.identity(1600)]).tocsr()


@pytest.mark.parametrize("most", [0, 1e9])
def test_solutions_and_inverses_are_those_of_dense_algebra(lattice, most, monkeypatch):
    monkeypatch.setattr(panels, "MOST_IN_MEMORY", most)
    normal = lattice.T @ lattice
    factor, inverse = dissect(lattice, np.arange(1600)).factorise(normal), np.linalg.inv(normal.toarray())
    right, wanted = np.eye(1600)[:, [3, 777]], np.array([0, 801, 1599])
    np.testing.assert_allclose(factor.solve(right), inverse @ right, atol=1e-12)
    columns = factor.columns(np.array([3, 777]), wanted)[factor.tree.structure.place[wanted]]
    np.testing.assert_allclose(columns, inverse[wanted] @ right, atol=1e-12)
    np.testing.assert_allclose(factor.invert().entries(*normal.nonzero()), inverse[normal.nonzero()], atol=1e-12)


def test_the_estimate_leaves_out_a_factor_that_goes_to_a_file(lattice, monkeypatch):
    in_memory = dissect(lattice, np.arange(1600))
    monkeypatch.setattr(panels, "MOST_IN_MEMORY", 0)
    size = sum(8 * block.size * (block.size + len(block.border)) for block in in_memory.tree.blocks)
    assert in_memory.memory - dissect(lattice, np.arange(1600)).memory == size


def test_a_full_disk_is_named(lattice, monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(panels, "MOST_IN_MEMORY", 0)
    monkeypatch.setattr(panels.tempfile, "TemporaryFile", lambda prefix: Full())
    with pytest.raises(TooLargeError, match=r"GB in the folder for temporary files.*No space left.*TMPDIR"):
        dissect(lattice, np.arange(1600)).factorise(lattice.T @ lattice)
