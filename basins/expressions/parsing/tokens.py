"""Cut a formula into tokens, and keep a place among them.

The signs of papers, MATLAB and Python are turned into ours on the way.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from unicodedata import normalize

from basins import limits
from basins.errors import InputError

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
NAME = re.compile(rf"[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*")
# These are the dots of a range. In ``2..*x`` they are a number's and an operator's.
_DOTS = r"\.\.(?![*/^])"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+(?:(?!{_DOTS})\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?P<imaginary>[ij](?!\w))?"
    rf"|(?P<library>(?:np|numpy|jnp|math|cmath|sp|sympy)\.{NAME.pattern})"
    rf"|(?P<name>{NAME.pattern})|(?P<raised>[{_RAISED}]+)"
    rf"|(?P<mark>\*\*|[=<>!~]=|{_DOTS}|\.[*/^]|\S)"
)
_LOOKALIKES = {
    "-": "−–‐‑‒",
    "*": "·⋅∙•×∗",
    "/": "÷⁄∕",
    "^": "ˆ",
    # Rendered mathematics leaves these invisible characters in the clipboard.
    " ": "\u200b\u2060\u2061\u2062\ufeff",
}
_PLAIN = str.maketrans({other: sign for sign, others in _LOOKALIKES.items() for other in others})
_MARKS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "==": "="}
_MARKS |= {"≤": "<=", "≥": ">=", "≠": "!=", "~=": "!="}
BRACKETS = {"(": ")", "[": "]", "{": "}"}
RANGE_MEND = "Write a range like {from: 0, to: 1, points: 11}, with a space after each colon."
_INEQUALITY = "An inequality belongs under 'bounds', or in if(CONDITION, A, B)."
_MENDS = {
    ",": "Check the number of arguments; decimals take a point, not a comma.",
    "=": "Only an equation has '=', and only one.",
    ":": RANGE_MEND,
    "\\": "Leave out LaTeX's commands.",
    "|": "Write abs(...) for a modulus, and 'or' between conditions.",
    "&": "Write 'and' between conditions.",
    "..": "Write a loop like: ... for k in 1..n",
    "for": "Write a loop like: ... for k in 1..n, in sum(...) or at the end of the line.",
    **dict.fromkeys(("<", "<=", ">", ">=", "!="), _INEQUALITY),
}
_CUT_AT_A_COMMA = " If a comma has cut it short, put the formula in quotes."


class Token(NamedTuple):
    kind: str
    text: str
    column: int
    attached: bool
    """Whether the token follows the one before it without a space."""


def plain_signs(text: str) -> str:
    """Replace look-alike signs by plain ones, keeping each character in its place."""
    return text.translate(_PLAIN).rstrip().removesuffix(";")


def tokenise(text: str, names: Collection[str]) -> list[Token]:
    plain = plain_signs(text)
    tokens, end = [], -1
    for match in _TOKEN.finditer(plain):
        kind, word, column = match.lastgroup or "", match.group(), match.start()
        if kind == "name" and word not in names:
            for part in _names_in(word, names):
                tokens.append(Token(kind, part, column, column == end))
        else:
            word = normalize("NFKC", word) if kind == "raised" else _MARKS.get(word, word)
            tokens.append(Token(kind, word, column, column == end))
        end = match.end()
    return [*tokens, Token("end", "", len(text), False)]


def _names_in(word: str, names: Collection[str]) -> Iterator[str]:
    """Return the names that an undeclared word stands for: ``πx₁`` is π and a declared ``x1``."""
    word = normalize("NFKC", word)
    declared = [name for name in names if not name.isascii() and normalize("NFKC", name) == word]
    parts = declared if len(declared) == 1 else re.split("(π)", word)
    return filter(None, parts)


class Cursor:
    def __init__(self, text: str, names: Collection[str]) -> None:
        mend = "Name its parts as parameters or unknowns."
        limits.within(len(text), limits.FORMULA_CHARACTERS, "characters in a formula", mend)
        self.text, self.tokens, self.place = text, tokenise(text, names), 0

    @property
    def token(self) -> Token:
        return self.tokens[self.place]

    def take(self, *marks: str) -> str | None:
        """Consume and return the next token if it is one of these marks, and else return None."""
        text = self.token.text
        if self.token.kind != "mark" or text not in marks:
            return None
        self.place += 1
        return text

    def error(self, problem: str, mend: str, token: Token) -> InputError:
        return error_at(self.text, token.column, problem, mend)

    def unexpected(self, wanted: str) -> InputError:
        token = self.token
        if token.kind == "end":
            mend = f"Add {wanted}."
            if wanted.strip("'") in BRACKETS.values():
                mend += _CUT_AT_A_COMMA
            return self.error("the expression ends too soon", mend, token)
        if token.kind in ("number", "imaginary"):
            mend = "Write * to multiply, or ^ for a power; put commas between a list's values."
            return self.error(f"no operator before {token.text!r}", mend, token)
        lead = "Check the brackets; expected" if token.text in BRACKETS.values() else "Expected"
        mend = _MENDS.get(token.text, f"{lead} {wanted}.")
        shown = token.text[:80] if token.kind == "name" else self.text[token.column]
        return self.error(f"unexpected {shown!r}", mend, token)


def error_at(text: str, column: int, problem: str, mend: str) -> InputError:
    shown = text if len(text) <= 80 else text[:77] + "..."
    return InputError(f"{problem} at character {column + 1} of {shown!r}", mend)
