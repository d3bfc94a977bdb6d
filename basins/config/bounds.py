"""The keys that say which roots count, and which are the same: ``bounds`` and ``periods``."""

from collections.abc import Iterator, Mapping, Sequence

from basins import limits
from basins.config.declarations import entries_of
from basins.config.grid import Grid
from basins.config.values import check_real, constant, with_values, written_out
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.scope import Scope, at_indices
from basins.expressions.tree import ZERO, Expression, substitute, symbol, walk
from basins.formatting import number
from basins.problem.bounds import Bounds
from basins.problem.periods import is_period
from basins.problem.system import System


def read_bounds(
    texts: Sequence[str],
    scope: Scope,
    grid: Grid,
    unknowns: tuple[str, ...],
    groups: Mapping[str, Sequence[str]],
) -> Bounds:
    """Read the bounds. One on the name of one of the ``groups`` holds for each of its unknowns."""
    parameters, inequalities = dict(grid.parameters), dict[Expression, None]()
    known = {*unknowns, *(d.name for d in grid.dimensions[: grid.parameter_rank])}
    for index, text in enumerate(texts):
        with under_key("bounds", index):
            for chain, bindings in scope.each(text, "condition"):
                with at_indices(bindings):
                    chain = with_values(chain, parameters)
                    for inequality in _inequalities(chain, groups):
                        _check(inequality, known, grid)
                        inequalities[inequality] = None
                limits.within(len(inequalities), limits.BOUNDS, "inequalities", "Use fewer.")
    return Bounds(unknowns, tuple(inequalities))


def _inequalities(chain: Expression, groups: Mapping[str, Sequence[str]]) -> Iterator[Expression]:
    if not chain.symbols:
        raise InputError("it has no unknown or swept parameter", "Remove it.")
    for part in walk([chain], is_leaf=lambda node: node.op != "and"):
        if part.op == "or":
            raise InputError("all bounds must hold", "Write a < 0 or b < 0 as min(a, b) < 0.")
        if part.op not in ("<", "<=", "and"):
            raise InputError("it is not an inequality", "Write it like 0 <= x < 1.")
        if part.op != "and":
            used = [name for name in groups if name in part.symbols]
            if len(used) > 1:
                raise InputError(f"it mixes {' and '.join(used)}", "Name single buses in it.")
            for name in groups[used[0]] if used else [""]:
                yield substitute(part, dict.fromkeys(used, symbol(name)))


def _check(inequality: Expression, known: set[str], grid: Grid) -> None:
    if others := inequality.symbols - known:
        raise InputError(f"{min(others)} is not an unknown", "Bound the unknowns.")
    # A bound is on the real roots, whatever an unknown starts from.
    swept = grid.dimensions[: grid.parameter_rank]
    check_real(inequality, frozenset(d.name for d in swept if not d.is_real))


def read_periods(
    given: Mapping[str, str], scope: Scope, grid: Grid, system: System
) -> tuple[Expression, ...]:
    """Return the period of each unknown, or 0 where it has none."""
    periods = dict.fromkeys(system.unknowns, ZERO)
    for name, entry in entries_of(scope, "periods", given).items():
        with under_key(*entry.key), at_indices(entry.bindings):
            if name not in periods:
                raise InputError(f"{name} is not an unknown", suggest(name, periods))
            typed = scope.expression(entry.value, entry.bindings)
            period = constant(typed, grid.fixed)
            if not period or period.real < 0:
                raise InputError("a period must be positive", "Write it like a: 2*pi.")
            if not is_period(system, name, period, *grid.typical()):
                raise InputError(
                    f"the equations do not repeat when {name} grows by {number(period, 10)}",
                    "Give it exactly, such as 2*pi, and divide out factors that do not repeat.",
                )
            periods[name] = written_out(typed, grid.fixed)
    return tuple(periods.values())
