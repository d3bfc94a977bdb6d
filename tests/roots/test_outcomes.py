"""Each status, and above all no wrong root."""

import mpmath
import numpy as np
import pytest

import basins
from basins import Status
from tests.helpers import CONFIGS, HIMMELBLAU, command, converged, plane, span, square, sweep
from tests.oracle import exact

BOTH = ["newton", "factored"]


@pytest.mark.parametrize(
    ("equation", "start", "method", "status", "iterations"),
    [
        ("x - 3", 0, "newton", Status.REAL, 2),
        ("x^2 + 1", 1, "factored", Status.COMPLEX, 2),
        ("exp(x)", 0, "newton", Status.MAX_ITERATIONS, 50),
        ("x^3 - 2*x + 2", 0, "newton", Status.CYCLE, 50),
        ("exp(x) = 2", 1000, "newton", Status.DIVERGED, 0),
        ("log(x) = 2", 0, "newton", Status.DIVERGED, 0),
        ("x^2 + 1", 1, "newton", Status.SINGULAR, 1),
        ("sqrt(x) = -1", 3, "factored", Status.STALLED, 2),
        ("x^2 - 2*x + 1", 1, "newton", Status.REAL, 1),
    ],
)
@pytest.mark.compiled
def test_statuses(equation, start, method, status, iterations):
    cell = sweep(equation, {"x": start}, method).isel(solver=0)
    assert (int(cell["status"]), int(cell["iterations"])) == (status, iterations)
    assert (cell["root"] >= 0) == (status <= Status.COMPLEX)


def test_only_the_origin_fails_for_cube_roots():
    failed = ~converged(sweep("z^3 = 1", {"z": plane(2, 101)}))
    assert np.argwhere(failed.values).tolist() == [[0, 50, 50]]


@pytest.mark.parametrize("stop", ["step", "residual"])
@pytest.mark.compiled
def test_the_limit_is_inclusive(stop):
    def outcome(limit):
        cell = sweep("x^2 = 2", {"x": 100}, stop=stop, max_iterations=limit)
        return cell["status"].item(), cell["iterations"].item()

    x, count = 100, 0
    while abs(x * x - 2) >= 1e-5:
        x, count = (x + 2 / x) / 2, count + 1
    count += stop == "step"
    assert outcome(50) == outcome(count) == (Status.REAL, count)
    for limit in (1, 2, count - 1):
        assert outcome(limit) == (Status.MAX_ITERATIONS, limit)


@pytest.mark.compiled
def test_a_start_that_meets_the_residual_rule_takes_no_step():
    dataset = sweep("x^2 + x = 6", {"x": 2}, BOTH, stop="residual")
    assert dataset["iterations"].values.tolist() == [0, 0]
    assert converged(dataset).all()


@pytest.mark.compiled
def test_a_huge_angle_is_taken_exactly():
    cell = sweep(
        ["y = sin(x)", "x = 1e22"], {"x": 1e22, "y": [0, 1]}, max_iterations=1, stop="residual"
    )
    orbit = basins.solve(
        {"equations": ["y = sin(x)", "x = 1e22"], "start": {"x": 1e22, "y": 0}, "methods": "newton"}
    )
    assert orbit["x"].values[0, 1, 1] == pytest.approx(-0.8522008497671888, rel=1e-14)
    assert (cell["iterations"] == 1).all()


@pytest.mark.parametrize(
    ("equation", "start", "keys"),
    [
        ("tan(x) - tan(x - pi/2)", plane(30), {}),
        ("tan(x) - tan(x - pi/2)", plane(30), {"stop": "residual"}),
        ("sqrt(x) + 1", [0, 1e-300, 1, -1], {}),
        ("sqrt(x) = -2i", plane(5), {}),
        ("exp(-x^2)", span(-40, 40, 81), {"stop": "residual"}),
        ("1/(x - 1)", ["1 + 1e-15", "1 + 1e-7", 1, 1e9], {"stop": "residual"}),
    ],
)
def test_equations_without_a_root(equation, start, keys):
    dataset = sweep(equation, {"x": start}, BOTH, **keys)
    assert dataset.sizes["root_id"] == 0
    assert (dataset["status"] > Status.COMPLEX).all()


