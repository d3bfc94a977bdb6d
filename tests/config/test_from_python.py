"""Equations as Python functions and as SymPy's objects."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import special

import basins
from basins import InputError
from tests.helpers import assert_same_arrays, span

x, y, p = sp.symbols("x y p")


def residual(equations, at, **keys):
    sweep = basins.load({"equations": equations, "start": at, "methods": "newton", **keys})
    return sweep.system.residual(np.array([[value + 0j] for value in at.values()]), {})[:, 0]


def test_a_function_gives_a_store_that_needs_no_python(tmp_path):
    config = {"equations": lambda x, p: np.cos(x) - p * x, "start": {"x": span(0, 1, 5)}}
    dataset = basins.run(config | {"parameters": {"p": [1, 2]}}, tmp_path / "own.zarr")
    assert basins.load(config | {"parameters": {"p": 1}}).config["equations"] == ["cos(x) - p*x"]
    assert dataset["root_value"][0].item() == pytest.approx(0.7390851332151607, rel=1e-15)
    assert basins.assess_feasibility(tmp_path / "own.zarr").attrs["feasible_fraction"] == 1


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 2 - x**3 / 7 + 2**x - 1 / x + (-x) * +x + abs(x),
        lambda x: np.float64(2.5e-12) * np.exp(x) + np.pi * np.arctan2(x, 2) + np.hypot(3, x),
        lambda x: np.sinc(x) + np.log2(x * x) + np.square(x) + np.deg2rad(x) + np.expm1(x),
        lambda x: np.where((x > 0) & (x < 1), x, x * x) + np.maximum(x, 0) + (x < 1) * x,
        lambda x: np.clip(x, -1, 0.5) + np.heaviside(x, 0) + np.sign(x) + np.cbrt(x),
        lambda x: np.select([x < -1, x < 1], [x, 2 * x], 3) + np.polyval([1, 2, 3], x),
        lambda x: special.erf(x) + special.gamma(x) + special.jv(2, x) + special.j0(x),
        lambda x: special.gammaln(x) + special.lambertw(x),
        lambda x, a=3: sum(x**k / math.factorial(k) for k in range(a)) + np.sum(x * np.arange(4)),
        lambda x: np.sin(np.array([x, 2 * x])) @ [1, 2],
    ],
)
def test_a_traced_function_has_the_functions_own_values(function):
    for value in (-1.3, 0.4, 2.2):
        assert residual(function, {"x": value}) == pytest.approx([function(value)], rel=1e-13)


def test_an_indexed_name_arrives_as_an_array():
    def function(u, n, scale):
        padded = np.concatenate([[0], u, [1]])
        result = np.zeros_like(u)
        result += np.diff(padded, 2) + np.where(u > 0.2, np.exp(u), u) * scale
        for k in range(n):
            result[k] -= k * np.linalg.norm(u) + u.mean() + np.max(u)
        return result + np.ones((3, 3)) @ u + np.dot(u, u) + np.cumsum(u)

    at = {"u1": 0.1, "u2": 0.5, "u3": -0.7}
    found = residual(function, at, parameters={"n": 3, "scale": 2})
    assert found == pytest.approx(function(np.array([*at.values()]), 3, 2), rel=1e-14)


@pytest.mark.parametrize(
    "expression",
    [
        x**2 / 3 - 1 / (2 * x * sp.sqrt(x + 2)) + sp.exp(-x) - sp.pi * sp.E + sp.Float(2.5e-12) * x,
        sp.Abs(x) + sp.Max(x, 1, x**2) + sp.atan2(x, 2) + sp.Heaviside(x) + sp.sec(x),
        sp.Piecewise((x, x < 0), (x**2, (x > 1) | (x < 0.1)), (3, True)),
        sp.LambertW(x + 2) + sp.besselj(1, x) + sp.loggamma(x + 2) + sp.sinc(x) + sp.erfc(x),
        sp.Sum(x**p / p, (p, 1, 4))
        + sp.Derivative(sp.tanh(x), x)
        + sp.I * x
        + 2**x
        + sp.log(x * x, 2),
    ],
)
def test_sympy_agrees(expression):
    for value in (-1.3, 0.4, 2.2):
        expected = complex(expression.doit().subs(x, value).evalf(30))
        assert residual(expression, {x: value}) == pytest.approx([expected], rel=1e-13)


def test_sympy_equalities_matrices_bounds_and_values():
    keys = {"start": {x: span(-sp.pi, sp.pi, 9), y: sp.Rational(1, 2)}, "bounds": [x > 0]}
    texts = {"start": {"x": span("-pi", "pi", 9), "y": "1/2"}, "bounds": ["x > 0"]}
    expected = basins.run({"equations": ["x^2 + y = 3", "x*y = 1"], **texts})
    for equations in ([sp.Eq(x**2 + y, 3), x * y - 1], sp.Matrix([x**2 + y - 3, x * y - 1])):
        assert_same_arrays(basins.run({"equations": equations, **keys}), expected)


def test_declared_names_do_not_capture_constants_or_functions():
    e, gamma, i = sp.symbols("e gamma i")
    expression = e * sp.E * x + gamma * sp.gamma(x) + i * sp.I + sp.Float(2.5e-12) * x**40
    found = residual(expression, {"x": 2.5}, parameters={"e": 2, "gamma": 3, "i": 5})
    assert found == pytest.approx(
        [5 * math.e + 3 * float(mpmath.gamma(2.5)) + 5j + 2.5e-12 * 2.5**40]
    )


def into_floats(x):
    result = np.zeros(1)
    result[0] = x
    return result


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (lambda x: math.cos(x) - x, "np.sin"),
        (lambda x: x if x > 0 else -x, "np.where"),
        (lambda x: max(x, 1), "np.where"),
        (lambda x: np.floor(x), "floor has no counterpart"),
        (lambda x: x % 2, "no counterpart"),
        (lambda x: np.interp(x, [0, 1], [0, 1]), "no counterpart"),
        (lambda x: x[0], "cannot be called on symbols"),
        (lambda z: z, "its argument z is no unknown"),
        (lambda *x: x, "Name each unknown"),
        (lambda x: None, "returns nothing"),
        (lambda x: "x", "neither a number nor an unknown"),
        (lambda x: x > 1, "under 'bounds'"),
        (lambda x: x * np.inf, "not a finite number"),
        (into_floats, "zeros_like"),
        (sp.Function("sin")(x), "no counterpart"),
        (sp.floor(x), "no counterpart"),
        (sp.Piecewise((x, x > 0)), "undefined somewhere"),
        (sp.Eq(x, x), "already decided"),
        (x + sp.Symbol("e"), "unknown name 'e'"),
        (x + y, "unknown name 'y'"),
    ],
)
def test_what_cannot_be_traced_says_how_to_write_it(equations, words):
    with pytest.raises(InputError, match=words) as caught:
        basins.load({"equations": equations, "start": {"x": 1}})
    assert caught.value.key[0] == "equations"


def test_values_may_be_arrays_ranges_and_series():
    def run(values, **keys):
        return basins.run(
            {"equations": "x^2 = a", "start": {"x": values}, "parameters": {"a": 2}} | keys
        )

    expected = run([1, 2, 3])
    for values in (
        np.arange(1.0, 4),
        range(1, 4),
        pd.Series([1, 2, 3], list("abc")),
        pd.Index([1, 2, 3]),
    ):
        assert_same_arrays(run(values), expected)
    assert_same_arrays(run([1, 2, 3], parameters=pd.Series({"a": 2})), expected)
    with pytest.raises(InputError, match="not a finite number"):
        run(pd.Series([1, None]))


def test_what_would_be_misread_is_refused():
    with pytest.raises(InputError, match="SymPy's constant E"):
        residual(sp.sympify("E*x - 1e6"), {"x": 1}, parameters={"E": 200e9})
    with pytest.raises(InputError, match="parts of a complex number"):
        residual(lambda u: np.exp(1j * u).imag + u, {"u1": 1, "u2": 1})
