"""Methods as formulas, against the literature's figures and steps written out by hand."""

import csv
import io
import json
import random

import mpmath
import numpy as np
import pytest
from ruamel.yaml import YAML

import basins
from basins import InputError
from basins.config.schema import MethodEntry
from basins.expressions.evaluation import evaluate
from basins.expressions.functions import FUNCTIONS
from basins.expressions.many_digits import Precise
from basins.expressions.tree import Expression, number, symbol
from tests.helpers import BOGGS, assert_same_arrays, command, converged, plane, span, square, sweep

LIBRARY = basins.list_methods()
SCALAR = {"equations": "exp(x) + x^3 = 5", "start": {"x": 1.15}}
SYSTEM = {
    "equations": ["x^3 + exp(y)*x = 9", "y^2 + sin(x*y/2) = 5"],
    "start": {"x": 1.05, "y": 2.02},
}
NEWTON = {"name": "mine", "steps": ["x = x - f(x)/f'(x)"]}
KING = [
    "y = x - f(x)/f'(x)",
    "x = y - (f(x) + b*f(y))/(f(x) + (b - 2)*f(y)) * f(y)/f'(x)",
]
CELLS = ["status", "iterations", "root"]


def cells(dataset):
    return dataset[CELLS].drop_vars(["solver", "method"])


@pytest.mark.parametrize("name", LIBRARY)
def test_the_order_in_1000_digits(name):
    for problem in [SCALAR, SYSTEM][: 1 + LIBRARY[name]["systems"]]:
        orbit = basins.solve(problem | {"methods": name}, digits=1000).isel(solver=0)
        assert orbit["status"] == "real"
        # In a system the error turns as it shrinks, and its constant changes with its direction.
        slack = 0.005 if problem is SCALAR else 0.05
        assert orbit["order"].item() == pytest.approx(LIBRARY[name]["order"], abs=slack)
        with mpmath.workdps(1020):
            x, *y = map(mpmath.mpf, orbit["root_digits"].values)
            rest = x**3 + mpmath.exp(y[0]) * x - 9 if y else mpmath.exp(x) + x**3 - 5
            assert abs(rest) < mpmath.mpf(10) ** -995
        double = basins.solve(problem | {"methods": name}).isel(solver=0)
        np.testing.assert_allclose(double["x"][:3], orbit["x"][:3], rtol=1e-9)


def test_orders_that_depend_on_the_root_or_on_an_exact_option():
    jarratt = [
        "u = f(x)/f'(x)",
        "y = x - c*u",
        "x = x - (3*f'(y) + f'(x))/(6*f'(y) - 2*f'(x))*u",
    ]
    methods = [{"steps": jarratt, "with": {"c": ["2/3", 0.667]}}]
    assert basins.solve(SCALAR | {"methods": methods}, digits=500)["order"].round(
        2
    ).values.tolist() == [4, 2]
    double = {"equations": "(exp(x) - 2)^2", "start": {"x": 1}, "methods": ["newton", "schroder"]}
    orbits = basins.solve(double, digits=200)
    assert orbits["order"].round(2).values.tolist() == [1, 2]
    assert orbits["status"].values.tolist() == ["max_iterations", "real"]


def test_rounding_at_a_multiple_root_is_not_taken_for_an_order():
    config = {
        "equations": "x^4 - 4*x^3 + 6*x^2 - 4*x + 1",
        "start": {"x": 0.3},
        "max_iterations": 3000,
    }
    orbits = basins.solve(config | {"methods": ["halley", "ostrowski", "traub"]}, digits=50)
    np.testing.assert_allclose(orbits["order"], 1, atol=0.02)
    assert max(map(len, orbits["root_digits"].values.ravel())) < 25


def test_an_inverse_free_method_remembers_a_matrix():
    steps = ["B = previous(B)*(2*I - f'(x)*previous(B))", "x = x - B*f(x)"]
    entry = {"initial": {"B": "0.2*I"}, "steps": steps, "order": 2}
    dataset = sweep(["x^2 + y/10 = 4.2", "y^2 = 4"], {"x": 2.2, "y": 2.2}, entry)
    np.testing.assert_allclose(dataset["root_value"], [[2, 2]])
    assert basins.compare(dataset)["order"] == 2


