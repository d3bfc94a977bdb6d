"""The tables of a sweep's summary."""

from collections.abc import Sequence
from typing import Any

from basins.formatting import counted, share
from basins.status import STATUS_NAMES
from basins.studies.stability.shares import stability_tables
from basins.studies.summary.attractors import kind_of
from basins.studies.summary.document import ROOTS_LISTED
from basins.tables import BARE, Block, Column, Document, Note, Shown, Table, text_column

_SOLVER, _SHARE = text_column("solver"), Column("fraction", "share", "share")
_NO_SHARE = Shown("")


def summary_tables(document: Document) -> list[Block]:
    heading = Note(f"{document['name']}: {counted(document['cells'], 'cell')} for each solver")
    blocks: list[Block] = [heading, _outcomes(document["solvers"]), _roots(document)]
    if "attractors" in document["solvers"][0]:
        blocks.append(_attractors(document))
    if "stability" in document:
        blocks += stability_tables(document["stability"])
    return [*blocks, *map(Note, document["notes"])]


def _share(fraction: float, interval: Sequence[float] | None) -> Shown:
    if interval is None:
        return Shown(share(fraction), fraction)
    low, high = (share(end).removesuffix("%") for end in interval)
    return Shown(f"{share(fraction)} ({low} to {high})", fraction)


def _outcomes(solvers: Sequence[Document]) -> Table:
    statuses = [
        status
        for status in STATUS_NAMES
        if status == "real" or any(solver["status_fractions"][status] for solver in solvers)
    ]
    columns = [_SOLVER, *(Column(status, status, "share") for status in statuses)]
    if is_bounded := "in_bounds_fraction" in solvers[0]:
        columns.append(Column("in_bounds_fraction", "in bounds", "share"))
    columns.append(Column("mean_iterations", "mean iterations", "fixed", 1))
    rows = []
    for solver in solvers:
        intervals = solver.get("status_intervals", {})
        shares = [_share(solver["status_fractions"][s], intervals.get(s)) for s in statuses]
        if is_bounded:
            shares.append(_share(solver["in_bounds_fraction"], solver.get("in_bounds_interval")))
        rows.append([solver["solver"], *shares, solver["mean_iterations"]])
    return Table("outcomes", "Outcomes", columns, rows, look=BARE)


def _under(solver: Document, lines: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Put the solver's label before each line. People see it only on the first."""
    label = solver["solver"]
    return [[Shown("", label) if index else label, *line] for index, line in enumerate(lines)]


def _roots(document: Document) -> Table:
    rows = []
    for solver in document["solvers"]:
        rows += _under(solver, _roots_of(solver, bool(document["parameters"])))
    columns = [_SOLVER, _SHARE, text_column("root", f"root reached ({document['caption']})")]
    return Table("roots", "Roots", columns, rows, look=BARE)


def _roots_of(solver: Document, has_parameters: bool) -> list[list[Any]]:
    total = solver["real_roots"] + solver["complex_roots"]
    if not total:
        return [[_NO_SHARE, "none"]]
    counts = f"{solver['real_roots']:,} real and {solver['complex_roots']:,} complex roots"
    if "roots_in_bounds" in solver:
        counts += f" ({solver['roots_in_bounds']:,} in bounds)"
    if has_parameters:
        converged = _share(solver["converged_fraction"], solver.get("converged_interval"))
        return [[converged, f"{counts} over all parameter points"]]
    lines = []
    for root in solver["roots"]:
        is_outside = root["is_real"] and not root.get("in_bounds", True)
        label = f"{root['label']}, out of bounds" if is_outside else root["label"]
        lines.append([_share(root["fraction"], root.get("interval")), label])
    if total > ROOTS_LISTED:
        lines.append([_NO_SHARE, f"and {total - ROOTS_LISTED:,} more: {counts} in all"])
    return lines


def _attractors(document: Document) -> Table:
    rows = []
    for solver in document["solvers"]:
        if document["parameters"]:
            shares = enumerate(solver["period_fractions"], 1)
            lines = [[part, kind_of(period)] for period, part in shares if part]
        else:
            lines = [[one["fraction"], one["label"]] for one in solver["leading_attractors"]]
        if len(lines) > ROOTS_LISTED:
            lines[ROOTS_LISTED:] = [[_NO_SHARE, f"and more: {solver['attractors']:,} in all"]]
        rows += _under(solver, lines)
    columns = [_SOLVER, _SHARE, text_column("attractor", "attractor that is no root")]
    return Table("attractors", "Attractors that are no roots", columns, rows, look=BARE)
