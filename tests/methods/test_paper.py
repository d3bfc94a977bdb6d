import pytest

from jobs.paper_tables import agrees, sweep_rows, tables
from tests.engines import use_engine


@pytest.mark.parametrize("engine", ["NumPy", pytest.param("compiled", marks=pytest.mark.slow)])
@pytest.mark.parametrize("entry", tables(), ids=lambda entry: f"{entry['name']}, {entry['method']}")
def test_every_row(entry, engine, monkeypatch):
    use_engine(monkeypatch, engine)
    cells = sweep_rows(entry)
    assert [
        row for row, cell in zip(entry["rows"], cells, strict=True) if not agrees(cell, row)
    ] == []
    for row, cell in zip(entry["rows"], cells, strict=True):
        assert not agrees(cell, {"root": [1234] * len(row["start"])})
