import numpy as np
import pytest

import basins
from basins.store import reading
from tests.helpers import converged, plane, span


@pytest.mark.parametrize("parameter", [1, span(-2, 2, 7)])
def test_streaming_equals_counting(tmp_path, monkeypatch, parameter):
    config = {
        "equations": "z^5 - 2*z + 2*a",
        "parameters": {"a": parameter},
        "start": {"z": plane(2, 21)},
    }
    dataset = basins.run(config, tmp_path / "map.zarr", tile=230).load()
    monkeypatch.setattr(reading, "_BLOCK_CELLS", 4)
    summary = basins.summarise(tmp_path / "map.zarr")
    for index in range(2):
        cells, row = dataset.isel(solver=index), summary.isel(solver=index)
        status = cells["status"].values.ravel()
        np.testing.assert_allclose(
            row["status_fraction"], np.bincount(status, minlength=8) / status.size
        )
        assert row["mean_iterations"] == pytest.approx(
            cells["iterations"].values[converged(cells)].mean()
        )
        ids, counts = np.unique(cells["root"].values[converged(cells)], return_counts=True)
        assert row["real_roots"] == dataset["root_is_real"][ids].sum()
        assert row["real_roots"] + row["complex_roots"] == len(ids)
        assert row["leading_root"][0] == ids[counts.argmax()]
        assert row["leading_fraction"][0] == counts.max() / status.size