def test_digits_keep_branches_and_tell_roots_from_other_ends(tmp_path):
    config = {
        "equations": BOGGS,
        "start": {"x1": 3, "x2": 2},
        "branches": "all",
        "max_iterations": 400,
    }
    double, precise = basins.solve(config), basins.solve(config, digits=60)
    np.testing.assert_array_equal(double["status"][1:], precise["status"][1:])
    np.testing.assert_allclose(double["root"][1:], precise["root"][1:], atol=1e-13)
    kepler = {
        "equations": "x - 0.3*sin(x) = 2.5",
        "start": {"x": 2.5},
        "methods": "factored",
        "max_iterations": 500,
    }
    assert basins.solve(kepler, digits=40)["status"] == "stalled"
    assert (
        basins.solve({"equations": "x^2 = 1", "start": {"x": 0}, "methods": "nr"}, digits=40)[
            "status"
        ]
        == "singular"
    )

    (path := tmp_path / "own.yaml").write_text(json.dumps(SCALAR))
    document = json.loads(
        command("solve", path, "--digits", 800, "--json", "--plot", tmp_path / "a.png")
    )
    assert [round(solver["order"], 2) for solver in document["solvers"]] == [2, 2]
    assert min(row["log10_error"] or 0 for row in document["solvers"][0]["iterates"]) < -400
    assert "order 2.00" in command("solve", path, "--digits", 800)
    with pytest.raises(InputError, match="digits"):
        basins.solve(SCALAR, digits=10**6)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_the_same_branch_in_many_digits(name):
    row, precise = FUNCTIONS[name], Precise(30)
    letters = [number(2) if letter == "n" else symbol(letter) for letter in row.arguments]
    tree = Expression(name, *letters)
    points = [0.4, -0.6, 2.5, -3.2] + [2.5j, -2.5j, 1 - 2j] * (not row.is_real)
    for z in points:
        at = {"u": z, "a": 1 if name in ("and", "or") else z, "b": 0.7, "c": 1, "r": 1}
        (double,) = evaluate([tree], {key: np.complex128(value) for key, value in at.items()})
        (value,) = precise.evaluate([tree], {key: precise.mp.convert(v) for key, v in at.items()})
        assert complex(value) == pytest.approx(complex(double), rel=1e-12), z


@pytest.mark.parametrize(
    ("points", "slack"), [(256, 0.1), pytest.param(1024, 0.0051, marks=pytest.mark.slow)]
)
def test_the_literatures_table(points, slack):
    table = {
        "newton": (0.003, 7.517),
        "halley": (0, 4.376),
        "chebyshev": (0.047, 6.257),
        "super_halley": (0, 3.819),
        "ostrowski": (0, 3.687),
        "jarratt": (0, 3.687),
        "weerakoon": (9.24, 4.781),
        "steffensen": (84.99, 11.207),
    }
    rule = {"stop": "distance", "tolerance": 1e-8, "max_iterations": 40}
    result = basins.compare(
        sweep("z^3 - 1", {"z": plane(2.5, points)}, list(table), **rule)
    ).squeeze()
    failed, steps = np.transpose(list(table.values()))
    np.testing.assert_allclose(100 * result["not_converged_fraction"], failed, atol=slack)
    np.testing.assert_allclose(result["mean_iterations"], steps, atol=slack)
    np.testing.assert_allclose(
        result["mean_iterations_with_failures"][-2:], [8.034, 35.677], atol=slack
    )
    np.testing.assert_allclose(
        result["efficiency_index"][[0, 1, 4]], [2**0.5, 3 ** (1 / 3), 4 ** (1 / 3)]
    )


@pytest.mark.parametrize("relaxation", [1, 0.3])
def test_distance_counts_as_a_plain_loop_does(relaxation):
    method, rule = (
        {"method": "newton", "relaxation": relaxation},
        {"tolerance": 1e-4, "max_iterations": 30},
    )
    dataset = sweep(
        ["x^2 = 4", "y^2 = 9"], {"x": span(2, 400), "y": [3, -50]}, method, stop="distance", **rule
    )
    z = np.array(np.meshgrid(dataset["x"], dataset["y"], indexing="ij"))
    root, count = np.sign(z) * np.reshape([2, 3], (2, 1, 1)), np.full(z.shape[1:], -1)
    for step in range(31):
        count[(count < 0) & (np.hypot(*(z - root)) < 1e-4)] = step
        z = z - relaxation * (z * z - root**2) / (2 * z)
    np.testing.assert_array_equal(converged(dataset)[0], count >= 0)
    np.testing.assert_array_equal(dataset["iterations"][0], np.where(count < 0, 30, count))


@pytest.mark.parametrize(
    ("equations", "start"), [("z^3 - 1", {"z": plane(2)}), (BOGGS, square("x1 x2", 10))]
)
def test_newton_as_a_formula_gives_the_built_in_map(equations, start):
    assert_same_arrays(cells(sweep(equations, start, NEWTON)), cells(sweep(equations, start)))


