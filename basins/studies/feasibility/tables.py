"""The tables of a feasibility result."""

from collections.abc import Callable, Sequence
from typing import Any

from basins.formatting import number, share
from basins.tables import Column, Document, Shown, Table, evenly, text_column

_VERDICTS = {
    "real": "a real root was found",
    "complex_only": "only complex roots were found",
    "nothing_converged": "nothing converged",
    "out_of_bounds": "real roots were found, none within the bounds",
}
_CAUSES = {
    "fold": "complex roots meet",
    "pitchfork": "a pitchfork",
    "transcritical": "a transcritical crossing",
    "pole": "a pole",
    "infinity": "a root leaves for infinity",
    "branch_point": "a branch point, or the edge of a domain",
    "unresolved": "not known: the root is multiple all along",
    "solver_failure": "a solver failure: the root goes on",
    "bound": "a root leaves the bounds",
    "limit": "a generator reaches its reactive limit",
}
_PROOFS = {
    "infeasible": "proved infeasible",
    "feasible": "proved feasible: the sweep missed a root",
    "undecided": "none found, and not proved",
}
_SHOWN, _REGIONS_SHOWN = 11, 4
_WITHIN = " within the bounds"
_CAUSE = text_column("cause")


def feasibility_tables(document: Document) -> list[Table]:
    tables = [_verdicts(document)]
    if document["proof"]:
        tables.append(_proved(document))
    tables.append(_boundary(document))
    if document["other_changes"]:
        tables.append(_other_changes(document))
    if document["inner_folds"]:
        title = "Further folds; a gap between two of them may be infeasible"
        tables.append(_solutions(document, "inner_folds", title, with_cause=False))
    if document["inner_bounds"]:
        title = "Further points at which a root leaves the bounds"
        tables.append(_solutions(document, "inner_bounds", title, with_cause=False))
    if document["branchings"]:
        title = "Branchings, where real roots cross"
        tables.append(_solutions(document, "branchings", title, with_cause=True))
    if document["infeasible"]:
        tables.append(_infeasible(document))
    tables.append(_misses(document))
    return tables


def _has_bounds(document: Document) -> bool:
    return "out_of_bounds" in document["verdicts"]


def _count_columns() -> list[Column]:
    return [text_column("verdict"), Column("points", "points", "count")]


def _verdicts(document: Document) -> Table:
    within = _WITHIN if _has_bounds(document) else ""
    feasible = share(document["feasible_fraction"])
    title = f"{document['name']}: a real root{within} at {feasible} of the window"
    texts = _VERDICTS | {"real": _VERDICTS["real"] + within}
    rows = [
        [texts[key], count, count / document["points"]]
        for key, count in document["verdicts"].items()
    ]
    notes = list(document["notes"])
    if restarted := document["restarted_points"]:
        notes.append(
            f"At {restarted:,} points every solver failed, and a restart found the real root."
        )
    columns = [*_count_columns(), Column("fraction", "share", "share")]
    return Table("verdicts", title, columns, rows, notes)


def _proved(document: Document) -> Table:
    rows = [[text, document["proof"][f"{key}_points"]] for key, text in _PROOFS.items()]
    return Table("proved", "Of the points at which none was found", _count_columns(), rows)


def _at_points(
    document: Document,
    key: str,
    title: str,
    digits: int,
    columns: Sequence[Column],
    cells: Callable[[Document], list[Any]],
) -> Table:
    """Tabulate the records under ``key``: their parameters to ``digits``, then their ``cells``."""
    parameters = [Column(name, name, digits=digits) for name in document["parameters"]]
    rows = [[*row["parameters"].values(), *cells(row)] for row in document[key]]
    return Table(key, title, [*parameters, *columns], rows, brief=evenly(len(rows), _SHOWN))


def _solutions(document: Document, key: str, title: str, with_cause: bool) -> Table:
    """Tabulate the crossings under ``key``, each with the solution there."""

    def cells(row: Document) -> list[Any]:
        solution = row["solution"] and Shown(row["label"], list(row["solution"].values()))
        return [solution, row["cause"]] if with_cause else [solution]

    columns = [Column("", f"solution ({document['caption']})", "point", names=document["unknowns"])]
    if with_cause:
        columns.append(_CAUSE)
    return _at_points(document, key, title, 10, columns, cells)


def _boundary(document: Document) -> Table:
    if _has_bounds(document):
        title, with_cause = "Where the real roots end, or leave the bounds", True
    elif any(row["cause"] == "limit" for row in document["boundary"]):
        title, with_cause = "Where the real roots end", True
    else:
        title, with_cause = "Folds at which the real roots end", False
    return _solutions(document, "boundary", title, with_cause)


def _other_changes(document: Document) -> Table:
    def cells(row: Document) -> list[Any]:
        is_real_fold = row["cause"] == "fold" and "out_of_bounds" in row["between"]
        cause = "a fold" if is_real_fold else _CAUSES[row["cause"]]
        return [row["error"], " and ".join(row["between"]).replace("_", " "), cause]

    if _has_bounds(document):
        title = "Other changes of verdict"
    else:
        title = "Changes of verdict with no such fold"
    columns = [Column("error", "±", digits=1), text_column("between"), _CAUSE]
    return _at_points(document, "other_changes", title, 8, columns, cells)


def _infeasible(document: Document) -> Table:
    def cells(row: Document) -> list[Any]:
        figures = [row["imaginary"], row["residual"], row["distance"]]
        return [*figures, _PROOFS[row["proved"]]] if document["proof"] else figures

    columns = [
        Column("imaginary", "imaginary part"),
        Column("residual", "residual at real part"),
        Column("distance", "distance to boundary"),
    ]
    if document["proof"]:
        columns.append(text_column("proved", "proof"))
    title = "Points at which no real root was found"
    if _has_bounds(document):
        title += _WITHIN
    listed = len(document["infeasible"])
    if listed < document["points"] - document["verdicts"]["real"]:
        title += f" (a sample of {listed:,}; the store has them all)"
    return _at_points(document, "infeasible", title, 6, columns, cells)


def _misses(document: Document) -> Table:
    def spelled(regions: Sequence[Document]) -> str:
        texts = [
            ", ".join(
                f"{name} = {number(first)}"
                if first == last
                else f"{name} from {number(first)} to {number(last)}"
                for name, (first, last) in region.items()
            )
            for region in regions[:_REGIONS_SHOWN]
        ]
        if len(regions) > _REGIONS_SHOWN:
            texts.append("…")
        return "; ".join(texts)

    columns = [
        text_column("solver"),
        Column("missed_points", "points", "count"),
        Column("missed_fraction", "of the feasible", "share"),
        text_column("missed_within", "within"),
    ]
    rows = [
        [row["solver"], row["missed_points"], row["missed_fraction"], spelled(row["missed_within"])]
        for row in document["solvers"]
    ]
    return Table("solvers", "Where a real root exists, but no start reaches one", columns, rows)
