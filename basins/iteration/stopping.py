"""The stopping rules, for the scalars of one lane and for NumPy rows of cells alike.

Each unknown is measured against its own size: the larger of its modulus and that of its starts at
that parameter point.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, Literal, NamedTuple

import numpy as np

from basins.arrays import EPSILON, Reals
from basins.compiler.graph import where
from basins.problem.system import Parameters

Rule = Literal["step", "relative", "residual"]

STEPS_TO_NOTICE = 2
"""An iterate that is within the tolerance of a simple root meets the step rule so many later."""
LEAST = 2.0**-1022
"""A number that is added to a bound, so that exactly 0 passes where the bound is 0."""
# An absolute tolerance asks for three digits or more of an unknown of this many tolerances.
_ORDINARY = 1000
SLOWEST = 1000
"""A step is this many times shorter than the way to go if it gains a thousandth of that way."""


def size_key(unknown: int) -> str:
    """Return the name of the parameter in which cells carry a varying size of some starts."""
    return f"#size{unknown}"


@dataclass(frozen=True)
class Stopping:
    rule: Rule = "step"
    tolerance: float = 1e-5
    max_iterations: int = 50
    start_sizes: tuple[float, ...] = ()
    """The size of each unknown's starts. Those with none, such as auxiliary ones, start at 0."""
    tightening: float = 1.0
    """A factor on the tolerance in the rule, but not in what is derived from the tolerance."""
    by_distance: bool = False
    """Whether steps are counted again, until the iterate is within the tolerance of its root."""
    sized_by_point: tuple[int, ...] = ()
    """The unknowns whose starts depend on swept parameters. Their ``start_sizes`` are typical."""

    @property
    def small(self) -> float:
        """Under ``stop: step``, an unknown below this size is measured against its size."""
        # Above 1, that would be a looser test than the one that was asked for.
        return min(_ORDINARY * self.tolerance, 1.0)

    @property
    def may_have_small_unknowns(self) -> bool:
        """Whether some starts may be small. An unknown that starts at 0 is judged by its root."""
        is_small = any(0 < size < self.small for size in self.start_sizes)
        return self.rule == "step" and (is_small or bool(self.sized_by_point))

    def starts(self, unknowns: int, parameters: Parameters | None = None) -> Reals:
        """Return the starts' sizes: one column of this height, or one per cell if they vary."""
        sizes = np.zeros((unknowns, 1))
        sizes[: len(self.start_sizes), 0] = self.start_sizes
        given = parameters or {}
        own = {k: given[size_key(k)].real for k in self.sized_by_point if size_key(k) in given}
        if own:
            sizes = np.array(np.broadcast_arrays(*(own.get(k, row) for k, row in enumerate(sizes))))
        return sizes

    def test(self, rounding: float, starts: Any) -> "StepTest":
        tolerance = self.tolerance * self.tightening
        return StepTest(self.rule == "relative", tolerance, self.small, rounding, starts)

    def reach(self, sizes: Reals) -> Reals:
        """Return how far from its root an unknown of this size may be when the rule is met."""
        tolerance = self.tolerance
        if self.rule == "residual":
            # At a fourfold root the residual is the fourth power of the distance.
            share = tolerance**0.25
        else:
            share = max(min(SLOWEST * tolerance, tolerance**0.5), tolerance)
        if self.rule == "step":
            unit = np.where((sizes > 0) & (sizes < self.small), sizes, 1)
        else:
            unit = np.where(sizes > 0, sizes, np.inf)
        return np.asarray(share * unit + 8 * SLOWEST * EPSILON * sizes)


class StepTest(NamedTuple):
    """The test of ``stop: step`` or ``stop: relative``. The fields may be recorded scalars."""

    relative: bool
    tolerance: Any
    small: Any
    rounding: float
    """A step of this share of the iterate is no step."""
    starts: Any
    """The starts' sizes, or None to spare a lane work if the rule is ``step`` and none is small."""

    def unit(self, index: int | slice, modulus: Any) -> Any:
        """Return what the tolerance is a share of."""
        if self.starts is None:
            return 1.0
        start = self.starts[index]
        size = where(modulus > start, modulus, start)
        return size if self.relative else where((size < self.small) & (start > 0), size, 1.0)

    def is_met(self, steps: Iterable[Any], moduli: Iterable[Any]) -> Any:
        """Tell whether a step is short enough.

        The arguments are the moduli of each unknown's step, and of the iterate it was taken from.
        """
        if isinstance(steps, np.ndarray):
            total = self._excess(slice(None), steps, moduli).sum(axis=0)
        else:
            pairs = enumerate(zip(steps, moduli, strict=True))
            total = reduce(add, (self._excess(index, *pair) for index, pair in pairs))
        return total < (1.0 if self.relative else self.tolerance + LEAST)

    def _excess(self, index: int | slice, step: Any, modulus: Any) -> Any:
        """Return what a step adds to the sum that must be small."""
        step = where(step <= self.rounding * modulus, 0.0, step)
        unit = self.unit(index, modulus)
        if self.relative:
            return where(step < self.tolerance * unit + LEAST, 0.0, 1.0)
        return step if self.starts is None else step / unit