def test_a_pole_is_no_root():
    dataset = sweep("tan(x) = 1", {"x": ["pi/2", "pi/2 + 1e-7", 1]})
    assert dataset["status"].values.tolist() == [[Status.STALLED, Status.REAL, Status.REAL]]
    # Beside the pole the steps are small, but they double, and the cell goes on.
    x, count, step = np.pi / 2 + 1e-7, 0, 0
    while abs(step) >= 1e-5 or abs(np.tan(x) - 1) > 0.1:
        step = (np.tan(x) - 1) * np.cos(x) ** 2
        x, count = x - step, count + 1
    assert basins.reached_roots(dataset).values[0, 1, 0] == pytest.approx(x)
    assert dataset["iterations"].values[0, 1] == count


@pytest.mark.parametrize("equation", ["tan(x) - tan(x - pi/2) = 1.999", "sin(x) + cos(x) = 1.4143"])
def test_rounding_far_out_makes_no_real_root(equation):
    dataset = sweep(equation, {"x": {**span(1e6, 1e18, 50000), "scale": "log"}})
    assert dataset.sizes["root_id"] == 0


def test_a_line_of_solutions_is_singular():
    dataset = sweep(["x*y", "x*(y - 1)"], square("x y", 2, 9))
    assert (dataset["status"] == Status.SINGULAR).all()


@pytest.mark.parametrize("keys", [{}, {"stop": "residual"}])
@pytest.mark.parametrize(
    ("equation", "root"),
    [
        ("x^2 - 2*x + 1", 1),
        ("(x - 1)^2", 1),
        ("x^3 - 3*x^2 + 3*x - 1", 1),
        ("(x - 0.3)^3", 0.3),
        ("x^3", 0),
        ("1 - cos(x)", 0),
        ("x - sin(x)", 0),
    ],
)
def test_a_multiple_root_is_one_real_root(equation, root, keys):
    dataset = sweep(equation, {"x": plane(2)}, **keys)
    assert (dataset["status"] == Status.REAL).all()
    assert abs(dataset["root_value"].item() - root) <= dataset["root_error"].item() < 1e-4


@pytest.mark.parametrize(
    ("equations", "root"),
    [
        (["x^2 + y^2 = 1", "y = 1"], [0, 1]),
        (["x^2 - 2*x + 1", "y^2 - 4*y + 4"], [1, 2]),
        (["y = x^2 + x^3 - 3*x^2 + 3*x - 1", "y = x^2"], [1, 1]),
    ],
)
def test_multiple_roots_of_systems(equations, root):
    dataset = sweep(equations, square("x y", 3, 38))
    assert (dataset["status"] == Status.REAL).all()
    np.testing.assert_allclose(dataset["root_value"], [root], atol=dataset["root_error"].item())


@pytest.mark.parametrize(
    ("equation", "roots"),
    [
        ("sin(x) + cos(x) = 1.4142", np.pi / 4 + np.array([-1, 1]) * np.arccos(1.4142 / 2**0.5)),
        ("x^2 = 1e-14", [-1e-7, 1e-7]),
        ("x^2 = 1e-50", [-1e-25, 1e-25]),
        ("(x - 1)^2 + 1e-14", [1 - 1e-7j, 1 + 1e-7j]),
        ("(x - 1)*(x - 1.000001)", [1, 1.000001]),
    ],
)
def test_close_roots_stay_apart(equation, roots):
    dataset = sweep(
        equation,
        {"x": plane(0.4, 40) | {"re": span(0.5, 1.2, 40)} if "sin" in equation else plane(2, 40)},
    )
    np.testing.assert_allclose(dataset["root_value"].values.ravel(), roots, rtol=1e-12)
    # For a quadratic, each start belongs to the nearer root.
    if "sin" not in equation:
        starts = (dataset["x_re"] + 1j * dataset["x_im"]).values
        along = ((starts - np.mean(roots)) / (roots[1] - roots[0])).real
        np.testing.assert_array_equal(dataset["root"].values[0], along > 0)


