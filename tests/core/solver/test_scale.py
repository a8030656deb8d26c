"""What only shows in large systems: rounding errors that pass for pivots, fill, and memory."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, cKDTree

from trigpoint.core.solver import dissect
from trigpoint.core.solver.machine import _openblas_controls, installed_memory, one_blas_thread


def trilateration(points, lines):
    """Return the design matrix of distances along the lines, with two columns for each point."""
    along = points[lines[:, 1]] - points[lines[:, 0]]
    along /= np.hypot(*along.T)[:, None]
    columns = (2 * lines[:, :, None] + [0, 1]).ravel()
    return sparse.csr_matrix((np.hstack([-along, along]).ravel(), columns, 4 * np.arange(len(lines) + 1)))


def chain(count, rng):
    number = np.arange(count)
    points = np.column_stack([number, 1.7 * (number % 2)]) + rng.uniform(-0.2, 0.2, (count, 2))
    return points, np.vstack([np.column_stack([number[:-step], number[step:]]) for step in (1, 2)])


def mesh(count, rng):
    points = rng.uniform(0, 1, (count, 2))
    return points, Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def hubs(count, rng):
    points, bases = rng.uniform(0, 1, (count, 2)), count // 200
    nearest = cKDTree(points[:bases]).query(points[bases:], 3)[1]
    return points, np.column_stack([nearest.ravel(), np.repeat(np.arange(bases, count), 3)])


def tree(count, rng):
    return rng.uniform(0, 1, (count, 2)), np.column_stack([np.arange(count - 1) // 3, np.arange(1, count)])


def islands(count, rng):
    return rng.uniform(0, 1, (count, 2)), np.arange(count).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(10))
def test_a_long_chain_is_singular_on_a_hinge_and_regular_on_a_base_line(seed):
    # On the hinge, rounding leaves a pivot of more than 1e-11 for about every other seed.
    points, lines = chain(1500, np.random.default_rng(seed))
    for fixed, defect in ((1, 1), (2, 0)):
        design = trilateration(points, lines)[:, 2 * fixed :]
        symbolic = dissect(design, np.repeat(np.arange(fixed, len(points)), 2), positions=points)
        assert len(symbolic.factorise(design.T @ design).dependent) == defect


@pytest.mark.parametrize("hint", ["true", "none", "misleading"])
@pytest.mark.parametrize("shape", [chain, mesh, hubs, tree, islands])
def test_the_factor_stays_sparse_even_with_an_unknown_in_every_row(shape, hint):
    rng = np.random.default_rng(1)
    count = 8000
    points, lines = shape(count, rng)
    design = sparse.hstack([trilateration(points, lines), np.ones((len(lines), 1))], format="csr")
    positions = {"true": np.vstack([points, [np.nan] * 2]), "none": None, "misleading": rng.random((count + 1, 2))}
    symbolic = dissect(design, np.arange(2 * count + 1) // 2, positions=positions[hint])
    # A mesh in its best banded order has borders of about 2·√count groups throughout, and dense is `count`.
    sizes, borders = np.array([(block.size, len(block.border)) for block in symbolic.tree.blocks]).T
    assert np.average(borders, weights=sizes) / 2 < 0.8 * np.sqrt(count)
    assert (sizes + borders).max() / 2 < 8 * np.sqrt(count)


@pytest.mark.parametrize("shape", [chain, mesh, hubs])
def test_the_memory_estimate_is_close_to_what_is_allocated(shape):
    points, lines = shape(8000, np.random.default_rng(2))
    design = trilateration(points, lines)
    normal = (design.T @ design + sparse.identity(2 * len(points))).tocsr()
    tracemalloc.start()
    try:
        symbolic = dissect(design, np.arange(2 * len(points)) // 2, positions=points)
        symbolic.factorise(normal).invert()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.9 * peak < symbolic.memory < 1.5 * peak < installed_memory() < np.inf


def test_blas_gets_its_threads_back_after_overlapping_calls():
    if _openblas_controls() is None:
        pytest.skip("SciPy does not use OpenBLAS here")
    get_threads, set_threads = _openblas_controls()
    before = get_threads()
    set_threads(2)
    first, second = one_blas_thread(), one_blas_thread()
    seen = []
    for step in (
        first.__enter__,
        second.__enter__,
        *(lambda c=c: c.__exit__(None, None, None) for c in (first, second)),
    ):
        step()
        seen.append(get_threads())
    set_threads(before)
    assert seen == [1, 1, 1, 2]


@pytest.mark.parametrize("most_in_memory", [0, 1e9])
def test_branches_give_superlus_solution_and_the_same_bits_on_any_number_of_cores(most_in_memory, monkeypatch):
    monkeypatch.setattr("trigpoint.core.solver.panels.MOST_IN_MEMORY", most_in_memory)
    points, lines = mesh(8000, np.random.default_rng(3))
    design, unknowns = trilateration(points, lines), np.arange(2 * len(points))
    normal = (design.T @ design + 0.01 * sparse.identity(len(unknowns))).tocsc()
    symbolic = dissect(design, unknowns // 2, positions=points)
    assert len(symbolic.tree.branches) > 2
    found = []
    for cores in (1, 4):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        factor = symbolic.factorise(normal)
        found.append([factor.solve(np.cos(unknowns)), factor.invert().entries(unknowns, unknowns)])
    np.testing.assert_array_equal(*found)
    (solution, diagonal), other, some = found[0], splu(normal), unknowns[::500]
    np.testing.assert_allclose(solution, other.solve(np.cos(unknowns)), atol=1e-9)
    units = (unknowns[:, None] == some).astype(float)
    np.testing.assert_allclose(diagonal[some], other.solve(units)[some].diagonal(), rtol=1e-10)
