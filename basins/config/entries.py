"""The entries under ``parameters`` and ``start``, made into a grid."""

import cmath
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

from basins import limits
from basins.config.declarations import Declarations, Entry
from basins.config.grid import Dimension, Grid, Role
from basins.config.schema import Parts, Range
from basins.config.values import check_real, constant, finite, written_out
from basins.errors import InputError, under_key
from basins.expressions.evaluation import constant_value
from basins.expressions.parsing.scope import Bindings, Scope, at_indices
from basins.expressions.tree import IMAGINARY_UNIT, ZERO, Expression, substitute, symbol
from basins.formatting import free_name, listing

STORE_NAMES = (
    "solver",
    "method",
    "status",
    "iterations",
    "root",
    "unknown",
    "branch_key",
    "feasibility",
    "verdict",
)
_STORE_PREFIXES = ("solver_", "root_", "verdict_", "infeasible_", "crossing_", "_")
# Well within double precision. The parser gives these the same value, much more slowly.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]{1,30})?([eE][-+]?[01]?[0-9]{1,2})?")
_SPACED_VALUES = re.compile(r"[\w.)]\s+[-+]?[\w.(]")


def build_grid(declared: Declarations, samples: int | None, seed: int) -> Grid:
    scope, entries = declared.scope, declared.parameters | declared.start
    swept: dict[str, tuple[str, Any, Any]] = {}
    formulas: dict[str, Expression] = {}
    for name, entry in entries.items():
        value = entry.value
        parts = {"re": value.re, "im": value.im} if isinstance(value, Parts) else {"whole": value}
        formulas[name] = ZERO
        for part, given in parts.items():
            with _under(entry, part):
                if isinstance(given, str):
                    formula = scope.expression(given, entry.bindings)
                    _check_formula(formula, name, part, declared)
                else:
                    dimension = name if part == "whole" else f"{name}_{part}"
                    _check_dimension_name(dimension, dimension != name and dimension in entries)
                    swept[dimension] = name, part, given
                    formula = symbol(f"#{dimension}")
            formulas[name] += IMAGINARY_UNIT * formula if part == "im" else formula

    count = sum(_is_sampled(given) for _, _, given in swept.values())
    mend = "Sweep fewer names, and write the others as formulas in those."
    # All the sampled ranges share one dimension.
    rank = len(swept) - count + 1 if count else len(swept)
    limits.within(rank, limits.DIMENSIONS, "swept dimensions", mend, "start")
    limits.within(count, limits.SAMPLED, "sampled ranges", mend, "start")
    values = _resolved(formulas, entries)
    fixed = {name: values[name] for name in declared.parameters if not values[name].symbols}
    dimensions: list[Dimension] = []
    sampled: list[Dimension] = []
    for dimension, (name, part, given) in swept.items():
        role: Role = "start" if name in declared.start else "parameter"
        with _under(entries[name], part):
            if _is_sampled(given) and (role == "parameter" or samples is None):
                mend = "Write it like: points: 512."
                if role == "start":
                    mend += " Or sample it, with samples: 4096 in the config."
                raise InputError("the key is missing", mend, ("points",))
            read = partial(_constant, scope, entries[name].bindings, fixed)
            made = _dimension(dimension, role, name, part, given, read)
        (sampled if _is_sampled(given) else dimensions).append(made)
    if samples is not None:
        if not sampled:
            mend = "Leave out 'points' in the ranges of the starts that are to be sampled."
            raise InputError("no range is sampled", mend, ("samples",))
        name = free_name("sample", entries)
        dimensions.append(Dimension(name, "start", "", "whole", "sobol", samples, (0, samples - 1)))
    public = {f"#{name}": symbol(name) for name in swept}
    parameters, starts = (
        tuple((name, substitute(values[name], public)) for name in section)
        for section in (declared.parameters, declared.start)
    )
    grid = Grid(tuple(dimensions), parameters, starts, tuple(sampled), seed)
    if grid.complex_dimensions:
        for name, value in (*parameters, *starts):
            with _under(entries[name]):
                check_real(value, grid.complex_dimensions)
    return grid


