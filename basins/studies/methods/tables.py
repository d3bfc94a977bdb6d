"""The tables about methods: the library, comparisons and dynamics."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import listing, number
from basins.tables import Column, Table

Document = Mapping[str, Any]

_COMPARED = (
    Column("not_converged_fraction", "not converged", "percent"),
    Column("mean_iterations", "steps", "fixed", 3),
    Column("mean_iterations_with_failures", "with failures", "fixed", 3),
    Column("evaluations_per_step", "d", "count"),
    Column("mean_evaluations", "evaluations", "fixed", 2),
    Column("order", "p"),
    Column("efficiency_index", "efficiency", "fixed", 3),
    Column("microseconds_per_cell", "µs a start", "fixed", 3),
)
_SETTINGS = "stop", "tolerance", "max_iterations", "cells"
_RULES = {
    "distance": "the distance from the root",
    "step": "the step",
    "relative": "the relative step",
    "residual": "the residual",
}


def library_table(methods: Document) -> Table:
    columns = [
        Column("method", "method", "text"),
        Column("order", "order"),
        Column("evaluations", "evaluations", "count"),
        *(Column(key, key, "text") for key in ("systems", "options", "source")),
    ]
    rows = [
        [
            *(name, row["order"], row["evaluations"], "yes" if row["systems"] else "no"),
            ", ".join(map("=".join, (row["entry"] or {}).get("with", {}).items())),
            row["source"],
        ]
        for name, row in methods.items()
    ]
    note = "'basins methods NAME' prints a formula, as a start for one of your own."
    return Table("methods", "Methods", columns, rows, [note])


def entry_text(name: str, row: Document) -> str:
    """As YAML, to be pasted into a config."""
    entry = row["entry"]
    lines = [f"# {name}, of order {row['order']:g}: {row['source']}", "methods:"]
    lines.append(f"  - name: {entry['name']}")
    for key in [key for key in ("with", "initial") if key in entry]:
        lines.append(f"    {key}: {{{', '.join(map(': '.join, entry[key].items()))}}}")
    return "\n".join([*lines, "    steps:", *(f"      - {step}" for step in entry["steps"])])


def comparison_document(comparison: xr.Dataset) -> dict[str, Any]:
    problems = []
    for index, name in enumerate(comparison["problem"].values.tolist()):
        own = comparison.isel(problem=index)
        figures = {str(key): row.values.tolist() for key, row in own.items() if row.ndim}
        solvers = [
            {"solver": label} | {key: values[k] for key, values in figures.items()}
            for k, label in enumerate(own["solver"].values.tolist())
            if not np.isnan(figures["not_converged_fraction"][k])
        ]
        problems.append(
            {"problem": name, **{key: own[key].item() for key in _SETTINGS}, "solvers": solvers}
        )
    return {"problems": problems}


def comparison_tables(document: Document) -> list[Table]:
    rows, rules = [], dict[str, list[str]]()
    for problem in document["problems"]:
        for row in problem["solvers"]:
            figures = row | {"microseconds_per_cell": 1e6 * row["seconds_per_cell"]}
            rows.append([problem["problem"], row["solver"], *(figures[c.key] for c in _COMPARED)])
        rule = (
            f"{problem['cells']:,} starts, until {_RULES[problem['stop']]} is below "
            f"{problem['tolerance']:g}, for at most {problem['max_iterations']} steps."
        )
        rules.setdefault(rule, []).append(problem["problem"])
    notes = [f"{listing(names)}: {rule}" for rule, names in rules.items()] + [
        "Steps and evaluations are means over the starts that converged.",
        "'With failures' counts each other start as the limit of steps.",
        "The order p is that at a simple root, unless a formula states its own.",
        "The efficiency index is p^(1/d), for the order p and d evaluations in a step.",
    ]
    columns = [Column("problem", "problem", "text"), Column("solver", "method", "text"), *_COMPARED]
    return [Table("comparison", "Methods by problems", columns, rows, notes)]


def dynamics_document(dynamics: xr.Dataset) -> dict[str, Any]:
    solvers = []
    for index, label in enumerate(dynamics["solver"].values.tolist()):
        own = dynamics.isel(solver=index)
        keys = "value", "multiplier", "is_root"
        points = zip(*(own[key].values.tolist() for key in keys), strict=True)
        critical, at_infinity = (
            own["free_critical_point"].values,
            own["multiplier_at_infinity"].item(),
        )
        solvers.append(
            {
                "solver": label,
                "degree": int(own["degree"]),
                "fixed_points": [
                    dict(zip(keys, row, strict=True)) for row in points if not np.isnan(row[0])
                ],
                "multiplier_at_infinity": None if np.isnan(at_infinity) else at_infinity,
                "free_critical_points": critical[~np.isnan(critical)].tolist(),
            }
        )
    return {
        "name": dynamics.attrs["name"],
        "solvers": solvers,
        "left_out": dynamics.attrs["left_out"],
    }


def dynamics_tables(document: Document) -> list[Table]:
    fixed, critical = [], []
    for solver in document["solvers"]:
        points = [
            (number(row["value"], 10), row["multiplier"], "root" if row["is_root"] else "strange")
            for row in solver["fixed_points"]
        ]
        if solver["multiplier_at_infinity"] is not None:
            points.append(("infinity", solver["multiplier_at_infinity"], "strange"))
        fixed += [
            [solver["solver"], z, kind, slope, abs(slope), _character(slope)]
            for z, slope, kind in points
        ]
        critical += [[solver["solver"], z] for z in solver["free_critical_points"]]
    named = Column("solver", "method", "text")
    columns = [named, Column("value", "fixed point", "text"), Column("kind", "kind", "text")]
    columns += [
        Column("multiplier", "multiplier", digits=8),
        Column("modulus", "modulus", digits=6),
    ]
    columns.append(Column("character", "character", "text"))
    notes = [f"Left out: {why}." for why in document["left_out"]]
    return [
        Table("fixed_points", f"{document['name']}: fixed points", columns, fixed, notes),
        Table(
            "critical_points",
            "Free critical points",
            [named, Column("value", "point", digits=10)],
            critical,
        ),
    ]


def _character(multiplier: complex) -> str:
    if abs(abs(multiplier) - 1) < 1e-14:
        return "indifferent"
    return "repelling" if abs(multiplier) > 1 else "attracting" if multiplier else "superattracting"
