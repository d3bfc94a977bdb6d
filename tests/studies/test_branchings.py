import json

import mpmath
import numpy as np
import pytest

import basins
from basins.studies.feasibility import crossings
from tests.helpers import command, span, square, sweep


def singular_points(equations, start, r, **keys):
    result = basins.assess_feasibility(sweep(equations, start, parameters={"r": r, **keys}))
    result = result.isel(crossing_id=np.argsort(result["crossing_at"].values[:, 0]))
    causes = [str(cause) for cause in result["crossing_cause"].values]
    return causes, result["crossing_at"].values[:, 0], result["crossing_solution"].values.real


@pytest.mark.parametrize("points", [6, 7, 40, 41])
@pytest.mark.parametrize(
    ("equation", "cause", "r", "x"),
    [
        ("r*x - x^3", "pitchfork", 0, 0),
        ("r*x + x^3", "pitchfork", 0, 0),
        ("r*x - x^5", "pitchfork", 0, 0),
        ("r*x - x^2", "transcritical", 0, 0),
        ("x^2 = r^2", "transcritical", 0, 0),
        ("x = (r + 0.7)*sin(x)", "pitchfork", 0.3, 0),
        ("(x - cos(r))*(r - 0.2 - (x - cos(r))^2)", "pitchfork", 0.2, np.cos(0.2)),
        ("(x - exp(r))*(x + 2*r - 1)", "transcritical", 0, 1),
    ],
)
def test_a_branching_is_found_and_is_no_fold(equation, cause, r, x, points):
    causes, places, at = singular_points(equation, {"x": span(-2, 3, 21)}, span(-1, 1, points))
    assert causes == [cause]
    np.testing.assert_allclose([places[0], at[0, 0]], [r, x], rtol=0, atol=1e-10)


def test_a_pitchfork_of_which_only_one_arm_was_reached():
    causes, places, _ = singular_points("r*x - x^3", {"x": 2}, span(-1, 1, 8))
    assert causes == ["pitchfork"]
    assert abs(places[0]) < 1e-10


def test_a_subcritical_pitchfork_with_its_folds():
    causes, places, _ = singular_points("r*x + x^3 - x^5", {"x": span(-2, 2)}, span(-1, 1, 30))
    assert causes == ["fold", "fold", "pitchfork"]
    np.testing.assert_allclose(places, [-0.25, -0.25, 0], atol=1e-12)


def test_an_imperfect_pitchfork_has_a_fold_and_no_branching():
    causes, places, _ = singular_points("r*x - x^3 + 1e-4", {"x": span(-2, 2)}, span(-1, 1, 20))
    assert causes == ["fold"]
    assert places[0] == pytest.approx(3 * (1e-4 / 2) ** (2 / 3))


def test_lorenzs_equilibria():
    equations = ["10*(y - x)", "x*(r - z) - y", "x*y - 8/3*z"]
    causes, places, at = singular_points(equations, square("x y", 5, 4) | {"z": 1}, span(0, 3, 12))
    assert (causes, at.tolist()) == (["pitchfork"], [[0, 0, 0]])
    assert places[0] == pytest.approx(1, abs=1e-12)


def test_the_threshold_of_an_epidemic_in_people_and_seconds():
    """The endemic state crosses the healthy one where r N equals the rate of leaving."""
    equations = ["m*(N - S) - r*S*I", "r*S*I - (g + m)*I"]
    start = {"S": span(1e6, 9e7, 4), "I": span(-1e4, 1e5, 4)}
    causes, places, at = singular_points(
        equations, start, span(1e-14, 4e-14, 9), N=8e7, g=1.6e-6, m=4e-10
    )
    assert causes == ["transcritical"]
    assert places[0] == pytest.approx((1.6e-6 + 4e-10) / 8e7, rel=1e-10, abs=0)
    np.testing.assert_allclose(at, [[8e7, 0]], rtol=1e-10)


def test_folds_in_any_units():
    equations = ["(x/1e-11)^2 + (y/1e9)^2 = 1", "1e14*(exp(x/1e-11) + y/1e9 - r)"]
    start = {"x": span(-2e-11, 2e-11, 6), "y": span(-2e9, 2e9, 6)}
    causes, places, at = singular_points(equations, start, span(1, 5, 9))
    x, y = mpmath.findroot(lambda x, y: (x * x + y * y - 1, x - y * mpmath.exp(x)), (0.9, 0.4))
    assert causes == ["fold"]
    expected = [float(value) for value in (mpmath.exp(x) + y, x * 1e-11, y * 1e9)]
    np.testing.assert_allclose([places[0], *at[0]], expected, rtol=1e-10)


def test_a_large_grid_is_screened_for_crossings(monkeypatch):
    monkeypatch.setattr(crossings, "_FOLLOW_ALL", 0)
    parameters = {"r": span(-1, 1, 40), "q": span(-0.8, 0.8, 9)}
    result = basins.assess_feasibility(
        sweep("(r - q^2)*x - x^2", {"x": [-3, 3]}, parameters=parameters)
    )
    r, q = result["crossing_at"].values.T
    assert set(result["crossing_cause"].values) == {"transcritical"}
    np.testing.assert_allclose(r, q * q, atol=1e-12)
    assert set(result["q"].values) <= set(q)


def test_the_command_lists_branchings(tmp_path):
    config = {"equations": "r*x - x^3", "parameters": {"r": span(-1, 1, 40)}}
    basins.run(config | {"start": {"x": span(-2, 2)}, "methods": "newton"}, tmp_path / "p.zarr")
    document = json.loads(command("feasibility", tmp_path / "p.zarr", "--json"))
    (row,) = document["branchings"]
    assert (row["parameters"], row["solution"], row["cause"]) == ({"r": 0}, {"x": 0}, "pitchfork")
    assert document["boundary"] == document["inner_folds"] == []
    assert "pitchfork" in command("feasibility", tmp_path / "p.zarr")
