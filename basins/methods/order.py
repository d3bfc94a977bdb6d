"""An orbit in many digits: where it ends, its errors, and the order of convergence they show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any, NamedTuple

from basins.expressions.many_digits import Precise
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import symbol
from basins.iteration.method import Method
from basins.iteration.solver import Solver
from basins.methods.formulas.formula import Formula
from basins.methods.formulas.symbolic import first_memory
from basins.methods.many_digits import PreciseLane, precise_iterates
from basins.problem.system import System
from basins.status import Status

GUARD_DIGITS = 30
# Below this share of the iterate, a step that is no shorter than the last is all rounding.
_NOISE, _SLOW = 1e-15, 1e-4
# Nothing is special about their roots: no derivative vanishes there, and none commute.
_GENERIC = (
    (["exp(u) + u^3/3 + sin(2*u) - 2"], [0.32]),
    (["exp(u) + u*v^2/3 + sin(2*v) - 2", "u^3 - exp(u*v/2) - v + 4*u"], [0.33, 0.31]),
)
_GENERIC_OPTION, _MEASURING_DIGITS, _MEASURING_STEPS = 0.7318, 2000, 30


class Orbit(NamedTuple):
    """An orbit in many digits.

    Its norms are common logarithms, since they soon fall below the least double.
    """

    lane: PreciseLane
    status: Status
    """The status, ``PENDING`` if it came to rest. Only ``roots`` can say if that was at a root."""
    x: list[Any]
    """The user's unknowns, from the start on."""
    start_sizes: Sequence[float]
    doubt: Any
    """How exact its end is, as a share of the unknowns' sizes."""
    is_closing_in: bool
    """Whether the iterations ran out while its steps were short and shrinking."""

    @property
    def steps(self) -> list[float]:
        lane = self.lane
        return [math.nan, *(self._logarithm(lane.norm(b - a)) for a, b in pairwise(self.x))]

    @property
    def residuals(self) -> list[float]:
        return [self._logarithm(max(map(abs, self.lane.residual(x)))) for x in self.x]

    def errors(self, root: Sequence[Any]) -> list[float]:
        """Return the logarithm of each iterate's error, or NaN where the digits cannot tell it."""
        return [
            self._logarithm(self.lane.norm(x - root))
            if _relative(x - root, x, self.start_sizes) > 100 * self.doubt
            else math.nan
            for x in self.x
        ]

    def _logarithm(self, size: Any) -> float:
        return float(self.lane.precise.mp.log10(size))


def _relative(change: Any, x: Any, start_sizes: Sequence[float]) -> Any:
    sizes = (max(abs(z), size) or 1 for z, size in zip(x, start_sizes, strict=True))
    return max(abs(part) / size for part, size in zip(change, sizes, strict=True))


def precise_orbit(
    precise: Precise,
    system: System,
    solver: Solver,
    start: Sequence[Any],
    parameters: Mapping[str, Any],
    start_sizes: Sequence[float],
    limit: int,
) -> Orbit:
    """Iterate in many digits until a step changes nothing but the guard digits."""
    lane, mp = PreciseLane(precise, system, parameters), precise.mp
    negligible = mp.mpf(10) ** (GUARD_DIGITS - mp.dps)
    xs, moved, status = [lane.array(start)], [mp.inf], Status.MAX_ITERATIONS

    for following in islice(precise_iterates(lane, solver, start, start_sizes), limit):
        if isinstance(following, Status):
            # A matrix is also singular exactly on a multiple root.
            status = following if any(lane.residual(xs[-1])) else Status.PENDING
            break
        x = following[: len(start)]
        moved.append(_relative(x - xs[-1], x, start_sizes))
        if moved[-2] <= moved[-1] < _NOISE and moved[-2] < negligible ** (1 / 8):
            moved[-1], status = moved[-2], Status.PENDING
            break
        xs.append(x)
        if moved[-1] <= negligible:
            status = Status.PENDING
            break

    doubt = max(moved[-1], negligible) if any(lane.residual(xs[-1])) else negligible
    # At a multiple root the steps shrink slowly, until the residual is lost in rounding.
    last = [step for step in moved if step > negligible][-4:]
    if len(last) == 4 and last[0] < _SLOW and last[-1] > _SLOW * last[0]:
        doubt = max(doubt, *last)
    closing_in = status == Status.MAX_ITERATIONS and moved[-1] < min(1e-3, *moved[-3:-1])
    return Orbit(lane, status, xs, start_sizes, doubt, closing_in)


def order_of_method(method: Method, on_a_system: bool) -> float:
    """Return a method's order as stated, or as measured at a simple root of generic equations."""
    if not isinstance(method, Formula) or method.order:
        return method.order or math.nan
    texts, start = _GENERIC[1 if on_a_system else 0]
    equations = tuple(formula(text, u=symbol("#u"), v=symbol("#v")) for text in texts)
    system = System(("#u", "#v")[: len(start)], equations)
    solver = Solver(replace(method, first_memory=first_memory(method.slots, system)))
    precise = Precise(_MEASURING_DIGITS)
    options = dict.fromkeys(method.parameters, precise.mp.mpf(_GENERIC_OPTION))
    x = list(map(precise.mp.mpf, start))
    orbit = precise_orbit(precise, system, solver, x, options, start, _MEASURING_STEPS)
    # These equations have no poles or jumps, so an orbit whose residual vanishes is at their root.
    is_solved = orbit.status == Status.PENDING and orbit.residuals[-1] < -_MEASURING_DIGITS / 2
    errors = orbit.errors(orbit.x[-1]) if is_solved else [math.nan] * len(orbit.x)
    # In a system the error's direction wanders, which blurs the second decimal.
    decimals = 1 if on_a_system else 2
    return round(last_order(local_orders(orbit, errors)), decimals)


def local_orders(orbit: Orbit, errors: Sequence[float]) -> list[float]:
    """Return the order of convergence that each error and the two before it show.

    If the orbit is still closing in, its steps stand in for the errors.
    """
    logarithms = orbit.steps if orbit.is_closing_in else errors
    gains = [math.nan, *(b - a for a, b in pairwise(logarithms))]
    return [math.nan, *(b / a if a < 0 and b < 0 else math.nan for a, b in pairwise(gains))]


def last_order(orders: Sequence[float]) -> float:
    known = [order for order in orders if math.isfinite(order)]
    return known[-1] if known else math.nan
