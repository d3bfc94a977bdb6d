"""What a method is: settings, and one step for one cell."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from basins.arrays import EPSILON
from basins.expressions.tree import Expression

if TYPE_CHECKING:
    from basins.compiler.complex_numbers import Numbers
    from basins.iteration.lane import Lane


class Step(NamedTuple):
    x: Numbers
    """The next iterate."""
    residual: Numbers
    """The residual at the iterate that the step started from."""
    memory: Any = ()
    taken: Any = True
    """False for a rejected trial, which changes only the memory and is not counted."""


class Cost(NamedTuple):
    """The work in one step."""

    evaluations: int
    """The evaluations of the residual, Jacobian or its derivative; or terms, inverses or slopes."""
    linear_solves: int
    factorisations: int


@dataclass(frozen=True)
class Method:
    rounding: ClassVar[float] = 8 * EPSILON
    """A step this small, relative to the iterate, is within rounding."""

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def cost(self) -> Cost:
        raise NotImplementedError

    @property
    def order(self) -> float | None:
        """The order of convergence to a simple root, if that is known."""
        return 2.0

    @property
    def parameters(self) -> frozenset[str]:
        """The symbols that the method's options and first values use."""
        return frozenset()

    @property
    def has_options(self) -> bool:
        """Whether solvers that differ from it only in some numbers are likely to be swept too."""
        return False

    @property
    def auxiliaries(self) -> tuple[Expression, ...]:
        """The starting values of unknowns that the method adds to the user's."""
        return ()

    @property
    def memory(self) -> tuple[Expression, ...]:
        """The starting values of whatever else it carries from step to step."""
        return ()

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        raise NotImplementedError
