"""What is to be proved of a sweep: its equations, the box, and the regions of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from basins import limits
from basins.arrays import Reals
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.config.values import constant
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.scope import parse_expression
from basins.expressions.tree import Expression, literal, symbol
from basins.formatting import number
from basins.proof.enclosing import Enclosure, lowered
from basins.proof.intervals import Interval
from basins.proof.krawczyk import IntervalSystem
from basins.proof.regions import Axis

Within = Mapping[str, Any]

# Work is counted in operations on intervals, of which a core does about 10⁸ a second.
DEFAULT_WORK = 2**30
_LEAST_BUDGET, _MOST_NUMBERS = 2**11, 2**23
# The box is shifted by this share of a period, or a root at half a period would be on its edge.
_OFF_THE_END = 2.0**-20


@dataclass(frozen=True)
class Statement:
    sweep: Sweep
    system: IntervalSystem
    box: Interval
    """The range of each unknown, as a column."""
    budget: int
    """The most boxes to look at for each parameter point."""

    @property
    def swept(self) -> tuple[Dimension, ...]:
        return self.sweep.grid.dimensions[: self.sweep.grid.parameter_rank]

    @property
    def axes(self) -> list[Axis]:
        return [
            Axis(d.size - 1, d.between, True)
            if d.spacing != "list" and d.size > 1
            else Axis(d.size, partial(_listed, d), False)
            for d in self.swept
        ]


def _listed(dimension: Dimension, places: Reals) -> Reals:
    return np.asarray(dimension.values()[places.astype(int)])


def statement_of(sweep: Sweep, within: Within | None, budget: int | None) -> Statement:
    swept = sweep.grid.dimensions[: sweep.grid.parameter_rank]
    for dimension in swept:
        if not dimension.is_real:
            problem = f"a proof is about real equations, and {dimension.name} is complex"
            raise InputError(problem, "Sweep it over real values.")
    mend = "Proofs suit networks of up to about six unknowns."
    limits.within(len(sweep.system.unknowns), limits.UNKNOWNS, "unknowns in a proof", mend)
    system, within = sweep.problem.as_system(), within or {}
    margins = [*(sweep.bounds.margins.equations if sweep.bounds else ()), *_one_turn(sweep, within)]
    enclosed = IntervalSystem(system.unknowns, [d.name for d in swept], system.equations, margins)
    most = _MOST_NUMBERS // len(system.unknowns)
    if budget is None:
        affordable = DEFAULT_WORK // enclosed.cost
        budget = min(max(affordable // sweep.planned.points, min(_LEAST_BUDGET, affordable)), most)
    elif not 1 <= budget <= 16 * most:
        raise InputError(f"a budget cannot be {budget:,} boxes", f"Give 1 to {16 * most:,}.")
    return Statement(sweep, enclosed, _box(sweep, swept, within), max(budget, 1))


def _one_turn(sweep: Sweep, within: Within) -> list[Expression]:
    """Return margins that keep each periodic unknown on the turn to which its bounds apply.

    They are needed where the box alone does not: where limits move, or the box is the user's.
    """
    margins = []
    for row, name in enumerate(sweep.system.unknowns):
        if not (sweep.problem.periods[row] and _is_bounded(sweep, name)):
            continue
        x, period = symbol(name), _typed_period(sweep, row)
        if not _is_on_a_turn_of_its_own(sweep, name):
            half = period / literal(2)
            if name in within:
                margins += [half - x, half + x]
            continue
        lows, highs = _limits(sweep, name)
        if name in within or any(limit.symbols for limit in (*lows, *highs)):
            margins.append(reduce(partial(Expression, "max"), lows) + period - x)
    return margins


def _limits(sweep: Sweep, name: str) -> tuple[list[Expression], list[Expression]]:
    return sweep.bounds.limits.get(name, ([], [])) if sweep.bounds else ([], [])


def _is_bounded(sweep: Sweep, name: str) -> bool:
    if not sweep.bounds:
        return False
    return any(name in bound.symbols for bound in sweep.bounds.inequalities)


def _is_on_a_turn_of_its_own(sweep: Sweep, name: str) -> bool:
    """Tell whether an unknown's bounds apply from its lower limit on.

    Otherwise they apply within half a period of 0.
    """
    return sweep.system.symbolic is not None and all(_limits(sweep, name))


def _typed_period(sweep: Sweep, row: int) -> Expression:
    if sweep.system.symbolic:
        return sweep.system.symbolic.typed_periods[row]
    return literal(sweep.problem.periods[row])


@np.errstate(all="ignore")
def _box(sweep: Sweep, swept: tuple[Dimension, ...], within: Within) -> Interval:
    unknowns = sweep.system.unknowns
    for name in within.keys() - set(unknowns):
        raise InputError(f"{name} is not an unknown", suggest(name, unknowns))
    names = {d.name: row for row, d in enumerate(swept)}
    window = Interval(*(np.c_[[end(d.given).real for d in swept]] for end in (np.min, np.max)))

    def widest(limits: list[Expression]) -> Interval:
        return Enclosure(lowered(limits))(names, window)

    sides, spans = [], _start_spans(sweep)
    for row, name in enumerate(unknowns):
        lows, highs = _limits(sweep, name)
        low, high = widest(lows).low.max(initial=-np.inf), widest(highs).high.min(initial=np.inf)
        if period := sweep.problem.periods[row]:
            if not _is_on_a_turn_of_its_own(sweep, name):
                shift = 0 if _is_bounded(sweep, name) else _OFF_THE_END
                low, high = max(low, period * (shift - 0.5)), min(high, period * (shift + 0.5))
            elif not any(limit.symbols for limit in (*lows, *highs)):
                high = min(high, low + period)
        low, high = (
            end if np.isfinite(end) else span
            for end, span in zip((low, high), spans[row], strict=True)
        )
        with under_key(name):
            low, high = _given(within[name], sweep) if name in within else (low, high)
        if period and name in within and not _is_bounded(sweep, name):
            high = min(high, np.nextafter(low + period, np.inf))
        if low > high:
            problem = f"{name} would have to be above {number(low)} and below {number(high)}"
            raise InputError(problem, f"Check its bounds, or give --within {name}=LOW..HIGH.")
        if not 0 < high - low < np.inf:
            raise InputError(
                f"neither its bounds nor its starts give {name} a range",
                f"Add bounds such as 0 < {name} < 1, or give --within {name}=0..1.",
            )
        sides.append([low, high])
    return Interval(*np.array(sides, float).T[..., None])


def _start_spans(sweep: Sweep) -> list[tuple[float, float]]:
    """Return the least and the greatest start of each unknown, by real part if it is complex."""
    named = {name: sweep.grid.some_values(start)[0].real for name, start in sweep.grid.starts}
    for group, members in sweep.problem.groups.items():
        if group in named:
            named = dict.fromkeys(members, named[group]) | named
    rows = (named.get(name, np.nan) for name in sweep.system.unknowns)
    finite = (np.where(np.isfinite(row), row, np.nan) for row in rows)
    return [(np.fmin.reduce(row, None), np.fmax.reduce(row, None)) for row in finite]


def _given(ends: Any, sweep: Sweep) -> tuple[float, float]:
    ends = ends.split("..") if isinstance(ends, str) else np.ravel(ends).tolist()
    fixed = sweep.grid.fixed
    values = [constant(parse_expression(str(end), fixed), fixed) for end in ends]
    if len(values) != 2 or any(v.imag for v in values) or not values[0].real < values[1].real:
        raise InputError("this is no range", "Give two real ends, the lower first, as in -1..2*pi.")
    return values[0].real, values[1].real
