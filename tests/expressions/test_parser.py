import cmath
import pickle
import random

import numpy as np
import pytest

from basins import InputError
from basins.expressions.evaluation import constant_value, evaluate
from basins.expressions.parsing.scope import parse_expression
from tests.helpers import parse_equation


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3", 7),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("1+2i", 1 + 2j),
        ("(1+2j)*i", -2 + 1j),
        ("1e-3 + .5 + 1.E2", 100.501),
        ("3*pi", 3 * cmath.pi),
        ("ln(e) + log10(100)", 3),
        ("arcsin(1) + arctanh(0)", cmath.pi / 2),
        ("cbrt(-8)", -2),
        ("sqrt(-4)", 2j),
        ("sum(k^2 for k in 1..10) + prod(i for i in 1..5)", 505),
        ("sum(j*k for j in 1..3 for k in j..3)", 25),
        ("sum(k for k in 1..0) + prod(k for k in 3..2)", 1),
        ("max(3 - (k - 2)^2 for k in -4..4) + min(4, -1, 2)", 2),
        ("if(1 < 2 <= 2 and (3 > 4 or 1 != 2), 5, 1/0)", 5),
        ("2..*3", 6),
        ("(-8)^(1/3)", 1 + 3**0.5 * 1j),
    ],
)
def test_constants(text, value):
    assert constant_value(parse_expression(text)) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "name", ["lambda", "E", "I", "S", "N", "gamma", "θ", "e", "i", "pi", "sin"]
)
def test_a_declared_name_wins(name):
    assert evaluate([parse_equation(f"{name}^2 = 1", [name])], {name: 3 + 0j}) == [8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x +", "ends too soon"),
        ("(x + 1", "Add '\\)'"),
        ("x + 1)", "brackets"),
        ("x = 1 = 2", "only one"),
        ("1,5*x", "a point, not a comma"),
        ("x 2", "Write \\* to multiply"),
        ("xx", "write x\\*x"),
        ("1/2x", "after a division is ambiguous"),
        ("1/2 (x + 1)", "after a division is ambiguous"),
        ("e^2x", "after an exponent is ambiguous"),
        ("sin⁻¹(x)", "ambiguous"),
        ("sin^-1(x)", "ambiguous"),
        ("sin 2x", "argument in brackets"),
        ("sin x/2", "argument in brackets"),
        ("√x²", "argument in brackets"),
        ("x(1)", "no function or array"),
        ("x[0]", "no function or array"),
        ("y[1]", "y\\[1\\] is not declared"),
        ("2E-1 = x", "ambiguous"),
        ("2E1 = x", "E1 is a declared name"),
        ("2i^2", "ambiguous"),
        ("x^2 = 4 (2)", "label"),
        ("x = sin(x) (3.1)", "label"),
        ("x = 2    (3x)", "label"),
        ("(2) x^2 = 3", "label"),
        ("2. x = 3", "label"),
        ("x = 6.674(15)e-11", "uncertainty"),
        ("x = 1/1.602×10⁻¹⁹", "divisor in brackets"),
        ("x = 1e^-3", "power of ten"),
        ("x = 1e⁻³", "power of ten"),
        ("x = 1.5e −3", "power of ten"),
        ("np.linspace(0, 1)", "Write a range like"),
        ("x.^2.^3", "ambiguous"),
        ("x = 1 e-5", "ambiguous"),
        ("(x + 1]", "brackets"),
        ("np.floor(x)", "not analytic"),
        ("os.sin(x)", "unknown name 'os'"),
        ("sine(x)", "Did you mean 'sin'"),
        ("sin + x", "needs an argument"),
        ("x + q", "unknown name 'q' at character 5"),
        ("|x|", "Write abs"),
        ("max(x)", "needs 2 arguments"),
        ("besselj(x)", "Write besselj\\(n, u\\)"),
        ("if(x, 1, 2)", "needs a condition"),
        ("if(x < 1 and x, 1, 2)", "needs a condition"),
        ("x < 1", "under 'bounds'"),
        ("gamma x", "unknown name 'gamma'"),
        ("sum(x)", "needs a loop"),
        ("sum(x for x in 1..3)", "already in use"),
        ("sum(x for k in 1..2.5)", "not a whole number"),
        ("sum(x for k in 1..x)", "not fixed"),
        ("1e999*x", "beyond double precision"),
        ("cos_asin(x)", "unknown function"),
        ("(" * 500 + "x" + ")" * 500, "nesting"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_equation(text, ["x", "E", "E1"])


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("2x + 2(x+1)", "2*x + 2*(x + 1)"),
        ("-2x^2 y", "-2*x^2*y"),
        ("(x+1)(x−1)y/2", "(x + 1)*(x - 1)*y/2"),
        ("y(x + 1)", "y*(x + 1)"),
        ("2πx₁ ÷ 3", "2*pi*x1/3"),
        ("x²y⁻¹⁰ + e⁻²ˣ", "x^2*y^-10 + e^(-2*x)"),
        ("e^{-x}[y + 1]", "e^(-x)*(y + 1)"),
        ("x sin x cos y + ln x - 1", "x*sin(x)*cos(y) + log(x) - 1"),
        ("sin²x + cos^2(2x)", "sin(x)^2 + cos(2*x)^2"),
        ("√2/2 + 3√(x+1)", "sqrt(2)/2 + 3*sqrt(x + 1)"),
        ("1./x1.^2.*y", "1/x1^2*y"),
        ("numpy.power(x, 3) + Exp(y)*Pi", "x^3 + exp(y)*pi"),
        ("2exp(x) + 2e + 1e-3E + 2e3x", "2*exp(x) + 2*e + 0.001*E + 2000*x"),
        ("2e^(2x) + 3e⁻²ˣ + 2(3x)/4·y", "2*e^(2*x) + 3*e^(-2*x) + 2*(3*x)/4*y"),
        ("np.square(x) + log2(8)sec(y)", "x^2 + log(8)/log(2)*(1/cos(y))"),
        ("1E-5 + 2.5E-05", "0.00001 + 0.000025"),
        ("\u03bc + e\u0301", "\xb5 + \xe9"),
    ],
)
def test_formulas_as_they_are_pasted(typed, clean):
    names = ["x", "y", "x1", "E", "\xb5", "\xe9"]
    assert parse_equation(typed, names) is parse_equation(clean, names)


