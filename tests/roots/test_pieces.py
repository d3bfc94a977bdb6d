"""Roots of special and of piecewise functions."""

import mpmath
import numpy as np
import pytest

import basins
from basins import InputError, Status
from tests.helpers import span, sweep

OTHERS = ["newton", "damped", "halley", "chebyshev", "traub"]


def roots(dataset):
    return dataset["root_value"].values[:, 0].tolist()


@pytest.mark.parametrize(
    ("text", "function", "first", "last"),
    [
        ("besselj(0, x)", lambda x: mpmath.besselj(0, x), 2, 3),
        ("besselj(2.5, x)", lambda x: mpmath.besselj(2.5, x), 100.2, 100.8),
        (
            "x*besselj(1, x) = 5*besselj(0, x)",
            lambda x: x * mpmath.j1(x) - 5 * mpmath.j0(x),
            1.7,
            2.3,
        ),
        ("bessely(1, x)", lambda x: mpmath.bessely(1, x), 5, 6),
        (
            "besseli(1, x) = 0.9*besseli(0, x)",
            lambda x: mpmath.besseli(1, x) / mpmath.besseli(0, x) - 0.9,
            5.2,
            5.4,
        ),
        ("besselk(0, x) = 1e-3", lambda x: mpmath.besselk(0, x) - 1e-3, 5.8, 6.4),
        ("x*exp(x^2)*erf(x) = 0.3", lambda x: x * mpmath.exp(x**2) * mpmath.erf(x) - 0.3, 0.4, 0.8),
        ("erfc(x) = 1e-12", lambda x: mpmath.log(mpmath.erfc(x) * 1e12), 4.9, 5.05),
        ("gamma(x) = 1e9", lambda x: mpmath.loggamma(x) - mpmath.log(1e9), 13.2, 13.6),
        ("gamma(x) = 3", lambda x: mpmath.gamma(x) - 3, -1.32, -1.27),
        ("lgamma(x) = 700", lambda x: mpmath.loggamma(x) - 700, 150, 200),
        ("lambertw(x) = 2 - x", lambda x: mpmath.lambertw(x) - 2 + x, 0.5, 3),
        ("sinc(x)^2 = 1/2", lambda x: mpmath.sinc(x) ** 2 - 0.5, 1, 1.8),
        ("coth(x) - 1/x = 0.5", lambda x: mpmath.coth(x) - 1 / x - 0.5, 1.2, 2),
        ("1e-12*expm1(x/0.026) = 1e-21", lambda x: mpmath.expm1(x / 0.026) * 1e9 - 1, 1e-11, 1e-10),
    ],
)
def test_every_method_finds_the_root_of_a_special_function(text, function, first, last):
    dataset = sweep(text, {"x": span(first, last, 7)}, OTHERS)
    assert (dataset["status"] == Status.REAL).all()
    with mpmath.workdps(40):
        expected = float(mpmath.findroot(function, (first + last) / 2).real)
    assert roots(dataset) == pytest.approx([expected], rel=1e-13)
    assert abs(roots(dataset)[0] - expected) <= dataset["root_error"].item()


def test_complex_zeros_of_the_error_function():
    dataset = sweep("erf(z)", {"z": {"re": span(1.3, 1.6, 9), "im": span(1.7, 2, 9)}})
    assert (dataset["status"] == Status.COMPLEX).all()
    assert roots(dataset) == pytest.approx(
        [complex(mpmath.findroot(mpmath.erf, 1.45 + 1.88j))], rel=1e-13
    )


@pytest.mark.parametrize(
    "text",
    [
        "coth(x) = 3",
        "sech(x) = 0.4",
        "csch(x) = 2",
        "acot(x) = 1",
        "expm1(x) = 1",
        "log1p(x) = 1",
        "lambertw(x) = 1",
        "abs(x) + x^2 = 1",
        "x*abs(x) = 3",
    ],
)
def test_the_factored_method_takes_what_it_can_invert(text):
    dataset = sweep(text, {"x": 0.5}, ["damped", "factored"])
    assert dataset["root"].values.tolist() == [0, 0]


