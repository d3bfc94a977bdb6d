"""The lines of a RAW file, split into fields."""

import math
import re
from collections.abc import Container, Mapping
from typing import NamedTuple

from basins.errors import InputError

QUOTES = ("'", '"')
# A quote closes a text only before a separator, and not if it is doubled. Both 'JOHN'S' and
# 'JOHN''S' occur.
_TEXT = "|".join(rf"{q}(?:[^{q}]++|{q}{q}|{q}(?=[^\s,/]))*+{q}" for q in QUOTES)
# An open quote or a slash takes the rest of the line.
_FIELD = re.compile(rf"""({_TEXT}|['"/].*|[^\s,/]*)\s*,?\s*""")
# No product of a few numbers within this range overflows.
_LARGEST, _SMALLEST = 1e30, 1e-30

Layout = Mapping[str, int]
"""A layout gives the places of a record's fields, by PSS/E's names for them."""


def refusal(line: int, problem: str, mend: str = "Correct it.") -> InputError:
    return InputError(problem, mend).at(None, line)


def split_fields(line: int, text: str) -> list[str]:
    """Return a line's fields, of which the texts keep their quotes.

    Commas or blanks part the fields, and a slash begins a comment.
    """
    fields: list[str] = _FIELD.findall(text.strip())[:-1]
    if fields and fields[-1].startswith("/"):
        fields.pop()
    elif fields and fields[-1].startswith(QUOTES) and not re.fullmatch(_TEXT, fields[-1]):
        raise refusal(line, "a quote is not closed", "Close it, or check that the file is whole.")
    return fields


def as_number(field: str) -> float:
    """Return a field's number, or NaN if it has none. Fortran may write an exponent with a D."""
    if "_" in field:
        return math.nan
    try:
        return float(field)
    except ValueError:
        pass
    try:
        return float(field.upper().replace("D", "E"))
    except ValueError:
        return math.nan


class Record(NamedTuple):
    """The fields of one line.

    A field takes its default if it is empty, left off, or not of this version.
    """

    line: int
    fields: list[str]
    layout: Layout

    def field(self, name: str) -> str:
        place = self.layout.get(name)
        return "" if place is None or place >= len(self.fields) else self.fields[place]

    def text(self, name: str, default: str = "") -> str:
        return self.field(name).strip("'\"").strip().upper() or default

    def number(self, name: str, default: float | None = None) -> float:
        """Return a field's finite number. Without a default, the field must be given."""
        if not (field := self.field(name)):
            if default is None:
                raise self.refusal(name, "is missing", "Give it, or check that the file is whole.")
            return default
        if not abs(value := as_number(field)) < _LARGEST:
            problem = "is no number" if math.isnan(value) else "is too large"
            raise self.refusal(name, problem, "Correct it, or the version in the first line.")
        return value

    def limit(self, name: str, default: float) -> float:
        """Return a field's number, which may be infinite."""
        value = as_number(self.field(name))
        return self.number(name, default) if math.isnan(value) else value

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def positive(self, name: str, default: float | None = None) -> float:
        if (value := self.number(name, default)) < _SMALLEST:
            raise self.refusal(name, "is not positive")
        return value

    def whole(self, name: str, default: int | None = None) -> int:
        if (value := self.number(name, default)) != int(value):
            mend = "Correct it, or the version in the first line."
            raise self.refusal(name, "is no whole number", mend)
        return int(value)

    def code(self, name: str, default: int, choices: Container[int]) -> int:
        if (value := self.whole(name, default)) not in choices:
            mend = "Correct it, or the version in the first line."
            raise self.refusal(name, "is not one of its codes", mend)
        return value

    def is_on(self, name: str, default: int = 1) -> bool:
        return self.code(name, default, (0, 1)) == 1

    def numbers(self, first: int) -> list[float]:
        """Return the numbers in the fields from this place on, for a record that is a list."""
        entries = (self._replace(layout={"entry": k}) for k in range(first, len(self.fields)))
        return [entry.number("entry", 0) for entry in entries]

    def refusal(self, name: str, problem: str, mend: str = "Correct it.") -> InputError:
        given = f" = {field[:40]}" if (field := self.field(name)) else ""
        return refusal(self.line, f"{name}{given} in field {self.layout[name] + 1} {problem}", mend)
