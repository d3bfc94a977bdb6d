import random

import mpmath
import numpy as np
import pytest

from basins import InputError
from basins.expressions.derivatives import differentiate
from basins.expressions.evaluation import evaluate
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.scope import Scope
from basins.expressions.tree import ONE, symbol
from basins.problem.system import System
from basins.problem.unfolding.automatic import unfold
from basins.problem.unfolding.terms import K, Y
from tests.helpers import BOGGS, EXAMPLE_3, parse_equation
from tests.oracle import exact

INVERTIBLE = [name for name, row in FUNCTIONS.items() if row.inverse and not row.is_real]


def system_of(equations, unknowns):
    names = unknowns.split()
    return System(tuple(names), tuple(parse_equation(text, [*names, "a"]) for text in equations))


def numbers(table, values=None):
    rows = np.array(table, dtype=object)
    return np.array(evaluate(list(rows.flat), values or {}), complex).reshape(rows.shape)


def keys(form):
    return [str(term.key) for term in form.terms]


def test_boggs_has_the_papers_matrices():
    form = unfold(system_of(BOGGS, "x1 x2"))
    assert keys(form) == ["x1^2", "x2", "x1", "cos(pi*x2/2)"]
    assert numbers(form.E).tolist() == [[1, -1, 0, 0], [0, 0, 1, -1]]
    assert numbers(form.C).tolist() == [[1, 0], [0, 1], [1, 0], [0, np.pi / 2]]
    assert numbers(form.p).tolist() == [-1, 0]
    assert not any(form.logarithmic)


def test_example_3_has_the_papers_matrices():
    form = unfold(system_of(EXAMPLE_3, "x1 x2"))
    assert numbers(form.E).tolist() == [[1, 1, 0, 0], [0, 0, 2, -1]]
    assert numbers(form.C).tolist() == [[1, 1], [1, 2], [2, 1], [2, 0]]
    assert all(form.logarithmic)


def test_example_7_has_the_papers_matrices():
    form = unfold(system_of(["x*sin(x) + sqrt(x) = 5"], "x"))
    assert str(form.auxiliaries) == "{'w1': sin(x)}"
    assert numbers(form.E).tolist() == [[1, 1, 0, 0], [0, 0, 1, -1]]
    assert numbers(form.C).tolist() == [[1, 1], [0.5, 0], [0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("equation", "terms", "row"),
    [
        ("3*x^2 + x*x/2 + sin(2*x) - 4*sin(x*2)", ["x^2", "sin(2*x)"], [3.5, -3]),
        ("(x - 1)^3 + x", ["(x - 1)^3", "x"], [1, 1]),
        ("(x - 1)*(x + 2)", ["x^2", "x"], [1, 1]),
        ("(x - 1)^2*(x + 2)", ["x^3", "x"], [1, -3]),
        ("tan(x) - tan(x - pi/2)", ["tan(x)", "tan(x - pi/2)"], [1, -1]),
        ("0.1*x + 0.2*x - 0.3*x + x^2", ["x^2"], [1]),
        ("(x^2 + 1)/(2*x)", ["x", "x^(-1)"], [0.5, 0.5]),
        ("2^x + e^(3*x)", ["exp(log(2)*x)", "exp(3*x)"], [1, 1]),
        ("sqrt(x)*x + 1/(x + 1)", ["x^1.5", "(x + 1)^(-1)"], [1, 1]),
    ],
)
def test_rules_for_one_unknown(equation, terms, row):
    form = unfold(system_of([equation], "x"))
    assert keys(form) == terms
    assert numbers(form.E).tolist() == [row]
    assert not any(form.logarithmic)


def test_an_offset_rewrites_the_logarithmic_unknowns_only():
    system = system_of(["x*y + x = 0", "x + y^2 + y + v^2 = 2", "v = 1"], "x y v")
    form = unfold(system, 5)
    columns = dict(zip(keys(form), numbers(form.E).T.tolist(), strict=True))
    assert columns == {
        "x*y": [1, 0, 0],
        "x": [-4, 1, 0],
        "y": [-5, -9, 0],
        "y^2": [0, 1, 0],
        "v^2": [0, 1, 0],
        "v": [0, 0, 1],
    }
    assert numbers(form.p).tolist() == [-20, -13, 1]
    assert numbers(form.offsets).tolist() == [5, 5, 0]


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (["x^2 + y = 1", "2*x^2 + 2*y = 3"], "E loses rank: the terms of equations 1, 2"),
        (["x + y", "x - x + 1"], "E loses rank: the terms of equation 2 cancel"),
        (["sin(x + y) = 1", "(x + y)^2 = 2"], "C loses rank: x, y"),
        (["(x^2 + y + sin(x) + cos(y))^40", "x = y"], "limit of 10,000 products"),
    ],
)
def test_faults_are_named(equations, message):
    with pytest.raises(InputError, match=message):
        unfold(system_of(equations, "x y"))


