"""A sweep's summary as plain data, which the JSON and the tables both spell."""

from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import counted, point
from basins.status import STATUS_NAMES
from basins.store.counts import read_counts
from basins.store.groups import require_whole
from basins.store.location import Location
from basins.studies.description.notes import departures_from_defaults
from basins.studies.samples.sampling import CONFIDENCE, samples_document, saturation
from basins.studies.stability import STABILITY
from basins.studies.subject import Subject
from basins.studies.summary.advice import advise
from basins.studies.summary.attractors import attractor_name, leading_attractors
from basins.studies.summary.periods import unsaid_periods
from basins.studies.summary.rounding import rounding_note
from basins.studies.summary.stalls import stall_reports

ROOTS_LISTED = 5
_FIGURES = (
    *("converged_fraction", "converged_interval", "in_bounds_fraction", "in_bounds_interval"),
    *("mean_iterations", "real_roots", "complex_roots", "roots_in_bounds", "attractors"),
)


def summary_document(subject: Subject) -> dict[str, Any]:
    if isinstance(subject.store, xr.Dataset):
        require_whole(subject.store, "a summary is of all solvers and starts")
    sweep, summary = subject.sweep, subject.summary
    ids = summary["leading_root"].values[:, :ROOTS_LISTED]
    values = summary["leading_value"].values[:, :ROOTS_LISTED]
    listed = dict(zip(ids[ids >= 0].tolist(), values[ids >= 0], strict=True))
    labels = dict(zip(listed, sweep.system.spell(list(listed.values())), strict=True))
    solvers = [_solver(summary.isel(solver=k), labels) for k in range(summary.sizes["solver"])]
    document = {
        "name": sweep.name,
        "cells": sweep.cells // len(sweep.solvers),
        "unknowns": list(sweep.system.unknowns),
        "parameters": [d.name for d in sweep.grid.dimensions[: sweep.grid.parameter_rank]],
        "caption": sweep.system.caption,
        "solvers": solvers,
    }
    if STABILITY.applies(sweep):
        document["stability"] = STABILITY.compute(subject)
    if "samples" in summary.attrs:
        document |= samples_document(summary)
    return document | {"notes": _notes(subject)}


def _solver(row: xr.Dataset, labels: dict[int, str]) -> dict[str, Any]:
    """Describe one solver, given the names of the roots that are listed."""

    def by_status(name: str) -> dict[str, Any]:
        return dict(zip(STATUS_NAMES, row[name].values.tolist(), strict=True))

    record = {"solver": row["solver"].item(), "status_fractions": by_status("status_fraction")}
    if "status_interval" in row:
        record["status_intervals"] = by_status("status_interval")
    record |= {name: row[name].values.tolist() for name in _FIGURES if name in row}
    leading = row["leading_root"].values[:ROOTS_LISTED].tolist()
    record["roots"] = [_root(row, rank, labels[id]) for rank, id in enumerate(leading) if id >= 0]
    if "attractors" in row:
        record["period_fractions"] = row["period_fraction"].values.tolist()
        record["leading_attractors"] = [
            one | {"label": attractor_name(one["period"], point(one["value"]), one["multiplier"])}
            for one in leading_attractors(row)
        ]
    return record


def _root(row: xr.Dataset, rank: int, label: str) -> dict[str, Any]:
    value = row["leading_value"].values[rank]
    record = {
        "id": row["leading_root"].values[rank],
        "value": dict(zip(row["unknown"].values.tolist(), value, strict=True)),
        "label": label,
        "is_real": not value.imag.any(),
    }
    for key in ("fraction", "interval", "in_bounds"):
        if f"leading_{key}" in row:
            record[key] = row[f"leading_{key}"].values[rank].tolist()
    return record


def _notes(subject: Subject) -> list[str]:
    sweep, summary, dataset = subject.sweep, subject.summary, subject.dataset
    notes = []
    if "samples" in summary.attrs:
        brackets = f"In brackets are {CONFIDENCE:.0%} confidence intervals."
        notes.append(f"{brackets}\n{saturation(samples_document(summary))}")
    for name, flag in sweep.problem.root_flags.items():
        if count := int(dataset.get(name, np.zeros(0)).sum()):
            roots = counted(count, flag.noun)
            notes.append(f"{roots} {flag.remark}. {name} marks them in the store.")
    if rounding := rounding_note(sweep, dataset):
        notes.append(rounding)
    notes += departures_from_defaults(sweep)
    if periods := ", ".join(map(": ".join, unsaid_periods(sweep, dataset).items())):
        notes.append(f"The roots repeat. To count each once, add: periods: {{{periods}}}")
    if source := dataset.encoding.get("source"):
        notes += stall_reports(sweep, read_counts(Location.of(source)) or [])
    for label, suggestions in advise(sweep, summary).items():
        lines = [f"{label} converges almost nowhere. Try:", *(f"  - {s}" for s in suggestions)]
        notes.append("\n".join(lines))
    return notes
