import mpmath
import numpy as np
import pytest
import xarray as xr

import basins
from basins import InputError, Verdict
from basins.store import catalogue, lattice
from basins.studies.feasibility import assessment
from tests.helpers import CONFIGS, plane, span, sweep

STARTS = {"x": {"re": span(-3, 3, 6), "im": [0, 0.5]}}


def assess(equations, p, start=STARTS, **keys):
    return basins.assess_feasibility(sweep(equations, start, parameters={"p": p}, **keys))


def changes(result):
    """The causes and places at which real roots end, in ascending order."""
    rows = result.isel(
        crossing_id=result["crossing_changes_verdict"] & result["crossing_from_real"]
    )
    rows = rows.isel(crossing_id=np.argsort(rows["crossing_at"].values[:, 0]))
    return (
        list(rows["crossing_cause"].values),
        rows["crossing_at"].values,
        rows["crossing_solution"],
    )


def shipped(name, overrides):
    return basins.assess_feasibility(basins.run(basins.load(CONFIGS / f"{name}.yaml", overrides)))


@pytest.mark.parametrize(
    ("name", "folds", "solutions", "is_feasible"),
    [
        ("sine-cosine", [-(2**0.5), 2**0.5], [-3 * np.pi / 4, np.pi / 4], lambda p: p * p < 2),
        ("quartic", [-27 / 256], [0.75], lambda p: p > -27 / 256),
        ("tangents", [-2, 2], [-np.pi / 4, np.pi / 4], lambda p: abs(p) >= 2),
    ],
)
def test_the_shipped_folds(name, folds, solutions, is_feasible):
    result = shipped(f"fold-{name}", {"parameters.p.points": 21})
    causes, places, at = changes(result)
    assert set(causes) == {"fold"}
    np.testing.assert_allclose(places[:, 0], folds, rtol=1e-13)
    np.testing.assert_allclose(at[:, 0], solutions, rtol=1e-11)
    np.testing.assert_array_equal(result["verdict"] == Verdict.REAL, is_feasible(result["p"]))
    assert result.attrs["feasible_fraction"] == is_feasible(result["p"]).mean()


def test_the_shipped_plane():
    result = shipped("fold-plane", {"parameters.P.points": 41, "parameters.Q.points": 41})
    causes, places, solutions = changes(result)
    P, Q = places.T
    assert set(causes) == {"fold"}
    assert len(P) > 80
    np.testing.assert_allclose(Q / 2 + P**2 / 4, 1 / 4, rtol=1e-12)
    np.testing.assert_allclose(solutions[:, 0], (1 - Q) / 2, atol=1e-8)

    excess = result["P"] ** 2 / 4 + result["Q"] / 2 - 1 / 4
    outside = result["verdict"] == Verdict.COMPLEX_ONLY
    np.testing.assert_array_equal(outside, excess > 1e-12)
    excess = excess.where(outside)
    np.testing.assert_allclose(result["infeasible_imaginary"], np.sqrt(excess))
    np.testing.assert_allclose(result["infeasible_residual"], excess)
    curve = xr.DataArray(np.linspace(-(3**0.5), 3**0.5, 4001))
    distance = np.hypot(result["P"] - curve, result["Q"] - (1 - curve**2) / 2).min("dim_0")
    # The grid's spacing is 0.1.
    np.testing.assert_allclose(result["infeasible_distance"], distance.where(outside), atol=2e-3)


def test_the_papers_p_r():
    point = assess("x^4 - x^3 = p", [-0.2, 0.1]).sel(p=-0.2)
    assert point["infeasible_imaginary"] == pytest.approx(0.2629, abs=5e-5)
    assert -0.2 + point["infeasible_mismatch"].item() == pytest.approx(-0.1011, abs=5e-5)
    assert point["infeasible_distance"] == pytest.approx(0.2 - 27 / 256)


