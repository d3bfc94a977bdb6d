"""More than six unknowns, compiled and in NumPy, against Newton's method written out plainly."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import basins
from basins import Status
from basins.compiler.xla import loop
from basins.iteration import kernel
from basins.sweep.solving import driver_for
from tests.engines import ENGINES, use_engine
from tests.helpers import assert_same_arrays, plane, span

N = 12


def neighbours(x):
    return np.append(0, x[:-1]), np.append(x[1:], 0)


def chain(x):
    before, after = neighbours(x)
    jacobian = np.diag(3 * x**2 - 3) + np.diag(np.cos(x[:-1]), -1) - 0.3 * np.eye(N, k=1)
    return x**3 - 3 * x + np.sin(before) - 0.3 * after - 5, jacobian


def chain_config(order=range(N)):
    x = ["0", *(f"x{k}" for k in range(N)), "0"]
    return {
        "equations": [
            f"{x[k + 1]}^3 - 3*{x[k + 1]} + sin({x[k]}) - 0.3*{x[k + 2]} = 5" for k in order
        ],
        "start": {f"x{k}": span(-3, 3, 13) if k in (0, 5) else 2 for k in range(N)},
        "methods": "newton",
    }


def plain_newton(equations, x):
    for count in range(1, 51):
        residual, jacobian = equations(x)
        x = x - (step := np.linalg.solve(jacobian, residual))
        if np.abs(step).sum() < 1e-5:
            return count, x
    return 0, x


@pytest.fixture(params=ENGINES)
def engine(request, monkeypatch):
    use_engine(monkeypatch, request.param)


@pytest.mark.parametrize(
    "order", [range(N), [7, 2, 11, 0, 5, 9, 1, 4, 10, 3, 8, 6]], ids=["", "shuffled"]
)
def test_a_sparse_system_takes_newtons_steps(engine, order):
    dataset = basins.run(chain_config(order)).isel(solver=0)
    reached, compared = basins.reached_roots(dataset).values, []
    for i, j in np.ndindex(13, 13):
        start = np.full(N, 2.0)
        start[[0, 5]] = dataset["x0"][i], dataset["x5"][j]
        count, root = plain_newton(chain, start)
        # Longer orbits wander, and rounding decides where they end.
        if 0 < count < 16:
            assert dataset["iterations"][i, j] == count
            np.testing.assert_allclose(reached[i, j], root, rtol=1e-8)
            compared.append(start[0])
    assert len(compared) > 25


def test_cells_whose_fixed_pivots_fail_take_the_same_steps_as_with_row_exchanges(engine):
    """The diagonal is 0 at the first start, and nearly so at the next two."""
    shift = np.roll(np.eye(9), 1, axis=1)

    def ring(x):
        return x**3 / 20 + shift @ x - 1, np.diag(3 * x**2 / 20) + shift

    starts = [0, 1e-30, 1e-7, 0.5]
    dataset = basins.run(
        {
            "equations": [f"x{k}^3/20 + x{(k + 1) % 9} = 1" for k in range(9)],
            "start": {f"x{k}": f"x0*{k + 1}" if k else starts for k in range(9)},
            "methods": "newton",
        }
    )
    counts, roots = zip(*(plain_newton(ring, x * np.arange(1.0, 10)) for x in starts), strict=True)
    assert all(counts)
    np.testing.assert_array_equal(dataset["iterations"][0], counts)
    np.testing.assert_allclose(basins.reached_roots(dataset)[0], roots, rtol=1e-10)


def test_tiles_and_lanes_change_no_bit(engine):
    config = chain_config() | {"methods": ["newton", "halley"]}
    assert_same_arrays(basins.run(config), basins.run(config, tile=30))
    sweep = basins.load(config)
    start = sweep.cells_in([slice(1)] * 2)[0]
    ends = driver_for(sweep, 0).solve(np.repeat(start, 1500, axis=1), {})
    assert ends.iterations[0] > 10
    assert (ends.x == driver_for(sweep, 0).solve(start, {}).x).all()


@pytest.mark.parametrize("n", [8, 30])
def test_a_dense_system_with_every_method(n):
    t = np.arange(1, n + 1) / (n + 1)
    weights = (np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t)) / (2 * n + 2)).round(8)

    def integral_equation(x):
        return x + weights @ (x + 1) ** 3, np.eye(n) + 3 * weights * (x + 1) ** 2

    sums = [" + ".join(f"{w:.8f}*(x{j} + 1)^3" for j, w in enumerate(row)) for row in weights]
    config = {
        "equations": [f"x{k} + {total}" for k, total in enumerate(sums)],
        "start": {f"x{k}": [1, 3] if k == 0 else 1 for k in range(n)},
        "methods": ["newton", "factored", "damped", "halley", "chebyshev", "traub"],
    }
    count, root = plain_newton(integral_equation, np.ones(n))
    dataset = basins.run(config)
    assert (dataset["root"] == 0).all()
    assert dataset["iterations"][0, 0] == count
    np.testing.assert_allclose(dataset["root_value"][0], root, rtol=1e-9)


def test_a_matrix_that_is_singular_by_its_structure():
    config = {
        "equations": [
            "x0 = 1",
            "x0^2 = 2",
            " + ".join(f"x{k}" for k in range(8)),
            *(f"x{k} = 1" for k in range(3, 8)),
        ],
        "start": {f"x{k}": 0.5 for k in range(8)},
        "methods": "newton",
    }
    assert basins.run(config)["status"] == Status.SINGULAR


def test_a_real_step_through_a_complex_matrix_can_be_deferred(engine):
    equations = [
        "x0^2 + x1 = 2",
        "x1^2 + x0 = 2",
        *(f"x{k}^2 = 4" for k in range(2, 6)),
        "i*x6 = i",
    ]
    start = {f"x{k}": 1 if k else span(-1, 1, 5) for k in range(7)}
    dataset = basins.run({"equations": equations, "start": start, "methods": "newton"})
    assert (dataset["status"] == Status.REAL).all()


def test_threads_compile_side_by_side(monkeypatch):
    both, make = threading.Barrier(2, timeout=60), kernel.Kernel.engine
    monkeypatch.setattr(kernel.Kernel, "engine", lambda *given: (both.wait(), make(*given))[1])
    sweep = basins.load(
        {"equations": "x^2 = 2", "start": {"x": 1}, "methods": ["newton", "halley"]}
    )
    with ThreadPoolExecutor(2) as pool:
        ends = pool.map(lambda index: driver_for(sweep, index).solve(np.ones((1, 1)), {}), range(2))
    np.testing.assert_allclose([end.x for end in ends], np.sqrt(2))


def test_an_unfolding_of_285_terms():
    """The variably dimensioned function of Moré, Garbow and Hillstrom."""
    total = "(" + " + ".join(f"{k}*(x{k} - 1)" for k in range(1, 11)) + ")"
    config = {
        "equations": [f"x{k} - 1 + {k}*{total}*(1 + 2*{total}^2)" for k in range(1, 11)],
        "start": {f"x{k}": 1 - k / 10 for k in range(1, 11)},
    }
    dataset = basins.run(config)
    assert dataset["root"].values.tolist() == [0, 0]
    np.testing.assert_allclose(dataset["root_value"], 1, rtol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "newton", "relaxation": [0.61, 0.73, 0.87, 1.13, 1.29]},
        {"method": "factored", "clamp": [{"min": 0.13 * k, "max": 1.7 * k} for k in range(1, 6)]},
        {"method": "factored", "offset": [3.1, 4.3, 5.7, 6.9, 7.3]},
    ],
    ids=["relaxation", "clamp", "offset"],
)
@pytest.mark.compiled
def test_the_values_of_an_option_share_one_compilation_and_keep_their_own_results(options):
    config = {
        "equations": ["x*y + 0.37*x = 2.2", "x + 1.9*y = 4.7"],
        "start": {"x": plane(2, 5), "y": 1},
    }
    before = loop._slot.cache_info().misses
    together = basins.run(config | {"methods": options})
    assert loop._slot.cache_info().misses == before + 1
    assert len({tuple(counts.ravel()) for counts in together["iterations"].values}) > 1
    (name, values), method = list(options.items())[1], options["method"]
    kernel.recorded.cache_clear()
    alone = basins.run(config | {"methods": {"method": method, name: values[3]}})
    np.testing.assert_array_equal(alone["iterations"][0], together["iterations"][3])
