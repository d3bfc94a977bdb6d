"""The names that a config declares, and the expansion of templates into plain expressions."""

import re
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from basins import limits
from basins.errors import InputError, Key
from basins.expressions.evaluation import constant_value
from basins.expressions.exact import truth
from basins.expressions.parsing.templates import LOCAL, REDUCTIONS, Loop, Template, TemplateGrammar
from basins.expressions.tree import ONE, ZERO, Expression, number, substitute, symbol, walk
from basins.formatting import listing

Bindings = Mapping[str, Expression]
"""Bindings give the values of loop names and of arguments."""
Kind = Literal["expression", "equation", "condition", "key"]
# A step yields the steps whose results it needs, since sums and recurrences are deeper than
# Python can recurse.
_Step: TypeAlias = Generator["_Step", Any, Any]

_INDICES = re.compile(r"m?[0-9]+(_m?[0-9]+)*")
_LARGEST_INDEX = 10**15
_NOTHING: Bindings = {}


@dataclass(frozen=True)
class Definition:
    """The text of a definition or of a parameter."""

    text: str
    key: Key
    bindings: Bindings = field(default_factory=dict)
    arguments: tuple[str, ...] = ()


def member_name(array: str, indices: Iterable[int]) -> str:
    return array + "_".join(str(index).replace("-", "m") for index in indices)


@contextmanager
def at_indices(bindings: Bindings) -> Iterator[None]:
    """Add to the input errors of a block which turn of a loop they arose in."""
    try:
        yield
    except InputError as error:
        if bindings:
            values = ", ".join(f"{name} = {value}" for name, value in bindings.items())
            error.problem += f", for {values}"
        raise


