"""Equations that are given as Python functions or SymPy's objects, turned into text."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from basins import limits
from basins.config.declarations import Declarations, declare
from basins.config.symbolic import from_sympy, is_symbolic
from basins.config.tracing import HOW, Traced, TracedArray, as_number, expression_of
from basins.config.validation import validate
from basins.errors import InputError, suggest, under_key
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import CONSTANTS
from basins.expressions.tree import Expression, fold, symbol, walk

_SECTIONS = ("parameters", "define", "start")


def with_text_only(config: Any) -> Any:
    """Return a config with its Python functions and SymPy's objects turned into text.

    Everything else in it must already be plain data.
    """
    if not isinstance(config, dict) or not _has_objects(config):
        return config
    sections = (config.get(name) for name in _SECTIONS)
    names = {re.split(r"[(\[]", key)[0] for s in sections if isinstance(s, dict) for key in s}
    config = _without_sympy(config, names)
    given = config.get("equations")
    listed = given if isinstance(given, list) else [given]
    if any(map(callable, listed)):
        declared, texts = declare(validate(config | {"equations": None})), []
        for index, item in enumerate(listed):
            key = ("equations", index) if listed is given else ("equations",)
            with under_key(*key):
                if callable(item):
                    texts += [_as_text(equation, names) for equation in _called(item, declared)]
                else:
                    texts.append(item)
        config["equations"] = texts
    return config


def _has_objects(data: Any) -> bool:
    if isinstance(data, dict | list):
        values = data.values() if isinstance(data, dict) else data
        return any(_has_objects(value) for value in values if type(value) is not str)
    return data is not None


def _without_sympy(data: Any, names: Collection[str], *key: str | int) -> Any:
    if isinstance(data, dict):
        return {name: _without_sympy(item, names, *key, name) for name, item in data.items()}
    if isinstance(data, list):
        return [_without_sympy(item, names, *key, at) for at, item in enumerate(data)]
    if not is_symbolic(data):
        return data
    with under_key(*key):
        try:
            return _as_text(_as_meant(from_sympy(data), names), names)
        except RecursionError:
            raise InputError("it is nested too deeply", "Simplify it.") from None


def _as_meant(expression: Expression, names: Collection[str]) -> Expression:
    """Return the expression, but refuse it if a name could be mistaken for a constant.

    ``sympify`` reads E and I as constants, and our own parser would read symbols such as e so.
    """
    used = {node.op for node in walk([expression])}
    for name in {"E", "I"}.intersection(names) - expression.symbols:
        if name.lower() in used:
            problem = f"it has SymPy's constant {name}, although {name} is a declared name"
            raise InputError(problem, f"Use Symbol('{name}'), or rename the declared one.")
    for name in expression.symbols.intersection(CONSTANTS).difference(names):
        raise InputError(f"unknown name {name!r}", "Declare it, or use SymPy's own constant.")
    return expression


def _called(function: Callable[..., Any], declared: Declarations) -> list[Expression]:
    """Call a user's function once, on symbols, and return the equations that it gives."""
    try:
        signature = inspect.signature(function).parameters.values()
    except (ValueError, TypeError):
        raise InputError(
            "its arguments have no names", "Write it like lambda x: np.cos(x)."
        ) from None
    by_place, by_name = [], dict[str, Any]()
    for argument in signature:
        if argument.kind == argument.VAR_KEYWORD:
            known = (*declared.start, *declared.parameters)
            by_name |= {name: _argument(name, declared) for name in known}
        elif argument.kind == argument.VAR_POSITIONAL:
            raise InputError(f"*{argument.name} has no names", "Name each unknown as an argument.")
        elif (value := _argument(argument.name, declared)) is not None:
            if argument.kind == argument.POSITIONAL_ONLY:
                by_place.append(value)
            else:
                by_name[argument.name] = value
        elif argument.default is argument.empty:
            mend = suggest(argument.name, (*declared.start, *declared.parameters))
            raise InputError(f"its argument {argument.name} is no unknown or parameter", mend)
    try:
        result = function(*by_place, **by_name)
    except InputError:
        raise
    except Exception as error:
        # NumPy wraps what it meets while it fills an array of floats.
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        problem = f"it cannot be called on symbols ({type(error).__name__}: {error!s:.200})"
        raise InputError(problem, HOW) from error
    if result is None:
        raise InputError("it returns nothing", "Return the values that are to be 0.")
    return [_as_equation(value) for value in _flat(result)]


def _flat(result: Any) -> list[Any]:
    if isinstance(result, list | tuple) or inspect.isgenerator(result):
        return [value for part in result for value in _flat(part)]
    return np.asarray(result).ravel().tolist() if isinstance(result, np.ndarray) else [result]


def _as_equation(value: Any) -> Expression:
    expression = expression_of(value)
    if expression.op != "==" and as_number(expression) is not expression:
        raise InputError("it returns an inequality", "Put that under 'bounds'.")
    return expression


def _argument(name: str, declared: Declarations) -> Any:
    """Return what a function gets for an argument of this name, or None if that is not declared.

    That is a symbol; or for an indexed name, an array of its members in the order of their indices.
    """
    scope = declared.scope
    if name in scope.names:
        whole = partial(scope.whole_number, name) if scope.parameters.get(name) else None
        return Traced(symbol(name), whole)
    members: Mapping[tuple[int, ...], str] = scope.members(name)
    members = {at: n for at, n in members.items() if n not in scope.definitions}
    if not members:
        return None
    shape = [len(set(axis)) for axis in zip(*members, strict=False)]
    array = np.empty(len(members), object)
    array[:] = [Traced(symbol(members[at])) for at in sorted(members)]
    return (array.reshape(shape) if np.prod(shape) == len(array) else array).view(TracedArray)


def _as_text(expression: Expression, names: Collection[str]) -> str:
    """Spell an expression so that no declared name can change how it is read."""
    mend = "Make a part an unknown, with an equation of its own."
    limits.within(expression.size, limits.FORMULA_CHARACTERS, "characters in a formula", mend)

    def unmistakable(node: Expression, args: list[Expression]) -> Expression:
        if node.op in names and (node.op in FUNCTIONS or node.op in ("pi", "e", "i")):
            return Expression(f"np.{node.op}", *args)
        if node.op == "number" and "e" in names and "e" in str(node):
            # In 2e-10 the e could be the name, but nobody writes the term 010.
            return symbol(re.sub(r"^(.*e[-+])(.*)", r"(\g<1>0\2)", str(node)))
        return Expression(node.op, *args, leaf=node.leaf)

    (spelled,) = fold([expression], unmistakable)
    return " = ".join(map(str, spelled.args)) if spelled.op == "==" else str(spelled)
