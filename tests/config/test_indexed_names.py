"""Definitions, indices and loops, against the same equations written out."""

import random

import mpmath
import numpy as np
import pytest

import basins
from basins import InputError
from basins.iteration.kernel import Kernel, recorded
from basins.methods.newton import Newton
from tests.helpers import assert_same_arrays, command, span

TROESCH = """\
parameters: {n: 10, h: 1/(n+1)}
define:
  g(u): 10*sinh(10*u)
  x[0]: 0
  x[n+1]: 0
equations:
  - x[k-1] - 2*x[k] + x[k+1] = h^2*g(x[k]) for k in 1..n
start:
  x[k] for k in 1..n: k*h/4
  x2: {from: -1, to: 1, points: 10}
bounds:
  - 0 <= x[k] <= 1 for k in 1..n
methods: [newton]
"""


def load(tmp_path, text, overrides=None):
    (tmp_path / "own.yaml").write_text(text)
    return basins.load(tmp_path / "own.yaml", overrides)


def test_an_indexed_name_is_its_members_written_out(tmp_path):
    x = ["0", "x1", "x2", "x3", "0"]
    written = {
        "parameters": {"h": "1/(3+1)"},
        "equations": [
            f"{x[k - 1]} - 2*{x[k]} + {x[k + 1]} = h^2*(10*sinh(10*{x[k]}))" for k in (1, 2, 3)
        ],
        "start": {"x1": "1*h/4", "x2": span(-1, 1, 10), "x3": "3*h/4"},
        "bounds": [f"0 <= x{k} <= 1" for k in (1, 2, 3)],
        "methods": "newton",
    }
    indexed = load(tmp_path, TROESCH, {"parameters.n": 3})
    assert indexed.system == basins.load(written).system
    assert_same_arrays(basins.run(indexed), basins.run(written))


def test_troeschs_problem_against_mpmath(tmp_path):
    sweep = load(tmp_path, TROESCH, {"define.x[n+1]": 1, "start.x[k] for k in 1..n": "(k*h)^9"})
    (root,) = basins.run(sweep)["root_value"].values

    def equations(*inner):
        x = [0, *inner, 1]
        return [
            x[k - 1] - 2 * x[k] + x[k + 1] - 10 * mpmath.sinh(10 * x[k]) / 121 for k in range(1, 11)
        ]

    with mpmath.workdps(30):
        expected = mpmath.findroot(equations, [0.4 ** (11 - k) for k in range(1, 11)], maxsteps=99)
    np.testing.assert_allclose(root, list(map(float, expected)), rtol=1e-12)


def test_set_changes_the_size(tmp_path):
    load(tmp_path, TROESCH)
    text = command("check", tmp_path / "own.yaml", "--set", "parameters.n=4")
    assert "unknowns x1, x2, x3, x4\n" in text
    assert "x4 <= 1" in text


def variably_dimensioned(n):
    return {
        "parameters": {"n": n},
        "define": {"s": "sum(k*(x[k] - 1) for k in 1..n)"},
        "equations": "x[k] - 1 + k*s*(1 + 2*s^2) for k in 1..n",
        "start": {"x[k] for k in 1..n": "1 - k/n"},
    }


def test_the_variably_dimensioned_function_has_the_root_of_ones():
    dataset = basins.run(variably_dimensioned(10))
    assert dataset["status"].values.tolist() == [basins.Status.REAL] * 2
    np.testing.assert_allclose(dataset["root_value"], np.ones((1, 10)), rtol=1e-13)


def test_a_definition_is_computed_once_in_a_step():
    config = {
        "define": {"s": "exp(sum(x[k] for k in 1..6))"},
        "equations": "x[k] = k*s + s^2 for k in 1..6",
        "start": {"x[k] for k in 1..6": 0},
    }
    kernel = Kernel(basins.load(config).system, Newton(), "step", real=True)
    assert [i.operation for i in recorded(kernel, False).instructions].count("exp") == 1


