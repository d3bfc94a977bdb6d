"""The tables that say what a config means."""

import re
from collections.abc import Sequence

from basins.formatting import counted, in_bytes, listing, number
from basins.tables import (
    LABELLED,
    LIST,
    Block,
    Column,
    Document,
    Look,
    Note,
    Shown,
    Table,
    text_column,
)

_MATRIX = Look(title=False)
_BOUNDS_SHOWN = 24
_RULES = {
    "step": "the step is below {:g}",
    "residual": "the residual is below {:g}",
    "relative": "each unknown's step is below {:g} of its size",
    "distance": "the iterate is within {:g} of its root",
}


def description_tables(document: Document) -> list[Block]:
    title = f"{document['name']}: {document['headline']}"
    equations = document["equations"]
    heading = _lines("equations", title, "equation", equations) if equations else Note(title)
    blocks = [heading, *_which_roots(document)]
    if document["not_swept"]:
        blocks.append(_not_swept(document))
    for index, form in enumerate(document["unfoldings"]):
        # The tables of further offsets need names of their own.
        ending = f"_{index + 1}" if index else ""
        blocks += [_unknowns(form, ending), *_matrices(form, ending), _branches(form, ending)]
    return [*blocks, _solvers(document), *map(Note, document["notes"]), _size(document)]


def _lines(name: str, title: str, key: str, lines: Sequence[str]) -> Table:
    return Table(name, title, [text_column(key)], [[line] for line in lines], look=LIST)


def _which_roots(document: Document) -> list[Block]:
    blocks: list[Block] = []
    if functions := document["real_functions"]:
        blocks.append(Note(f"With {listing(functions)}, only real points are roots."))
    if periods := document["periods"]:
        columns = [text_column("unknown"), Column("period", "period", digits=15)]
        title = "Roots that differ by these periods are one"
        blocks.append(Table("periods", title, columns, list(periods.items()), look=LABELLED))
    if bounds := document["bounds"]:
        shown = listing(bounds, "\n", _BOUNDS_SHOWN).split("\n")
        blocks.append(_lines("bounds", "Real roots count within the bounds", "bound", shown))
    return blocks


def _not_swept(document: Document) -> Table:
    verbs = {"parameter": "=", "start": "starts at"}
    rows = [
        [row["name"], Shown(verbs[row["role"]], row["role"]), row["value"]]
        for row in document["not_swept"]
    ]
    columns = [text_column("name"), text_column("role", ""), text_column("value")]
    return Table("not_swept", "Not swept", columns, rows, look=LIST)


def _unknowns(form: Document, ending: str) -> Table:
    rows = []
    for index, z in enumerate(form["z"], 1):
        remarks = ["logarithmic"] if z["is_logarithmic"] else []
        if z["definition"] is not None:
            remarks.append(f"auxiliary, {z['unknown']} = {z['definition']}")
        rows.append([f"z{index} = {z['value']}", "; ".join(remarks)])
    heading = f"Unfolding with offset {form['offset']}" if form["offset"] else "Unfolding"
    columns = [text_column("unknown"), text_column("remarks", "")]
    return Table(f"z{ending}", f"{heading}: E y = p, y = g(C z + c)", columns, rows, look=LIST)


def _entry(text: str) -> Shown:
    """An entry of a matrix is a number in CSV, unless it is a formula."""
    return Shown(text, float(text) if re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text) else text)


def _matrices(form: Document, ending: str) -> list[Table]:
    def entries(*keys: str) -> list[Column]:
        return [Column(key, key) for key in keys]

    ys = [f"y{index + 1}" for index in range(len(form["y"]))]
    zs = [f"z{index + 1}" for index in range(len(form["z"]))]
    of_C = [
        [f"{y} = {term}", "", *map(_entry, row), "|", _entry(c)]
        for y, term, row, c in zip(ys, form["y"], form["C"], form["c"], strict=True)
    ]
    of_E = [
        ["", *map(_entry, row), "|", _entry(p)] for row, p in zip(form["E"], form["p"], strict=True)
    ]
    bar = text_column("", "|")
    C = [text_column("term", "Terms"), text_column("", "C"), *entries(*zs), bar, *entries("c")]
    E = [text_column("", "E"), *entries(*ys), bar, *entries("p")]
    return [
        Table(f"C{ending}", "The terms, and C and c", C, of_C, look=_MATRIX),
        Table(f"E{ending}", "E and p", E, of_E, look=_MATRIX),
    ]


def _branches(form: Document, ending: str) -> Block:
    if not form["branches"]:
        return Note("  No term has more than one branch.")
    rows = []
    for term in form["branches"]:
        for index, row in enumerate(term["branches"]):
            key = Shown("", term["key"]) if index else term["key"]
            branch = Shown(str(row["branch"]), row["branch"])
            rows.append([key, branch, row["reaches"], "in use" if row["in_use"] else ""])
    columns = [
        text_column("key", "Branch key"),
        Column("branch", "branch", "count"),
        text_column("reaches"),
        text_column("in_use", ""),
    ]
    return Table(f"branches{ending}", "Branches", columns, rows, look=_MATRIX)


def _solvers(document: Document) -> Table:
    nouns = {"evaluations": "evaluation"}
    if len(document["unknowns"]) > 1:
        nouns |= {"linear_solves": "linear solve", "factorisations": "factorisation"}
    lines = []
    for solver in document["solvers"]:
        costs = ", ".join(counted(solver[f"{key}_per_step"], noun) for key, noun in nouns.items())
        label = solver["solver"]
        lines.append(f"{label}, with {costs} in a step" if solver["is_formula"] else label)
    rule = _RULES[document["stop"]].format(document["tolerance"])
    title = f"Solvers, until {rule}, for at most {document['max_iterations']} iterations"
    return _lines("solvers", title, "solver", lines)


def _size(document: Document) -> Table:
    rows = [["solver", len(document["solvers"]), ""]]
    rows += [[d["name"], d["size"], _extent(d)] for d in document["dimensions"]]
    if document["sampled"]:
        rows[-1][-1] = f"scrambled Sobol points, seed {document['seed']}, of:"
    for d in document["sampled"]:
        rows.append([Shown(f"  {d['name']}", d["name"]), Shown(""), _extent(d)])
    columns = [text_column("dimension"), Column("size", "size", "count"), text_column("values")]
    cells, disk = counted(document["cells"], "cell"), in_bytes(document["estimated_bytes"])
    return Table("size", f"Size: {cells}, about {disk} on disk", columns, rows, look=LIST)


def _extent(dimension: Document) -> str:
    role, spacing = dimension["role"], dimension["spacing"]
    if spacing == "critical":
        return f"start: {dimension['entry']} at each free critical point"
    values = list(map(number, dimension["given"]))
    if spacing == "list":
        return f"{role}: {', '.join(values)}{', …' if dimension['size'] > len(values) else ''}"
    return f"{role}: from {values[0]} to {values[1]}{', logarithmic' if spacing == 'log' else ''}"
