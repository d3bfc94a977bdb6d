"""The tables of a proof."""

from basins.formatting import box_text, counted
from basins.tables import Column, Document, Table, evenly, text_column

_REGIONS = {
    "feasible": "proved to have a root in the box",
    "infeasible": "proved to have none there",
    "undecided": "undecided",
}
_SHOWN = 12
# A rounded end would claim more than was proved.
_ALL = 17


def proof_tables(document: Document) -> list[Table]:
    tables = [_counts(document)]
    if document["parameters"]:
        rows = [[_REGIONS[key], share] for key, share in document["regions"].items()]
        columns = [text_column("region"), Column("fraction", "share", "share")]
        tables.append(Table("regions", "Regions of the parameter window", columns, rows))
    if stretches := document.get("stretches"):
        (name,) = document["parameters"]
        columns = [Column("from", f"{name} from", digits=_ALL), Column("to", "to", digits=_ALL)]
        rows = [[row["from"], row["to"], _REGIONS[row["verdict"]]] for row in stretches]
        columns.append(text_column("verdict"))
        tables.append(Table("stretches", f"Along {name}", columns, rows, brief=evenly(len(rows))))
    tables.append(
        _boxes(document, "roots", "Roots, each alone in its enclosure", document["proved_roots"])
    )
    if document["missed"]:
        title = "Proved roots that the sweep missed"
        tables.append(_boxes(document, "missed", title, document["missed_roots"]))
    if document["undecided"]:
        title = "Undecided boxes, which hold any other roots"
        tables.append(_boxes(document, "undecided", title, document["undecided_boxes"]))
    return tables


def _counts(document: Document) -> Table:
    points, complete = document["points"], document["complete_points"]
    if document["parameters"]:
        title = f"the number of real roots is proved at {complete:,} of {counted(points, 'point')}"
    else:
        roots = counted(document["proved_roots"], "real root")
        title = f"{'exactly' if complete else 'at least'} {roots} in the box"
    rows = [[f"exactly {count}", n] for count, n in document["counts"].items()]
    if complete < points:
        rows.append(["not proved", points - complete])
    notes = [f"The box is {box_text(document['box'])}. Nothing is proved of what lies outside it."]
    if spent := document["out_of_budget_points"]:
        notes.append(
            f"The budget of {counted(document['budget'], 'box', 'boxes')} ran out at "
            f"{counted(spent, 'point')}. Raise it with --budget, or take a smaller box; but "
            "no budget settles a multiple root."
        )
    if (missed := document["missed_roots"]) is not None and document["proved_roots"]:
        notes.append(f"The sweep missed {f'{missed:,}' if missed else 'none'} of the proved roots.")
    if outside := document["roots_outside"]:
        notes.append(
            f"The sweep has {counted(outside, 'real root')} outside the box; --within widens it."
        )
    if unproved := document["unproved_roots"]:
        notes.append(
            f"The sweep has {counted(unproved, 'real root')} more in the box. A proof counts none "
            "at which a part of the equations is complex or undefined, and none that solves them "
            "only to rounding."
        )
    columns = [text_column("roots", "real roots"), Column("points", "points", "count")]
    return Table("counts", f"{document['name']}: {title}", columns, rows, notes)


def _boxes(document: Document, key: str, title: str, total: int) -> Table:
    columns = [Column(name, name, digits=12) for name in document["parameters"]]
    columns += [
        Column(f"{name}_{side}", header, kind)  # type: ignore[arg-type]
        for name in document["unknowns"]
        for side, header, kind in (("lower", f"{name} from", "lower"), ("upper", "to", "upper"))
    ]
    rows = []
    for record in document[key]:
        row = list(record["parameters"].values())
        for ends in zip(record["lower"].values(), record["upper"].values(), strict=True):
            row += ends
        rows.append(row)
    if len(rows) < total:
        title += f" (a sample of {len(rows):,} of {total:,})"
    return Table(
        key,
        title,
        columns,
        rows,
        brief=evenly(len(rows), _SHOWN if document["parameters"] else 2 * _SHOWN),
    )