class Scope:
    """The declared names and definitions, with which text is expanded into plain expressions."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = dict.fromkeys(names)
        self.arrays: set[str] = set()
        self.arities: dict[str, int] = {}
        self.parameters: dict[str, Definition | None] = {}
        """Each parameter's definition, or None if it is swept."""
        self.definitions: dict[str, Definition] = {}
        self._templates: dict[Any, Template] = {}
        self._results: dict[Any, Any] = {}
        self._open: dict[Any, None] = {}
        self._work = 0

    def members(self, array: str) -> dict[tuple[int, ...], str]:
        """Return the declared names that are this one with indices, by their indices."""
        found = (_INDICES.fullmatch(n, len(array)) for n in self.names if n.startswith(array))
        return {
            tuple(map(int, match[0].replace("m", "-").split("_"))): match.string
            for match in filter(None, found)
        }

    def whole_number(self, name: str) -> int:
        return int(_run(self._whole(symbol(name), _NOTHING, "the count")))

    def is_parameter(self, name: str) -> bool:
        return name in self.parameters

    def expression(self, text: str, bindings: Bindings = _NOTHING) -> Expression:
        """Parse a text and put the definitions in. Unknowns and parameters stay symbols."""
        result: Expression = _run(self._formula(text, bindings))
        return result

    def each(self, text: str, kind: Kind) -> Iterator[tuple[Expression, Bindings]]:
        """Yield the expression of a line that may end in loops, once for each turn of them."""
        template = self.template(text, kind)
        for bindings in self.turns(template):
            with at_indices(bindings):
                expression = _run(self._expand(template.body, bindings))
            yield expression, bindings

    def declared(self, key: str) -> Iterator[tuple[str, Bindings]]:
        """Yield the names that a key such as ``x[k] for k in 1..n`` declares."""
        template = self.template(key, "key")
        for bindings in self.turns(template):
            with at_indices(bindings):
                name = _run(self._spelled(template.body, bindings))
            yield name, bindings

    def check_definitions(self) -> None:
        """Raise the errors of all definitions, including those that nothing uses."""
        for name, formula in self.definitions.items():
            with _attributed(formula):
                self.template(formula.text, "expression", (*formula.bindings, *formula.arguments))
            if not formula.arguments:
                _run(self._defined(name))

    def template(self, text: str, kind: Kind, local: Sequence[str] = ()) -> Template:
        if (key := (text, kind, *local)) not in self._templates:
            grammar = TemplateGrammar(text, self, local)
            parts: dict[Kind, Callable[[], Expression]] = {
                "expression": grammar.sum,
                "equation": grammar.equation,
                "condition": grammar.condition,
                "key": grammar.declared,
            }
            self._templates[key] = grammar.whole(parts[kind], kind == "equation")
        return self._templates[key]

    def turns(self, template: Template) -> list[Bindings]:
        """List all turns of the loops at once, so that too many are refused before any work."""
        nested = template.body
        for name, first, last in reversed(template.loops):
            nested = Expression("sum", nested, first, last, leaf=LOCAL + name)
        if template.loops:
            self._afford(_run(self._foreseen(nested, _NOTHING)))
        turns = [_NOTHING]
        for loop in template.loops:
            outer, turns = turns, []
            for bindings in outer:
                with at_indices(bindings):
                    values = _run(self._range(loop, bindings))
                self._spend(len(values))
                turns += [{**bindings, loop.name: number(value)} for value in values]
        return turns

    def _afford(self, work: int) -> None:
        mend = "Shorten the loops, or give a part that recurs a name under 'define'."
        limits.within(self._work + work, limits.EXPANDED, "operations in loops and calls", mend)

    def _spend(self, work: int) -> None:
        self._afford(work)
        self._work += work

    def _foreseen(self, node: Expression, bindings: Bindings) -> _Step:
        """Estimate the work of a loop, and of the loops in it whose ends are known already."""
        body, first, last = node.args
        known = {LOCAL + name for name in bindings}
        if any(name[0] == LOCAL for name in (first.symbols | last.symbols) - known):
            return 0
        turns = len((yield self._range(Loop("", first, last), bindings)))
        work = 1
        # Either piece of an if may be left out.
        for part in walk([body], lambda part: _is_loop(part) or part.op == "if"):
            work += (yield self._foreseen(part, bindings)) if _is_loop(part) else 0
        return turns * work

    def _range(self, loop: Loop, bindings: Bindings) -> _Step:
        first = yield self._whole(loop.first, bindings, "the end of a loop")
        last = yield self._whole(loop.last, bindings, "the end of a loop")
        return range(first, last + 1)

    def _formula(self, text: str, bindings: Bindings) -> _Step:
        body, loops = self.template(text, "expression", tuple(bindings))
        if loops:
            mend = "Put the loop into sum(...), or into the key: x[k] for k in 1..n."
            raise InputError("a value cannot be repeated", mend)
        return (yield self._expand(body, bindings))

    def _expand(self, node: Expression, bindings: Bindings) -> _Step:
        if node.op == "symbol":
            if node.leaf[0] == LOCAL:
                return bindings[node.leaf[1:]]
            return (yield self._defined(node.leaf)) if node.leaf in self.definitions else node
        if not any(name[0] == LOCAL or name in self.definitions for name in node.symbols):
            return node
        self._spend(1)
        if node.op == "index":
            return (yield self._member(node, bindings))
        if _is_loop(node):
            return (yield self._reduced(node, bindings))
        args = []
        for arg in node.args:
            args.append((yield self._expand(arg, bindings)))
            if node.op in ("if", "and", "or") and len(args) == 1:
                condition = yield self._value(args[0])
                holds = None if condition is None else truth(condition)
                if holds in (0, 1) and node.op == "if":
                    return (yield self._expand(node.args[1 if holds else 2], bindings))
                settles = 1 if node.op == "or" else 0
                if holds == settles:
                    return args[0]
        if node.op == "call":
            return (yield self._defined(node.leaf[1:], *args))
        return _sized(Expression(node.op, *args))

    def _spelled(self, node: Expression, bindings: Bindings) -> _Step:
        indices = []
        for arg in node.args:
            indices.append((yield self._whole(arg, bindings, "the index")))
        return member_name(node.leaf[1:], indices)

    def _member(self, node: Expression, bindings: Bindings) -> _Step:
        name, array = (yield self._spelled(node, bindings)), node.leaf[1:]
        if name not in self.names:
            shown = f"{array}[{name[len(array) :].replace('_', ', ').replace('m', '-')}]"
            mend = f"Check the range, or declare it under 'define', such as {shown}: 0."
            if array in self.parameters:
                mend = f"A list is a sweep; give data as parameters, such as {name}: 0.5."
            raise InputError(f"{shown} is not declared", mend)
        return (yield self._expand(symbol(name), bindings))

    def _reduced(self, node: Expression, bindings: Bindings) -> _Step:
        (body, first, last), name = node.args, node.leaf[1:]
        self._afford((yield self._foreseen(node, bindings)))
        op, total = {"sum": "+", "prod": "*"}.get(node.op, node.op), None
        values = yield self._range(Loop(name, first, last), bindings)
        # Each turn adds at least a sign and a term.
        _check_size(2 * len(values) - 1)
        for value in values:
            self._spend(1)
            with at_indices({name: number(value)}):
                term = yield self._expand(body, {**bindings, name: number(value)})
            total = term if total is None else _sized(Expression(op, total, term))
        if total is None and op == node.op:
            raise InputError(f"the {op} of an empty range has no value", "Check its ends.")
        return total or (ZERO if op == "+" else ONE)

    def _defined(self, name: str, *args: Expression) -> _Step:
        if (name, args) not in self._results:
            formula = self.definitions[name]
            with _attributed(formula), self._opened(name):
                bindings = {**formula.bindings, **dict(zip(formula.arguments, args, strict=True))}
                self._results[name, args] = yield self._formula(formula.text, bindings)
        return self._results[name, args]

    def _whole(self, node: Expression, bindings: Bindings, what: str) -> _Step:
        expression = yield self._expand(node, bindings)
        if (fixed := (yield self._value(expression))) is None:
            mend = "Use whole numbers, loop names and fixed parameters."
            raise InputError(f"{what} {expression!s:.80} is not fixed", mend)
        value = constant_value(fixed)
        if not value.imag and not abs(value) < _LARGEST_INDEX:
            raise InputError(f"{what} {expression!s:.80} is too large", "Check the parameters.")
        # A quotient such as L/h may miss its whole number by a rounding.
        if value.imag or abs(value.real - round(value.real)) > 1e-14 * abs(value):
            shown = value if value.imag else value.real
            raise InputError(f"{what} {shown:g} is not a whole number", "Check the parameters.")
        return round(value.real)

    def _value(self, expression: Expression) -> _Step:
        """Put the fixed parameters into an expression. The result is None if it is not fixed."""
        values = {}
        for name in sorted(expression.symbols):
            if (formula := self.parameters.get(name)) is None:
                return None
            if name not in self._results:
                with _attributed(formula), self._opened(name):
                    own = yield self._formula(formula.text, formula.bindings)
                    self._results[name] = yield self._value(own)
            if (value := self._results[name]) is None:
                return None
            values[name] = value
        return _sized(substitute(expression, values)) if values else expression

    @contextmanager
    def _opened(self, name: str) -> Iterator[None]:
        """Mark a name as being expanded, and refuse it if it already is."""
        if name in self._open:
            opened = list(self._open)
            circle = opened[opened.index(name) :]
            problem = f"it is defined in terms of itself ({listing([*circle, name], ' -> ')})"
            raise InputError(problem, "Give one of these a value.")
        self._open[name] = None
        try:
            yield
        finally:
            del self._open[name]