def test_the_branches_of_abs():
    dataset = sweep("abs(x - 1) = 2", {"x": 5}, "factored", branches="all")
    assert basins.reached_roots(dataset).values.ravel().tolist() == [3, -1]


def test_the_factored_method_says_what_it_cannot_invert():
    config = {
        "equations": "erf(x) + max(x, 0) = gamma(p)",
        "start": {"x": 1},
        "parameters": {"p": [1, 2]},
    }
    with pytest.raises(InputError, match=r"cannot invert erf, max\."):
        basins.load(config | {"methods": "factored"})
    alone = basins.load(basins.load(config).config)
    assert [choice.label for choice in alone.solvers] == ["newton"]
    assert "cannot invert erf, max" in basins.describe(alone)


@pytest.mark.parametrize(
    "keys",
    [
        pytest.param({}, marks=pytest.mark.slow),
        pytest.param({"stop": "residual", "tolerance": 1e-3}, marks=pytest.mark.slow),
        {"tolerance": 0.1},
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        "sign(x) + x",
        "sign(x - 0.1)*1e-9 + x - 0.1",
        "if(x < 1, x - 2, x)",
        "if(x < 1, x - 1, x + 5)",
        "if(x < sqrt(2), x^3 - 2*sqrt(2), 6)",
        "if(x == 0, 1, x)",
        "atan2(x, -1)",
        "1/x",
        "1/abs(x - 1)",
        "sign(x)/x^2",
        "gamma(x)",
        "csch(x)",
        "acot(x)",
        "min(sqrt(x), -1) = x",
        "abs(x)^2 + x^2 + 1",
        "abs(x) + log(-1 - x^2)",
    ],
)
def test_jumps_poles_and_complex_points_are_no_roots(text, keys):
    starts = [*np.linspace(-3, 3, 25), 0.1, 1e-9, -1e-9, 1 - 1e-9, 2**0.5]
    assert roots(sweep(text, {"x": starts}, ["newton", "damped", "halley"], **keys)) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("abs(x)", [0]),
        ("abs(x - 0.1) + (x - 0.1)/2", [0.1]),
        ("x*abs(x)", [0]),
        ("sign(x)*x^2 + x", [0]),
        ("if(x <= 1, x - 1, x + 5)", [1]),
        ("if(x > 0, sqrt(x), x) = 1e-3", [1e-6]),
        ("if(x < 0.3, x^2 - 0.09, 2*x - 0.6)", [-0.3, 0.3]),
        ("min(x, 1 - x)", [0, 1]),
        ("hypot(x, 0)", [0]),
        ("atan2(x, -1) = 3", [-np.tan(3)]),
    ],
)
def test_roots_at_kinks_and_beside_jumps(text, expected):
    dataset = sweep(text, {"x": span(-2, 2, 41)}, ["newton", "damped"])
    assert roots(dataset) == pytest.approx(expected, rel=1e-12, abs=0)
    assert (dataset["status"] == Status.REAL).mean() > 0.2


def test_a_condition_on_a_parameter_is_no_jump():
    dataset = sweep("x = sign(p)", {"x": 3}, parameters={"p": [-2, 0, 2]})
    assert roots(dataset) == [-1, 0, 1]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"start": {"x": "1 + i"}}, "abs makes the system real"),
        ({"start": {"x": {"re": 1, "im": span(0, 1)}}}, "abs makes the system real"),
        ({"start": {"x": [1, "2i"]}}, "abs makes the system real"),
        ({"equations": "abs(1 + i*x) = 2"}, "hypot"),
        ({"equations": "x = abs(p)", "parameters": {"p": [1, "i"]}}, "needs real numbers"),
        ({"equations": "besselj(x, 1)"}, "order"),
    ],
)
def test_what_is_refused(config, words):
    with pytest.raises(InputError, match=words):
        basins.load({"equations": "abs(x) = 1", "start": {"x": 1}} | config)


def test_the_ends_of_a_dead_zone_are_not_isolated():
    dataset = sweep("max(x - 1, 0) + min(x + 1, 0)", {"x": [-3, 0, 3]})
    assert (dataset["status"] == Status.SINGULAR).all()
