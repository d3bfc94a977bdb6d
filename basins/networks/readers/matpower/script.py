"""Interpret the statements of a case file: assignments, ``if``, ``for`` and ``loadcase``."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from basins.errors import InputError
from basins.networks.readers.matpower.arithmetic import (
    BUILT_IN,
    MOST_ENTRIES,
    UNSUPPORTED,
    Matrix,
    Reader,
    Variables,
    table,
    tokens,
)
from basins.networks.readers.matpower.columns import CONSTANTS, INDEX_FUNCTIONS, NEEDED
from basins.networks.readers.matpower.statements import STRING, Line, Statement, refusal, statements

_NAME = r"[A-Za-z]\w*"
_FUNCTION = re.compile(rf"function\s*(?:({_NAME})|\[([\w\s,]*)\])\s*=\s*{_NAME}\s*(?:\(\s*\))?")
_COLUMNS = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(idx_\w+)\s*(?:\(\s*\))?")
_ASSIGNMENT = re.compile(rf"\s*({_NAME}(?:\.{_NAME})*)\s*=(?!=)\s*(.*)")
_KEYWORD = re.compile(r"\s*([a-z]*)\b(.*)")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_KEYWORDS = frozenset({*_OPENERS, "else", "elseif", "case", "global"})
_LOADCASE = re.compile(
    rf"""({_NAME})\s*=\s*(?:loadcase\s*\(\s*(?:['"]([^'"]+)['"]|(case\w*))\s*\)|(case\w*)\s*(?:\(\s*\))?)"""
)
# These functions are not interpreted, but are known to have no effect beyond their result.
_HARMLESS = frozenset(
    {"repmat", "reshape", "eye", "diag", "kron", "linspace", "rand", "randn", "sparse", "cell"}
    | {"sum", "mean", "min", "max", "round", "mod", "sort", "unique", "horzcat", "vertcat"}
    | {"cellstr", "char", "num2str", "sprintf", "strcat", "struct", "transpose", "end"}
)
# Work is counted in entries that are copied. The most that is allowed takes about ten seconds.
_MOST_WORK, _OF_A_FILE, _OF_A_STATEMENT, _OF_A_CHARACTER, _DEEPEST = 4e9, 4e7, 2e4, 2e3, 8
_TEXTS = re.compile(rf"(?:{STRING}|[\s;,])*+")


@dataclass
class Fields:
    """The values that a case defines, among which a text is None."""

    values: dict[str, Matrix | None] = field(default_factory=dict)
    row_lines: dict[str, list[int]] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    """These phrases name what the reader could not carry over from another format."""
    notes: tuple[str, ...] = ()
    """These sentences say how the reader settled what the file left open."""


LoadCase = Callable[[str, "Work"], Fields]


@dataclass
class Work:
    """The work that loops and other cases may still cost, in all files together."""

    left: float = _MOST_WORK
    depth: int = 0

    def spend(self, work: float, line: int) -> None:
        self.left -= work
        if self.left < 0 or self.depth > _DEEPEST:
            raise refusal(
                line, "its loops or the cases that it loads go on for too long", UNSUPPORTED
            )


@dataclass
class _Script:
    values: Variables
    row_lines: dict[str, list[int]]
    load: LoadCase | None
    work: Work
    prefix: str = "mpc."


@np.errstate(all="ignore")
def interpret(text: str, load: LoadCase | None = None, work: Work | None = None) -> Fields:
    """Return the fields that a case file defines. Without ``load``, it cannot load another."""
    script = _Script(Variables(), {}, load, work or Work())
    _run(statements(text), script, is_whole_file=True)
    values = _under(script.prefix, script.values)
    for name, failure in _under(script.prefix, script.values.failures).items():
        if name in NEEDED and values[name] is None:
            raise failure
    return Fields(values, _under(script.prefix, script.row_lines))


def _run(rest: Iterator[Statement], script: _Script, is_whole_file: bool = False) -> None:
    open_ifs: list[int] = []
    for count, statement in enumerate(rest):
        line, whole = statement[0].number, " ".join(part.text for part in statement).strip()
        keyword = _keyword(statement)
        if not is_whole_file:
            script.work.spend(_OF_A_STATEMENT + _OF_A_CHARACTER * len(whole), line)
            if keyword in ("function", "return", "endfunction"):
                raise refusal(line, f"cannot interpret '{keyword}' in a loop", UNSUPPORTED)
        if keyword == "function" and count == 0:
            if not (header := _FUNCTION.fullmatch(whole)):
                raise refusal(line, "this function takes arguments or returns no case", UNSUPPORTED)
            # The first version of the format returns its matrices one by one.
            script.prefix = f"{header[1]}." if header[1] else ""
        elif whole == "return":
            return
        elif keyword == "function" and not open_ifs:
            _require_only_functions(rest, depth=1)
            break
        elif keyword == "if":
            if _enter(statement, rest, script):
                open_ifs.append(line)
        elif keyword == "for":
            _loop(statement, rest, script)
        elif keyword in ("else", "elseif") and open_ifs:
            _skip(rest, open_ifs.pop(), to_the_end=True)
        elif whole in ("end", "endif", "endfunction"):
            if not open_ifs:
                _require_only_functions(rest, depth=0)
                break
            open_ifs.pop()
        else:
            _execute(statement, whole, script)
    if open_ifs:
        raise refusal(open_ifs[-1], "this 'if' has no 'end'", "Check that the file is whole.")


def _loop(statement: Statement, rest: Iterator[Statement], script: _Script) -> None:
    reader, line = Reader(statement, script.values), statement[0].number
    reader.place = 1
    is_bracketed, name = reader.take("("), reader.token
    if name.kind != "name":
        raise reader.unexpected()
    reader.place += 1
    reader.expect("=")
    values = reader.enclosed(reader.expression, ")") if is_bracketed else reader.expression()
    reader.expect("")
    body: list[Statement] = []
    _skip(rest, line, to_the_end=True, passed=body)
    script.work.depth += 1
    script.work.spend(_OF_A_STATEMENT * values.shape[1], line)
    for column in values.T if values.size else ():
        script.values[name.text] = column[:, None]
        _run(iter(body), script)
    script.work.depth -= 1


def _under(prefix: str, named: dict[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(prefix): v for name, v in named.items() if name.startswith(prefix)}


def _keyword(statement: Statement) -> str:
    match = _KEYWORD.match(statement[0].text)
    return match[1] if match else ""


def _require_only_functions(rest: Iterator[Statement], depth: int) -> None:
    """Refuse any statement that follows the end of a function and does not begin another.

    The other functions are never called, so they may hold anything.
    """
    for statement in rest:
        keyword = _keyword(statement)
        if depth <= 0 and keyword not in ("function", "end", "endfunction"):
            raise refusal(statement[0].number, "this follows the end of a function", UNSUPPORTED)
        if keyword in (*_OPENERS, "function"):
            depth += 1
        elif keyword in (*_CLOSERS, "endfunction"):
            depth -= 1


def _enter(statement: Statement, rest: Iterator[Statement], script: _Script) -> bool:
    """Skip to the part of an ``if`` that applies, and tell whether there is one."""
    line = statement[0].number
    while (keyword := _keyword(statement)) not in _CLOSERS:
        reader = Reader(statement, script.values)
        reader.place = 1
        condition = np.ones(1) if keyword == "else" else reader.expression()
        reader.expect("")
        if np.isnan(condition).any():
            raise reader.error("the condition is NaN")
        if condition.size and condition.all():
            return True
        statement = _skip(rest, line, to_the_end=False)
    return False


def _skip(
    rest: Iterator[Statement], line: int, to_the_end: bool, passed: list[Statement] | None = None
) -> Statement:
    depth = 0
    for statement in rest:
        keyword = _keyword(statement)
        ends_the_part = keyword in ("else", "elseif") and not to_the_end
        if not depth and (keyword in _CLOSERS or ends_the_part):
            return statement
        if keyword in _OPENERS:
            depth += 1
        elif keyword in _CLOSERS:
            depth -= 1
        if passed is not None:
            passed.append(statement)
    block = "if" if passed is None else "for"
    raise refusal(line, f"this '{block}' has no 'end'", "Check that the file is whole.")


def _execute(statement: Statement, whole: str, script: _Script) -> None:
    line, variables = statement[0].number, script.values
    if whole == "define_constants":
        variables.update({name: np.array([[float(n)]]) for name, n in CONSTANTS.items()})
    elif (columns := _COLUMNS.fullmatch(whole)) and columns[2] in INDEX_FUNCTIONS:
        names, numbers = columns[1].replace(",", " ").split(), INDEX_FUNCTIONS[columns[2]].values()
        if len(names) > len(numbers):
            raise refusal(line, f"{columns[2]} has only {len(numbers)} results", UNSUPPORTED)
        variables.update(
            {name: np.array([[float(n)]]) for name, n in zip(names, numbers, strict=False)}
        )
    elif (other := _LOADCASE.fullmatch(whole)) and other[4] not in variables:
        _load(other[1], other[2] or other[3] or other[4], line, script)
    else:
        try:
            _assign_any(statement, script)
        except InputError as error:
            if not _sets_only_its_target(statement, variables):
                raise
            name = tokens(statement)[0].text
            variables[name], variables.failures[name] = None, error


def _load(target: str, case: str, line: int, script: _Script) -> None:
    if script.load is None:
        raise refusal(line, "a case that is given as text cannot load another", "Give its file.")
    script.work.depth += 1
    script.work.spend(_OF_A_FILE, line)
    try:
        loaded = script.load(case, script.work)
    except InputError as error:
        if error.file is None:
            error.line = line
        raise
    script.work.depth -= 1
    for name in [name for name in script.values if name.startswith(f"{target}.")]:
        del script.values[name]
        script.row_lines.pop(name, None)
    script.values.update({f"{target}.{name}": value for name, value in loaded.values.items()})


def _sets_only_its_target(statement: Statement, variables: Variables) -> bool:
    """Tell whether this is an assignment that calls nothing which could change other variables."""
    target, *rest = tokens(statement)
    is_assignment = target.kind == "name" and any(token.text == "=" for token in rest)
    is_needed = target.text.rpartition(".")[2] in NEEDED
    if not is_assignment or is_needed or any(n.startswith(f"{target.text}.") for n in variables):
        return False
    names = {token.text for token in rest if token.kind == "name"}
    return target.text not in _KEYWORDS and names <= {*variables, *_HARMLESS, *BUILT_IN}


def _assign_any(statement: Statement, script: _Script) -> None:
    line, variables = statement[0].number, script.values
    if assignment := _ASSIGNMENT.match(statement[0].text):
        name = assignment[1]
        if any(other.startswith(f"{name}.") for other in variables):
            raise refusal(line, f"this replaces the whole of {name}", UNSUPPORTED)
        script.row_lines.pop(name, None)
        _assign(name, [Line(line, assignment[2]), *statement[1:]], script)
        variables.failures.pop(name, None)
    else:
        name = _assign_part(statement, script)
    script.work.spend(np.size(variables[name]), line)  # type: ignore[arg-type]


def _assign(name: str, value: Statement, script: _Script) -> None:
    text = "\n".join(part.text for part in value).strip()
    ends, inside = text[:1] + text[-1:], text[1:-1]
    if re.fullmatch(STRING, text) or (ends == "{}" and _is_list_of_texts(inside, value)):
        script.values[name] = None
    elif ends == "[]" and "[" not in inside:
        lines = [
            Line(part.number, row) for part, row in zip(value, inside.split("\n"), strict=False)
        ]
        script.values[name], script.row_lines[name] = table(lines, script.values)
    else:
        reader = Reader(value, script.values)
        result = reader.expression()
        reader.expect("")
        script.values[name] = result


def _is_list_of_texts(inside: str, value: Statement) -> bool:
    if _TEXTS.fullmatch(inside):
        return True
    return all(token.kind != "name" for token in tokens(value))


def _assign_part(statement: Statement, script: _Script) -> str:
    reader, variables = Reader(statement, script.values), script.values
    name = reader.token.text
    if (matrix := variables.get(name)) is None:
        raise variables.failures.get(name) or reader.unexpected()
    reader.place = 1
    reader.expect("(")
    rows, columns = reader.indices(matrix, may_grow=True)
    reader.expect("=")
    deletes = [token.text for token in reader.tokens[reader.place :]] == ["[", "]", ""]
    value = reader.expression()
    reader.expect("")
    size = (
        max(rows.max(initial=-1) + 1, len(matrix)),
        max(columns.max(initial=-1) + 1, matrix.shape[1]),
    )
    if size != matrix.shape or deletes:
        script.row_lines.pop(name, None)
    if deletes:
        axis = 0 if len(np.unique(columns)) == matrix.shape[1] else 1
        if size != matrix.shape or (axis and len(np.unique(rows)) < len(matrix)):
            raise reader.error("only whole rows or columns that exist can be deleted")
        variables[name] = np.delete(matrix, (rows, columns)[axis], axis)
        return name
    shape = len(rows), len(columns)
    fits = value.shape == shape or (1 in shape and value.shape == shape[::-1])
    if (value.size != 1 and not fits) or size[0] * size[1] > MOST_ENTRIES:
        raise reader.error("the two sides of = differ in size")
    # A copy, since another variable may hold the same matrix.
    variables[name] = changed = np.zeros(size, np.result_type(matrix, value))
    changed[: len(matrix), : matrix.shape[1]] = matrix
    changed[np.ix_(rows, columns)] = value.reshape(shape) if fits else value
    return name