def _is_loop(node: Expression) -> bool:
    return node.op in REDUCTIONS and node.leaf is not None


def _check_size(size: int) -> None:
    what = "characters in a formula, with its definitions and loops written out,"
    mend = "Make a part an unknown, with an equation of its own."
    limits.within(size, limits.FORMULA_CHARACTERS, what, mend)


def _sized(expression: Expression) -> Expression:
    _check_size(expression.size)
    return expression


@contextmanager
def _attributed(formula: Definition) -> Iterator[None]:
    """Attribute an error in a definition to the definition's line, wherever it is used."""
    try:
        yield
    except InputError as error:
        if not error.is_placed:
            error.key, error.is_placed = formula.key, True
            with at_indices(formula.bindings):
                raise
        raise


def _run(step: _Step) -> Any:
    """Run a step, and the steps that it yields, on a stack of our own. Return its result."""
    stack, result = [step], None
    failure: InputError | None = None
    while stack:
        try:
            needed = stack[-1].throw(failure) if failure else stack[-1].send(result)
        except StopIteration as end:
            result = end.value
            stack.pop()
        except InputError as error:
            # Drop the frames that the error has passed, which may be thousands.
            failure = error.with_traceback(None)
            stack.pop()
        else:
            stack.append(needed)
            result = None
    if failure:
        raise failure
    return result


def parse_expression(text: str, names: Collection[str] = ()) -> Expression:
    """Parse an expression in the declared ``names``, which win over built-in ones."""
    return Scope(names).expression(text)