@pytest.mark.parametrize("key", ["sin(x^2 + y)", "sin(y + x*x)", "sin(w2)"])
def test_branch_keys_match_by_meaning(key):
    form = unfold(system_of(["x*sin(x^2 + y) - x^2", "x^2*y - sqrt(y) = 1"], "x y"))
    assert form.terms[form.find_terms(key, Scope(form.unknowns), {})[0]].function == "sin"


def assert_faithful(system, offset=0):
    """At a generic point, with the auxiliary unknowns eliminated, E y - p is the typed system."""
    form = unfold(system, offset)
    n, at = len(system.unknowns), {"x": 0.61 + 0.13j, "y": 0.83 - 0.17j, "a": 0.7 + 0j}
    values = at | dict(zip(form.auxiliaries, numbers(form.definitions, at), strict=True))
    x = np.array([values[name] for name in form.unknowns])
    E, p, C, c, m = (
        numbers(table, values) for table in (form.E, form.p, form.C, form.c, form.offsets)
    )
    y = numbers([term.value for term in form.terms], values)
    rates = [differentiate([t.value for t in form.terms], {name: ONE}) for name in form.unknowns]
    dy = numbers(rates, values).T
    size = np.abs(E) @ np.abs(y) + np.abs(p)
    if not (size.max() < 1e6 and np.abs(dy).max() < 1e6):
        return False

    typed = [complex(exact(equation, at)) for equation in system.equations]
    assert (np.abs(E @ y - p - np.pad(typed, (0, len(x) - n))) < 1e-10 * (1 + size)).all()
    H = E @ dy
    jacobian = H[:n, :n] - H[:n, n:] @ np.linalg.solve(H[n:, n:], H[n:, :n])
    expected = [
        [
            complex(mpmath.diff(lambda t, f=f, v=v: exact(f, at | {v: t}), at[v]))
            for v in system.unknowns
        ]
        for f in system.equations
    ]
    np.testing.assert_allclose(jacobian, expected, rtol=1e-7, atol=1e-7 * size.max())

    # Some branch of each inverse leads back to C z + c, with the right slope.
    logarithmic = np.array(form.logarithmic)
    z, dz = x.copy(), np.ones_like(x)
    z[logarithmic], dz[logarithmic] = np.log((x + m)[logarithmic]), 1 / (x + m)[logarithmic]
    for j, term in enumerate(form.terms):
        branches = {Y.leaf: np.full(61, y[j]), K.leaf: np.arange(-30, 31) + 0j}
        u, slope = np.broadcast_arrays(
            *evaluate([term.inverse, term.slope], values | branches), np.ones(61)
        )[:2]
        miss = u - (C @ z + c)[j]
        miss = np.nan_to_num(np.abs(np.exp(miss) - 1 if C[j][logarithmic].any() else miss), nan=9)
        if miss.min() > 1e-6:
            # Only a term too flat to invert in floating point may fail to.
            assert np.abs(dy[j]).max() < 1e-6 or np.abs(C @ z + c)[j] > 90, term.value
        else:
            np.testing.assert_allclose(
                slope[miss.argmin()] * C[j] * dz, dy[j], rtol=1e-5, atol=1e-9
            )
    return True


@pytest.mark.parametrize("offset", [0, 2, 1 + 1j])
@pytest.mark.parametrize(
    "equation",
    [
        "x*sin(x^2 + y) - x^2",
        "x*exp(-x^2)",
        "log(1 + x^2*y)",
        "2^x",
        "1/(x + y^2)",
        "x^y",
        "x^a*y + sin(a*x + a^2)",
        "sin(x + y) + x*y",
        "sqrt(x^2 + y^2)*tan(x)^2/cos(y)",
        "x*y/(1 + x) + sqrt(x)*y + x^(1 + i)",
    ],
)
def test_named_expressions(equation, offset):
    assert assert_faithful(system_of([equation, "y^3 + x = 2"], "x y"), offset)


def random_text(generator, depth):
    if depth == 0:
        return generator.choice(["x", "y", "x", "y", "a", "2", "0.3"])
    left, right = (random_text(generator, generator.randrange(depth)) for _ in range(2))
    kind = generator.random()
    if kind < 0.3:
        return f"{generator.choice(INVERTIBLE)}({left} + 0.1i)"
    if kind < 0.45:
        exponent = generator.choice(["2", "3", "-1", "-2", "1/2", "1.3", "a", right])
        return f"({left} + 0.1i)^({exponent})"
    return f"({left}) {generator.choice('+-**/')} ({right} + {generator.random() / 9:.5f})"


def test_random_trees():
    generator = random.Random(2)
    checked = 0
    for _ in range(300):
        texts = [f"{random_text(generator, 4)} + {name}^7" for name in "xy"]
        checked += assert_faithful(system_of(texts, "x y"), generator.choice([0, 0, 1.5]))
    assert checked > 250


def test_auxiliary_names_avoid_declared_ones():
    system = System(("w1",), (parse_equation("w1*sin(w1) = 1", ["w1"]),))
    form = unfold(system, taken=["w2"])
    assert form.unknowns == ("w1", "w3")
    assert symbol("w3") in [term.value for term in form.terms]
