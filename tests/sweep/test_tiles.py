"""Results do not depend on how a sweep is divided."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

import basins
from basins.roots import labelling
from basins.sweep import catalogue
from basins.sweep.tiling import Tiling
from tests.helpers import BOGGS, assert_same_arrays, plane, span, square

BOGGS_GRID = {
    "equations": BOGGS,
    "start": {"x1": span(-10, 10, 101), "x2": span(-10, 10, 67)},
    "branches": "all",
}


@pytest.mark.slow
def test_workers_and_tiles_change_nothing():
    whole = basins.run(BOGGS_GRID)
    assert_same_arrays(whole, basins.run(BOGGS_GRID, workers=1, tile=3000))
    assert_same_arrays(whole, basins.run(BOGGS_GRID, workers=2, tile=500))


@pytest.mark.slow
def test_fresh_workers_compute_in_double_precision(tmp_path):
    """From a script with no __main__ guard, whose own JAX settings stay as they were."""
    (tmp_path / "script.py").write_text(
        "import os, basins, jax\n"
        "before = dict(os.environ)\n"
        "config = {'equations': 'x^3 + x = 1', 'start': {'x': [1, 2]}, 'tolerance': 1e-12}\n"
        # With so high a limit even two cells are compiled.
        "config['max_iterations'] = 5000\n"
        "print(basins.run(config, workers=2, tile=1).iterations.values.tolist()[0])\n"
        "root = basins.run(config).root_value.item().real\n"
        "print(root, jax.numpy.ones(1).dtype, *(os.environ.items() ^ before.items()))\n"
    )
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True
    )
    counts = []
    for x in (1, 2):
        for count in itertools.count(1):
            x -= (step := (x**3 + x - 1) / (3 * x * x + 1))
            if abs(step) < 1e-12:
                counts.append(count)
                break
    assert result.stderr == ""
    first, second = result.stdout.splitlines()
    assert first == str(counts)
    assert float(second.split()[0]) == pytest.approx(x, rel=1e-15)
    assert second.split()[1:] == ["float32"]


@pytest.mark.parametrize(
    "config",
    [
        {
            "equations": "sin(x) + cos(x) = p",
            "parameters": {"p": [1.4142, "sqrt(2)", 1.5]},
            "start": {"x": span(-900, 900, 3000)},
        },
        {"equations": "x^3 - 3*x^2 + 3*x = 1", "start": {"x": plane(2, 60)}},
        {
            "equations": "x^3 + a*x = b",
            "parameters": square("a b", 2, 31),
            "start": {"x": [-2, "1+i"]},
        },
    ],
    ids=["periodic", "triple", "plane"],
)
def test_hard_catalogues_are_the_same_however_they_are_made(config, monkeypatch):
    whole = basins.run(config)
    monkeypatch.setattr(catalogue, "_BATCH_ROOTS", 300)
    monkeypatch.setattr(basins.store.writing, "_CATALOGUE_ROWS", (2**6, 2**6))
    assert_same_arrays(whole, basins.run(config, tile=450))
    monkeypatch.setattr(labelling, "_ROUNDS", ())
    assert_same_arrays(whole, basins.run(config))


def test_thousands_of_roots():
    config = {
        "equations": "sin(x)",
        "start": {"x": span(-10000, 10000, 40001)},
        "methods": "newton",
    }
    turns = basins.run(config)["root_value"].values[:, 0].real / np.pi
    np.testing.assert_allclose(turns, np.round(turns), rtol=1e-15)
    assert (np.diff(np.round(turns)) > 0).all()
    assert set(range(-3183, 3184)) <= set(np.round(turns))


@pytest.mark.parametrize("cells", [1, 5, 12, 40, 100, 10**6])
def test_tiles_cover_every_cell_once(cells):
    sweep = basins.load(
        {
            "equations": "z^2 = a + b",
            "parameters": {"a": [1, 2, 3], "b": span(0, 1, 5)},
            "start": {"z": {"re": span(0, 1, 4), "im": [1, 2, 3]}},
        }
    )
    tiling = Tiling.of(sweep, cells)
    assert math.prod(tiling.tile) <= cells
    index = np.arange(sweep.cells).reshape(sweep.shape)
    seen, last_point = [], -1
    for group in range(tiling.groups):
        points = set()
        for tile in tiling.members(group):
            own = index[tiling.box(tile)].ravel()
            assert tiling.group_of(tile) == group
            np.testing.assert_array_equal(tiling.sweep_cells(tile, np.arange(len(own))), own)
            np.testing.assert_array_equal(tiling.points(tile), own // 12 % 15)
            seen += list(own)
            points |= set(own // 12 % 15)
        assert min(points) == last_point + 1
        last_point = max(points)
    assert sorted(seen) == list(range(sweep.cells))
    assert sorted(tiling.interleaved()) == list(range(tiling.tiles))


@pytest.mark.compiled
def test_one_compilation_serves_all_branches_and_parameter_values():
    from basins.compiler.xla.loop import _slot as loop

    config = {
        "equations": "x^4 + cos(x) = 3.25*p",
        "parameters": {"p": [1, 2, 3]},
        "start": {"x": [1, 2]},
        "methods": "factored",
    }
    basins.run(config | {"branches": {"x^4": 0, "cos(x)": 0}}, tile=6)
    before = loop.cache_info().misses
    dataset = basins.run(
        config | {"branches": "all", "parameters": {"p": [5, 6]}, "tolerance": 1e-9}, tile=2
    )
    assert dataset.sizes["solver"] == 8
    assert loop.cache_info().misses == before


@pytest.mark.slow
def test_threads_that_solve_large_systems_at_once_do_not_block_each_other():
    config = {
        "equations": [f"x{k}^3 + x{k} + x{(k + 1) % 24} = 2" for k in range(24)],
        "start": {f"x{k}": span(0, 3, 64) if k < 2 else 1 for k in range(24)},
        "methods": "newton",
    }
    assert (basins.run(config, tile=256)["status"] == basins.Status.REAL).all()