def test_two_indices_data_and_conditions_on_an_index():
    """A weighted Laplace equation is linear, so NumPy gives the answer."""
    config = {
        "parameters": {"a1": 2, "a[2]": 3, "b[m] for m in 1..3": "m/10"},
        "define": {"at(k, m)": "if(1 <= k <= 2 and 1 <= m <= 3, u[k, m], 0)"},
        "equations": "(3 + a[k])*u[k, m] - at(k-1, m) - at(k+1, m) - at(k, m-1) - at(k, m+1) = b[m]"
        "   for k in 1..2 for m in 1..3",
        "start": {"u2_2": [0, 1], "u[k, m] for k in 1..2, m in 1..3": 0},
    }
    dataset = basins.run(config)
    assert dataset["unknown"].values.tolist() == ["u1_1", "u1_2", "u1_3", "u2_1", "u2_2", "u2_3"]
    beside = [np.eye(n, k=1) + np.eye(n, k=-1) for n in (2, 3)]
    matrix = np.kron(np.diag([5, 6]) - beside[0], np.eye(3)) - np.kron(np.eye(2), beside[1])
    expected = np.linalg.solve(matrix, [0.1, 0.2, 0.3] * 2)
    np.testing.assert_allclose(dataset["root_value"], [expected], rtol=1e-13)


def test_a_recurrence_may_be_deep_and_run_either_way():
    for define in (
        {"s[0]": 0, "s[k] for k in 1..3000": "s[k-1] + x", "total": "s[3000]"},
        {"s[k] for k in -3000..-1": "s[k+1] + x", "s[0]": 0, "total": "s[-3000]"},
    ):
        config = {
            "define": define,
            "equations": "total = 1500",
            "start": {"x": 1},
            "methods": "newton",
        }
        assert basins.run(config)["root_value"].item() == pytest.approx(0.5)


def test_branches_may_have_indices_and_loops():
    config = {
        "equations": "x[k]^2 = k^2 for k in 1..2",
        "start": {"x[k] for k in 1..2": 1},
        "methods": "factored",
        "branches": {"x[k]^2 for k in 1..2": [0, 1]},
    }
    roots = basins.run(config)["root_value"].values.real.tolist()
    assert roots == [[-1, -2], [-1, 2], [1, -2], [1, 2]]


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("  x[n+1]: 0\n", "", "6: equations[0]", "x[11] is not declared, for k = 10"),
        ("h^2*g", "x1/(k - 4)*g", "7: equations[0]", "divides by zero, for k = 4"),
        ("x[k+1]", "x[k/2]", "7: equations[0]", "0.5 is not a whole number, for k = 1"),
        ("x[k+1]", "x[x1]", "7: equations[0]", "not fixed"),
        ("g(x[k])", "g(x[k], 2)", "7: equations[0]", "g takes 1 argument"),
        ("g(x[k])", "g(x)", "7: equations[0]", "x needs an index"),
        ("sinh(10*u)", "sinh(10*v)", "3: define.g(u)", "unknown name 'v'"),
        ("sinh(10*u)", "g(u)", "3: define.g(u)", "in terms of itself"),
        ("sinh(10*u)", "x[12]", "3: define.g(u)", "x[12] is not declared"),
        ("k*h/4", "1/(k - 3)", "9: start.x[k] for k in 1..n", "not a finite number, for k = 3"),
        (
            "x[0]: 0",
            "x[1]: 0",
            "9: start.x[k] for k in 1..n",
            "x1 is both an unknown and a definition",
        ),
        ("x[0]: 0", "x[0]: 0\n  x0: 1", "4: define.x[0]", "given twice"),
        ("n: 10,", "n: [3, 4],", "5: define.x[n+1]", "is not fixed"),
        ("n: 10,", "n: 2*n,", "1: parameters.n", "in terms of itself"),
        ("n: 10,", "n: 10^9,", "9: start.x[k] for k in 1..n", "limit"),
        ("n: 10,", "n: 10, k: 2,", "9: start.x[k] for k in 1..n", "already in use"),
        ("<= 1 for k in 1..n", "<= 1 for k in 1..n+2", "12: bounds[0]", "for k = 11"),
        ("0 <= x[k] <= 1", "x[k] = 1", "12: bounds[0]", "not an inequality"),
    ],
)
def test_an_error_names_the_line_and_the_index(tmp_path, old, new, place, words):
    assert old in TROESCH
    with pytest.raises(InputError) as caught:
        load(tmp_path, TROESCH.replace(old, new))
    assert f"own.yaml:{place}: " in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    "name", ["gamma", "erf", "sum", "min", "sample", "abs", "if", "for", "in", "and", "sign"]
)
def test_a_declared_name_keeps_its_meaning(name):
    config = {
        "equations": f"x^2 = 2 {name}(x + 1) - {name}[x + 1] + sqrt(4) {name} - 2*{name}",
        "parameters": {name: [1, 4]},
        "start": {"x": 9},
    }
    dataset = basins.run(config)
    assert dataset["status"].dims == ("solver", name)
    np.testing.assert_allclose(dataset["root_value"][:, 0], [(1 + 5**0.5) / 2, 2 + 8**0.5])