def test_a_fold_of_two_equations_against_mpmath():
    def extended(x, y, p):
        determinant = 2 * x * (1 + x) - 2 * y * (mpmath.exp(x) + y)
        return x * x + y * y - 1, mpmath.exp(x) + y + x * y - p, determinant

    start = {"x": span(-2, 2, 6), "y": span(-2, 2, 6)}
    causes, places, at = changes(
        assess(["x^2 + y^2 = 1", "exp(x) + y + x*y = p"], span(1, 5, 9), start)
    )
    assert causes == ["fold"]
    exact = mpmath.findroot(extended, (*np.round(at.values[0].real, 1), round(places[0, 0], 1)))
    np.testing.assert_allclose(
        [*at.values[0].real, places[0, 0]], list(map(float, exact)), rtol=1e-11
    )


@pytest.mark.parametrize(
    ("equation", "points", "causes"),
    [
        ("exp(x) = p", 6, ["infinity"]),
        ("p*x = 1", 7, ["infinity", "infinity"]),
        ("x = 1/p", 7, ["pole", "pole"]),
        ("p/x = 1", 7, ["pole", "pole"]),
        ("sqrt(x) = p", 6, ["branch_point"]),
        ("x = sqrt(p)", 6, ["branch_point"]),
        ("x^1.5 = p", 6, ["branch_point"]),
        ("x^4 = p", 6, ["fold"]),
        ("x^4 = p", 7, ["fold"]),
        ("1e-12*(x - 1e6)^2 = 1e-12*p", 6, ["fold"]),
    ],
)
def test_why_the_real_roots_end_at_zero(equation, points, causes):
    found, places, _ = changes(assess(equation, span(-1, 1, points)))
    assert found == causes
    np.testing.assert_allclose(places, 0, atol=1e-9)


