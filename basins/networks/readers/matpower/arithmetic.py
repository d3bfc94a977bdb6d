"""The values of the MATLAB expressions that case files use. Every value is a matrix."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.errors import InputError
from basins.networks.readers.matpower.statements import STRING, Line, Statement, refusal

Matrix = NDArray[Any]
"""A matrix holds floats or truth values."""

# This is several times the largest case file that MATPOWER ships.
MOST_ENTRIES = 20_000_000
_DEEPEST = 50
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?![\w]))"
    rf"|(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)|(?P<text>{STRING})"
    r"|(?P<mark>\.[*/^]|[=~!<>]=|&&|\|\||\S)"
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_CONSTANTS |= {"true": True, "false": False}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("floor", "ceil")},
    "numel": lambda x: np.array([[float(x.size)]]),
    "length": lambda x: np.array([[float(max(x.shape) if x.size else 0)]]),
    "isempty": lambda x: np.array([[not x.size]]),
    "isinf": np.isinf,
    "isnan": np.isnan,
    "find": lambda x: (np.flatnonzero(x.T) + 1.0).reshape((1, -1) if len(x) == 1 else (-1, 1)),
}
_OPERATORS: Sequence[Mapping[str, Any]] = (
    {"||": np.logical_or},
    {"&&": np.logical_and},
    {"|": np.logical_or},
    {"&": np.logical_and},
    {"==": np.equal, "~=": np.not_equal, "!=": np.not_equal}
    | {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    {":": None},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
)
BUILT_IN = frozenset({*_CONSTANTS, *_FUNCTIONS, "ones", "zeros", "size"})
_POWERS = {"^": np.power, ".^": np.power}
UNSUPPORTED = "Load the case in MATPOWER and write it out with savecase, which leaves only numbers."


class Variables(dict[str, Matrix | None]):
    """The values of a script's variables, by their names.

    A text is None. So is what could not be worked out, which is an error only if it is used.
    """

    def __init__(self) -> None:
        self.failures: dict[str, InputError] = {}


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    after_space: bool


def tokens(statement: Statement) -> list[Token]:
    """Return a statement's tokens. A line break separates rows, and so becomes a semicolon."""
    found = []
    for number, text in statement:
        for match in _TOKEN.finditer(text):
            spaced = text[match.start() - 1 : match.start()] in ("", " ", "\t")
            found.append(Token(match.lastgroup or "", match.group(), number, spaced))
        found.append(Token("mark", ";", number, True))
    return [*found[:-1], Token("end", "", statement[-1].number, True)]