def test_options_are_listed_or_swept():
    start, values = {"z": plane(2, 20)}, [0, "-1+2i"]
    own = sweep("z^3 - 1", start, {"name": "mine", "with": {"b": values}, "steps": KING})
    assert own["solver"].values.tolist() == ["mine(b=0)", "mine(b=-1+2i)"]
    swept = sweep("z^3 - 1", start, {"method": "king", "beta": "x"}, parameters={"x": values})
    assert (own["iterations"].values == swept["iterations"].values[0]).mean() > 0.99
    assert (own["iterations"][0] == sweep("z^3 - 1", start, "ostrowski")["iterations"][0]).all()
    relaxed = sweep(
        "x^2 = 2", {"x": 3}, {"method": "newton", "relaxation": "w"}, parameters={"w": [0.5, 1]}
    )
    listed = sweep("x^2 = 2", {"x": 3}, {"method": "newton", "relaxation": [0.5, 1]})
    np.testing.assert_array_equal(relaxed["iterations"][0], listed["iterations"])


@pytest.mark.parametrize("name", [name for name, row in LIBRARY.items() if row["entry"]])
def test_a_step_that_lands_on_the_root_has_converged(name):
    line = sweep("2*x = 6", {"x": [3, 4, -7.5]}, name)
    assert converged(line).all() and line["root_value"].item() == 3
    # Colebrook's equation, until nothing is left but rounding.
    colebrook = "x + 2*log10(1e-4/3.7 + 2.51*x/1e5)"
    assert converged(sweep(colebrook, {"x": span(6, 9, 200)}, name, tolerance=1e-15)).all()


@pytest.mark.parametrize("name", [name for name, row in LIBRARY.items() if row["entry"]])
def test_a_printed_method_is_the_librarys(name):
    (entry,) = YAML(typ="safe").load(command("methods", name))["methods"]
    assert set(entry.get("with", {})) <= MethodEntry.model_fields.keys()
    both = basins.run(SCALAR | {"methods": [entry, name]})
    table = basins.compare(both).squeeze()
    assert both["iterations"][0] == both["iterations"][1]
    assert table["order"].values[0] == pytest.approx(table["order"].values[1], abs=0.005)


def test_memory_and_higher_divided_differences():
    """Traub's method of 1964, of order 1.839, by hand."""
    entry = {
        "initial": {"x": "x + 0.1", "w": "x + 0.2"},
        "steps": ["w = previous(x)", "x = x - f(x)/(f[x, w] + (x - w)*f[x, w, previous(w)])"],
    }
    f, x = (lambda u: np.exp(u) + u**3 - 5), [1.35, 1.25, 1.15]
    for _ in range(3):
        x.append(
            x[-1]
            - f(x[-1]) / np.polyval(np.polyder(np.polyfit(x[-3:], f(np.array(x[-3:])), 2)), x[-1])
        )
    orbit = basins.solve(SCALAR | {"methods": entry, "tolerance": 1e-12})
    np.testing.assert_allclose(orbit["x"][0, :4, 0], x[2:], rtol=1e-9)
    table = basins.compare(basins.run(SCALAR | {"methods": entry}))
    assert (table["order"].item(), table["evaluations_per_step"].item()) == (1.84, 1)


def test_matrices_in_a_system():
    steps = [
        "A = f'(x)",
        "u = A \\ f(x)",
        "T = I - A^-1*f'(x - u)",
        "x = x - (I + T/2 + T^2/4 - 1/(2 + T)*T^2)*u",
    ]
    jacobian = lambda x, y: np.array(  # noqa: E731
        [
            [3 * x * x + np.exp(y), np.exp(y) * x],
            [y / 2 * np.cos(x * y / 2), 2 * y + x / 2 * np.cos(x * y / 2)],
        ]
    )
    x, y = z = np.array([1.05, 2.02])
    u = np.linalg.solve(jacobian(*z), [x**3 + np.exp(y) * x - 9, y * y + np.sin(x * y / 2) - 5])
    T, unit = np.eye(2) - np.linalg.solve(jacobian(*z), jacobian(*z - u)), np.eye(2)
    expected = z - (unit + T / 2 + T @ T / 4 - np.linalg.solve(2 * unit + T, T @ T)) @ u
    orbit = basins.solve(SYSTEM | {"methods": {"steps": steps}})
    np.testing.assert_allclose(orbit["x"][0, 1], expected, rtol=1e-13)


@pytest.mark.parametrize("method", ["steffensen", "secant"])
def test_a_linear_equation_in_a_derivative_free_system(method):
    assert converged(sweep(["x = 1", "y^2 + x = 5"], {"x": [1, 2], "y": 2.1}, method)).all()


def test_a_network_takes_formulas():
    reference = basins.powerflow("three_bus")["vm"]
    for method in ("jarratt", "secant"):
        np.testing.assert_allclose(
            basins.powerflow("three_bus", method=method)["vm"], reference, rtol=1e-7
        )
    # A user's method may have any name, and is still the user's.
    halved = {"name": "newton", "steps": "x = x - f(x)/f'(x)/2"}
    assert basins.run({"network": "three_bus", "methods": halved})["iterations"] > 20