def _is_sampled(given: Any) -> bool:
    return isinstance(given, Range) and given.points is None


@contextmanager
def _under(entry: Entry, part: str = "whole") -> Iterator[None]:
    key = entry.key if part == "whole" else (*entry.key, part)
    with under_key(*key), at_indices(entry.bindings):
        yield


def _constant(
    scope: Scope, bindings: Bindings, fixed: Mapping[str, Expression], text: str
) -> complex:
    return constant(scope.expression(text, bindings), fixed)


def _check_formula(formula: Expression, name: str, part: str, declared: Declarations) -> None:
    if name in declared.parameters and (unknowns := formula.symbols & declared.start.keys()):
        mend = "A parameter may only depend on other parameters."
        raise InputError(f"it depends on the unknown {min(unknowns)}", mend)
    if part != "whole" and not formula.symbols and constant_value(formula).imag:
        raise InputError("it is not real", "Give a real value for each part.")


def _check_dimension_name(name: str, is_taken: bool) -> None:
    if name in STORE_NAMES or name.startswith(_STORE_PREFIXES):
        raise InputError(f"the store uses the name {name} itself", "Choose another name.")
    if is_taken:
        raise InputError(f"its dimension {name} has the name of another entry", "Rename one.")


def _resolved(
    formulas: dict[str, Expression], entries: Mapping[str, Entry]
) -> dict[str, Expression]:
    """Return the formulas with the names of other entries replaced by their values."""
    needs = {name: sorted(formula.symbols & formulas.keys()) for name, formula in formulas.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        raise InputError(
            f"it is defined in terms of itself ({listing(circle, ' -> ')})",
            "Give one of these a value.",
            entries[circle[0]].key,
        ) from None
    values: dict[str, Expression] = {}
    for name in order:
        with _under(entries[name]):
            values[name] = written_out(formulas[name], values)
            if not values[name].symbols:
                finite(values[name], formulas[name])
    return values


def _dimension(
    name: str,
    role: Role,
    entry: str,
    part: Any,
    given: list[str] | Range,
    read: Callable[[str], complex],
) -> Dimension:
    texts: dict[Any, str] = (
        {"from": given.first, "to": given.last}
        if isinstance(given, Range)
        else dict(enumerate(given))
    )
    values = []
    for key, text in texts.items():
        if _PLAIN_NUMBER.fullmatch(text):
            values.append(float(text) + 0j)
            continue
        with under_key(key):
            if isinstance(given, list) and _SPACED_VALUES.search(text):
                problem = f"{text[:80]!r} may be one value or several"
                raise InputError(problem, "Put commas between values, and * between factors.")
            values.append(read(text))
            if part != "whole" and values[-1].imag:
                raise InputError("it is not real", "Give real values for each part.")
    if isinstance(given, list):
        if len(set(values)) < len(values):
            raise InputError("a value is listed twice", "List each value once.")
        return Dimension(name, role, entry, part, "list", len(values), tuple(values))
    (first, last), points = values, given.points or 2
    if points == 1 and first != last:
        raise InputError("one point cannot include both ends", "Give 2 or more.", ("points",))
    if points > 1 and first == last:
        raise InputError("the range is empty", "Make 'from' and 'to' differ, or give one value.")
    if not cmath.isfinite(last - first):
        raise InputError("the range is wider than double precision", "Narrow it.")
    one_sign = min(first.real, last.real) > 0 or max(first.real, last.real) < 0
    if given.scale == "log" and (first.imag or last.imag or not one_sign):
        mend = "Give real ends of one sign, or use scale: linear."
        raise InputError("a logarithmic range cannot include 0 or be complex", mend, ("scale",))
    return Dimension(name, role, entry, part, given.scale, points, (first, last))