class Reader:
    """Reads the tokens of one statement, and evaluates while it parses."""

    def __init__(self, statement: Statement, variables: Variables) -> None:
        self.tokens = tokens(statement)
        self.variables, self.failures = variables, variables.failures
        self.place = self.depth = 0
        self.in_matrix = False
        self.end: int | None = None
        """This is the number that ``end`` stands for within the index that is being read."""

    @property
    def token(self) -> Token:
        return self.tokens[self.place]

    def take(self, *marks: str) -> str | None:
        if self.token.kind != "mark" or self.token.text not in marks:
            return None
        self.place += 1
        return self.tokens[self.place - 1].text

    def error(self, problem: str, mend: str = UNSUPPORTED) -> InputError:
        return refusal(self.token.line, problem, mend)

    def expect(self, mark: str) -> None:
        """Take this mark, or refuse the statement. The empty mark is the statement's end."""
        if not (self.take(mark) if mark else self.token.kind == "end"):
            raise self.unexpected()

    def unexpected(self) -> InputError:
        if self.token.kind == "end":
            return self.error("the statement ends too soon", "Check that the file is whole.")
        return self.error(f"cannot interpret this statement at {self.token.text[:40]!r}")

    def expression(self, level: int = 0) -> Matrix:
        if level == len(_OPERATORS):
            return self.signed(self.power)
        value = self.expression(level + 1)
        while not self.begins_an_entry() and (mark := self.take(*_OPERATORS[level])):
            other = self.expression(level + 1)
            if mark == ":":
                if self.take(":"):
                    return self.range(value, self.expression(level + 1), other)
                return self.range(value, other, np.ones((1, 1)))
            value = self.applied(mark, _OPERATORS[level][mark], value, other)
        return value

    def begins_an_entry(self) -> bool:
        """Tell whether a sign begins an entry: in a matrix ``1 -2`` is two, and ``1 - 2`` one."""
        signed = self.in_matrix and self.token.text in ("+", "-") and self.token.after_space
        return signed and not self.tokens[self.place + 1].after_space

    def signed(self, operand: Callable[[], Matrix]) -> Matrix:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise self.error("the statement is nested too deeply")
        if mark := self.take("-", "+", "~", "!"):
            value = self.signed(operand)
            value = value == 0 if mark in "~!" else float(f"{mark}1") * value
        else:
            value = operand()
        self.depth -= 1
        return value

    def power(self) -> Matrix:
        value = self.atom()
        while mark := self.take(*_POWERS, "'"):
            if mark == "'":
                value = value.T
            else:
                value = self.applied(mark, _POWERS[mark], value, self.signed(self.atom))
        return value

    def applied(self, mark: str, function: Any, a: Matrix, b: Matrix) -> Matrix:
        one, other = a.size == 1, b.size == 1
        if not {"*": one or other, "/": other, "^": one and other}.get(mark, True):
            raise self.error(f"{mark} between matrices is not supported")
        if not (one or other or a.shape == b.shape):
            raise self.error(f"the two sides of {mark} differ in size")
        return np.asarray(function(a.astype(float), b.astype(float)))

    def range(self, first: Matrix, last: Matrix, step: Matrix) -> Matrix:
        are_numbers = first.size == last.size == step.size == 1
        if not (are_numbers and abs(steps := ((1.0 * last - first) / step).item()) < MOST_ENTRIES):
            raise self.error("cannot interpret this range")
        return np.asarray(first + step * np.arange(max(np.floor(steps + 1e-10) + 1, 0))[None])

    def about_sizes(self, function: str) -> Matrix:
        def arguments() -> Matrix:
            found = [self.expression()]
            while self.take(","):
                found.append(self.expression())
            if function == "size":
                found[0] = np.array([found[0].shape], float)
            return np.hstack([part.reshape(1, -1) for part in found])

        numbers = self.enclosed(arguments, ")")[0].tolist()
        if function == "size" and numbers[2:] in ([], [1], [2]):
            if len(numbers) == 2:
                return np.array([numbers])
            axis = int(numbers[2]) - 1
            return np.array([[numbers[axis]]])
        shape = numbers * 2 if len(numbers) == 1 else numbers
        is_whole = len(shape) == 2 and all(0 <= n <= MOST_ENTRIES and not n % 1 for n in shape)
        if function == "size" or not is_whole or shape[0] * shape[1] > MOST_ENTRIES:
            raise self.error(f"cannot interpret these arguments of {function}")
        return np.full(tuple(map(int, shape)), 1.0 if function == "ones" else 0.0)

    def part_of(self, matrix: Matrix) -> Matrix:
        return matrix[np.ix_(*self.indices(matrix))]

    def atom(self) -> Matrix:
        token = self.token
        if self.take("("):
            return self.enclosed(self.expression, ")")
        if self.take("["):
            return self.enclosed(self.rows, "]")
        if token.kind not in ("number", "name"):
            raise self.unexpected()
        self.place += 1
        if token.kind == "number":
            return np.array([[float(re.sub("[dD]", "e", token.text))]])
        called = not (self.in_matrix and self.token.after_space) and self.take("(")
        if (value := self.variables.get(token.text)) is not None:
            return self.part_of(value) if called else value
        if token.text in self.failures:
            raise self.failures[token.text]
        if token.text in self.variables:
            raise refusal(token.line, f"{token.text} does not hold numbers", UNSUPPORTED)
        if called and token.text in ("ones", "zeros", "size"):
            return self.about_sizes(token.text)
        if called and token.text in _FUNCTIONS:
            return _FUNCTIONS[token.text](self.enclosed(self.expression, ")").astype(float))
        if not called and token.text in _CONSTANTS:
            return np.array([[_CONSTANTS[token.text]]])
        if not called and token.text == "end" and self.end is not None:
            return np.array([[float(self.end)]])
        raise refusal(token.line, f"cannot interpret {token.text[:40]!r}", UNSUPPORTED)

    def enclosed(self, read: Callable[[], Matrix], closing: str) -> Matrix:
        outer, self.in_matrix = self.in_matrix, closing == "]"
        value = read()
        self.expect(closing)
        self.in_matrix = outer
        return value

    def rows(self) -> Matrix:
        rows: list[list[Matrix]] = [[]]
        entries = 0
        while self.token.text != "]" and self.token.kind != "end":
            if self.take(";"):
                rows.append([])
                continue
            rows[-1].append(self.expression())
            if (entries := entries + rows[-1][-1].size) > MOST_ENTRIES:
                raise self.error("the matrix is too large")
            if not (self.take(",") or self.token.after_space or self.token.text in (";", "]")):
                raise self.unexpected()
        filled = [[part for part in row if part.size] for row in rows]
        try:
            return np.vstack([np.hstack(row) for row in filled if row] or [np.zeros((0, 0))])
        except ValueError:
            raise self.error("the rows of the matrix differ in length", "Check them.") from None

    def has_one_index(self) -> bool:
        depth = 0
        for token in self.tokens[self.place :]:
            if token.text in ("(", "["):
                depth += 1
            elif token.text in (")", "]"):
                depth -= 1
            if depth < 0 or (token.text == "," and not depth):
                break
        return depth < 0

    def indices(self, matrix: Matrix, may_grow: bool = False) -> list[NDArray[np.intp]]:
        """Return the indexed rows and columns, from 0. The opening bracket has been taken."""

        def index(size: int, closing: str) -> NDArray[np.intp]:
            if self.token.text == ":" and self.tokens[self.place + 1].text == closing:
                self.place += 2
                return np.arange(size)
            outer, self.end = self.end, size
            chosen = self.enclosed(self.expression, closing).ravel("F")
            self.end = outer
            chosen = np.flatnonzero(chosen) + 1 if chosen.dtype == bool else chosen
            most = size
            if may_grow:
                # A gap would be filled with zeros, which no case means.
                most += np.unique(chosen[chosen > size]).size
            if not ((chosen >= 1) & (chosen <= most) & (chosen == np.floor(chosen))).all():
                raise self.error(f"an index is not a whole number from 1 to {most}")
            return chosen.astype(np.intp) - 1

        if 1 in matrix.shape and self.has_one_index():
            along, only = index(matrix.size, ")"), np.zeros(1, np.intp)
            rows, columns = (only, along) if len(matrix) == 1 else (along, only)
        else:
            rows, columns = index(matrix.shape[0], ","), index(matrix.shape[1], ")")
        if len(rows) * len(columns) > MOST_ENTRIES:
            raise self.error("the matrix is too large")
        return [rows, columns]