def test_compare_in_each_format(tmp_path):
    stores = [tmp_path / "a.zarr", tmp_path / "b.zarr"]
    basins.run(
        SCALAR | {"name": "a", "methods": ["newton", NEWTON | {"name": "=1|<b>_"}]}, stores[0]
    )
    basins.run(SYSTEM | {"name": "b", "methods": ["jarratt", "newton"]}, stores[1])
    rows = list(csv.DictReader(io.StringIO(command("compare", *stores, "--format", "csv"))))
    assert [(row["problem"], row["solver"], float(row["order"])) for row in rows] == [
        ("a", "newton", 2),
        ("a", "'=1|<b>_", 2),
        ("b", "newton", 2),
        ("b", "jarratt", 4),
    ]
    assert r"| a | =1\|\<b\>\_ |" in command("compare", *stores, "--format", "markdown")
    assert r"=1$|$$<$b$>$\_" in command("compare", *stores, "--format", "latex")
    assert "counts each other start as the limit" in command("compare", *stores)


@pytest.mark.parametrize(
    ("entry", "line", "words"),
    [
        (
            "steps:\n    - y = x - f(x)/f'(x)\n    - x = y - f(y)/f(x)",
            6,
            "divides a vector by a vector",
        ),
        ("steps:\n    - x = x - f(x)*f(x)", 5, "multiplies a vector by a vector"),
        ("steps:\n    - x = x - f'(x)*f(x)/f'(2*x)", 5, "ambiguous"),
        ("steps:\n    - x = x - 2/3*f'(x) \\ f(x)", 5, "ambiguous"),
        ("steps:\n    - x = x - sqrt(f(x))", 5, "sqrt of a vector"),
        ("steps:\n    - x = x + 1 - f(x)", 5, "adds a vector and a number"),
        ("steps:\n    - x = f'(x)", 5, "the next iterate is a matrix"),
        ("steps:\n    - x = x - f(z)", 5, "unknown name 'z'"),
        ("steps:\n    - x - f(x)", 5, "must begin with a name"),
        ("steps:\n    - x = x - abs(f(x))", 5, "cannot stand in a step"),
        ("steps:\n    - x = __import__('os')", 5, "unknown function"),
        ("steps:\n    - x = x - f(previous(x))", 5, "no first value"),
        ("steps:\n    - x = x - f(x)\n    - t = f(x)", 6, "would be t and not x"),
        ("steps: x = x/2", 4, "does not depend on f"),
        ("steps: x = x - f(x)\n    with: {b: 1}", 5, "no step uses it"),
        ("steps: x = x - b*f(x)\n    with: {b: y}", 5, "depends on the unknown y"),
        ("steps: x = x - f(x)\n    initial: {x: x}", 5, "no step uses previous"),
        ("method: ostrowski", 4, "for one unknown"),
        ("method: halley\n    beta: 2", 5, "no such option"),
        ("method: newton\n    steps: x = x", 5, "cannot have this"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_line(tmp_path, entry, line, words):
    path = tmp_path / "own.yaml"
    path.write_text(f"equations: [x^2 = y, y = 2]\nstart: {{x: 1, y: 1}}\nmethods:\n  - {entry}\n")
    with pytest.raises(InputError, match=words) as refusal:
        basins.load(path)
    assert refusal.value.line == line


def test_random_steps_end_in_a_result_or_a_refusal():
    choose, taken = random.Random(15).choice, 0
    forms = [
        "f(@)",
        "f'(@)",
        "f''(@)",
        "f[@, @]",
        "(@ + @)",
        "(@ - @)",
        "@*@",
        "(@/@)",
        "(@ \\ @)",
        "-@",
        "(@)^2",
        "(@)^-1",
    ]

    def text(depth):
        if not depth:
            return choose(["x", "x", "f(x)", "f'(x)", "I", "2", "0", "previous(x)", "i"])
        first, *rest = choose(forms).split("@")
        return first + "".join(text(choose(range(depth))) + part for part in rest)

    for _ in range(400):
        step = f"x = x - {text(3)}"
        entry = {"steps": step} | ({"initial": {"x": "x + 1"}} if "previous" in step else {})
        try:
            orbit = basins.solve(
                choose([SCALAR, SYSTEM, SYSTEM]) | {"methods": entry, "max_iterations": 3},
                digits=20,
            )
        except InputError:
            continue
        taken += orbit["status"].item() in (
            "max_iterations",
            "singular",
            "diverged",
            "stalled",
            "real",
        )
    assert 80 < taken < 350