@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        (["x^3 - 300*x^2 + 30000*x = 1e6", "(y - 1)*(y - 1.01)"], [[100, 1], [100, 1.01]]),
        (["x^2 - 2e6*x + 1e12", "y^2 = 1e-4"], [[1e6, -0.01], [1e6, 0.01]]),
        (["x^3 - 3*x^2 + 3*x = 1", "y^2 = 1e-10"], [[1, -1e-5], [1, 1e-5]]),
        (["x^2 - 2*x + 1 + y^2 = 1e-8", "y^2 = 1e-8"], [[1, -1e-4], [1, 1e-4]]),
    ],
)
def test_a_multiple_root_in_one_unknown_does_not_blur_another(equations, roots):
    dataset = sweep(equations, {"x": 0, "y": [-2, 2, "-2+i", "2+i"]}, max_iterations=100)
    assert (dataset["status"] == Status.REAL).all()
    assert dataset["root"].values.tolist() == [[0, 1, 0, 1]]
    np.testing.assert_allclose(dataset["root_value"][:, 0], np.array(roots)[:, 0], rtol=1e-4)
    np.testing.assert_allclose(dataset["root_value"][:, 1], np.array(roots)[:, 1], rtol=1e-13)


@pytest.mark.parametrize(
    ("equation", "start", "method", "root"),
    [
        ("sqrt(x^2 - 2)", 2, "damped", 2**0.5),
        ("cbrt(x^2 - 2)", 2, "damped", 2**0.5),
        ("log(x) = pi*i", {"re": span(-1, 1, 6), "im": span(-1, 1, 6)}, "factored", -1),
    ],
)
def test_roots_on_branch_points_and_cuts(equation, start, method, root):
    dataset = sweep(equation, {"x": start}, method)
    assert (dataset["status"] == Status.REAL).all()
    assert dataset["root_value"].item() == pytest.approx(root, rel=1e-14)


def test_a_parameter_that_switches_a_root_off():
    dataset = sweep("x + sqrt(a*x) = 2", {"x": 1.5}, ["newton", "halley"], parameters={"a": [0, 1]})
    np.testing.assert_allclose(basins.reached_roots(dataset)[..., 0], [[2, 1], [2, 1]])


@pytest.mark.parametrize("scale", ["1e-8", "1e8"])
def test_scaling_an_equation_changes_nothing(scale):
    methods = [*BOTH, "damped", "halley"]
    start = square("x y", 6, 40)
    plain = sweep(HIMMELBLAU, start, methods)
    scaled = sweep([f"{scale}*(x^2 + y) = {scale}*11", HIMMELBLAU[1]], start, methods)
    for name in ("status", "iterations", "root"):
        np.testing.assert_array_equal(scaled[name], plain[name])


@pytest.mark.parametrize(
    ("equations", "start", "root"),
    [
        ("x^2 + x = 1e24", {"x": span(1e11, 1e13)}, [1e12 - 0.5]),
        ("x^3 - x^2 = 1e36", {"x": span(1e11, 1e13)}, [1e12 + 1 / 3]),
        (["x*y = 2e24", "x + y = 3e12"], {"x": span(0.8e12, 1.2e12), "y": 2.2e12}, [1e12, 2e12]),
    ],
)
def test_roots_near_1e12(equations, start, root):
    dataset = sweep(equations, start, BOTH)
    assert (dataset["status"] == Status.REAL).all()
    np.testing.assert_allclose(dataset["root_value"], [root], rtol=2e-15)


@pytest.mark.slow
def test_twelve_unknowns():
    names = [f"x{k}" for k in range(12)]
    equations = [
        f"{x}^3 + {x} + 0.2*sin({y}) = 2 + 0.2*sin(1)"
        for x, y in zip(names, np.roll(names, 1), strict=True)
    ]
    start = dict.fromkeys(names, 0.5) | {name: span(0.2, 1.5, 6) for name in names[:2]}
    dataset = sweep(equations, start, BOTH)
    assert (dataset["status"] == Status.REAL).all()
    np.testing.assert_allclose(dataset["root_value"], np.ones((1, 12)), rtol=1e-15)


