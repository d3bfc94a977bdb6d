import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import basins
from basins.config.titles import solver_title
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.scope import Scope
from basins.expressions.tex import BREAK
from basins.plot.text.heading import heading_notes
from basins.plot.text.lettering import Font, Markup, shown, with_numbers
from basins.plot.text.notation import Notation, notation_of
from tests.helpers import span, sweep

NAMES = ["x1", "theta", "T_in", "mass", "load_scale", "u2_5", "a", "b", "λ", "длина"]
NOTATION = Notation(Scope(NAMES))


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("x1^2 - theta = -1", r"x_{1}^{2}-\theta ={-}1"),
        ("T_in*u2_5", r"T_{\mathrm{in}}u_{2{,}5}=0"),
        ("a - (b - 1) = a/(2*b)", "a-(b-1)=a/(2b)"),
        ("(-a)^2 = -a^2", "({-}a)^{2}={-}a^{2}"),
        ("(a^b)^2 = a^(b^2)", "(a^{b})^{2}=a^{b^{2}}"),
        ("2*3*a = 1.5e-9/λ", r"2\cdot 3a=1.5{\times}10^{-9}/\lambda "),
        ("a/2e6 = 1e5", r"a/(2{\times}10^{6})=10^{5}"),
        ("mass*(a + b) = load_scale", r"\mathrm{mass}\cdot (a+b)=\mathrm{load\_scale}"),
        ("sqrt(abs(a)) = besselj(0, b)", r"\sqrt{|a|}=J_{0}(b)"),
        ("-max(k*a for k in 1..2)*b", r"({-}\mathrm{max}_{k=1}^{2}\,ka)b=0"),
        ("abs(a*abs(b)) = a*(b + 1)", r"\mathrm{abs}(a|b|)=a\cdot (b+1)"),
        ("sum(k*a for k in 1..9)/2 = 1", r"(\Sigma_{k=1}^{9}\,ka)/2=1"),
    ],
)
def test_equations(text, tex):
    assert shown(NOTATION.equation(text)) == f"${tex}$"


def read_back(tex):
    """As a reader would: factors that stand side by side bind tighter than a slash."""
    text = shown(tex).strip("$").replace("{-}", "-").replace(r"{\times}", " ").replace(r"\,", " ")
    text = re.sub(r"\\mathrm\{sin\}", " S", text.replace(r"\cdot", " ").replace(r"\sqrt", " Q"))
    tokens = re.findall(r"\d+\.?\d*|\S", text.replace("{", "(").replace("}", ")"))
    values = {"a": 1.3 + 0.2j, "b": 0.7 - 0.4j}

    def peek():
        return tokens[0] if tokens else ")"

    def atom():
        token = tokens.pop(0)
        if token in "SQ":
            return {"S": np.sin, "Q": np.sqrt}[token](atom())
        if token == "(":
            return (total(), tokens.pop(0))[0]
        return np.complex128(values.get(token) or float(token))

    def factors():
        value = atom()
        value = value ** (tokens.pop(0), atom())[1] if peek() == "^" else value
        return value * factors() if peek() not in "+-/)" else value

    def total():
        value = np.complex128(0)
        while peek() != ")":
            sign = -1 if peek() in "+-" and tokens.pop(0) == "-" else 1
            term = factors()
            while peek() == "/":
                term /= (tokens.pop(0), factors())[1]
            value += sign * term
        return value

    return total()


FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "2", "3.5", "2e-07", "300000"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(
            str.format, st.sampled_from(["(-{})", "sin(a*{})", "({})^2", "({})^(-3)"]), inner
        )
    ),
    max_leaves=7,
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(FORMULAS)
def test_what_is_shown_has_the_value_of_what_was_typed(text):
    python = re.sub(r"\d[\d.e-]*(?<!-)", r"C(\g<0>)", text.replace("^", "**"))
    names = {"a": 1.3 + 0.2j, "b": 0.7 - 0.4j, "sin": np.sin, "C": np.complex128}
    with np.errstate(all="ignore"):
        try:
            expected = eval(python, names)
        except (ZeroDivisionError, OverflowError):
            return
        if isinstance(tex := NOTATION.expression(text), Markup) and 1e-30 < abs(expected) < 1e30:
            assert read_back(tex) == pytest.approx(expected, rel=1e-6), tex


def test_matplotlib_reads_every_function_in_any_width():
    for name, function in FUNCTIONS.items():
        if function.is_typed:
            arguments = {"cab": "0 < a <= b or a > 2, a, -b", "nu": "2, a"}.get(function.arguments)
            call = f"{name}({arguments or ', '.join('a' * len(function.arguments))})"
            text = NOTATION.equation(f"{call}^2 + mass*{call} - 1 = theta")
            assert isinstance(text, Markup), name
            lines = Font(9).wrapped(text, 0.7)
            assert len(lines) > 1 and all(Font(9).inches(line) > 0 for line in lines)


