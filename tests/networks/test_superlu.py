"""The sparse solves, against LAPACK on the same matrices."""

import numpy as np
import pytest

from basins.networks.leaf_elimination import Leaves
from basins.networks.superlu import Pattern

SIZE = 900


def random_pattern(rng):
    """A tree with some loops, of which some have an entry on one side of the diagonal only."""
    nodes = np.arange(SIZE)
    parents, chords = rng.integers(0, nodes[1:]), rng.integers(0, SIZE, (2, 200))
    rows = np.concatenate([nodes, nodes[1:], parents, chords[0], chords[1, :100]])
    columns = np.concatenate([nodes, parents, nodes[1:], chords[1], chords[0, :100]])
    pattern, _ = Pattern.ordered(rows, columns, SIZE)
    assert len(Leaves(pattern.indices, pattern.starts).core) < 0.6 * SIZE
    return pattern


def random_values(rng, pattern, cells):
    rows, columns = pattern.places
    return rng.uniform(-1, 1, (pattern.entries, cells)) + 4 * (rows == columns)[:, None]


def lapack(pattern, values, rhs):
    matrix = np.zeros((SIZE, SIZE), values.dtype)
    matrix[pattern.places] = values
    return np.linalg.solve(matrix, rhs)


@pytest.mark.parametrize("sides", [(), (3,)])
@pytest.mark.parametrize("turn", [0, 1j])
def test_solutions_are_those_of_lapack(sides, turn):
    rng = np.random.default_rng(1)
    pattern = random_pattern(rng)
    values = random_values(rng, pattern, 2) + turn * random_values(rng, pattern, 2)
    rhs = rng.normal(size=(SIZE, *sides, 2))
    x, singular = pattern.solve(values, rhs)
    assert not singular.any()
    for cell in range(2):
        expected = lapack(pattern, values[:, cell], rhs[..., cell])
        np.testing.assert_allclose(x[..., cell], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("pivot", [0, 1e-14])
def test_a_small_pivot_at_a_leaf_costs_no_accuracy(pivot):
    rng = np.random.default_rng(2)
    pattern = random_pattern(rng)
    values, rhs = random_values(rng, pattern, 1), rng.normal(size=(SIZE, 1))
    rows, columns = pattern.places
    values[(rows == columns) & (rows == pattern.order[0])] = pivot
    x, singular = pattern.solve(values, rhs)
    assert not singular.any()
    np.testing.assert_allclose(x, lapack(pattern, values[:, 0], rhs), rtol=0, atol=1e-9)


@pytest.mark.parametrize("position", [0, -1])
def test_an_empty_row_makes_only_its_own_cell_singular(position):
    rng = np.random.default_rng(3)
    pattern = random_pattern(rng)
    values = random_values(rng, pattern, 2)
    values[pattern.places[0] == pattern.order[position], 0] = 0
    x, singular = pattern.solve(values, np.ones((SIZE, 2)))
    assert singular.tolist() == [True, False]
    assert np.isnan(x[:, 0]).all()
    assert np.isfinite(x[:, 1]).all()


def test_a_diagonal_matrix_is_all_leaves():
    pattern, place = Pattern.ordered(np.arange(SIZE), np.arange(SIZE), SIZE)
    values = np.empty((SIZE, 1))
    values[place, 0] = np.arange(1, SIZE + 1)
    x, _ = pattern.solve(values, np.ones((SIZE, 1)))
    np.testing.assert_allclose(x[:, 0], 1 / np.arange(1, SIZE + 1), rtol=1e-15)
