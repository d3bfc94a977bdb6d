"""Set long lists of plain values aside, since the YAML library reads them slowly.

A config with 10,000 listed values loads in 0.03 s instead of 0.5 s, and one with 100,000 in 0.2 s
instead of 5.6 s (jobs/benchmark_libraries.py).

Each run of values is replaced by one marker. The library still reads the rest, and the run counts
only if its marker turns up as an entry of a list, so nothing here decides what the text means.
"""

import re
import uuid
from typing import NamedTuple

_VALUE = r"[-+]?[0-9.][-+*/^.0-9A-Za-z]*+"
_FEWEST = 64
_IN_BRACKETS = re.compile(rf"(?<=[\[,])[ \n]*+((?:{_VALUE} *+,[ \n]*+){{{_FEWEST},}}+)")
# The last of these lines stays, because a later one might continue its value.
_ON_LINES = re.compile(rf"^( *)- ((?:{_VALUE} *+\n\1- ){{{_FEWEST},}}+)", re.MULTILINE)


class Run(NamedTuple):
    values: list[str]
    lines: list[int]
    """For each value, the number of lines by which it stands below the marker."""


def set_aside(text: str) -> tuple[str, dict[str, Run]]:
    """Return the text with a marker for each run, and the runs by their markers.

    Everything else in the text keeps its line.
    """
    runs: dict[str, Run] = {}
    text, prefix = text.replace("\r\n", "\n"), f"run{uuid.uuid4().hex}x"

    def replaced(match: re.Match[str], ending: str) -> str:
        marker, lines = f"{prefix}{len(runs)}", match[match.re.groups].split("\n")
        found = [re.findall(_VALUE, line) for line in lines]
        offsets = [offset for offset, values in enumerate(found) for _ in values]
        runs[marker] = Run([value for values in found for value in values], offsets)
        return text[match.start() : match.start(match.re.groups)] + marker + ending

    def breaks(match: re.Match[str]) -> str:
        return "\n" * match[match.re.groups].count("\n")

    def on_lines(match: re.Match[str]) -> str:
        margin = match[1]
        return replaced(match, f"{breaks(match)}{margin}- ")

    def in_brackets(match: re.Match[str]) -> str:
        last_spaces = match[1][len(match[1].rstrip(" ")) :]
        return replaced(match, f",{breaks(match)}{last_spaces}")

    text = _ON_LINES.sub(on_lines, text)
    text = _IN_BRACKETS.sub(in_brackets, text)
    return text, runs
