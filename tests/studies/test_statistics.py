from collections import Counter
from itertools import permutations

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import basins
from basins import InputError
from basins.store import catalogue, reading
from tests.helpers import BOGGS, HIMMELBLAU, converged, plane, span, square, sweep, with_labels


@pytest.fixture(scope="module")
def cubic():
    return sweep("z^3 = 1", {"z": plane(1, 300)})


@pytest.fixture(scope="module")
def boggs():
    return sweep(BOGGS, square("x1 x2", 10, 64), ["newton", "factored"], branches="all")


def only(dataset, **options):
    return basins.analyse(dataset, **options).isel(solver=0)


def test_entropy_of_random_labels_as_pynamicalsys_documents_it():
    labels = np.random.RandomState(13).randint(1, 4, (1000, 1000)) - 1
    result = only(with_labels(sweep("z^3 = 1", {"z": plane(1, 1000)}), labels))
    for name in ("basin_entropy", "boundary_entropy"):
        assert result[name] / np.log(2) == pytest.approx(1.5251876046167432, rel=1e-12)


def test_entropy_box_by_box_with_all_failures_as_one_label(boggs):
    labels = boggs["root"].values[0]
    assert len(np.unique(boggs["status"].values[0][labels < 0])) > 1
    each = [
        scipy.stats.entropy(list(Counter(labels[i : i + 7, j : j + 7].flat).values()))
        for i in range(0, 63, 7)
        for j in range(0, 63, 7)
    ]
    result = only(boggs, box=7)
    assert result["basin_entropy"] == pytest.approx(np.mean(each))
    assert result["boundary_entropy"] == pytest.approx(np.mean([s for s in each if s]))


def test_newtons_cubic_is_fractal_and_wada(cubic):
    result = only(cubic)
    # The interval is that of the tests of Attractors.jl.
    assert 0.55 < result["uncertainty_exponent"] < 0.65
    assert 0 < result["uncertainty_exponent_error"] < 0.03
    assert result["boundary_dimension"] == 2 - result["uncertainty_exponent"]
    assert result["wada_fraction"] > 0.99


def test_smooth_boundaries_have_dimension_one_and_are_not_wada(cubic):
    z = (cubic["z_re"] + 1j * cubic["z_im"]).values
    sectors = (np.angle(z) * 1.5 / np.pi + 1.6).astype(int) % 3
    result = only(with_labels(cubic, sectors))
    assert result["boundary_dimension"] == pytest.approx(1, abs=0.06)
    assert 0 < result["wada_fraction"] < 0.1
    # A line of failures between two basins is not a third.
    halves = np.where(z.real > 0.02, 1, np.where(z.real > 0.01, -1, 0))
    assert only(with_labels(cubic, halves))["wada_fraction"] == 0


def test_one_basin_has_no_boundary(cubic):
    result = only(with_labels(cubic, 0))
    assert result["basin_entropy"] == 0
    for name in ("boundary_entropy", "uncertainty_exponent", "wada_fraction"):
        assert np.isnan(result[name])
    assert result["basin_radius"] == np.inf


def test_iterations_and_shares(boggs):
    result = basins.analyse(boggs)
    for label in boggs["solver"].values:
        cells, row = boggs.sel(solver=label), result.sel(solver=label)
        steps = cells["iterations"].values[converged(cells)]
        assert row["mean_iterations"] == pytest.approx(steps.mean())
        assert [row["median_iterations"], row["p95_iterations"]] == list(
            np.quantile(steps, [0.5, 0.95], method="inverted_cdf")
        )
        for root in result["basin"].values:
            assert row["basin_fraction"].sel(basin=root) == (cells["root"] == root).mean()
        assert row["status_fraction"].sel(status="cycle") == (cells["status"] == 4).mean()
    assert (result["seconds_per_cell"] > 0).all()
    assert list(result["linear_solves_per_step"]) == [1, 2, 2, 2, 2]


def test_radii_against_a_search_of_all_starts(boggs):
    result = basins.analyse(boggs)
    measured = 0
    for root, (x1, x2) in enumerate(boggs["root_value"].values):
        distance = np.hypot(boggs["x1"] - x1.real, boggs["x2"] - x2.real)
        expected = distance.where(boggs["root"] != root).min(["x1", "x2"]).fillna(np.inf)
        has_one = (boggs["root"] == root).any(["x1", "x2"]) & boggs["root_is_real"][root]
        np.testing.assert_allclose(result["basin_radius"].sel(basin=root), expected.where(has_one))
        measured += has_one.sum()
    assert measured == 8


