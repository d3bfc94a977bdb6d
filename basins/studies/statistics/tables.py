"""The tables of an analysis."""

from collections.abc import Sequence

from basins.formatting import counted
from basins.status import STATUS_NAMES
from basins.studies.samples.sampling import CONFIDENCE, saturation
from basins.studies.statistics.document import WADA_FRACTION
from basins.studies.statistics.pairs import MOST_SOLVERS
from basins.tables import (
    BRIEF_ROWS,
    Column,
    Document,
    Shown,
    Table,
    evenly,
    from_records,
    text_column,
)

_SOLVER = text_column("solver")
_ITERATIONS = (
    Column("mean_iterations", "mean", digits=3),
    Column("median_iterations", "median", "count"),
    Column("p95_iterations", "95%", "count"),
)
_COSTS = (
    Column("evaluations_per_step", "evaluations", "count"),
    Column("linear_solves_per_step", "linear solves", "count"),
    Column("factorisations_per_step", "factorisations", "count"),
    Column("seconds_per_cell", "seconds a cell", digits=2),
)
_BOUNDARIES = (
    Column("basin_entropy", "Sb", digits=3),
    Column("boundary_entropy", "Sbb", digits=3),
    Column("uncertainty_exponent", "exponent", digits=3),
    Column("uncertainty_exponent_error", "±", digits=1),
    Column("boundary_dimension", "dimension", digits=3),
    Column("wada_fraction", "Wada", "share"),
)
_PAIR = (text_column("first"), text_column("second"))
_COMPARISON = (
    Column("only_first_fraction", "only first", "share"),
    Column("only_second_fraction", "only second", "share"),
    Column("same_root_fraction", "same root", "share"),
    Column("different_root_fraction", "different", "share"),
    Column("iterations_saved", "iterations saved", digits=3),
)
_ROOTS_SHOWN, _PAIRS_SHOWN, _POINTS_SHOWN = 6, 15, 9


def analysis_tables(document: Document) -> list[Table]:
    solvers, noun = document["solvers"], "family" if document["along"] else "root"
    statuses = [s for s in STATUS_NAMES if any(row["status_fractions"][s] for row in solvers)]
    shares = [Column(status, status, "share") for status in statuses]
    if "in_bounds_fraction" in solvers[0]:
        shares.append(Column("in_bounds_fraction", "in bounds", "share"))
    rows = [row | row["status_fractions"] for row in solvers]
    cells = counted(document["cells"], "cell")
    outcomes = f"{document['name']}: outcomes and iterations of {cells} for each solver"
    tables = [
        from_records(
            "outcomes",
            outcomes,
            [_SOLVER, *shares, *_ITERATIONS],
            rows,
            notes=document.get("notes", ()),
        ),
        from_records("costs", "Work in a step, and solving time", [_SOLVER, *_COSTS], solvers),
    ]
    if any(row["basin_entropy"] >= 0 for row in solvers):
        title = f"Basin boundaries, with boxes of {document['box']} cells"
        notes = (
            "A boundary entropy Sbb above ln 2 = 0.693 indicates a fractal boundary.",
            f"Wada: the share of it that a third basin touches. The test asks {WADA_FRACTION:.0%}.",
        )
        tables.append(
            from_records("boundaries", title, [_SOLVER, *_BOUNDARIES], solvers, notes=notes)
        )
    tables.append(_roots(document, noun))
    if len(solvers) > 1:
        tables += _pairs(document, noun)
    if len(document["branches"]["choices"]) > 1:
        tables.append(_branches(document, noun))
    for along in document["along"]:
        tables += _along(along, shares)
    return tables


