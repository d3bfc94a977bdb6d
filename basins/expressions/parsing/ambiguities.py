"""Texts that the grammar would take, but that their writers may well have meant otherwise."""

import re
from collections.abc import Collection, Iterator

from basins.expressions.parsing.tokens import plain_signs

_NUMBER = r"(?<![\w.])[0-9.]+"
_RAISED_NUMBER = r"[⁺⁻]?[⁰¹²³⁴-⁹]+(?!\w)"
_LABEL = r"[(\[][0-9.]+[)\]]"
_NOT_A_FACTOR = "Remove it if it is a label or an uncertainty, or write * to multiply."
_POWER_OF_TEN = "Write a power of ten like 1e-3, and a product like 2*e."

_ALWAYS = [
    (rf"(?:{_NUMBER}|[)\]}}⁰¹²³⁴-⁹])\s*{_LABEL}", _NOT_A_FACTOR),
    (rf"^\s*(?:{_LABEL}|[0-9]+\.(?=\s))(?:\s*[\w(√]|\s+[-+]\S)", _NOT_A_FACTOR),
    (r"[\w)\]}]\s{2,}(?!(?:for|in|and|or)\s)[\w(\[{√]", _NOT_A_FACTOR),
    (rf"{_NUMBER}[ij]\s*(?:\.?\^|\*\*)", "Write (2i)^n or 2*i^n."),
    (r"\.\^\s*[-+]?[\w.]+\s*\.?\^", "MATLAB takes powers from the left; add brackets."),
]
# In these patterns the letter stands for Euler's number, unless it is a declared name.
_UNDECLARED = [
    rf"{_NUMBER}(e)(?:\^(?:[-+]?[0-9]+(?![\w.])|[({{][-+]?[0-9]+[)}}])|{_RAISED_NUMBER})",
    rf"{_NUMBER}(?!e[-+][0-9])\s*(e)\s*[-+]\s*[0-9]+(?![\w.])",
]
# Nobody writes a coefficient of 1, or a term with a leading 0.
_DECLARED = [rf"{_NUMBER}([eE][0-9]+)\b", r"(?<![\w.])(?!1[eE])[0-9.]+([eE])[-+][1-9][0-9]*"]
_DIVIDED_BY_SCIENTIFIC = r"/\s*[0-9.]+\s*[×·⋅]\s*10(?![0-9.])"
_RANGE_OR_LIST = r"\s*[-+]?[0-9.]+(?:\s*-[0-9.]+)+\s*"


def ambiguous_places(
    text: str, names: Collection[str], is_equation: bool
) -> Iterator[tuple[re.Match[str], str]]:
    """Yield each ambiguous place in a text, with advice on how to mend it."""
    plain = plain_signs(text)
    for pattern, mend in _ALWAYS:
        yield from ((match, mend) for match in re.finditer(pattern, plain))
    if "e" not in names:
        for pattern in _UNDECLARED:
            yield from ((match, _POWER_OF_TEN) for match in re.finditer(pattern, plain))
    # A value that is one number is just that, whatever names there are.
    if is_equation or not re.fullmatch(r"[-+0-9.eE\s]*", plain):
        for match in (match for pattern in _DECLARED for match in re.finditer(pattern, plain)):
            if match[1] in names:
                yield match, f"{match[1]} is a declared name: write * before it, or use *10^n."
    if found := re.search(_DIVIDED_BY_SCIENTIFIC, text):
        yield found, "Put the divisor in brackets."
    if not is_equation and (found := re.fullmatch(_RANGE_OR_LIST, plain)):
        yield found, "Write a list like [1, 2], a range with from and to, or a difference as a - b."
