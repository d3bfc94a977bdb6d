"""Bounds and periods, against closed forms."""

import json

import mpmath
import numpy as np
import pytest

import basins
from basins import InputError
from tests.helpers import assert_same_arrays, command, span, square, summary_text, sweep

SHOCK = "tan(theta*pi/180) = 2*cot(beta)*(M^2*sin(beta)^2 - 1)/(M^2*(1.4 + cos(2*beta)) + 2)"
FOUR_BAR = {
    "equations": ["2*cos(t) + 7*cos(a) - 9*cos(b) = 6", "2*sin(t) + 7*sin(a) - 9*sin(b) = 0"],
    "parameters": {"t": span(0, "2*pi", 37)},
    "start": square("a b", 3, 10),
    "methods": "newton",
}


def deflection(beta):
    ratio = (4 * mpmath.sin(beta) ** 2 - 1) / (4 * (1.4 + mpmath.cos(2 * beta)) + 2)
    return mpmath.degrees(mpmath.atan(2 * mpmath.cot(beta) * ratio))


def shock(bounds, store=None):
    config = {"equations": SHOCK, "parameters": {"M": 2, "theta": span(1, 40, 40)}}
    return basins.run(
        config | {"start": {"beta": span(0.55, 1.55, 20)}, "bounds": bounds, "methods": "newton"},
        store,
    )


def crossings(result):
    rows = zip(result["crossing_cause"].values, result["crossing_at"].values[:, 0], strict=True)
    return sorted((str(cause), float(at)) for cause, at in rows)


def test_a_shock_detaches_at_its_largest_deflection(tmp_path):
    dataset = shock("asin(1/M) < beta < pi/2", tmp_path / "shock.zarr")
    beta = dataset["root_value"].values[:, 0]
    inside = (beta.imag == 0) & (beta.real > np.pi / 6) & (beta.real < np.pi / 2)
    np.testing.assert_array_equal(dataset["root_in_bounds"], inside)
    result = basins.assess_feasibility(dataset)
    assert result["verdict"].values.tolist() == [1] * 22 + [4] * 18
    largest = float(deflection(mpmath.findroot(lambda b: mpmath.diff(deflection, b), 1.1)))
    assert largest == pytest.approx(22.9735318, abs=1e-7)
    assert crossings(result) == [("fold", pytest.approx(largest, rel=1e-12))]
    document = json.loads(command("feasibility", tmp_path / "shock.zarr", "--json"))
    assert document["verdicts"]["out_of_bounds"] == 18
    assert document["boundary"][0]["between"] == ["real", "out_of_bounds"]


def test_a_root_leaves_through_a_bound_as_exactly_as_at_a_fold():
    result = basins.assess_feasibility(shock("0.6 <= beta <= 1.12"))
    expected = [("bound", pytest.approx(float(deflection(b)), rel=1e-13)) for b in (0.6, 1.12)]
    assert crossings(result) == expected
    np.testing.assert_allclose(
        np.sort(result["crossing_solution"].values[:, 0]), [0.6, 1.12], 1e-12
    )
    assert (result["crossing_error"] < 1e-10).all()


@pytest.mark.parametrize(
    ("equation", "bounds", "expected"),
    [
        ("x^2 = p", "x >= 0", [("fold", 0)]),
        ("x^2 = p", "x > 1/2", [("bound", 0.25), ("fold", 0)]),
        ("x^2 = p", "-1/2 <= x <= 1", [("bound", 0.25), ("bound", 1), ("fold", 0)]),
        ("x = p", "x > 0", [("bound", 0)]),
        ("1e9*x = p", "x + 1e-9*p < 1e-9", [("bound", 0.5)]),
        ("x*(p - 1.05) = 1", "-10 < x < 0", [("bound", 0.95)]),
        ("x = max(0, 1000*(p - 0.3))", "x > 0", [("bound", 0.3)]),
        ("x = min(p, 1.1)", "x < 1.1", [("bound", 1.1)]),
        ("x = max(p, 30*p - 8.7)", "x <= 0.9", [("bound", 0.32)]),
        ("x^2 = min(0.7 - p, 30*(0.7 - p) - 0.3)", "x < 9", [("fold", 0.69)]),
        ("x = 1", "x < sqrt(p + 0.33) + 1", [("bound", -0.33)]),
    ],
)
@pytest.mark.parametrize("points", [13, 14])
def test_ways_to_end(equation, bounds, expected, points):
    dataset = sweep(equation, {"x": [-2, 2]}, parameters={"p": span(-1, 2, points)}, bounds=bounds)
    found = crossings(basins.assess_feasibility(dataset))
    # A change at a grid point is listed for each of its edges.
    assert sorted({(cause, round(at, 9) + 0) for cause, at in found}) == expected


