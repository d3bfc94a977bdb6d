"""The tables of a feasibility result."""

from collections.abc import Sequence
from typing import Any

from basins.formatting import number, share
from basins.tables import Column, Document, Shown, Table, evenly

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


def feasibility_tables(document: Document) -> list[Table]:
    points, unknowns = document["points"], document["unknowns"]
    within = " within the bounds" * ("out_of_bounds" in document["verdicts"])
    feasible = share(document["feasible_fraction"])
    title = f"{document['name']}: a real root{within} at {feasible} of the window"
    rows = [
        [_VERDICTS[key] + within * (key == "real"), count, count / points]
        for key, count in document["verdicts"].items()
    ]
    notes = list(document["notes"])
    if restarted := document["restarted_points"]:
        notes.append(
            f"At {restarted:,} points every solver failed, and a restart found the real root."
        )
    columns = [Column("verdict", "verdict", "text"), Column("points", "points", "count")]
    tables = [
        Table("verdicts", title, [*columns, Column("fraction", "share", "share")], rows, notes)
    ]

    if proof := document["proof"]:
        rows = [[text, proof[f"{key}_points"]] for key, text in _PROOFS.items()]
        tables.append(Table("proved", "Of the points at which none was found", columns, rows))

    def at(digits: int) -> list[Column]:
        return [Column(name, name, digits=digits) for name in document["parameters"]]

    def table(name: str, key: str, title: str, columns: Sequence[Column], *cells: Any) -> Table:
        rows = [
            [*row["parameters"].values(), *(cell(row) for cell in cells)] for row in document[key]
        ]
        return Table(name, title, columns, rows, brief=evenly(len(rows), _SHOWN))

    def solution(row: Document) -> Any:
        return row["solution"] and Shown(row["label"], list(row["solution"].values()))

    folds = [*at(10), Column("", f"solution ({document['caption']})", "point", names=unknowns)]
    caused = [*folds, Column("cause", "cause", "text")], solution, lambda row: row["cause"]
    tables.append(
        table("boundary", "boundary", "Where the real roots end, or leave the bounds", *caused)
        if within
        else table("boundary", "boundary", "Where the real roots end", *caused)
        if any(row["cause"] == "limit" for row in document["boundary"])
        else table("boundary", "boundary", "Folds at which the real roots end", folds, solution)
    )
    if document["other_changes"]:
        tables.append(
            table(
                "other_changes",
                "other_changes",
                "Other changes of verdict" if within else "Changes of verdict with no such fold",
                [
                    *at(8),
                    Column("error", "±", digits=1),
                    Column("between", "between", "text"),
                    Column("cause", "cause", "text"),
                ],
                lambda row: row["error"],
                lambda row: " and ".join(row["between"]).replace("_", " "),
                lambda row: (
                    "a fold"
                    if row["cause"] == "fold" and "out_of_bounds" in row["between"]
                    else _CAUSES[row["cause"]]
                ),
            )
        )
    if document["inner_folds"]:
        tables.append(
            table(
                "inner_folds",
                "inner_folds",
                "Further folds; a gap between two of them may be infeasible",
                folds,
                solution,
            )
        )
    if document["inner_bounds"]:
        title = "Further points at which a root leaves the bounds"
        tables.append(table("inner_bounds", "inner_bounds", title, folds, solution))
    if document["branchings"]:
        title = "Branchings, where real roots cross"
        tables.append(table("branchings", "branchings", title, *caused))
    if document["infeasible"]:
        columns = [
            Column("imaginary", "imaginary part"),
            Column("residual", "residual at real part"),
            Column("distance", "distance to boundary"),
        ]
        cells = [lambda row, key=column.key: row[key] for column in columns]
        if document["proof"]:
            columns.append(Column("proved", "proof", "text"))
            cells.append(lambda row, key="proved": _PROOFS[row[key]])
        title = f"Points at which no real root was found{within}"
        if (listed := len(document["infeasible"])) < points - document["verdicts"]["real"]:
            title += f" (a sample of {listed:,}; the store has them all)"
        tables.append(table("infeasible", "infeasible", title, [*at(6), *columns], *cells))
    return [*tables, _misses(document)]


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
        return "; ".join(texts + ["…"] * (len(regions) > _REGIONS_SHOWN))

    columns = [
        Column("solver", "solver", "text"),
        Column("missed_points", "points", "count"),
        Column("missed_fraction", "of the feasible", "share"),
        Column("missed_within", "within", "text"),
    ]
    rows = [
        [row["solver"], row["missed_points"], row["missed_fraction"], spelled(row["missed_within"])]
        for row in document["solvers"]
    ]
    return Table("solvers", "Where a real root exists, but no start reaches one", columns, rows)
