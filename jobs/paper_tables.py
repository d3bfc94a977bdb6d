"""Regenerate the tables of the paper's worked examples and power flows, beside the printed values.

Usage: python -m jobs.paper_tables
"""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from ruamel.yaml import YAML

import basins
from basins.formatting import table
from jobs import paper_power_flow


def tables() -> list[dict[str, Any]]:
    return list(YAML(typ="safe").load(Path(__file__).with_suffix(".yaml")))


def sweep_rows(entry: dict[str, Any]) -> list[xr.Dataset]:
    """Return each row's cell, from one sweep over all the values that the rows start from."""
    starts = [dict(zip(entry["unknowns"], row["start"], strict=True)) for row in entry["rows"]]
    axes = {x: list(dict.fromkeys(start[x] for start in starts)) for x in entry["unknowns"]}
    config = {
        "equations": entry["equations"],
        "start": axes,
        "methods": [entry["method"]],
        "branches": entry.get("branches"),
    }
    dataset = basins.run(config).isel(solver=0)
    return [dataset.isel({x: axes[x].index(start[x]) for x in axes}) for start in starts]


def as_numbers(root: list[Any]) -> np.ndarray:
    return np.array([complex(str(value).replace("i", "j")) for value in root])


def agrees(cell: xr.Dataset, figures: dict[str, Any]) -> bool:
    status = basins.Status(int(cell["status"]))
    if "root" not in figures:
        failed = status > basins.Status.COMPLEX
        return failed and figures["status"] in ("failed", status.name.lower())
    root, expected = basins.reached_roots(cell).values, as_numbers(figures["root"])
    kind = basins.Status.COMPLEX if expected.imag.any() else basins.Status.REAL
    distance = min(np.abs(root - expected).max(), np.abs(root.conj() - expected).max())
    count = int(cell["iterations"])
    return bool(status == kind and distance < 1e-4 and figures.get("iterations", count) == count)


def _outcome(root: np.ndarray | None, status: str) -> str:
    if root is None:
        return status
    return ", ".join(f"{z.real:.4f}{z.imag:+.4f}i" if z.imag else f"{z.real:.4f}" for z in root)


def example_12(x: float, bordered: bool, tolerance: float) -> tuple[int, float, float]:
    """Solve Example 12 in NumPy. Return the count, the final error and the worst condition number.

    The bordered system solves for x and the multiplier μ together; the compact one takes μ = 0.
    """
    E, worst = np.array([1.0, -1.0]), 1.0
    for count in range(1, 51):  # noqa: B007
        y = np.tan([x, x - np.pi / 2])
        y += E * (2 - E @ y) / (E @ E)
        u, slopes = np.arctan(y) + np.array([0, np.pi / 2]), 1 + y**2
        H, right = E @ slopes, E @ (slopes * u)
        matrix = np.array([[0, H], [H, -E @ E]] if bordered else [[H]])
        worst = max(worst, np.linalg.cond(matrix))
        previous, x = x, np.linalg.solve(matrix, [0, right] if bordered else [right])[0]
        if abs(x - previous) < tolerance:
            break
    return count, abs(x - np.pi / 4), worst


def compare_the_bordered_system() -> None:
    rows = [["tolerance", "start", *["iterations", "error", "condition"] * 2]]
    for tolerance in (1e-5, 1e-8):
        for start in (5, 3, 1.5, -1.5, -3, -5):
            rows.append([f"{tolerance:g}", str(start)])
            for bordered in (False, True):
                count, error, condition = example_12(start, bordered, tolerance)
                rows[-1] += [str(count), f"{error:.2e}", f"{condition:.1e}"]
    print("example 12 at p = 2: the compact system, then the bordered one")
    print(table(rows, ">" * 8, "  "))


def main() -> None:
    for entry in tables():
        rows = [["start", "iterations", "outcome", "printed", "", ""]]
        for row, cell in zip(entry["rows"], sweep_rows(entry), strict=True):
            printed = row | row.get("printed", {})
            root = basins.reached_roots(cell).values if cell["root"] >= 0 else None
            printed_root = as_numbers(printed["root"]) if "root" in printed else None
            rows.append(
                [
                    ", ".join(map(str, row["start"])),
                    str(int(cell["iterations"])),
                    _outcome(root, basins.Status(int(cell["status"])).name.lower()),
                    str(printed.get("iterations", "")),
                    _outcome(printed_root, "fails"),
                    "" if agrees(cell, printed) else "differs",
                ]
            )
        print(f"{entry['name']}: {'; '.join(entry['equations'])}, {cell['solver'].item()}")
        print(table(rows, ">>>>><", "  "), end="\n\n", flush=True)
    compare_the_bordered_system()
    print()
    paper_power_flow.main()


if __name__ == "__main__":
    main()
