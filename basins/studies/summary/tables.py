"""The summary that ``run`` prints."""

import math

import numpy as np
import xarray as xr

from basins.config.sweep import Sweep
from basins.formatting import counted, point, share, table
from basins.status import STATUS_NAMES
from basins.store.counts import read_counts
from basins.store.location import Location
from basins.store.reading import open_store
from basins.studies.description.document import notes
from basins.studies.samples.sampling import CONFIDENCE, saturation
from basins.studies.stability.shares import stable_fractions
from basins.studies.summary.advice import advise
from basins.studies.summary.attractors import attractor_name, kind_of, leading_attractors
from basins.studies.summary.periods import unsaid_periods
from basins.studies.summary.rounding import rounding_note
from basins.studies.summary.stalls import stall_reports

_ROOTS_LISTED = 5


def summary_text(sweep: Sweep, summary: xr.Dataset, store: str) -> str:
    fractions = summary["status_fraction"]
    statuses = [
        str(s) for s in fractions["status"].values if s == "real" or fractions.sel(status=s).any()
    ]
    bounded = ["in bounds"] * bool(sweep.bounds)
    rows = [["solver", *statuses, *bounded, "mean iterations"]]
    for index, label in enumerate(summary["solver"].values):
        row = summary.isel(solver=index)
        shares = [_share(row, "status", STATUS_NAMES.index(status)) for status in statuses]
        shares += [_share(row, "in_bounds") for _ in bounded]
        mean = float(row["mean_iterations"])
        rows.append([str(label), *shares, "-" if math.isnan(mean) else f"{mean:.1f}"])
    starts = sweep.cells // len(sweep.solvers)
    parts = [
        f"{sweep.name}: {starts:,} cell{'s' * (starts > 1)} for each solver",
        table(rows, "<" + ">" * (len(rows[0]) - 1)),
        _roots(sweep, summary),
    ]
    if "attractors" in summary:
        parts.append(_attractors(sweep, summary))
    if sweep.is_critical and sweep.planned.points > 1:
        stable = zip(sweep.solvers, stable_fractions(open_store(store)), strict=True)
        lines = [f"  {choice.label}: {share(part)}" for choice, part in stable]
        parts.append(
            "\n".join(
                ["Parameter points at which every free critical orbit reaches a root", *lines]
            )
        )
    if "samples" in summary.attrs:
        found = summary.attrs["samples"], int(summary["last_new_root"]), int(summary["late_roots"])
        parts.append(
            f"In brackets are {CONFIDENCE:.0%} confidence intervals.\n{saturation(*found)}"
        )
    for name, flag in sweep.problem.root_flags.items():
        if count := int(open_store(store).get(name, np.zeros(0)).sum()):
            parts.append(
                f"{counted(count, flag.noun)} {flag.remark}. {name} marks them in the store."
            )
    parts += filter(None, [rounding_note(sweep, store), *notes(sweep)])
    if periods := ", ".join(map(": ".join, unsaid_periods(sweep, store).items())):
        parts.append(f"The roots repeat. To count each once, add: periods: {{{periods}}}")
    parts += stall_reports(sweep, read_counts(Location.of(store)) or [])
    for label, suggestions in advise(sweep, summary).items():
        lines = [f"{label} converges almost nowhere. Try:", *(f"  - {s}" for s in suggestions)]
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def _share(row: xr.Dataset, name: str, *index: int) -> str:
    text = share(float(row[f"{name}_fraction"].values[index]))
    if f"{name}_interval" not in row:
        return text
    low, high = (share(float(end)) for end in row[f"{name}_interval"].values[index])
    return f"{text} ({low.removesuffix('%')} to {high.removesuffix('%')})"


def _attractors(sweep: Sweep, summary: xr.Dataset) -> str:
    rows = [["solver", "share", "attractor that is no root"]]
    for index, label in enumerate(summary["solver"].values):
        row = summary.isel(solver=index)
        if sweep.grid.parameter_rank:
            shares = enumerate(row["period_fraction"].values.tolist(), 1)
            lines = [[share(part), kind_of(period)] for period, part in shares if part]
        else:
            lines = [
                [
                    share(one["fraction"]),
                    attractor_name(one["period"], point(one["value"]), one["multiplier"]),
                ]
                for one in leading_attractors(row)
            ]
        if len(lines) > _ROOTS_LISTED:
            lines[_ROOTS_LISTED:] = [["", f"and more: {int(row['attractors']):,} in all"]]
        rows += [[str(label) if line is lines[0] else "", *line] for line in lines]
    return table(rows, "<><")


def _roots(sweep: Sweep, summary: xr.Dataset) -> str:
    rows = [["solver", "share", f"root reached ({sweep.system.caption})"]]
    ids = summary["leading_root"].values[:, :_ROOTS_LISTED]
    values = summary["leading_value"].values[:, :_ROOTS_LISTED]
    known = dict(zip(ids[ids >= 0], values[ids >= 0], strict=True))
    names = dict(zip(known, sweep.system.spell(list(known.values())), strict=True))
    for index, label in enumerate(summary["solver"].values):
        row = summary.isel(solver=index)
        real, total = int(row["real_roots"]), int(row["real_roots"] + row["complex_roots"])
        counts = f"{real:,} real and {total - real:,} complex roots"
        converged, remarks = _share(row, "converged"), [""] * _ROOTS_LISTED
        if sweep.bounds:
            counts += f" ({int(row['roots_in_bounds']):,} in bounds)"
            inside = row["leading_in_bounds"].values[:_ROOTS_LISTED] | values[index].imag.any(
                axis=1
            )
            remarks = ["" if counted else ", out of bounds" for counted in inside]
        if not total:
            lines = [["", "none"]]
        elif sweep.grid.parameter_rank:
            lines = [[converged, f"{counts} over all parameter points"]]
        else:
            lines = [
                [_share(row, "leading", rank), names[root] + remarks[rank]]
                for rank, root in enumerate(ids[index])
                if root >= 0
            ]
            if total > _ROOTS_LISTED:
                lines.append(["", f"and {total - _ROOTS_LISTED:,} more: {counts} in all"])
        rows += [[str(label) if line is lines[0] else "", *line] for line in lines]
    return table(rows, "<><")