def test_a_root_that_stays_multiple_makes_no_false_fold():
    causes, places, _ = changes(assess("(x^2 - p)^2 = 0", [-1, -0.2, 0.3], max_iterations=200))
    assert causes == ["unresolved"]
    assert places[0, 0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("equation", ["sqrt(x - 1e6) = p", "sqrt(x - 1) = p"])
def test_a_branch_point_is_within_its_error(equation):
    result = assess(equation, span(-1, 1, 10), {"x": [1.5, 1e6 + 0.5]})
    assert list(result["crossing_cause"]) == ["branch_point"]
    assert abs(result["crossing_at"].item()) <= result["crossing_error"].item() < 1e-3


def test_a_degenerate_fold_is_listed_once():
    result = assess(["x^2 = p", "y^2 = p"], span(-1, 1, 6), {"x": [1, -1], "y": [1, -1]})
    assert list(result["crossing_cause"]) == ["fold"]


def test_folds_within_the_feasible_region_but_no_inflections():
    result = assess("x^3 - 3*x = p", span(-3, 3, 8))
    assert not result["crossing_changes_verdict"].any()
    np.testing.assert_allclose(result["crossing_at"][:, 0], [-2, 2])
    assert not assess("x^3 = p", span(-1, 1, 8)).sizes["crossing_id"]


def test_lists_are_neighbours_by_value():
    causes, places, _ = changes(assess("x^4 = p", [1, -2, 3, -0.5]))
    assert causes == ["fold"]
    assert places[0, 0] == pytest.approx(0, abs=1e-12)


def test_complex_outcomes_do_not_make_keplers_equation_infeasible():
    dataset = sweep(
        "x - 0.9*sin(x) = p", {"x": 8}, "factored", parameters={"p": span(0.29, 0.31, 9)}
    )
    assert (dataset["status"] == basins.Status.COMPLEX).all()
    result = basins.assess_feasibility(dataset)
    assert (result["verdict"] == Verdict.REAL).all()
    assert result["verdict_restarted"].all()
    assert result["solver_missed"].all()


def test_restarts_cross_a_region_of_failures_to_the_true_fold():
    dataset = sweep("x^4 = p", {"x": 2}, parameters={"p": span(-4.5, 16, 42)}, max_iterations=4)
    found = dataset["status"].values[0] == basins.Status.REAL
    assert 0 < found.sum() < 20
    result = basins.assess_feasibility(dataset)
    np.testing.assert_array_equal(result["verdict"] == Verdict.REAL, result["p"] >= 0)
    np.testing.assert_array_equal(result["solver_missed"][0], (result["p"] >= 0) & ~found)
    assert changes(result)[0] == ["fold"]
    assert result.attrs["needs_complex_start"]


def test_a_lost_complex_root_is_a_solver_failure():
    # Only at p = -2 is the start real.
    start = {"x": {"re": 1, "im": "p + 2"}}
    result = assess("x^4 = p", [-3, -2, -1], start)
    assert list(result["verdict"]) == [2, 3, 2]
    assert list(result["crossing_cause"]) == ["solver_failure"] * 2
    assert not result.attrs["needs_complex_start"]


@pytest.fixture
def ball(tmp_path):
    config = {
        "equations": "x^2 = 1 - a^2 - b^2 - c^2",
        "parameters": dict.fromkeys("abc", span(-1.2, 1.2, 6)),
        "start": {"x": [1, 1j]},
        "methods": "newton",
    }
    basins.run(config, tmp_path / "ball.zarr")
    return tmp_path / "ball.zarr"


def test_three_parameters_in_small_pieces(ball, monkeypatch):
    whole = basins.assess_feasibility(ball, save=False)
    np.testing.assert_allclose(np.linalg.norm(changes(whole)[1], axis=1), 1)
    assert not (ball / "feasibility").exists()
    monkeypatch.setattr(lattice, "_BATCH_POINTS", 50)
    monkeypatch.setattr(catalogue, "_PIECE_NUMBERS", 70)
    monkeypatch.setattr(assessment, "_CHUNK_NUMBERS", 40)
    xr.testing.assert_identical(basins.assess_feasibility(ball).load(), whole)


def test_the_result_is_kept_in_the_store(ball, monkeypatch):
    before = basins.open_store(ball).load()
    with monkeypatch.context() as patch:
        patch.setattr(assessment, "_write_points", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            basins.assess_feasibility(ball)
    result = basins.assess_feasibility(ball).load()
    xr.testing.assert_identical(xr.open_zarr(ball, chunks=None), before)
    xr.testing.assert_identical(xr.open_zarr(ball, group="feasibility", chunks=None), result)
    monkeypatch.setattr(assessment, "restart", None)
    xr.testing.assert_identical(basins.assess_feasibility(ball), result)
    basins.draw(ball, view="feasibility")


def test_refusals(ball):
    with pytest.raises(InputError, match="none is swept"):
        basins.assess_feasibility(sweep("z^3 = 1", {"z": plane(1, 2)}))
    with pytest.raises(InputError, match="this is a slice"):
        basins.assess_feasibility(basins.open_store(ball).isel(x=0))


def test_only_a_stores_own_verdicts_are_saved_in_it_and_read_back(tmp_path):
    store = tmp_path / "c.zarr"
    config = {"equations": "x^2 = c", "start": {"x": "1+i"}, "methods": "newton"}
    stale = basins.run(config | {"parameters": {"c": [1, 2, -1]}}, store).load()
    with pytest.raises(basins.InputError, match="its own order"):
        basins.assess_feasibility(stale.sortby("c"))
    basins.run(config | {"parameters": {"c": [-2, -1, 1]}}, store, overwrite=True)
    assert basins.assess_feasibility(stale)["verdict"].values.tolist() == [1, 1, 2]
    assert basins.assess_feasibility(store)["verdict"].values.tolist() == [2, 2, 1]
    (store / "feasibility/verdict/c/0").unlink()
    with pytest.raises(basins.BasinsError, match="is missing"):
        basins.assess_feasibility(store).load()


def test_a_root_that_leaves_for_infinity_exactly_at_a_point():
    """An arm of unequal links cannot reach the origin, not even by complex angles."""
    config = {
        "equations": ["cos(a) + 0.6*cos(a + b) = X", "sin(a) + 0.6*sin(a + b) = 0"],
        "parameters": {"X": ["-1/6", 0]},
        "start": {"a": [-2, "0.5+0.3i", 2], "b": [-1, 1]},
        "methods": "newton",
    }
    assert basins.assess_feasibility(basins.run(config))["crossing_cause"].item() == "infinity"
