import csv
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat

import basins
from basins import BasinsError, InputError, Status
from basins.report import export
from tests.helpers import HIMMELBLAU, command, span, sweep

# From a real start Newton's method keeps the sign, and has no real root to find for a < 0.
SQUARES = {
    "equations": ["θ^2 = a", "y = 1e-9*θ"],
    "parameters": {"a": [-1, 4, 9]},
    "start": {"θ": span(-3.3, 3.3, 6), "y": [0, 2e-9]},
    "methods": ["newton", {"method": "newton", "relaxation": 0.9}],
}
NETCDF = {"engine": "h5netcdf"} if find_spec("h5py") else {"auto_complex": True}
COLUMNS = ["status", "iterations", "root", "root_θ_re", "root_θ_im", "root_y_re", "root_y_im"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    basins.run(SQUARES, path := tmp_path_factory.mktemp("export") / "squares.zarr")
    return path


def assert_closed_form(table, rows=72):
    assert len(table) == rows
    exact = np.sign(table["θ"]) * np.sqrt(table["a"].where(table["a"] > 0))
    np.testing.assert_allclose(table["root_θ_re"], exact, rtol=1e-15)
    np.testing.assert_allclose(table["root_y_re"], 1e-9 * exact, rtol=1e-15)
    np.testing.assert_array_equal(table["root_θ_im"], 0 * exact)


def test_a_row_for_each_start_has_its_root(store):
    table = basins.outcomes(store).to_dataframe().reset_index()
    assert set(COLUMNS) < set(table)
    assert_closed_form(table)
    assert ((table["status"] == Status.REAL) == (table["a"] > 0)).all()
    one = basins.outcomes(store, select={"a": 9, "solver": 0})
    assert_closed_form(one.to_dataframe().reset_index(), 12)
    part = basins.open_store(store).isel(solver=1)
    table = basins.outcomes(part.assign(slow=part["iterations"] > 5)).to_dataframe().reset_index()
    assert_closed_form(table, 36)
    assert (table["slow"] == (table["iterations"] > 5)).all()


def read_csv(path):
    """With every digit, which pandas' own parser loses in older releases."""
    table = pd.read_csv(path)
    texts = pd.read_csv(path, dtype=str)
    for name in table.select_dtypes(float):
        table[name] = texts[name].map(float)
    return table


def xarray_writes_numpys_strings(folder):
    try:
        xr.DataArray(np.array(["a"], "T")).to_netcdf(folder / "text.nc", **NETCDF)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("opened", [basins.open_store, basins.outcomes])
def test_where_and_to_netcdf_work(store, tmp_path, opened):
    dataset = opened(store)
    real = dataset.where(dataset["status"] == Status.REAL)
    shares = real["iterations"].notnull().mean(("solver", "θ", "y"))
    np.testing.assert_array_equal(shares, [0, 1, 1])
    assert real.fillna(-1)["iterations"].min() == -1
    if opened is basins.open_store and not xarray_writes_numpys_strings(tmp_path):
        pytest.skip("this xarray cannot write the labels of any Zarr store")
    dataset.to_netcdf(tmp_path / "all.nc", **NETCDF)
    assert xr.load_dataset(tmp_path / "all.nc", **NETCDF).equals(dataset)


def test_no_table_invents_a_root(store):
    dataset = basins.open_store(store).load()
    for changed in (
        dataset.where(dataset["root_point"] == 2, drop=True),
        dataset.mean("θ", keep_attrs=True),
        xr.concat([dataset.isel(solver=[k]) for k in (0, 1)], "solver", data_vars="all"),
    ):
        for call in (basins.outcomes, basins.draw, basins.reached_roots):
            with pytest.raises(InputError, match="masked, averaged or concatenated"):
                call(changed)


@pytest.mark.parametrize("fields", [2**22, 100, 1])
def test_csv_in_any_pieces_has_every_digit(store, tmp_path, monkeypatch, fields):
    monkeypatch.setattr(export, "_FIELDS_AT_ONCE", fields)
    command("export", store, "-o", tmp_path / "cells.csv")
    table = read_csv(tmp_path / "cells.csv")
    assert_closed_form(table)
    assert list(table)[:2] == ["solver", "method"]
    assert ((table["status"] == "real") == (table["a"] > 0)).all()
    whole = basins.outcomes(store).to_dataframe().reset_index()
    for name in ("solver", "a", "θ", "y", *COLUMNS[1:]):
        np.testing.assert_array_equal(table[name], whole[name])


def test_netcdf_and_matlab(store, tmp_path):
    command("export", store, "-o", tmp_path / "cells.nc", "--select", "a=4")
    with xr.open_dataset(tmp_path / "cells.nc") as read:
        assert_closed_form(read.to_dataframe().reset_index(), 24)
        assert read["status"].attrs["flag_meanings"].split()[1] == "real"
    command("export", store, "-o", tmp_path / "cells.mat")
    read = loadmat(tmp_path / "cells.mat", simplify_cells=True)
    assert list(read["dimensions"]) == ["solver", "a", "theta", "y"]
    assert read["status_names"][read["status"][1, 2, 0, 0]] == "real"
    exact = np.sign(read["theta"]) * np.array([np.nan, 2, 3])[:, None]
    np.testing.assert_allclose(read["root_theta_re"][1, ..., 0], exact, rtol=1e-15)
    assert list(read["solver"]) == ["newton", "newton(relaxation=0.9)"]


def test_complex_lists_samples_and_bounds_in_every_format(tmp_path):
    start = {"end": [1 + 1j, 2, -2 - 1j], "y": {"from": 1, "to": 2}}
    dataset = sweep(["end^4 = 16", "y = 1"], start, samples=4, bounds=["end > 0"])
    for suffix in ("csv", "nc", "mat"):
        basins.export(dataset, tmp_path / f"cells.{suffix}")
    table = read_csv(tmp_path / "cells.csv")
    assert table["end_im"].tolist() == [1] * 4 + [0] * 4 + [-1] * 4
    np.testing.assert_array_equal(table["y"], np.tile(dataset["y"], 3))
    assert table["root_in_bounds"].tolist()[4:] == [1] * 4 + [0] * 4
    with xr.open_dataset(tmp_path / "cells.nc") as read:
        assert read["end_re"].values.tolist() == [1, 2, -2]
    assert loadmat(tmp_path / "cells.mat")["end_"].ravel().tolist() == start["end"]


def test_text_stays_text_in_a_spreadsheet(store, tmp_path):
    labels = ['=HYPERLINK("a"), b', "-2+3"]
    basins.export(basins.open_store(store).assign_coords(solver=labels), tmp_path / "cells.csv")
    with open(tmp_path / "cells.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["solver"] for row in rows} == {f"'{label}" for label in labels}
    assert rows[0]["θ"] == "-3.3"


def test_a_failed_export_keeps_the_earlier_file(store, tmp_path, monkeypatch):
    (path := tmp_path / "cells.csv").write_text("mine")
    with pytest.raises(InputError, match=r"\.csv, \.nc, \.mat"):
        basins.export(store, tmp_path / "cells.xlsx")

    def full(*_):
        raise OSError(28, "No space left on device")

    path.chmod(0o600)
    monkeypatch.setattr(export, "_fields", full)
    with pytest.raises(BasinsError, match="No space"):
        basins.export(store, path)
    assert path.read_text() == "mine" and list(tmp_path.iterdir()) == [path]
    monkeypatch.undo()
    basins.export(store, path)
    assert path.stat().st_mode & 0o777 == 0o600


def test_too_many_cells_are_refused_before_they_are_read(store):
    dataset = basins.open_store(store)
    huge = dataset.drop_vars("attractor", errors="ignore").isel(
        θ=np.zeros(10**6, int), y=np.zeros(10**6, int)
    )
    with pytest.raises(InputError, match="Select some"):
        basins.outcomes(huge)


@pytest.mark.parametrize(
    ("values", "given"),
    [
        (np.linspace(-6, 6, 61), span(-6, 6, 61)),
        (np.arange(6, -6.1, -0.2).round(3), span(6, -6, 61)),
        (np.geomspace(0.1, 10, 61), span(0.1, 10, 61) | {"scale": "log"}),
    ],
)
def test_an_evenly_spaced_list_is_a_range(values, given):
    listed, ranged = (sweep(HIMMELBLAU, {"x": x, "y": span(-6, 6, 61)}) for x in (values, given))
    first, second = map(basins.analyse, (listed, ranged))
    for name in ("basin_entropy", "boundary_entropy", "boundary_dimension"):
        assert first[name].item() == pytest.approx(second[name].item(), rel=1e-3)
    assert basins.outcomes(listed, select={"x": 1.01})["x"] == pytest.approx(1)


def test_an_uneven_list_is_said_to_be_left_out(tmp_path):
    start = {"x": np.linspace(1, 2, 20) ** 2, "y": span(-6, 6)}
    basins.run({"equations": HIMMELBLAU, "start": start, "methods": "newton"}, tmp_path / "s.zarr")
    assert "No boundary is measured along x" in command("analyse", tmp_path / "s.zarr")
