"""Sobol starts."""

import numpy as np
import pytest
from scipy import stats

import basins
from basins import InputError
from tests.helpers import assert_same_arrays, span, summary_text

# Newton's method keeps each sign, so a basin's share is the volume of its orthant.
ORTHANTS = {
    "equations": "x[k]^2 = p for k in 1..3",
    "parameters": {"p": 1},
    "start": {"x[k] for k in 1..3": {"from": -1, "to": 3}},
    "samples": 1000,
    "methods": "newton",
}


def text_of(config, folder):
    basins.run(config, store := str(folder / "own.zarr"), overwrite=True)
    return summary_text(store)


def test_the_starts_are_scipys_points_and_are_stored():
    dataset = basins.run(ORTHANTS | {"samples": 1024, "seed": 5})
    assert dataset["status"].dims == ("solver", "sample")
    starts = np.column_stack([dataset["status"][f"x{k}"] for k in (1, 2, 3)])
    np.testing.assert_allclose(starts, -1 + 4 * stats.qmc.Sobol(3, rng=5).random(1024), atol=4e-9)
    np.testing.assert_array_equal(basins.reached_roots(dataset)[0], np.sign(starts))


def test_a_seed_means_the_same_points_in_every_release():
    first = basins.run(ORTHANTS | {"samples": 2})["x1"].values
    assert first.tolist() == pytest.approx([0.63979836, 2.1333606], abs=1e-8)


@pytest.mark.slow
def test_samples_do_not_depend_on_tiles_or_workers(tmp_path):
    config = ORTHANTS | {"parameters": {"p": [1, 2, -1]}, "methods": ["newton", "factored"]}
    whole = basins.run(config)
    assert_same_arrays(whole, basins.run(config, tmp_path / "own.zarr", workers=2, tile=333))
    fewer = basins.run(config | {"samples": 100})
    np.testing.assert_array_equal(fewer["iterations"], whole["iterations"][..., :100])


def test_the_intervals_hold_the_true_shares():
    result = basins.analyse(basins.run(ORTHANTS)).isel(solver=0)
    true = np.where(result["basin_value"].real > 0, 3 / 4, 1 / 4).prod(axis=1)
    low, high = result["basin_interval"].values.T
    assert len(true) == 8
    assert ((low < true) & (true < high)).all()
    count = round(1000 * result["basin_fraction"].values[0])
    expected = stats.binomtest(count, 1000).proportion_ci(method="wilson")
    assert [low[0], high[0]] == pytest.approx(list(expected))


def test_the_summary_says_whether_roots_were_still_turning_up(tmp_path):
    root = basins.run(ORTHANTS)["root"].values[0]
    last = np.unique(root, return_index=True)[1].max() + 1
    assert f"No new root turned up after sample {last} of 1,000" in text_of(ORTHANTS, tmp_path)
    many = {
        "equations": "x[k]^2 = 1 for k in 1..12",
        "start": {"x[k] for k in 1..12": {"from": -1, "to": 1}},
    }
    assert "still turning up" in text_of(ORTHANTS | many, tmp_path)


def test_logarithmic_complex_and_derived_starts_beside_a_grid():
    start = {
        "x": {"from": 1e-8, "to": 1, "scale": "log"},
        "y": {"re": [1, 2], "im": {"from": 0, "to": 1}},
        "z": "2*x",
    }
    config = {"equations": ["x = 1", "y = 1", "z = 1"], "start": start, "samples": 64}
    dataset = basins.run(config)
    assert dataset["status"].dims == ("solver", "y_re", "sample")
    assert np.histogram(np.log10(dataset["x"]), 8, (-8, 0))[0].tolist() == [8] * 8
    x, im = dataset["x"].values[17], dataset["y_im"].values[17]
    first = basins.solve(config, {"sample": 17, "y_re": 2})["x"].values[0, 0]
    assert first.tolist() == [x, 2 + 1j * im, 2 * x]
    assert basins.solve(config, {"x": 3, "y": "2+i"})["x"].values[0, 0].tolist() == [3, 2 + 1j, 6]
    with pytest.raises(InputError, match="no such sample"):
        basins.solve(config, {"sample": 64, "y_re": 2})


def test_a_declared_sample_keeps_its_name():
    config = {"equations": "x = sample", "parameters": {"sample": [1, 2]}, "samples": 4}
    dataset = basins.run(config | {"start": {"x": {"from": 0, "to": 1}}})
    assert dataset["status"].dims == ("solver", "sample", "sample_")
    assert basins.summarise(dataset).attrs["samples"] == 4


def test_each_bus_of_a_network_is_sampled_by_itself():
    start = {"vm": {"from": 0.1, "to": 1.1}, "va": {"from": -180, "to": 180}, "va_2": 0}
    dataset = basins.run(
        {"network": "case9", "start": start, "samples": 256, "methods": "factored"}
    )
    assert "va_2" not in dataset.coords
    assert abs(np.corrcoef(dataset["vm_5"], dataset["vm_7"])[0, 1]) < 0.1
    # The case is known to have 8 real solutions.
    assert 1 < dataset["root_is_real"].sum() <= 8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"samples": None}, "Or sample it"),
        ({"parameters": {"p": {"from": 0, "to": 1}}}, r"parameters.p.points: the key is missing"),
        ({"start": {"x[k] for k in 1..3": span(0, 1, 2)}}, "no range is sampled"),
        ({"samples": 0}, "greater than or equal to 1"),
        ({"seed": -1}, "greater than or equal to 0"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(InputError, match=words):
        basins.load(ORTHANTS | change)