def test_a_large_linear_system():
    matrix = np.random.default_rng(0).integers(-9, 10, (8, 8))
    names = [f"x{k}" for k in range(8)]
    equations = [
        " + ".join(f"{a}*{x}" for a, x in zip(row, names, strict=True)) + " = 1" for row in matrix
    ]
    dataset = sweep(equations, dict.fromkeys(names, "1+i"), BOTH)
    assert dataset["iterations"].values.tolist() == [2, 2]
    np.testing.assert_allclose(
        dataset["root_value"][0], np.linalg.solve(matrix, np.ones(8)), rtol=1e-13
    )


@pytest.mark.slow
@pytest.mark.compiled
def test_a_step_too_long_for_one_fused_loop():
    terms = " + ".join(f"cos({k}*x)*exp(-x/{k})/{k}^4" for k in range(1, 31))
    dataset = sweep(f"3*x + {terms} = 2", {"x": plane(0.01, 3)})
    root = mpmath.findroot(
        lambda x: (
            3 * x + sum(mpmath.cos(k * x) * mpmath.exp(-x / k) / k**4 for k in range(1, 31)) - 2
        ),
        0.4,
    )
    np.testing.assert_allclose(basins.reached_roots(dataset), float(root), rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [p for p in sorted(CONFIGS.glob("*.yaml")) if "network:" not in p.read_text()],
    ids=lambda path: path.stem,
)
def test_every_root_of_every_shipped_config_in_mpmath(path):
    full = basins.load(path)
    coarse = {}
    for dimension in full.grid.dimensions:
        if dimension.spacing in ("linear", "log"):
            section = "start" if dimension.role == "start" else "parameters"
            part = "" if dimension.part == "whole" else f".{dimension.part}"
            coarse[f"{section}.{dimension.entry}{part}.points"] = 24 if len(full.shape) > 2 else 200
    dataset = basins.run(basins.load(full, coarse))
    swept = [d.name for d in full.grid.dimensions if d.role == "parameter"]
    assert dataset.sizes["root_id"] > 0
    for value, point, error in zip(
        *(dataset[f"root_{n}"].values for n in ("value", "point", "error")), strict=True
    ):
        where = np.unravel_index(point, [dataset.sizes[name] for name in swept]) if swept else ()
        at = {name: dataset[name].values[index] for name, index in zip(swept, where, strict=True)}
        at |= dict(zip(full.system.unknowns, value, strict=True))
        with mpmath.workdps(40):
            for equation in full.system.equations:
                slope = sum(
                    abs(mpmath.diff(lambda t, x=x, f=equation, at=at: exact(f, at | {x: t}), at[x]))
                    for x in full.system.unknowns
                )
                assert abs(exact(equation, at)) <= slope * error + 1e-14, (value, at)
        assert error < 1e-5 * (1 + np.abs(value).max())


def test_a_near_miss_is_called_real_only_to_rounding(tmp_path):
    def outputs(equation, more=""):
        (path := tmp_path / "own.yaml").write_text(
            f"equations: {equation}\nstart: {{x: [-2, 2.1]}}\nmethods: newton\n{more}"
        )
        store = tmp_path / "own.zarr"
        summary = command("run", path, "--output", store, "--overwrite", "--no-plot")
        return summary, command("solve", path, "--at", "x=2", *["p=1"] * bool(more)), store

    summary, orbit, _ = outputs("x^2 - 2*x + 1 + 1e-15 = 0")
    assert "The multiple root 1 ± " in summary and " is real only to rounding" in summary
    assert "a multiple root that is real only to rounding" in orbit

    summary, _, store = outputs("x^2 - 2*x + p + 1e-15 = 0", "parameters: {p: [0, 1, 2]}")
    assert "at p = 1 is real only to rounding" in summary
    verdicts = " ".join(command("feasibility", store).split())
    assert "a multiple one may be a near miss" in verdicts and "is proof" not in verdicts

    # These are exact, or simple although they are blurred.
    for equation in ("(x - 1)^2 = 0", "x^2 = 0", "x^2 - 2*x + 1 - 1e-11 = 0", "abs(x - 1) = 0"):
        assert "rounding" not in "".join(outputs(equation)[:2]), equation
