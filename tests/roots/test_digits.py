"""In many digits a root is what it is in a sweep, unless the digits know better."""

import mpmath
import numpy as np
import pytest

import basins

CIRCLE = ["x^2 + y^2 = 1", "(x^2 + y^2 - 1)*(x + 3) = 0"]
HALVING = {"method": "newton", "relaxation": 0.5}


def solved(equations, start, digits, methods="newton", **keys):
    config = {"equations": equations, "start": start, "methods": methods, **keys}
    return basins.solve({"max_iterations": 1000} | config, digits=digits).isel(solver=0)


def digits_of(orbit, unknown=0):
    return mpmath.mpmathify(orbit["root_digits"].values[unknown].replace("i", "j"))


@pytest.mark.parametrize("digits", [None, 20, 100])
@pytest.mark.parametrize(
    ("equations", "start", "method", "status"),
    [
        ("sign(x) + x", {"x": 0}, "newton", "stalled"),
        ("sign(x - 2) + x = 2", {"x": 2}, "newton", "stalled"),
        ("if(x < 1, x - 1, 5 + x)", {"x": 0}, HALVING, "stalled"),
        ("if(x <= 1, x - 1, 5 + x)", {"x": 0}, "newton", "real"),
        ("abs(x - 1) + 2*x = 2", {"x": 3}, "newton", "real"),
        ("abs(x) + sqrt(x) = 2*x + 3", {"x": -4}, "newton", "stalled"),
        ("max(x - 1, 0)", {"x": 3}, "newton", "singular"),
        (CIRCLE, {"x": 1, "y": 0}, "newton", "singular"),
        (CIRCLE, {"x": 0.9, "y": 0.6}, "newton", "singular"),
        (["x*y = 0", "x*(y - 1) = 0"], {"x": 0.5, "y": 3}, "newton", "singular"),
        ("1/(x^2 - 2) + 1", {"x": 1.42}, {"steps": "x = x + f(x)/f'(x)/2"}, "stalled"),
        ("(x - 1)^2", {"x": 1}, "newton", "real"),
        ("(exp(x) - 2)^2", {"x": 1}, "schroder", "real"),
        ("x^3", {"x": "1 + 2i"}, "newton", "real"),
        ("sin(x)^2", {"x": 0.5}, "schroder", "real"),
        ("(x^2 + 1)^2", {"x": "1 + 2i"}, "schroder", "complex"),
        ("sin(x)", {"x": "0.3 + 0.2i"}, "newton", "real"),
        ("x^2 = -4e-60", {"x": "1e-30 + 3e-30i"}, "newton", "complex"),
        (["x^2 = 0", "y^2 = 2"], {"x": 1, "y": 1}, "newton", "real"),
    ],
)
def test_each_kind_of_end_has_one_status(equations, start, method, status, digits):
    orbit = solved(equations, start, digits, method)
    assert orbit["status"].item() == status
    assert orbit["root"].notnull().all() == (status in ("real", "complex"))


@pytest.mark.parametrize(
    ("equation", "start", "method", "root"),
    [
        ("sin(x) = 0.5", 19.3, "newton", "pi/6"),
        ("sin(x) = 0", -9.3, "newton", "pi"),
        ("sin(x) = 0", 12.5, "newton", "0"),
        ("(sin(x) - 0.5)^2", -100, "schroder", "pi/6"),
    ],
)
def test_a_periodic_root_is_the_same_to_all_digits(equation, start, method, root):
    in_doubles, orbit = (
        solved(equation, {"x": start}, digits, method, periods={"x": "2*pi"})
        for digits in (None, 60)
    )
    with mpmath.workdps(80):
        expected = {"pi/6": mpmath.pi / 6, "pi": +mpmath.pi, "0": 0}[root]
        known = len(orbit["root_digits"].item()) - 3
        assert abs(digits_of(orbit) - expected) <= expected * mpmath.mpf(10) ** -known
    assert known > 25 or root == "0"
    assert orbit["label"] == in_doubles["label"]
    assert orbit["order"] >= 1.9
    assert abs(orbit["x"][-1] - start) < 0.5


def test_a_period_that_is_typed_in_few_digits_spoils_none_that_are_shown():
    period = {"x": "6.283185307179586"}
    with mpmath.workdps(80):
        simple = solved("sin(x) = 0.5", {"x": 19.3}, 60, periods=period)
        assert abs(digits_of(simple) - mpmath.pi / 6) < 1e-59
        double = solved("(sin(x) - 0.5)^2", {"x": 19.3}, 60, "schroder", periods=period)
        shown = len(double["root_digits"].item()) - 2
        assert shown > 9 and abs(digits_of(double) - mpmath.pi / 6) < 10.0**-shown


def test_more_digits_tell_what_doubles_cannot():
    with mpmath.workdps(80):
        near_miss = solved("x^2 - 2*x + 1 + 1e-40", {"x": "2 + i"}, 50)
        assert near_miss["status"] == "complex"
        assert abs(digits_of(near_miss) - mpmath.mpc(1, "1e-20")) < 1e-49
        pair = solved("x^2 - 2*x + 1 - 1e-40", {"x": 2}, 50)
        assert abs(digits_of(pair) - 1 - mpmath.mpf("1e-20")) < 1e-49
        cancelled = solved("(x + 1e20)^2 - 1e40 - 2e20*x = 2", {"x": 2}, 100)
        assert abs(digits_of(cancelled) - mpmath.sqrt(2)) < 1e-79
    # Doubles cannot tell this point from a double root.
    stuck = {"steps": "x = (x + 1)/2 + 1e-99*f(x)"}
    assert solved("x^2 - 2*x + 1 + 1e-40", {"x": 2}, None, stuck)["status"] == "real"
    assert solved("x^2 - 2*x + 1 + 1e-40", {"x": 2}, 50, stuck)["status"] == "stalled"


def test_a_fixed_point_beside_a_root_is_none():
    orbit = solved("x^2 = 4", {"x": 3}, 40, {"steps": "x = (x + 2 + 1e-20)/2 + 1e-99*f(x)"})
    assert orbit["status"] == "stalled" and np.isnan(orbit["log10_error"]).all()


def test_a_root_that_is_smaller_than_the_last_digit_of_the_start():
    orbit = solved("x^2 = 2e-80", {"x": 1}, 30)
    with mpmath.workdps(40):
        assert abs(digits_of(orbit) / mpmath.sqrt("2e-80") - 1) < 1e-29
    assert orbit["order"] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("root", ["1e-12", "1e-40"])
def test_only_the_known_digits_of_a_small_double_root_are_shown(root):
    text = solved(f"(x - {root}/3)^2", {"x": 1}, 30)["root_digits"].item()
    digits = text.partition("e")[0].replace(".", "")
    assert len(digits) > 12 and set(digits[:-1]) == {"3"}
    assert float(text) == pytest.approx(float(root) / 3, rel=1e-11, abs=0)
