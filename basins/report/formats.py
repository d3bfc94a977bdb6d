"""A table of results, and its spellings as text, CSV, Markdown, LaTeX and HTML."""

import csv
import html
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from basins import formatting
from basins.errors import InputError, suggest
from basins.tables import Column, Table, is_missing


def as_text(table: Table) -> str:
    rows = [[column.header for column in table.columns], *table.texts()]
    body = formatting.table(rows, table.alignment, "  ") if table.rows else "  none"
    return "\n".join([table.title, body, *(f"  {remark}" for remark in table.remarks)])


def inert(text: str) -> str:
    """Spreadsheets run a cell that begins with one of these signs."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text


def as_csv(table: Table) -> str:
    def fields(column: Column, value: Any) -> list[Any]:
        if column.kind == "point":
            parts = np.full(len(column.names), np.nan) if is_missing(value) else value[1]
            numbers = np.ascontiguousarray(parts, complex).view(float).tolist()
            return ["" if is_missing(value) else number for number in numbers]
        if isinstance(value, str):
            return [inert(value)]
        if np.iscomplexobj(value):
            return [inert(formatting.number(value, 17))]
        if is_missing(value) or math.isinf(value):
            return [""]
        return [int(value) if column.kind == "count" else float(value)]

    header = []
    for column in table.columns:
        parts = [f"{column.key}{name}_{part}" for name in column.names for part in ("re", "im")]
        header += parts or [column.key]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, header))
    for row in table.rows:
        writer.writerow(f for pair in zip(table.columns, row, strict=True) for f in fields(*pair))
    return text.getvalue().removesuffix("\n")


_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    # After a row's end, a bracket or a star would be read as an argument.
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "…": r"\dots{}",
    "±": r"$\pm$",
    "µ": r"$\mu$",
    "ο": "o",
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"


def _latex(text: str) -> str:
    def escaped(match: re.Match[str]) -> str:
        mark = match.group()
        if mark not in _LATEX and ("α" <= mark <= "ω" or mark in _GREEK_CAPITALS):
            letter = unicodedata.name(mark).split()[-1].lower().replace("lamda", "lambda")
            return f"$\\{letter.title() if mark.isupper() else letter}$"
        return _LATEX.get(mark, mark)

    return re.sub(r"-(?=-)", "-{}", re.sub(r"[^A-Za-z0-9 ]", escaped, " ".join(text.split())))


def as_latex(table: Table) -> str:
    """Plain LaTeX, which needs no package."""
    header, *rows = (
        " & ".join(map(_latex, row)) + r" \\"
        for row in ([column.header for column in table.columns], *table.texts())
    )
    sides = table.alignment.replace("<", "l").replace(">", "r")
    return "\n".join(
        [
            *(r"\begin{table}", r"\centering", rf"\caption{{{_latex(table.title)}}}"),
            *(rf"\begin{{tabular}}{{{sides}}}", r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            *(rf"\par {{\footnotesize {_latex(remark)}}}" for remark in table.remarks),
            r"\end{table}",
        ]
    )


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|$&~#!]", r"\\\g<0>", " ".join(text.split()))

    header, *rows = (
        f"| {' | '.join(map(escaped, row))} |"
        for row in ([column.header for column in table.columns], *table.texts())
    )
    rule = "".join("|---" if side == "<" else "|--:" for side in table.alignment) + "|"
    grid = "\n".join([header, rule, *rows])
    return "\n\n".join([f"**{escaped(table.title)}**", grid, *map(escaped, table.remarks)])


def as_html(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = ("" if side == "<" else ' class="number"' for side in table.alignment)
        pairs = zip(kinds, map(html.escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{text}</{tag}>' for kind, text in pairs)}</tr>"

    head = row("th", [column.header for column in table.columns])
    body = "\n".join(row("td", cells) for cells in table.texts())
    grid = f'<div class="table"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
    notes = "".join(f'<p class="note">{html.escape(remark)}</p>' for remark in table.remarks)
    return f"<h3>{html.escape(table.title)}</h3>\n{grid if table.rows else '<p>None.</p>'}{notes}"


def as_data(table: Table) -> dict[str, Any]:
    """The texts, for a page to lay out."""
    header = [column.header for column in table.columns]
    layout = {"header": header, "alignment": table.alignment, "rows": table.texts()}
    return {"name": table.name, "title": table.title, "notes": table.remarks, **layout}


def chosen(tables: Sequence[Table], name: str | None) -> list[Table]:
    if name and name not in (names := [table.name for table in tables]):
        raise InputError(f"this result has no table {name!r}", suggest(name, names))
    return [table for table in tables if not name or table.name == name]


def spelled(tables: Sequence[Table], form: str) -> str:
    spell = {"text": as_text, "csv": as_csv, "latex": as_latex, "markdown": as_markdown}[form]
    return "\n\n".join(map(spell, tables))
