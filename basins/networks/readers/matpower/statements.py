"""Cut MATLAB text into statements, without comments and continuations."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from basins.errors import InputError

# A quote straight after a value is a transposition, not the start of a text.
STRING = r"""(?<![\w)\]}.'])'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_REMARK = re.compile(rf"{STRING}|(?P<remark>[%#]|\.\.\.)")
_STRUCTURE = re.compile(rf"{STRING}|(?P<mark>[][(){{}};,])")
_NO_BRACKETS = re.compile(r"[^][(){}]*")


class Line(NamedTuple):
    number: int
    text: str


Statement = list[Line]
"""A statement has more than one line only where a bracket is left open."""


def refusal(line: int, problem: str, mend: str) -> InputError:
    error = InputError(problem, mend)
    error.line = line
    return error


def _lines(text: str) -> Iterator[Line]:
    block_comments: list[int] = []
    begun: list[Line] = []
    remark = None
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if (bare := line.strip()) in ("%{", "#{"):
            block_comments.append(number)
        elif block_comments:
            if bare in ("%}", "#}"):
                block_comments.pop()
        else:
            remark = next((m for m in _REMARK.finditer(line) if m.lastgroup), None)
            begun.append(Line(number, line[: remark.start()] if remark else line))
            if not remark or remark.group() != "...":
                yield Line(begun[0].number, " ".join(part.text for part in begun))
                begun = []
    if block_comments:
        raise _truncated(block_comments[0], "comment")
    if begun:
        raise _truncated(begun[0].number, "statement")
    # What is left of a statement that was cut short may well make sense.
    if not remark and "=" in line and not line.rstrip().endswith((";", "]", "}", "end")):
        raise _truncated(number, "statement")


def _truncated(line: int, what: str) -> InputError:
    problem = f"the file ends inside the {what} that begins here"
    return refusal(line, problem, "It seems to be truncated; get the whole file.")


def statements(text: str) -> Iterator[Statement]:
    current: Statement = []
    depth = 0
    for number, line in _lines(text):
        if depth and _NO_BRACKETS.fullmatch(line):
            current.append(Line(number, line))
            continue
        first = 0
        for match in _STRUCTURE.finditer(line):
            mark = match.group("mark") or " "
            if mark in "[({":
                depth += 1
            elif mark in "])}":
                depth -= 1
            if depth < 0:
                raise refusal(number, f"{mark} closes no bracket", "Check the brackets.")
            if mark in ";," and not depth:
                yield from _unless_blank([*current, Line(number, line[first : match.start()])])
                current, first = [], match.end()
        current.append(Line(number, line[first:]))
        if not depth:
            yield from _unless_blank(current)
            current = []
    if current:
        raise _truncated(current[0].number, "matrix")


def _unless_blank(statement: Statement) -> Iterator[Statement]:
    if any(line.text.strip() for line in statement):
        yield statement
