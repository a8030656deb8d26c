"""The solver against dense linear algebra, on random graphs of every shape."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay

from trigpoint.core.errors import Cancelled, InputError, TooLargeError
from trigpoint.core.solver import dissect, dissection

SHAPES = ["mesh", "chain", "tree", "star", "hubs", "random", "islands", "cliques"]


def cliques_of(shape, count, rng):
    """Return the groups that each kind of row joins, and the groups' positions."""
    positions = rng.uniform(0, 1000, (count, 2))
    later = np.arange(1, count)
    if shape == "chain":
        return [*zip(later - 1, later), *zip(later[1:] - 2, later[1:])], positions
    if shape == "tree":
        return list(zip((later - 1) // 2, later)), positions
    if shape == "star":
        return [(0, vertex) for vertex in later], positions
    if shape == "random":
        return [rng.choice(count, 2, replace=False) for _ in range(2 * count)], positions
    if shape == "cliques":
        return [rng.choice(count, min(count, rng.integers(2, 15)), replace=False) for _ in range(count // 4)], positions
    triangles = list(Delaunay(positions).simplices)
    if shape == "islands":
        return [corners for corners in triangles if len(set(positions[corners, 0] // 200)) == 1], positions
    if shape == "hubs":
        triangles += [(hub, vertex) for hub in range(3) for vertex in range(3, count) if rng.random() < 0.5]
    return triangles, positions


def random_problem(shape, count, rng, anchored=1.0, rows_each=2):
    """Return a design matrix, groups and positions. A share `anchored` of the unknowns is observed directly."""
    cliques, positions = cliques_of(shape, count, rng)
    groups = rng.permutation(np.repeat(np.arange(count), rng.integers(1, 5, count)))
    members = [np.flatnonzero(groups == group) for group in range(count)]
    rows = [np.concatenate([members[group] for group in clique]) for clique in cliques for _ in range(rows_each)]
    rows = [row[rng.random(len(row)) < 0.8] for row in rows]
    rows += [[unknown] for unknown in range(len(groups)) if rng.random() < anchored]
    ends = np.cumsum([0, *map(len, rows)])
    columns = np.concatenate([[], *rows]).astype(int)
    design = sparse.csr_matrix((rng.normal(size=ends[-1]), columns, ends), shape=(len(rows), len(groups)))
    design.data += 0.5 * np.sign(design.data)
    spread = np.full((3 * count, 2), np.nan)
    spread[::3] = positions
    return design, 3 * groups, spread


def in_units(design, units):
    return sparse.csr_matrix((design.data * units[design.indices], design.indices, design.indptr), shape=design.shape)


@pytest.fixture(params=[(4, 6), (20, 30), None], ids=["tiny blocks", "small blocks", "usual blocks"])
def block_sizes(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(dissection, "LEAF_UNKNOWNS", request.param[0])
        monkeypatch.setattr(dissection, "BLOCK_UNKNOWNS", request.param[1])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", SHAPES)
def test_regular_systems_agree_with_dense_algebra_in_any_units(shape, seed, block_sizes):
    rng = np.random.default_rng([seed, SHAPES.index(shape)])
    plain, groups, positions = random_problem(shape, rng.integers(5, 200), rng)
    positions[rng.random(len(positions)) < (0, 0.3, 1)[seed % 3]] = np.nan
    units = 10 ** rng.uniform(-7, 7, len(groups))
    design = in_units(plain, units)
    expected = np.linalg.inv((plain.T @ plain).toarray())

    factor = dissect(design, groups, positions=positions if seed else None).factorise(design.T @ design)
    inverse = factor.invert()

    assert not len(factor.dependent)
    rhs = rng.normal(size=(len(groups), 3))
    assert factor.solve(rhs * units[:, None]) * units[:, None] == pytest.approx(expected @ rhs, abs=1e-10)
    assert factor.solve(rhs[:, 0] * units) * units == pytest.approx(expected @ rhs[:, 0], abs=1e-10)
    rows, columns = (plain.T @ plain).nonzero()
    found = inverse.entries(rows, columns) * units[rows] * units[columns]
    np.testing.assert_allclose(found, expected[rows, columns], rtol=0, atol=1e-11)
    product = plain @ expected
    np.testing.assert_allclose(inverse.bilinear(design, design), (product * plain.toarray()).sum(axis=1), atol=1e-11)
    some = rng.integers(0, plain.shape[0], 40)
    np.testing.assert_allclose(factor.between(design[some]), product[some] @ plain[some].T, atol=1e-11)
    thrice = np.repeat(some, 3)
    squares = (product * plain.toarray()).sum(axis=1)[some, None, None]
    found = inverse.blocks(sparse.diags(np.tile([1.0, 0.0, -2.0], 40)) @ design[thrice], 3)
    np.testing.assert_allclose(found, squares * np.outer([1, 0, -2], [1, 0, -2]), atol=1e-10)
    columns = factor.columns(np.arange(len(groups))[:70])[factor.tree.structure.place]
    np.testing.assert_allclose(columns * units[:, None] * units[:70], expected[:, :70], atol=1e-10)
    other = plain.copy()
    other.data = rng.normal(size=other.nnz) * (rng.random(other.nnz) < 0.7)
    other.eliminate_zeros()
    found = inverse.bilinear(design, in_units(other, units))
    np.testing.assert_allclose(found, (product * other.toarray()).sum(axis=1), atol=1e-11)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", SHAPES)
def test_singular_systems_hold_as_many_unknowns_as_the_rank_lacks(shape, seed, block_sizes):
    rng = np.random.default_rng([seed, SHAPES.index(shape), 1])
    design, groups, positions = random_problem(shape, rng.integers(5, 150), rng)
    # Some unknowns lose their column, and others get a multiple of the column of one in their group.
    source = np.arange(len(groups))
    for unknown in rng.choice(len(groups), len(groups) // 5):
        source[unknown] = rng.choice(np.flatnonzero(groups == groups[unknown]))
    design = design[:, source] @ sparse.diags(rng.uniform(1, 2, len(groups)) * (rng.random(len(groups)) > 0.05))
    normal = (design.T @ design).toarray()

    factor = dissect(design.tocsr(), groups, positions=positions).factorise(sparse.csc_matrix(normal))

    assert len(factor.dependent) == len(groups) - np.linalg.matrix_rank(normal, hermitian=True)
    kept = np.setdiff1d(np.arange(len(groups)), factor.dependent)
    expected = np.zeros_like(normal)
    expected[np.ix_(kept, kept)] = np.linalg.inv(normal[np.ix_(kept, kept)])
    rhs = rng.normal(size=len(groups))
    np.testing.assert_allclose(factor.solve(rhs), expected @ rhs, atol=1e-10)
    some = design.tocsr()[:30]
    np.testing.assert_allclose(factor.between(some), some @ expected @ some.T, atol=1e-10)
    rows, columns = normal.nonzero()
    np.testing.assert_allclose(factor.invert().entries(rows, columns), expected[rows, columns], atol=1e-10)


def test_one_symbolic_factorisation_serves_matrices_with_fewer_entries_and_stored_zeros_count():
    rng = np.random.default_rng(1)
    design, groups, _ = random_problem("mesh", 150, rng)
    pattern = design.copy()
    pattern.data[:] = 0
    symbolic = dissect(pattern, groups)
    for share in (1.0, 0.5, 0.0):
        some = design[rng.random(design.shape[0]) < share]
        normal = some.T @ some + sparse.identity(len(groups))
        rows, columns = (design.T @ design).nonzero()
        found = symbolic.factorise(normal).invert().entries(rows, columns)
        np.testing.assert_allclose(found, np.linalg.inv(normal.toarray())[rows, columns], atol=1e-12)
    assert np.array_equal(pattern.indices, design.indices)


@pytest.mark.parametrize("rows", [0, 3])
@pytest.mark.parametrize("unknowns", [0, 1, 500])
def test_without_observations_every_unknown_is_dependent(rows, unknowns):
    design = sparse.csr_matrix((rows, unknowns))
    factor = dissect(design, np.arange(unknowns), positions=np.zeros((unknowns, 2))).factorise(design.T @ design)
    inverse = factor.invert()
    assert factor.dependent.tolist() == list(range(unknowns))
    assert factor.solve(np.ones(unknowns)).tolist() == [0] * unknowns
    assert inverse.entries(np.arange(unknowns), np.arange(unknowns)).tolist() == [0] * unknowns
    assert inverse.bilinear(design, design).tolist() == [0] * rows


@pytest.mark.parametrize("width", [2, 30])
def test_pairs_outside_the_structure_are_errors(width):
    identity = sparse.identity(30, format="csr")
    symbolic = dissect(identity, np.arange(30))
    inverse = symbolic.factorise(identity).invert()
    row = sparse.csr_matrix(np.arange(30) < width, dtype=float)
    with pytest.raises(ValueError, match="outside"):
        inverse.entries([0], [1])
    with pytest.raises(ValueError, match="outside"):
        inverse.bilinear(row, row)
    with pytest.raises(ValueError, match="outside"):
        symbolic.factorise(identity + row.T @ row)


def test_a_matrix_that_is_not_finite_is_refused():
    identity = sparse.identity(3, format="csr")
    with pytest.raises(InputError, match="overflow"):
        dissect(identity, np.arange(3)).factorise(sparse.diags([1, np.nan, 1]))


def test_too_little_memory_is_refused_with_the_estimate(monkeypatch):
    design, groups, _ = random_problem("mesh", 300, np.random.default_rng(2))
    needed = dissect(design, groups).memory
    monkeypatch.setattr("trigpoint.core.solver.symbolic.installed_memory", lambda: 2 * needed)
    dissect(design, groups, besides=needed)
    with pytest.raises(TooLargeError, match=f"about {3 * needed / 1e9:.3g} GB .* only {2 * needed / 1e9:.3g} GB"):
        dissect(design, groups, besides=2 * needed)


def test_every_step_reports_rising_progress_and_can_be_cancelled():
    design, groups, _ = random_problem("mesh", 300, np.random.default_rng(3))
    symbolic = dissect(design, groups)
    factor = symbolic.factorise(design.T @ design)

    def cancel(fraction):
        raise Cancelled

    for step in (
        lambda progress: dissect(design, groups, progress),
        lambda progress: symbolic.factorise(design.T @ design, progress),
        lambda progress: symbolic.normal_matrix(design, sparse.identity(design.shape[0], format="csr"), progress),
        lambda progress: factor.solve(np.ones(len(groups)), progress),
        factor.invert,
        lambda progress: factor.invert().bilinear(design, design, progress),
    ):
        seen = []
        step(seen.append)
        assert len(seen) > 3
        assert [0, *seen, 1] == sorted([0, *seen, 1])
        with pytest.raises(Cancelled):
            step(cancel)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_normal_matrix_is_the_dense_product_and_leaves_the_design_as_it_was(shape, monkeypatch):
    monkeypatch.setattr("trigpoint.core.solver.normal._ROWS_AT_ONCE", 50)
    rng = np.random.default_rng(SHAPES.index(shape))
    design, groups, _ = random_problem(shape, 100, rng)
    weight = sparse.diags(rng.uniform(1, 9, design.shape[0]), format="csr")
    dense = design.toarray()
    normal = dissect(design, groups).normal_matrix(design, weight)
    expected, place = dense.T @ weight @ dense, normal.structure.place
    rows, columns = expected.nonzero()
    found = normal.values[normal.structure.slots(place[rows], place[columns])]
    np.testing.assert_allclose(found, expected[rows, columns], atol=1e-11)
    assert np.count_nonzero(normal.values) == np.count_nonzero(rows <= columns)
    np.testing.assert_allclose(normal.diagonal(), expected.diagonal(), atol=1e-11)
    assert np.array_equal(design.toarray(), dense)
