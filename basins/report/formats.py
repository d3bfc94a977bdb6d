"""A result as text, CSV, Markdown, LaTeX or HTML, or as strict JSON."""

import cmath
import csv
import html
import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from basins import formatting
from basins.errors import InputError, suggest
from basins.tables import USUAL, Block, Column, Note, Shown, Table, evenly, is_missing

# A browser is slow to lay out all the buses of a large network, or the matrices of a large system.
_ROWS_ON_A_PAGE, _CELLS_ON_A_PAGE = 300, 10_000


def as_text(table: Table) -> str:
    look, rows = table.look, table.texts()
    if look.header:
        rows.insert(0, [column.header for column in table.columns])
    lines = [table.title] if look.title else []
    if look == USUAL and not table.rows:
        lines.append("  none")
    elif look.between:
        lines += [look.indent + look.between.join(row) for row in rows]
    elif rows:
        lines.append(formatting.table(rows, table.alignment, look.indent))
    return "\n".join([*lines, *(look.indent + remark for remark in table.remarks)])


def inert(text: str) -> str:
    """Spreadsheets run a cell that begins with one of these signs."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text


def as_csv(table: Table) -> str:
    def fields(column: Column, value: Any) -> list[Any]:
        value = value.value if isinstance(value, Shown) else value
        if column.kind == "point":
            if value is None:
                return [""] * (2 * len(column.names))
            return list(np.ascontiguousarray(value, complex).view(float).tolist())
        if not column.key:
            return []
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
        if parts or column.key:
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


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#!]", r"\\\g<0>", " ".join(text.split()))


def as_markdown(table: Table) -> str:
    header, *rows = (
        f"| {' | '.join(map(_markdown, row))} |"
        for row in ([column.header for column in table.columns], *table.texts())
    )
    rule = "".join("|---" if side == "<" else "|--:" for side in table.alignment) + "|"
    grid = "\n".join([header, rule, *rows])
    return "\n\n".join([f"**{_markdown(table.title)}**", grid, *map(_markdown, table.remarks)])


def _for_a_page(table: Table) -> Table:
    """Thin a long table that has no brief form of its own."""
    if table.brief is not None:
        return table
    most = min(_ROWS_ON_A_PAGE, _CELLS_ON_A_PAGE // len(table.columns))
    return replace(table, brief=evenly(len(table.rows), most))


def as_html(table: Table) -> str:
    table = _for_a_page(table)

    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = ("" if side == "<" else ' class="number"' for side in table.alignment)
        pairs = zip(kinds, map(html.escape, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{text}</{tag}>' for kind, text in pairs)}</tr>"

    head = row("th", [column.header for column in table.columns])
    body = "\n".join(row("td", cells) for cells in table.texts())
    grid = f'<div class="table"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
    notes = "".join(f'<p class="note">{html.escape(remark)}</p>' for remark in table.remarks)
    return f"<h3>{html.escape(table.title)}</h3>\n{grid if table.rows else '<p>None.</p>'}{notes}"


def as_data(block: Block) -> dict[str, Any]:
    """Return the texts for a page to lay out. A note is a table that has only notes."""
    table = _for_a_page(block) if isinstance(block, Table) else _only_notes(block)
    header = [column.header for column in table.columns]
    layout = {"header": header, "alignment": table.alignment, "rows": table.texts()}
    return {"name": table.name, "title": table.title, "notes": table.remarks, **layout}


def _only_notes(note: Note) -> Table:
    return Table("", "", (), (), _lines(note))


def _lines(note: Note) -> list[str]:
    return [line.strip() for line in note.text.splitlines() if line.strip()]


_TABLES = {
    "text": as_text,
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
    "html": as_html,
}
_NOTES: dict[str, Callable[[Note], str]] = {
    "text": lambda note: note.text,
    "markdown": lambda note: "\n\n".join(map(_markdown, _lines(note))),
    "latex": lambda note: "\n\n".join(map(_latex, _lines(note))),
    "html": lambda note: f"<p>{'<br>'.join(map(html.escape, _lines(note)))}</p>",
}


def chosen(blocks: Sequence[Block], form: str, name: str | None, usual: str = "") -> list[Block]:
    """Keep the table that was asked for. CSV always has just one: ``usual``, or else the first."""
    tables = {block.name: block for block in blocks if isinstance(block, Table)}
    if not name and form == "csv":
        name = usual or next(iter(tables))
    if name and name not in tables:
        raise InputError(f"this result has no table {name!r}", suggest(name, tables))
    return [tables[name]] if name else list(blocks)


def spelled(blocks: Sequence[Block], form: str) -> str:
    texts = (_NOTES[form](b) if isinstance(b, Note) else _TABLES[form](b) for b in blocks)
    return ("\n" if form == "html" else "\n\n").join(texts)


def strict(value: Any) -> Any:
    """Make data fit for JSON, where a complex number is ``[re, im]`` and an undefined one null."""
    if isinstance(value, dict):
        return {str(key): strict(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(inner) for inner in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value


def as_json(document: Any) -> str:
    return json.dumps(strict(document), allow_nan=False)
