import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from PIL import Image

import basins
from basins import InputError, Status
from basins.store import writing
from tests.helpers import assert_same_arrays, plane

CONFIG = {
    "name": "squares",
    "equations": "z^2 + 0*z + z^4/100 = a + b",
    "parameters": {"a": [4, -4], "b": [0, 1, 2]},
    "start": {"z": plane(2, 5)},
    "methods": ["newton", {"method": "factored", "clamp": {"max": 1e9}}],
    "branches": {"z^2": [0, 1]},
}

VERSION_1 = Path(__file__).parent / "version-1.zarr"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("format") / "a störe [1].zarr"
    basins.run(CONFIG, path, tile=50)
    return path


def test_plain_xarray_reads_it(store):
    dataset = xr.open_zarr(store)
    for name, dtype in {"status": "uint8", "iterations": "uint16", "root": "int32"}.items():
        assert (dataset[name].dims, dataset[name].dtype) == (
            ("solver", "a", "b", "z_re", "z_im"),
            dtype,
        )
    assert (dataset["root_value"].dims, dataset["root_value"].dtype) == (
        ("root_id", "unknown"),
        complex,
    )
    assert dataset["status"].attrs["flag_values"] == list(range(8))
    assert dataset["status"].attrs["flag_meanings"] == (
        "pending real complex max_iterations cycle diverged singular stalled"
    )
    assert dataset["solver"].values.tolist()[::2] == [
        "newton",
        "factored(clamp={max: 1000000000}, z^2=1)",
    ]
    assert dataset.coords["method"].values.tolist() == ["newton", "factored", "factored"]
    assert dataset["solver_branch"].sel(branch_key="z^2").values.tolist() == [0, 0, 1]
    assert dataset["solver_clamp_max"].values.tolist() == [np.inf, 1e9, 1e9]
    assert (dataset.attrs["format_version"], dataset.attrs["complete"]) == (1, True)
    assert basins.load(json.loads(dataset.attrs["config"])) == basins.load(CONFIG)
    assert not (store / "_work").exists()


def test_each_cell_points_to_a_root_of_its_own_parameter_point(store):
    dataset = basins.open_store(store)
    z = basins.reached_roots(dataset).squeeze("unknown")
    reached = dataset["root"] >= 0
    assert set(np.unique(reached)) == {False, True}
    assert (z.notnull() == reached).all()
    assert (reached == (dataset["status"] <= Status.COMPLEX)).all()
    assert abs(z**2 + z**4 / 100 - dataset["a"] - dataset["b"]).max() < 1e-12
    assert ((dataset["status"] == Status.REAL) == (reached & (z.imag == 0))).all()
    points = np.broadcast_to(np.arange(6).reshape(2, 3, 1, 1), reached.shape)[reached]
    np.testing.assert_array_equal(
        dataset["root_point"].values[dataset["root"].values[reached]], points
    )


def test_the_catalogues_order(store):
    dataset = basins.open_store(store)
    z = dataset["root_value"].values[:, 0].round(9)
    rows = list(
        zip(
            dataset["root_point"].values,
            ~dataset["root_is_real"].values,
            z.real,
            z.imag,
            strict=True,
        )
    )
    assert rows == sorted(set(rows))


def test_drawing_does_not_import_jax(store, tmp_path):
    code = "import basins, sys; basins.draw(*sys.argv[1:]); print('jax' in sys.modules)"
    output = subprocess.check_output(
        [sys.executable, "-c", code, store, tmp_path / "map.png"], text=True
    )
    assert output == "False\n"


