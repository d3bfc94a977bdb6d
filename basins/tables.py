"""The tables and notes in which a result is shown, whatever the format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, Literal, NamedTuple

import numpy as np

from basins import formatting

BRIEF_ROWS = 21

Document = Mapping[str, Any]
"""A result as plain data. It is printed as JSON, and all its tables are made from it."""


@dataclass(frozen=True)
class Column:
    key: str
    """The column's name in CSV. Without a key or ``names``, it is only there for the eye."""
    header: str
    kind: Literal[
        "text",
        "share",
        "count",
        "number",
        "fixed",
        "scientific",
        "percent",
        "point",
        "lower",
        "upper",
    ] = "number"
    digits: int = 4
    names: Sequence[str] = ()
    """The components of a ``point``. CSV has the two parts of each in place of the point's text."""
    side: Literal["<", ">"] | None = None
    """Where its cells are aligned. By default that is left for text, and right for numbers."""

    def spell(self, value: Any) -> str:
        if isinstance(value, Shown):
            return value.text
        if is_missing(value):
            return "-"
        match self.kind:
            case "share":
                return formatting.share(value)
            case "count":
                return f"{value:,.0f}"
            case "number":
                return formatting.number(value, self.digits)
            case "fixed":
                return f"{value:.{self.digits}f}"
            case "scientific":
                return f"{value:.{self.digits}e}"
            case "percent":
                return "<0.001%" if 0 < value < 5e-6 else f"{value:.3%}"
            case "lower":
                return formatting.end_of_range(value, ROUND_FLOOR)
            case "upper":
                return formatting.end_of_range(value, ROUND_CEILING)
            case "text" | "point":
                return str(value)


def text_column(key: str, header: str | None = None) -> Column:
    return Column(key, key if header is None else header, "text")


class Shown(NamedTuple):
    """A cell that people see as this text, and that CSV gives as this value."""

    text: str
    value: Any = None


class Look(NamedTuple):
    """What a terminal shows of a table. Other formats always have its title and its header."""

    title: bool = True
    header: bool = True
    indent: str = "  "
    between: str = ""
    """What joins the cells of a row, if they are not to be aligned in columns."""


USUAL, LIST, LABELLED = Look(), Look(header=False), Look(header=False, between=": ")
FLUSH, BARE = Look(indent=""), Look(title=False, indent="")


@dataclass(frozen=True)
class Table:
    name: str
    """What ``--table`` calls it."""
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    brief: Sequence[int] | None = None
    """The rows for people to read. CSV has them all."""
    look: Look = USUAL
    if_brief: str = ""
    """What to say where rows are left out, in place of the usual words."""

    def texts(self) -> list[list[str]]:
        rows = self.rows if self.brief is None else [self.rows[index] for index in self.brief]
        return [
            [column.spell(value) for column, value in zip(self.columns, row, strict=True)]
            for row in rows
        ]

    @property
    def remarks(self) -> list[str]:
        if self.brief is None or len(self.brief) == len(self.rows):
            return list(self.notes)
        shown = f"{len(self.brief)} of {len(self.rows):,} rows"
        return [self.if_brief or f"{shown}; --csv --table {self.name} gives them all.", *self.notes]

    @property
    def alignment(self) -> str:
        return "".join(
            c.side or ("<" if c.kind in ("text", "point") else ">") for c in self.columns
        )


class Note(NamedTuple):
    """A paragraph between tables. It may have several lines."""

    text: str


Block = Table | Note


def from_records(
    name: str, title: str, columns: Sequence[Column], records: Sequence[Document], **rest: Any
) -> Table:
    """Make a table whose columns have the keys of the records."""
    rows = [[record[column.key] for column in columns] for record in records]
    return Table(name, title, columns, rows, **rest)


def evenly(count: int, most: int = BRIEF_ROWS) -> list[int]:
    """Return at most so many evenly spread indices, both ends among them."""
    return [int(index) for index in np.linspace(0, count - 1, min(count, most)).round()]


def is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str) and bool(np.isnan(value).any()))
