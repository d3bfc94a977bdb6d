"""A comparison as plain data, and as its table."""

from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import listing
from basins.tables import Column, Document, Table, text_column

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
    columns = [text_column("problem"), text_column("solver", "method"), *_COMPARED]
    return [Table("comparison", "Methods by problems", columns, rows, notes)]