@pytest.mark.parametrize("text", ["длина = 1", "sqrt(" * 9 + "a" + ")" * 9, "+".join("a" * 200)])
def test_what_cannot_be_set_is_shown_as_typed(text):
    assert type(NOTATION.equation(text)) is str and NOTATION.equation(text) == text


def test_two_names_never_look_alike():
    names = ["x1", "x_1", "theta", "θ", "theta1", "θ1", "θ_1", "x₁", "µ", "μ"]
    assert len({shown(Notation(Scope(names)).name(name)) for name in names}) == len(names)


def test_users_text_is_never_mathematics(tmp_path):
    own = {"name": r"$\bad{ 5$ \ ", "with": {"b": [0.5]}, "steps": ["x = x - b*f(x)/f'(x)"]}
    dataset = sweep("x^2 = 2", {"x": span(1, 2)}, ["newton", own], name=r"$\frac$ " + "W" * 200)
    for view in ("roots", "difference"):
        figure = basins.draw(dataset, tmp_path / "map.pdf", view=view, width="column")
        assert any(r"\$∖bad{ 5\$" in text.get_text() for text in figure.texts)
        assert figure.texts[0].get_text() == r"$\frac$" and not figure.texts[0].get_parse_math()
    orbits = basins.solve(
        {"equations": "x^2 = 2", "start": {"x": 1}, "methods": [own], "name": "$^$"}
    )
    basins.draw_convergence(orbits, tmp_path / "orbits.png")


def test_a_heading_has_loops_definitions_and_bounds():
    dataset = sweep(
        ["x[k]^2 = g(k) for k in 1..n"],
        {"x[k] for k in 1..n": "k"},
        parameters={"n": 2},
        define={"g(u)": "u + 1"},
        bounds=["3 > x[k] >= 0 for k in 1..n"],
    )
    loop = r",\;\;k=1,\ldots ,n$"
    assert list(map(shown, heading_notes(dataset))) == [
        "$x_{k}^{2}=g(k)" + loop,
        r"$g(u)=u+1$,    $0\leq x_{k}<3" + loop,
        r"$n=2$,    $x_{k}\;\mathrm{starts\;at}\;k" + loop,
    ]


def test_a_heading_has_fixed_parts_and_names_the_exceptions():
    dataset = sweep(
        "z^3 = a + c[1] + c[2]",
        {"z": {"re": span(-2, 2, 3), "im": 0.5}},
        [{"method": "king", "beta": "pi/4"}, {"name": "M(a=1e-3)", "steps": ["x = x - f(x)/3"]}],
        parameters={"a": {"re": 1, "im": 2}, "c[k] for k in 1..2": 1, "c2": [1, 2]},
    )
    assert shown(heading_notes(dataset)[1]).split(",    ") == [
        "Re $a=1$",
        "Im $a=2$",
        r"$c_{k}=1,\;\;k=1,\ldots ,2$, except $c_{2}$",
        r"Im $z\;\mathrm{starts\;at}\;0.5$",
    ]
    titles = list(map(shown, notation_of(dataset).solvers(dataset)))
    assert titles == [r"king, $\beta $ = $0.785398$", "M(a=1e-3)"]


def test_no_line_ends_within_a_number():
    text = with_numbers("(-1.2345e-07+2.5i, 0.123456, -7.5e+12) at 1.14")
    lines = [line.replace(BREAK, "") for line in Font(9).wrapped(text, 0.1)]
    assert lines == [
        r"(−1.2345${\times}10^{-7}$+2.5i,",
        "0.123456,",
        r"−7.5${\times}10^{12}$)",
        "at",
        "1.14",
    ]


@pytest.mark.parametrize(
    ("label", "title"),
    [
        ("newton(relaxation=0.5)", "newton, relaxation = 0.5"),
        ("factored(x1^2=0, cos(pi*x2/2)=1)", "factored, branch 0 of x1^2, 1 of cos(pi*x2/2)"),
        (
            "factored(offset={x: 1, y: 2}, x^2=-1)",
            "factored, offset = {x: 1, y: 2}, branch -1 of x^2",
        ),
        ("King (1973)", "King (1973)"),
        ("King (1973)(b=1)", "King (1973), b = 1"),
        ("odd :-)", "odd :-)"),
    ],
)
def test_titles(label, title):
    assert solver_title(label) == title