_PLAIN_ROW = re.compile(r"[-+.0-9eE\s,]*")


def table(lines: Statement, variables: Variables) -> tuple[Matrix, list[int]]:
    """Return the matrix that the text within its brackets gives, and the line of each row.

    Rows of plain numbers bypass the parser, and so are quick.
    """
    rows: list[list[float]] = []
    numbers: list[int] = []
    for number, text in lines:
        for part in text.split(";"):
            try:
                if not _PLAIN_ROW.fullmatch(part) or ",," in part.replace(" ", ""):
                    raise ValueError
                found = [list(map(float, part.replace(",", " ").split()))]
            except ValueError:
                reader = Reader([Line(number, f"[{part}]")], variables)
                found = reader.expression().tolist()
                reader.expect("")
            for row in filter(None, found):
                if rows and len(row) != len(rows[0]):
                    problem = f"this row has {len(row)} numbers, and the first has {len(rows[0])}"
                    raise refusal(number, problem, "Check it.")
                rows.append(row)
                numbers.append(number)
            if rows and len(rows) * len(rows[0]) > MOST_ENTRIES:
                raise refusal(number, "the matrix is too large", UNSUPPORTED)
    # Truth values stay so, since they index otherwise than numbers.
    return np.array(rows).reshape(len(rows), -1 if rows else 0), numbers
