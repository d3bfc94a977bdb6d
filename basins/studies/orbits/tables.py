"""The orbits from one start as plain data, and as a table for each solver."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import iterations, number, point
from basins.tables import FLUSH, Column, Document, Shown, Table

_NORMS = {"step": "step", "residual": "residual", "multiplier": "‖λ‖"}
_LOGARITHMS = "error", "step", "residual"
_MOST_COLUMNS, _FEW_COLUMNS = 12, 4


def _each_solver(orbits: xr.Dataset) -> list[xr.Dataset]:
    each = (orbits.isel(solver=index) for index in range(orbits.sizes["solver"]))
    return [orbit.isel(iterate=slice(int(orbit["iterations"]) + 1)) for orbit in each]


def orbits_document(orbits: xr.Dataset) -> dict[str, Any]:
    unknowns = [str(name) for name in orbits["unknown"].values]

    def named(values: Any) -> dict[str, Any]:
        return dict(zip(unknowns, values, strict=True))

    in_digits = "order" in orbits
    figures = list(_NORMS)
    if in_digits:
        figures += [*(f"log10_{name}" for name in _LOGARITHMS), "local_order"]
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


def orbits_tables(document: Document) -> list[Table]:
    return [_table(orbit, document["unknowns"]) for orbit in document["solvers"]]


def _table(orbit: Document, unknowns: Sequence[str]) -> Table:
    iterates = orbit["iterates"]
    if len(unknowns) > _MOST_COLUMNS:
        unknowns = _most_moved(iterates[0]["x"], iterates[-1]["x"])
    columns = [
        Column("k", "k", "count"),
        *(Column("", name, "point", names=[name], side=">") for name in unknowns),
    ]
    rows = [[k, *(_number(at["x"][name]) for name in unknowns)] for k, at in enumerate(iterates)]
    if "order" in orbit:
        columns += [Column(f"log10_{name}", name) for name in _LOGARITHMS]
        columns.append(Column("local_order", "order", "fixed"))
        for row, at in zip(rows, iterates, strict=True):
            exponents = (at[f"log10_{name}"] for name in _LOGARITHMS)
            row += [*(Shown(_power_of_ten(e), e) for e in exponents), at["local_order"]]
    else:
        has_multipliers = not all(math.isnan(at["multiplier"]) for at in iterates)
        norms = [name for name in _NORMS if name != "multiplier" or has_multipliers]
        columns += [Column(name, _NORMS[name], "scientific", 2) for name in norms]
        for row, at in zip(rows, iterates, strict=True):
            row += [at[name] for name in norms]
    title = f"{orbit['solver']}: {_outcome(orbit)}"
    return Table(orbit["solver"], title, columns, rows, look=FLUSH)


def _number(value: complex) -> Shown:
    return Shown(number(value, 8), [value])


def _most_moved(first: Mapping[str, complex], last: Mapping[str, complex]) -> list[str]:
    """Choose a few of a large system's unknowns. The JSON has them all."""
    names, moved = list(first), np.abs([last[name] - first[name] for name in first])
    return [names[row] for row in sorted((-moved).argsort()[:_FEW_COLUMNS])]


def _outcome(orbit: Document) -> str:
    parts = [f"{orbit['status']} after {iterations(orbit['iterations'])}"]
    if root := orbit["root"]:
        is_long = len(root) > _MOST_COLUMNS
        parts.append(f"root {orbit['label'] if is_long else point(root.values(), 12, len(root))}")
    if orbit["only_to_rounding"]:
        parts.append("a multiple root that is real only to rounding")
    if orbit["status"] == "real" and not orbit.get("in_bounds", True):
        parts.append("out of bounds")
    if not math.isnan(orbit.get("order", math.nan)):
        parts.append(f"order {orbit['order']:.2f}")
    return ", ".join(parts)


def _power_of_ten(exponent: float) -> str:
    if not math.isfinite(exponent):
        return "0" if exponent < 0 else "-"
    digits, _, carry = f"{10 ** (exponent % 1):.2e}".partition("e")
    return f"{digits}e{math.floor(exponent) + int(carry):+03d}"
