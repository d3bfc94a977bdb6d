"""The tables in which a result is shown, in whatever format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, Literal

import numpy as np

from basins import formatting

BRIEF_ROWS = 21


@dataclass(frozen=True)
class Column:
    key: str
    """Its name in CSV."""
    header: str
    kind: Literal[
        "text", "share", "count", "number", "fixed", "percent", "point", "lower", "upper"
    ] = "number"
    digits: int = 4
    names: Sequence[str] = ()
    """A point is a pair of a text and values. CSV has the parts of these components instead."""


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    brief: Sequence[int] | None = field(default=None)
    """The rows for people to read. CSV has them all."""

    def texts(self) -> list[list[str]]:
        rows = self.rows if self.brief is None else [self.rows[index] for index in self.brief]
        cells = zip(self.columns, zip(*rows, strict=True), strict=bool(rows))
        columns = [_spelled(column, values) for column, values in cells]
        return list(map(list, zip(*columns, strict=True)))

    @property
    def remarks(self) -> list[str]:
        if self.brief is None or len(self.brief) == len(self.rows):
            return list(self.notes)
        shown = f"{len(self.brief)} of {len(self.rows):,} rows"
        return [f"{shown}; --csv --table {self.name} gives them all.", *self.notes]

    @property
    def alignment(self) -> str:
        return "".join("<" if c.kind in ("text", "point") else ">" for c in self.columns)


def evenly(count: int, most: int = BRIEF_ROWS) -> list[int]:
    """At most so many evenly spread indices, both ends among them."""
    return [int(index) for index in np.linspace(0, count - 1, min(count, most)).round()]


def is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str | tuple) and bool(np.isnan(value).any()))


def _spelled(column: Column, values: Sequence[Any]) -> list[str]:
    spell: dict[str, Callable[[Any], str]] = {
        "text": str,
        "point": lambda value: value[0],
        "share": formatting.share,
        "count": "{:,.0f}".format,
        "number": lambda value: formatting.number(value, column.digits),
        "fixed": lambda value: f"{value:.{column.digits}f}",
        "percent": lambda value: "<0.001%" if 0 < value < 5e-6 else f"{value:.3%}",
        "lower": lambda value: formatting.end_of_range(value, ROUND_FLOOR),
        "upper": lambda value: formatting.end_of_range(value, ROUND_CEILING),
    }
    return ["-" if is_missing(value) else spell[column.kind](value) for value in values]