def test_a_bracket_after_a_declared_name_is_still_a_product():
    config = {"equations": "x = a[n + 1] + a1", "parameters": {"a": 2, "a1": 3, "n": 0}}
    assert basins.run(config | {"start": {"x": 0}})["root_value"].item() == 5


@pytest.mark.parametrize("key", ["define", "bounds", "periods", "start"])
def test_text_is_never_run(tmp_path, key):
    code = f"__import__('pathlib').Path('{tmp_path / 'ran'}').touch()"
    loop = f"x[k] for k in 1..{code}"
    for value in [code, f"0 < {loop}"] if key == "bounds" else [{"x": code}, {loop: 1}, {code: 1}]:
        with pytest.raises(InputError):
            basins.load({"equations": "x = 1", "start": {"x": 1}} | {key: value})
    assert not (tmp_path / "ran").exists()


def test_any_text_ends_in_a_sweep_or_a_clear_refusal():
    chance = random.Random(13)
    leaves = [
        "x1",
        "x[2]",
        "x[k]",
        "x[k-1]",
        "k",
        "n",
        "p",
        "s",
        "0",
        "1",
        "2.5",
        "pi",
        "i",
        "10^9",
    ]
    forms = [
        *("{}+{}", "{}-{}", "{}*{}", "{}/{}", "({})^{}", "g({})", "x[{}]", "abs({})", "gamma({})"),
        *("sum({} for k in {}..{})", "prod({} for k in 1..n)", "max({} for k in 1..2)"),
        *("if({} < {}, {}, {})", "if({} == {} or {} >= 1, 1, {})", "min({}, {})", "sign({})"),
        *("besselj({}, {})", "atan2({}, {})", "hypot({}, {})", "lambertw({})", "sinc({})"),
    ]
    noise = [*"[](),.<>=@#|²", "..", " for ", " in ", " and ", "for k in 1..n", "sum(", ""]

    def text(depth=3):
        form = chance.choice(forms if depth and chance.random() < 0.7 else leaves)
        whole = form.format(*(text(depth - 1) for _ in range(form.count("{}"))))
        at = chance.randrange(len(whole))
        return whole[:at] + chance.choice(noise) + whole[at:] if chance.random() < 0.02 else whole

    accepted = 0
    for _ in range(2500):
        config = {
            "parameters": {"n": 2, "p": [1, 2]},
            "define": {"x[0]": 1, "s": "x1 + x2", "g(u)": "u^2"},
            "equations": "x[k] = p for k in 1..n",
            "start": {"x[k] for k in 1..n": 1},
        }
        own = text()
        config |= chance.choice(
            [
                {"equations": f"x[k]^3 = {own} for k in 1..n"},
                {"bounds": f"x1 < {own} for k in 1..2"},
                {"define": config["define"] | {"y[k] for k in 1..2": own}},
                {"start": {f"x[k] for k in 1..{own}": 1}},
                {"start": {"x[k] for k in 1..n": own}},
                {"periods": {"x1": own}},
            ]
        )
        try:
            sweep = basins.load(config)
        except InputError as error:
            assert (
                error.key and error.mend and "@" not in error.problem.replace("'@'", "")
            ) or "@" in own, config
        else:
            accepted += 1
            assert basins.describe(basins.load(sweep.config)) == basins.describe(sweep)
    assert 400 < accepted < 2000