def test_a_bounded_region_in_a_plane():
    parameters = square("p q", 1.5, 16)
    dataset = sweep(
        ["x^3 = p", "y = q"], {"x": 1, "y": 0}, parameters=parameters, bounds="x^6 + y^2 <= 1"
    )
    result = basins.assess_feasibility(dataset)
    np.testing.assert_array_equal(result["verdict"] == 1, result["p"] ** 2 + result["q"] ** 2 <= 1)
    np.testing.assert_allclose(np.hypot(*result["crossing_at"].values.T), 1, rtol=1e-13)


def test_a_root_in_bounds_that_no_start_reaches_is_carried_on():
    dataset = sweep("x^2 = 1", {"x": "p"}, parameters={"p": [-2, -1, 1, 2]}, bounds="x > 0")
    result = basins.assess_feasibility(dataset)
    assert result["verdict_restarted"].values.tolist() == [True, True, False, False]
    assert result["solver_missed"].values.tolist() == [[True, True, False, False]]


@pytest.mark.parametrize(
    ("equations", "bound", "inside"),
    [
        (["x^2 = 2", "y = 0"], "x^2 <= 2", True),
        (["x^2 = 2", "y = 0"], "x^2 < 2", False),
        (["x^2 = 2", "y = 0"], "y >= 0", True),
        (["x^2 = 2", "y = 0"], "y > 0", False),
        (["x^2 = 2e20", "y = 1e-20"], "y > 0", True),
        (["x^2 = 2e20", "y = -1e-20"], "y >= 0", False),
        (["x^2 = 1/2", "y = 0"], "sqrt(1 - 2*x^2) >= 0", True),
        (["x^2 = 1/2", "y = 0"], "sqrt(2*x^2 - 1) >= 0", True),
        (["x = 1", "y = 0"], "log(y) >= 100", False),
        (["x^2 = 2", "y = 0"], "1/abs(x^2 - 2) <= 5", False),
        (["cos(x) = 0", "y = 0"], "tan(x) <= 2 and y < 1", False),
        (["x = i", "y = 1"], "y > 0", False),
    ],
)
def test_a_root_on_a_bound_or_very_near_it(equations, bound, inside):
    dataset = sweep(equations, {"x": 1, "y": 1}, bounds=bound)
    assert dataset["root_in_bounds"].values.tolist() == [inside]


def test_bounds_change_no_iteration_and_are_counted_everywhere(tmp_path):
    config = {"equations": "x^3 = x", "start": {"x": span(-2, 2, 40)}, "methods": "newton"}
    dataset = basins.run(config | {"bounds": "x > -1/2"}, tmp_path / "own.zarr", tile=7)
    assert_same_arrays(dataset.drop_vars("root_in_bounds"), basins.run(config))
    share = (basins.reached_roots(dataset).real > -0.5).mean().item()
    for result in (basins.summarise(tmp_path / "own.zarr"), basins.analyse(dataset)):
        assert result["in_bounds_fraction"].item() == share
        assert result["roots_in_bounds"].item() == 2
    assert basins.analyse(dataset)["basin_in_bounds"].values.tolist() == [False, True, True]
    assert "in bounds" in command("analyse", tmp_path / "own.zarr")
    assert not basins.solve(config | {"bounds": "x > -1/2"}, {"x": -2})["in_bounds"].item()


def test_bounds_on_a_networks_voltages():
    """With P = 1 pu over X = 0.1 pu, V⁴ - V² + 0.01·s² = 0."""
    network = (
        "mpc.baseMVA = 100;\nmpc.bus = [1 3 0 0 0 0 1 1 0 1 1 2 0; 2 1 100 0 0 0 1 1 0 1 1 2 0];\n"
        "mpc.gen = [1 0 0 9 -9 1 100 1 9 0];\nmpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];\n"
    )
    config = {"network": {"name": "two", "text": network}, "bounds": "0.95 <= vm <= 1.05"}
    result = basins.assess_feasibility(
        basins.run(config | {"parameters": {"load_scale": span(1, 4, 7)}})
    )
    assert crossings(result) == [
        ("bound", pytest.approx(10 * (0.95**2 - 0.95**4) ** 0.5, rel=1e-12))
    ]