def test_a_radius_counts_the_offset_of_listed_starts():
    dataset = sweep("z^3 = 1", {"z": {"re": span(0.5, 2, 31), "im": [0, 3]}})
    labels = np.array([0, 1])
    assert only(with_labels(dataset, labels))["basin_radius"].sel(basin=0) == pytest.approx(3)


def test_pairs(boggs):
    result, root, steps = basins.analyse(boggs), boggs["root"].values, boggs["iterations"].values
    for a, b in permutations(range(5), 2):
        row, both = result.isel(solver=a, solver_other=b), (root[a] >= 0) & (root[b] >= 0)
        assert row["only_converges_fraction"] == ((root[a] >= 0) & (root[b] < 0)).mean()
        assert row["different_root_fraction"] == (both & (root[a] != root[b])).mean()
        assert row["same_root_fraction"] == (both & (root[a] == root[b])).mean()
        assert row["iterations_saved"] == pytest.approx((1.0 * steps[b] - steps[a])[both].mean())
    labels = boggs["solver"].values
    own = (result["transition_solver"] == labels[0]) & (result["transition_other"] == labels[3])
    rows = zip(
        *(result[f"transition_{k}"][own].values for k in ("from", "to", "fraction")), strict=True
    )
    assert {(a, b): share * root[0].size for a, b, share in rows} == Counter(
        zip(root[0].flat, root[3].flat, strict=True)
    )


def test_a_small_set_of_branches_reaches_every_root(boggs):
    result = basins.analyse(boggs)
    assert list(result["branch_cover"]) == [False, False, True, True, False]
    assert result["basins_of_branches"] == result["basins_found"] == 5
    each_its_own = sweep(HIMMELBLAU, square("x y", 6, 9), "factored", branches="all")
    assert basins.analyse(each_its_own)["branch_cover"].all()


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    config = {
        "equations": "z^3 = a",
        "parameters": {"a": [2, 1, 3]},
        "start": {"z": plane(2, 83)},
        "methods": ["newton", {"method": "newton", "relaxation": 0.5}],
    }
    return basins.run(config, tmp_path_factory.mktemp("stores") / "family.zarr", tile=1000)


def test_along_a_parameter_equals_each_slice(family):
    along = basins.analyse(family, along="a")
    for a in (1, 2, 3):
        alone = basins.analyse(family, select={"a": a})
        for name in ("p95_iterations", "basin_entropy", "uncertainty_exponent", "iterations_saved"):
            np.testing.assert_allclose(along[name].sel(a=a), alone[name])
        real = along.sel(a=a).isel(basin=along["basin_value"].sel(a=a).imag.values[:, 0] == 0)
        assert real["basin_value"].item() == pytest.approx(a ** (1 / 3))
        for name in ("basin_fraction", "basin_radius"):
            np.testing.assert_allclose(real[name][:, 0], alone[name][:, 0])


@pytest.mark.parametrize("along", [None, "a"])
def test_streaming_changes_nothing(family, monkeypatch, along):
    whole = basins.analyse(family, along=along)
    monkeypatch.setattr(reading, "_BLOCK_CELLS", 4)
    monkeypatch.setattr(catalogue, "_PIECE_NUMBERS", 2)
    xr.testing.assert_allclose(basins.analyse(family, along=along), whole)


def test_a_parameter_may_share_a_name_with_a_result():
    dataset = sweep("z^3 = basin", {"z": [1, 2]}, parameters={"basin": [1, 8]})
    result = basins.analyse(dataset, along="basin")
    np.testing.assert_allclose(result["basin_value"].sel(basin_=8).squeeze(), 2)


def test_a_sweep_without_roots(cubic):
    result = only(with_labels(cubic, -1).isel(root_id=slice(0)))
    assert result["converged_fraction"] == 0
    assert np.isnan(result["median_iterations"])


def test_refusals(cubic, family):
    with pytest.raises(InputError, match="side of 1"):
        basins.analyse(cubic, box=1)
    with pytest.raises(InputError, match="not a swept parameter"):
        basins.analyse(family, along="z_re")
    with pytest.raises(InputError, match="not complete"):
        basins.analyse(cubic.assign_attrs(complete=False))


def test_a_pooled_radius_is_of_the_roots_that_the_solver_reaches():
    dataset = sweep("z^3 = a", {"z": span(0.5, 3, 20)}, parameters={"a": [1, 8]})
    failing_at_8 = dataset["root"].where(dataset["a"] == 1, -1).values
    assert only(with_labels(dataset, failing_at_8))["basin_radius"] == np.inf
