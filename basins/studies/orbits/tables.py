"""What ``solve`` prints."""

import math
from typing import Any

import xarray as xr

from basins.formatting import iterations, number, point, table

_NORMS = {"step": "step", "residual": "residual", "multiplier": "‖λ‖"}
_LOGARITHMS = "error", "step", "residual"
_MOST_COLUMNS, _FEW_COLUMNS = 12, 4


def _each_solver(orbits: xr.Dataset) -> list[xr.Dataset]:
    each = (orbits.isel(solver=index) for index in range(orbits.sizes["solver"]))
    return [orbit.isel(iterate=slice(int(orbit["iterations"]) + 1)) for orbit in each]


def _most_moved(orbit: xr.Dataset) -> xr.Dataset:
    """A few of a large system's unknowns; the JSON has them all."""
    moved = abs(orbit["x"][-1] - orbit["x"][0]).values
    return orbit.isel(unknown=sorted((-moved).argsort()[:_FEW_COLUMNS]))


def orbits_text(orbits: xr.Dataset) -> str:
    parts = []
    for orbit in _each_solver(orbits):
        root = point(orbit["root"].values, 12, _MOST_COLUMNS)
        if orbit.sizes["unknown"] > _MOST_COLUMNS:
            root, orbit = orbit["label"].item(), _most_moved(orbit)
        norms = [name for name in _NORMS if name != "multiplier" or orbit[name].notnull().any()]
        rows = [["k", *map(str, orbit["unknown"].values), *(_NORMS[name] for name in norms)]]
        for k, x in enumerate(orbit["x"].values):
            sizes = [float(orbit[name][k]) for name in norms]
            shown = ["-" if math.isnan(size) else f"{size:.2e}" for size in sizes]
            rows.append([str(k), *(number(value, 8) for value in x), *shown])
        if "order" in orbit:
            rows = _rows_in_digits(orbit, rows)
        outcome = f"{orbit['status'].item()} after {iterations(int(orbit['iterations']))}"
        if orbit["root"].notnull().all():
            outcome += f", root {root}"
        if orbit["only_to_rounding"]:
            outcome += ", a multiple root that is real only to rounding"
        if orbit["status"] == "real" and not orbit.get("in_bounds", True):
            outcome += ", out of bounds"
        if "order" in orbit and orbit["order"].notnull():
            outcome += f", order {orbit['order'].item():.2f}"
        parts.append(f"{orbit['solver'].item()}: {outcome}\n{table(rows, '>' * len(rows[0]))}")
    return "\n\n".join(parts)


def _rows_in_digits(orbit: xr.Dataset, plain: list[list[str]]) -> list[list[str]]:
    iterates = [row[: 1 + orbit.sizes["unknown"]] for row in plain]
    columns = [[name, *map(_power_of_ten, orbit[f"log10_{name}"].values)] for name in _LOGARITHMS]
    columns.append(
        ["order", *("-" if math.isnan(p) else f"{p:.4f}" for p in orbit["local_order"].values)]
    )
    return [[*row, *more] for row, *more in zip(iterates, *columns, strict=True)]


def _power_of_ten(exponent: float) -> str:
    if not math.isfinite(exponent):
        return "0" if exponent < 0 else "-"
    digits, _, carry = f"{10 ** (exponent % 1):.2e}".partition("e")
    return f"{digits}e{math.floor(exponent) + int(carry):+03d}"


def orbits_document(orbits: xr.Dataset) -> dict[str, Any]:
    unknowns = [str(name) for name in orbits["unknown"].values]

    def named(values: Any) -> dict[str, Any]:
        return dict(zip(unknowns, values, strict=True))

    in_digits = "order" in orbits
    figures = [*_NORMS, *[*(f"log10_{name}" for name in _LOGARITHMS), "local_order"] * in_digits]
    solvers = [
        {
            **{key: orbit[key].item() for key in ("solver", "method", "status", "iterations")},
            "root": named(orbit["root"].values) if orbit["root"].notnull().all() else None,
            "label": orbit["label"].item() or None,
            "only_to_rounding": orbit["only_to_rounding"].item(),
            **({"in_bounds": orbit["in_bounds"].item()} if "in_bounds" in orbit else {}),
            **(
                {
                    "order": orbit["order"].item(),
                    "root_digits": named(orbit["root_digits"].values.tolist()),
                }
                if in_digits
                else {}
            ),
            "iterates": [
                {"x": named(x), **{name: orbit[name].values[k] for name in figures}}
                for k, x in enumerate(orbit["x"].values)
            ],
        }
        for orbit in _each_solver(orbits)
    ]
    return {"unknowns": unknowns, "solvers": solvers}