def _roots(document: Document, noun: str) -> Table:
    records = [
        root
        | {
            "solver": solver["solver"],
            "rank": rank,
            "": Shown(root["label"], list(root["value"].values())),
            "in_bounds": "yes" if root.get("in_bounds") else "no",
            **dict(zip(("low", "high"), root.get("interval", ()), strict=False)),
        }
        for solver in document["solvers"]
        for rank, root in enumerate(solver["roots"])
    ]
    columns = [_SOLVER, Column("id", noun, "count"), Column("fraction", "share", "share")]
    if "samples" in document:
        columns += [Column("low", "from", "share"), Column("high", "to", "share")]
    columns.append(Column("radius", "radius", digits=3))
    caption = f"({document['caption']})"
    header = f"first root {caption}" if noun == "family" else caption
    columns.append(Column("", header, "point", names=document["unknowns"]))
    notes = ["Radius: from a root in the window to the nearest start that ends elsewhere."]
    if "in_bounds_fraction" in document["solvers"][0]:
        columns.append(text_column("in_bounds", "in bounds"))
    if "samples" in document:
        notes += [f"From, to: the {CONFIDENCE:.0%} confidence interval.", saturation(document)]
    brief = [index for index, record in enumerate(records) if record["rank"] < _ROOTS_SHOWN]
    return from_records("roots", f"Shares by {noun}", columns, records, notes=notes, brief=brief)


def _pairs(document: Document, noun: str) -> list[Table]:
    pairs = document["pairs"]
    notes = [
        "Iterations saved: by the second, on average, where both converge."
        if pairs
        else f"Select at most {MOST_SOLVERS} solvers to compare them."
    ]
    brief = range(min(len(pairs), max(_PAIRS_SHOWN, len(document["solvers"]) - 1)))
    records = [
        pair | row | {"from": str(row["from"]), "to": str(row["to"]), "rank": rank}
        for pair in pairs
        for rank, row in enumerate(pair["transitions"])
    ]
    columns = [
        *_PAIR,
        text_column("from", f"{noun} of first"),
        text_column("to", f"{noun} of second"),
        Column("fraction", "share", "share"),
    ]
    shown = [
        index
        for index, row in enumerate(records)
        if row["rank"] < _ROOTS_SHOWN and row["first"] == document["solvers"][0]["solver"]
    ]
    return [
        from_records(
            "pairs",
            "Where each of two solvers converges",
            [*_PAIR, *_COMPARISON],
            pairs,
            notes=notes,
            brief=brief,
        ),
        from_records("transitions", f"Which {noun} becomes which", columns, records, brief=shown),
    ]


def _branches(document: Document, noun: str) -> Table:
    branches = document["branches"]
    rows = []
    for choice in branches["choices"]:
        reached = " ".join(map(str, choice["roots"][:BRIEF_ROWS]))
        if len(choice["roots"]) > BRIEF_ROWS:
            reached += " …"
        in_cover = "yes" if choice["solver"] in branches["cover"] else "no"
        rows.append([choice["solver"], in_cover, reached])
    columns = [
        _SOLVER,
        text_column("in_cover", "in the set"),
        text_column("roots", "reaches"),
    ]
    note = (
        f"A set of {len(branches['cover'])} reaches all {branches['basins_of_branches']:,} that "
        f"any choice reaches; all solvers together reach {branches['basins_found']:,}."
    )
    return Table("branches", f"Which choice reaches which {noun}", columns, rows, [note])


def _along(along: Document, shares: Sequence[Column]) -> list[Table]:
    name, points = along["parameter"], along["points"]
    value, shown = Column("parameter_value", name, digits=6), evenly(len(points), _POINTS_SHOWN)

    def table(key: str, title: str, columns: Sequence[Column]) -> Table:
        count = len(points[0][key])
        records = [
            point[key][index]
            | point[key][index].get("status_fractions", {})
            | {value.key: point["value"]}
            for index in range(count)
            for point in points
        ]
        brief = [
            row * len(points) + at for row in range(min(count, _PAIRS_SHOWN + 1)) for at in shown
        ]
        return from_records(
            f"{key}_along_{name}", f"{title} along {name}", columns, records, brief=brief
        )

    reached = Column("basins_reached", "roots", "count")
    columns = [_SOLVER, value, *shares, *_ITERATIONS, reached]
    if any(row["basin_entropy"] >= 0 for row in points[0]["solvers"]):
        columns += _BOUNDARIES
    tables = [table("solvers", "Each solver", columns)]
    if points[0]["pairs"]:
        tables.append(table("pairs", "Each pair", [*_PAIR, value, *_COMPARISON]))
    return tables
