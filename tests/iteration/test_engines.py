"""Which engine a sweep gets; and compiled code against NumPy, for every method and function."""

import subprocess
import sys
from itertools import islice

import numpy as np
import pytest

import basins
from basins.expressions.functions import FUNCTIONS
from basins.iteration.engines import Stepwise
from basins.sweep.solving import driver_for
from basins.sweep.window import live, uncompiled
from tests.engines import ENGINES, use_engine
from tests.helpers import HIMMELBLAU, plane, span

METHODS = basins.list_methods()
CUBE = {"equations": "z^3 = 1", "methods": "newton"}


def is_compiled(sweep):
    return not isinstance(driver_for(sweep, 0)._engine, Stepwise)


def test_a_small_sweep_never_imports_jax():
    config = CUBE | {"start": {"z": plane(2, 100)}, "methods": ["newton", "factored"]}
    code = f"import basins, sys; basins.run({config!r}); print('jax' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_what_makes_compiling_pay():
    small = CUBE | {"start": {"z": plane(2, 20)}}
    relaxed = {"method": "newton", "relaxation": list(np.linspace(0.51, 0.91, 30))}
    assert not is_compiled(basins.load(small))
    assert is_compiled(basins.load(CUBE | {"start": {"z": plane(2, 128)}}))
    assert is_compiled(basins.load(small | {"max_iterations": 2000}))
    assert is_compiled(basins.load(small | {"methods": relaxed}))
    assert is_compiled(live(basins.load(small)))
    assert not is_compiled(uncompiled(live(basins.load(small))))


def orbits(monkeypatch, engine, config, steps):
    """By step, unknown and cell."""
    use_engine(monkeypatch, engine)
    sweep = basins.load(config)
    assert is_compiled(sweep) == (engine == "compiled")
    cells = sweep.cells_in([slice(None)] * len(sweep.grid.shape))
    return np.array([x for x, _ in islice(driver_for(sweep, 0).iterates(*cells), steps + 1)])


def assert_same_steps(monkeypatch, config, steps=2):
    compiled, in_numpy = (orbits(monkeypatch, engine, config, steps) for engine in ENGINES)
    assert (in_numpy[1] != in_numpy[0]).mean() > 0.9
    np.testing.assert_allclose(compiled, in_numpy, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("arithmetic", ["complex", pytest.param("real", marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", METHODS)
def test_every_method(monkeypatch, method, arithmetic):
    real = span(1.2, 1.9, 12)
    start = real if arithmetic == "real" else {"re": real, "im": span(-0.3, 0.4, 6)}
    config = {"equations": "z^3 - 2*z = 1.5", "start": {"z": start}, "methods": method}
    assert_same_steps(monkeypatch, config)
    # A further step from a root would divide rounding by rounding in some methods.
    config, found = config | {"stop": "residual", "tolerance": 1e-6}, []
    for engine in ENGINES:
        use_engine(monkeypatch, engine)
        found.append(basins.run(config))
    for name in ("status", "iterations", "root"):
        np.testing.assert_array_equal(found[0][name], found[1][name], name)


@pytest.mark.slow
@pytest.mark.parametrize("imaginary", [0, 0.2])
@pytest.mark.parametrize("method", [name for name, row in METHODS.items() if row["systems"]])
def test_every_method_on_a_system(monkeypatch, method, imaginary):
    start = {"x": {"re": span(2.6, 3.5, 7), "im": imaginary}, "y": span(1.6, 2.5, 7)}
    assert_same_steps(monkeypatch, {"equations": HIMMELBLAU, "start": start, "methods": method})


ARGUMENTS = {"u": "x", "ab": "x, 1.1 - x^2", "cab": "x < 0.6, x^2, x", "nu": "1, x"}
CALLS = {
    name: f"{name}({ARGUMENTS[row.arguments]})" for name, row in FUNCTIONS.items() if row.is_typed
} | {"power": "x^1.7", "odd root": "x^(1/3)", "exponential": "3^x"}


def function_config(name, method, imaginary):
    start = {"re": span(0.35, 0.85, 9), "im": imaginary} if imaginary else span(0.35, 0.85, 9)
    equation = f"{CALLS[name]} + 2*x = 2.1"
    return {"equations": equation, "start": {"x": start}, "methods": method}


@pytest.mark.parametrize(
    ("method", "imaginary"),
    [
        ("newton", 0),
        pytest.param("newton", 0.1, marks=pytest.mark.slow),
        pytest.param("factored", 0, marks=pytest.mark.slow),
        pytest.param("factored", 0.1, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("name", CALLS)
def test_every_function(monkeypatch, name, method, imaginary):
    row, config = FUNCTIONS.get(name), function_config(name, method, imaginary)
    is_refused = row and ((row.is_real and imaginary) or (method == "factored" and not row.inverse))
    use_engine(monkeypatch, "compiled")
    if is_refused:
        with pytest.raises(basins.InputError):
            basins.load(config)
    elif row and row.ulps:
        # SciPy computes these, so there is no compiled code to compare.
        assert not is_compiled(basins.load(config))
    else:
        assert_same_steps(monkeypatch, config)
