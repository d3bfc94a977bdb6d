"""The words and formulas of a figure. Only ``Markup`` is ever read as mathematics."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from basins.expressions.tex import BREAK

TIE = "\xa0"
"""A space at which no line ends."""
APART = ",    "
"""The separator between the items of a list of formulas."""

_EXPONENT = re.compile(r"(?<=\d)e([-+]\d+)")
_MINUS = re.compile(r"-(?=[\d.]+(?![\d.]*-cycle))")
# No letter is wider on average, so that most lines need no measuring.
_WIDEST_EMS = 0.8


class Markup(str):
    """Text with formulas between dollar signs. Its other dollar signs are escaped."""

    __slots__ = ()


def maths(tex: str) -> Markup:
    return Markup(f"${tex}$")


def joined(parts: Iterable[str], between: str = "") -> str:
    """Join the parts into plain text, or into markup if any of them is markup."""
    parts = list(parts)
    if not any(isinstance(part, Markup) for part in parts):
        return between.join(parts)
    return Markup(between.join(p if isinstance(p, Markup) else _escaped(p) for p in parts))


def words(*parts: str) -> str:
    return joined(parts)


def _escaped(text: str) -> str:
    # A backslash could escape a dollar sign of ours.
    return text.replace("\\", "∖").replace("$", r"\$").replace(BREAK, "")


def with_numbers(text: str) -> str:
    """Return a text of our own with true minus signs and powers of ten."""
    pieces = _EXPONENT.split(text)
    return joined(
        maths(rf"{{\times}}10^{{{int(piece)}}}") if index % 2 else _MINUS.sub("−", piece)
        for index, piece in enumerate(pieces)
    )


def reading(text: str) -> dict[str, Any]:
    """Return the properties that tell Matplotlib whether to read the text as mathematics."""
    return {"parse_math": isinstance(text, Markup), "usetex": False}


def shown(text: str) -> str:
    return text.replace(BREAK, "").replace(TIE, " ")


def lettered(text: str) -> dict[str, Any]:
    """Return the properties of a Matplotlib ``Text`` that shows this text."""
    return {"text": shown(text), **reading(text)}


@dataclass(frozen=True)
class Font:
    size: float
    weight: Any = "normal"

    @cached_property
    def _measures(self) -> tuple[RendererAgg, FontProperties]:
        return RendererAgg(1, 1, 288), FontProperties(size=self.size, weight=self.weight)

    def inches(self, text: str) -> float:
        renderer, font = self._measures
        is_math = isinstance(text, Markup) and bool(re.search(r"(?<!\\)\$", text))
        return float(renderer.get_text_width_height_descent(shown(text), font, is_math)[0] / 288)

    def fits(self, text: str, inches: float) -> bool:
        seen = re.sub(r"\\[A-Za-z]+|[${}^_]", "", text) if isinstance(text, Markup) else text
        letters = len(seen) + text.count("\\")
        return letters * _WIDEST_EMS * self.size / 72 <= inches or self.inches(text) <= inches

    def wrapped(self, text: str, inches: float) -> list[str]:
        """Break a text into lines, at spaces or before a sign of a formula, never in a number."""
        if not text:
            return []
        if self.fits(text, inches):
            return [text]
        kind = type(text)
        lines, line = [], ""
        # An item of a list is only broken if it is too long for a line of its own.
        items = [kind(item) for item in re.split(f"(?<={APART})(?=.)", text)]
        whole = ([i] if self.fits(kind(i.rstrip(" ")), inches) else _pieces(i) for i in items)
        for piece in chain.from_iterable(whole):
            # Two formulas that meet are the halves of one.
            is_half = kind is Markup and re.search(r"(?<!\\)\$$", line) and piece[0] == "$"
            longer = line[:-1] + piece[1:] if is_half else line + piece
            if line and not self.fits(kind(longer.rstrip(" ")), inches):
                lines.append(line)
                longer = re.sub(r"^\$(\\;)+", "$", piece)
            line = longer
        return [
            part for line in (*lines, line) for part in self._cut(kind(line.strip(" ")), inches)
        ]

    def _cut(self, line: str, inches: float) -> list[str]:
        """Cut a line that is a user's unbroken text, far longer than any number, into pieces."""
        if isinstance(line, Markup) or len(line) < 50 or self.fits(line, inches):
            return [line]
        step = max(int(0.9 * len(line) * inches / self.inches(line)), 10)
        return [line[at : at + step] for at in range(0, len(line), step)]


def warm_up() -> None:
    """Have Matplotlib build its parser and load its fonts, which delays the first formula."""
    Font(9).inches(maths(r"\mathrm{sin}(x_1^2)=\pi"))


def _pieces(text: str) -> list[str]:
    """Split a text where a line may end.

    Each piece keeps the spaces that follow it, and has its formulas closed.
    """
    parts = re.split(r"(?<!\\)\$", text) if isinstance(text, Markup) else [text]
    marked = "".join(
        f"${part.replace(BREAK, f'${BREAK}$')}$"
        if index % 2
        else re.sub(" +", rf"\g<0>{BREAK}", part)
        for index, part in enumerate(parts)
    )
    return list(filter(None, marked.split(BREAK)))