@pytest.mark.parametrize("name", ["status", "iterations", "root", "root_value"])
def test_a_damaged_or_missing_chunk_is_noticed(tmp_path, name):
    shutil.copytree(VERSION_1, store := tmp_path / "copy.zarr")
    chunk = min(path for path in (store / name / "c").rglob("*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:-5])
    with pytest.raises(basins.BasinsError, match="is damaged"):
        basins.analyse(store)
    chunk.unlink()
    with pytest.raises(basins.BasinsError, match="is missing"):
        basins.summarise(store)


def test_a_store_of_version_1_opens_plots_and_analyses(tmp_path):
    """Never write this store again: it stands for those that users hold."""
    dataset = basins.open_store(VERSION_1)
    assert dataset.attrs["format_version"] == 1
    # x² = p, where each of the factored method's branches leads to one of the roots.
    roots = basins.reached_roots(dataset).isel(unknown=0, solver=[1, 2])
    np.testing.assert_allclose(roots**2 - dataset["p"], 0, atol=1e-14)
    np.testing.assert_allclose(roots.sum("solver"), 0, atol=1e-14)
    figures = basins.analyse(VERSION_1, along="p").sel(solver="factored(x^2=0)")
    assert figures["status_fraction"].sel(status="real").values.tolist() == [0, 1]
    feasibility = basins.assess_feasibility(VERSION_1, save=False)
    assert feasibility["verdict"].values.tolist() == [
        basins.Verdict.COMPLEX_ONLY,
        basins.Verdict.REAL,
    ]
    assert feasibility["crossing_at"].item() == pytest.approx(0, abs=1e-12)
    basins.write_report(VERSION_1, tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")
    basins.draw(VERSION_1, tmp_path / "map.png")
    assert len(Image.open(tmp_path / "map.png").getcolors(2**24)) > 10


def test_an_unfinished_store_of_version_1_resumes(tmp_path):
    """Never write this one again either. Four of its six tiles are finished."""
    shutil.copytree(VERSION_1.with_name("version-1-unfinished.zarr"), store := tmp_path / "s.zarr")
    config, reports = json.loads(basins.open_store(store).attrs["config"]), []
    resumed, fresh = basins.run(config, store, progress=reports.append), basins.run(config)
    assert reports[0].done > 0
    for name in ("status", "iterations", "root", "root_point"):
        np.testing.assert_array_equal(resumed[name], fresh[name])
    x, y = resumed["root_value"].values.T
    np.testing.assert_allclose((x + 1j * y) ** 3, resumed["p"][resumed["root_point"]], rtol=1e-14)
    assert resumed.sizes["root_id"] == 9
    xr.testing.assert_identical(
        basins.summarise(store).drop_vars("leading_value"),
        basins.summarise(fresh).drop_vars("leading_value"),
    )


def test_the_workers_counts_are_those_of_the_cells(store, monkeypatch):
    reread = basins.summarise(basins.open_store(store))
    monkeypatch.setattr(basins.studies.summary.summarise, "_count", None)
    xr.testing.assert_identical(basins.summarise(store), reread)


def test_what_is_no_store_or_too_new_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a basins store"):
        basins.open_store(tmp_path)
    with pytest.raises(InputError, match="not that of a basins store"):
        basins.analyse(xr.Dataset())
    (tmp_path / "zarr.json").write_text('{"attributes": {"format_version": 2, "config": "{}"}}')
    with pytest.raises(InputError, match="format version 2"):
        basins.open_store(tmp_path)


def test_zarr_itself_would_have_written_the_same_metadata(store, tmp_path):
    ours, theirs = zarr.open_group(store, mode="r"), zarr.create_group(tmp_path / "theirs")
    for name, array in ours.arrays():
        theirs.create_array(
            name,
            shape=array.shape,
            dtype=str if array.dtype.kind == "T" else array.dtype,
            chunks=array.chunks,
            fill_value=array.fill_value,
            dimension_names=array.metadata.dimension_names,
            attributes=dict(array.attrs),
            compressors=array.compressors,
        )
        written = (
            json.loads((path / name / "zarr.json").read_text())
            for path in (store, tmp_path / "theirs")
        )
        assert next(written) == next(written)
    copied = shutil.copytree(store, tmp_path / "copy")
    with pytest.warns(UserWarning, match="Consolidated metadata"):
        zarr.consolidate_metadata(copied)
    assert json.loads((copied / "zarr.json").read_text()) == json.loads(
        (store / "zarr.json").read_text()
    )


def test_indices_widen_when_the_roots_outnumber_them(store, monkeypatch):
    monkeypatch.setattr(writing, "_MOST_NARROW_INDICES", 3)
    wide = basins.run(CONFIG, tile=50)
    assert wide["root"].dtype == np.int64
    assert_same_arrays(wide, basins.open_store(store))