def test_a_linkage_has_two_assemblies():
    dataset = basins.run(FOUR_BAR | {"periods": {"a": "2*pi", "b": "2*pi"}}, tile=150)
    assert np.bincount(dataset["root_point"]).tolist() == [2] * 37
    assert np.bincount(basins.root_families(dataset)).tolist() == [37, 37]
    # The coupler's angle, by the law of cosines.
    diagonal = 6 - 2 * np.exp(1j * dataset["t"].values)
    opening = np.arccos((49 + abs(diagonal) ** 2 - 81) / (14 * abs(diagonal)))
    expected = np.sort([np.angle(diagonal * np.exp(1j * side * opening)) for side in (-1, 1)], 0)
    np.testing.assert_allclose(dataset["root_value"].values[:, 0], expected.T.ravel(), atol=1e-13)


@pytest.mark.parametrize(
    ("equation", "period", "start", "expected"),
    [
        ("sin(x)", "2*pi", span(-20, 20, 200), [0, np.pi]),
        ("sin(x)", "pi", span(-20, 20, 200), [0]),
        ("cos(x) = -1", "2*pi", span(-20, 20, 200), [np.pi]),
        ("tan(x*pi/180) = 1", "180", span(-400, 400, 200), [45]),
        ("exp(x) = -1", "2*pi*i", {"re": 0.2, "im": span(-20, 20, 200)}, [np.pi * 1j]),
    ],
)
def test_a_root_at_the_end_of_a_period_is_one_root(equation, period, start, expected):
    dataset = sweep(equation, {"x": start}, periods={"x": period})
    np.testing.assert_allclose(dataset["root_value"].values[:, 0], expected, rtol=1e-7)
    plain = sweep(equation, {"x": start})
    np.testing.assert_array_equal(dataset["iterations"], plain["iterations"])


def test_a_root_that_turns_right_round_is_one_family_and_meets_bounds_on_any_turn():
    keys = {
        "periods": {"x": "2*pi"},
        "bounds": "0 <= x <= 5",
        "parameters": {"p": span(0.1, 7, 24)},
    }
    dataset = sweep("tan((x - p)/2)", {"x": "p + 0.1"}, **keys)
    assert basins.root_families(dataset).values.tolist() == [0] * 24
    np.testing.assert_array_equal(dataset["root_in_bounds"], dataset["p"] % (2 * np.pi) <= 5)
    assert crossings(basins.assess_feasibility(dataset)) == [
        ("bound", pytest.approx(at, rel=1e-13)) for at in (5, 2 * np.pi)
    ]


@pytest.mark.parametrize(
    ("equation", "period"),
    [
        ("sin(x) = x/9", "2*pi"),
        ("sin(x) = 0.5", "6.2832"),
        ("sin(x) = 0.5", "pi"),
        ("10*sin(x) + max(x - 20, 0) = 5", "2*pi"),
        ("sin(k*x) = 0.5", "2*pi"),
    ],
)
def test_a_false_period_is_refused(equation, period):
    with pytest.raises(InputError, match="do not repeat"):
        sweep(
            equation, {"x": [1, 40]}, periods={"x": period}, parameters={"k": [*range(1, 30), 8.5]}
        )


@pytest.mark.parametrize(
    ("config", "advice"),
    [
        (FOUR_BAR, "{a: 2*pi, b: 2*pi}"),
        ({"equations": "sin(3*x) = 0.4", "start": {"x": span(-9, 9)}}, "{x: 2*pi/3}"),
        ({"equations": "cos(x*pi/180) = 0.4", "start": {"x": span(-500, 500)}}, "{x: 360}"),
        ({"equations": "sin(x) = x/20", "start": {"x": span(-20, 20)}}, None),
        (FOUR_BAR | {"periods": {"a": "2*pi", "b": "2*pi"}}, None),
    ],
)
def test_the_summary_suggests_periods(tmp_path, config, advice):
    basins.run(config, store := str(tmp_path / "own.zarr"))
    text = summary_text(store)
    assert f"periods: {advice}" in text if advice else "periods" not in text


@pytest.mark.parametrize(
    ("bound", "inside"), [("x > 0", [False, True]), ("30 < x < 32", [True, False])]
)
def test_which_turn_a_bound_means(bound, inside):
    dataset = sweep("cos(x) = 0.5", {"x": [-1, 1]}, periods={"x": "2*pi"}, bounds=bound)
    assert dataset["root_in_bounds"].values.tolist() == inside