def test_a_librarys_constant_is_not_a_declared_name():
    assert evaluate([parse_expression("np.e*e", ["e"])], {"e": 2 + 0j}) == [2 * cmath.e]


def test_text_is_never_run(tmp_path):
    trace = tmp_path / "ran"
    with pytest.raises(InputError):
        parse_equation(f"__import__('pathlib').Path('{trace}').touch()", ["x"])
    assert not trace.exists()


def test_any_text_is_refused_or_prints_back_to_the_same_value():
    generator = random.Random(1)
    pieces = ["x", "2", "0.3", "2i", "pi", "+", "-", "*", "/", "^", "(", ")", "sin(", ",", "$", " "]
    pieces += ["²", "⁻", "√", "π", "−", ".", "e", "sin", "np.", "[", "]", "pow(", "9e300", "0"]
    parsed = 0
    for _ in range(20000):
        try:
            tree = parse_expression(
                "".join(generator.choices(pieces, k=generator.randint(1, 7))), ["x"]
            )
        except InputError:
            continue
        parsed += 1
        first, second = evaluate([tree, parse_expression(str(tree), ["x"])], {"x": 0.7 + 0.2j})
        np.testing.assert_allclose(first, second, rtol=1e-6)
    assert parsed > 500


def test_a_long_sum_survives_pickling():
    tree = parse_expression(" + ".join(f"{k}*x" for k in range(3000)), ["x"])
    assert pickle.loads(pickle.dumps(tree)) is tree
