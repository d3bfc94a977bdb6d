"""Every row of the function table, and the powers, against mpmath."""

import mpmath
import numpy as np
import pytest

from basins.expressions.derivatives import differentiate
from basins.expressions.evaluation import evaluate
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.scope import parse_expression
from basins.expressions.tree import ONE, symbol
from basins.problem.unfolding.terms import K, Y, function_term, power_term
from tests.oracle import exact

ANALYTIC = {name: row for name, row in FUNCTIONS.items() if row.is_typed and not row.is_real}
NAMES = [name for name, row in ANALYTIC.items() if row.inverse]
CALLS = [
    f"{name}({order}u)"
    for name, row in ANALYTIC.items()
    for order in (("0, ", "2, ", "-1/3, ") if row.arguments == "nu" else [""])
]
U = symbol("u")
POINTS = np.array([0.3 + 0.4j, -0.6 + 0.2j, -1.7 - 0.3j, 2.1 - 0.9j])
PI, I = np.pi, 1j  # noqa: E741


def invert(term, y, k):
    return evaluate([term.inverse, term.slope], {Y.leaf: y + 0j, K.leaf: np.complex128(k)})


def assert_derivatives(text, points, count, **tolerances):
    trees = [parse_expression(text, ["u"])]
    for _ in range(count):
        trees += differentiate(trees[-1:], {"u": ONE})
    for order, values in enumerate(evaluate(trees, {"u": np.asarray(points, complex)})):
        expected = [
            complex(mpmath.diff(lambda u: exact(trees[0], {"u": u}), z, order)) for z in points
        ]
        np.testing.assert_allclose(values + np.zeros(len(points)), expected, **tolerances)


@pytest.mark.parametrize("text", CALLS)
def test_value_and_three_derivatives(text):
    assert_derivatives(text, POINTS, 3, rtol=1e-12)


@pytest.mark.parametrize("text", ["sinc(u)", "expm1(u)", "log1p(u)", "erf(u)", "lambertw(u)"])
def test_nothing_cancels_near_zero(text):
    with mpmath.workdps(50):
        assert_derivatives(text, [0, 1e-9, -1e-4, 0.01j, 0.999, 1.001], 3, rtol=1e-13, atol=1e-40)


@pytest.mark.parametrize("text", ["gamma(u)", "lgamma(u)"])
def test_polygamma_far_from_the_origin(text):
    with mpmath.workdps(30):
        assert_derivatives(text, [1e-3, 60.5, -20.3 + 0.1j, -3 + 40j, 2 - 90j], 3, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        *("abs(u^3 - 1)", "sign(u)*u^2", "min(u^2, sin(u), 2)", "max(exp(u), 1 - u)"),
        *("hypot(u, u^2 - 3)", "atan2(u^2 - 1, u)", "if(u > 0, sqrt(u), u^3)"),
        "if(-1 < u < 1 or u > 2, cos(u), 1/u)",
    ],
)
def test_real_functions_and_their_derivatives(text):
    assert_derivatives(text, [0.3, -0.6, -1.7, 1.4, 2.1], 3, rtol=1e-12, atol=1e-14)


def test_a_piece_that_is_not_chosen_may_be_undefined():
    assert_derivatives("if(u < 1, u^2, 1/u) + max(sqrt(u^2), 1)", [0], 2, atol=1e-14)


@pytest.mark.parametrize("name", NAMES)
def test_every_branch_inverts_the_function(name):
    term = function_term(name, U)
    # The inverse functions reach only part of the plane.
    y = (
        np.append(POINTS, [3, -3, 3j, -3j])
        if term.has_branches
        else np.array([0.8 + 0.2j, 1.1 - 0.3j])
    )
    for k in range(-2, 4) if term.has_branches else [0]:
        u, slope = invert(term, y, k)
        value, derivative = evaluate(
            [term.value, *differentiate([term.value], {"u": ONE})], {"u": u}
        )
        np.testing.assert_allclose(value, y, rtol=1e-13)
        np.testing.assert_allclose(slope, derivative, rtol=1e-12)
        if strip := FUNCTIONS[name].strip:
            place = ((u.real if strip[0] == "Re" else u.imag) / PI - strip[1]) / strip[2] - k
            assert (np.abs(place - 0.5) < 0.5 + 1e-12).all()


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("sin", lambda y, k: k * PI + (-1) ** k * np.arcsin(y)),
        ("cos", lambda y, k: (k + 0.5) * PI + (-1) ** k * (np.arccos(y) - PI / 2)),
        ("tan", lambda y, k: k * PI + np.arctan(y)),
        ("cot", lambda y, k: (k + 0.5) * PI - np.arctan(y)),
        ("exp", lambda y, k: np.log(y) + 2 * PI * I * k),
        ("sinh", lambda y, k: I * k * PI + (-1) ** k * np.arcsinh(y)),
        ("cosh", lambda y, k: I * (k + 0.5) * PI + (-1) ** k * (np.arccosh(y) - I * PI / 2)),
        ("tanh", lambda y, k: I * k * PI + np.arctanh(y)),
    ],
)
def test_branch_numbers(name, formula):
    for k in range(-2, 4):
        np.testing.assert_allclose(invert(function_term(name, U), POINTS, k)[0], formula(POINTS, k))


@pytest.mark.parametrize("q", [2, 3, 4, 5, -1, -2, -3, 0.5, 1.5, -0.7])
def test_branches_of_powers(q):
    y = np.append(POINTS, [-8, 8])
    root = np.where((q % 2 == 1) & (y.real < 0), -((-y) ** (1 / q)), y ** (1 / q))
    for k in range(4):
        u, slope = invert(power_term(U, parse_expression(str(q))), y, k)
        np.testing.assert_allclose(u, root * np.exp(2j * PI * k / q), rtol=1e-13)
        np.testing.assert_allclose(slope, q * y / u, rtol=1e-13)
