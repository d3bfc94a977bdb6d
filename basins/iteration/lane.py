"""What a method's step computes with.

A step is written once, for one cell, and takes all its numbers and operations from a lane. It is
therefore recorded for the engines on one kind of lane, and runs in many digits on another.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from basins.compiler.complex_numbers import Numbers
from basins.compiler.linear import Solve, Troubles
from basins.expressions.derivatives import differentiate
from basins.expressions.tree import symbol
from basins.problem.system import System


class ExpressionLane(Protocol):
    """The equations and their derivatives, in any arithmetic that can evaluate expressions."""

    system: System

    def constant(self, value: Any) -> Any:
        """Turn a plain number into one of this lane's."""

    def array(self, entries: Any) -> Numbers:
        """Make a vector or a matrix of this lane's numbers."""

    def evaluate(self, table: Any, values: Mapping[str, Any] | None = None) -> Numbers:
        """Evaluate a vector or a matrix of expressions in the parameters and the given symbols."""

    def factorise(self, matrix: Numbers, sizes: Sequence[Any] | None = None) -> Solve:
        """Return a function that solves linear systems with this matrix.

        ``sizes`` are those of the entries of a solution, if they are not the unknowns'.
        """

    def residual(self, x: Numbers) -> Numbers:
        return self.evaluate(self.system.equations, _named(self.system, x))

    def jacobian(self, x: Numbers) -> Numbers:
        return self.evaluate(self.system.jacobian, _named(self.system, x)).reshape(len(x), len(x))

    def derivative(self, x: Any, order: int) -> Any:
        """Return a derivative of a single equation."""
        return self.evaluate([self.system.derivative(order)], {self.system.unknowns[0]: x})[0]

    def jacobian_rate(self, x: Numbers, direction: Numbers) -> Numbers:
        """Return the derivative of the Jacobian along a direction."""
        rates = {name: symbol(f"#d{name}") for name in self.system.unknowns}
        along = {rate.leaf: value for rate, value in zip(rates.values(), direction, strict=True)}
        entries = differentiate(self.system.jacobian, rates)
        return self.evaluate(entries, _named(self.system, x) | along).reshape(len(x), len(x))


class Lane(ExpressionLane, Protocol):
    """The equations at one cell's parameters, with numbers that can also be compared."""

    branches: Mapping[int, Any]
    """The branch of each column of the unfolding that is not always on branch 0."""
    sizes: Sequence[Any]
    """The size of each unknown, from its iterate and its starts."""
    troubles: Troubles
    """What the step has met so far, such as a singular matrix."""

    @property
    def half_the_digits(self) -> Any:
        """The square root of the rounding unit."""

    def call(self, name: str, *args: Any) -> Any:
        """Apply a primitive function."""

    def where(self, condition: Any, a: Any, b: Any) -> Any:
        """Return ``a`` if the condition holds, and else ``b``. A step has no ``if`` on numbers."""

    def modulus(self, z: Any) -> Any: ...

    def real(self, z: Any, least: float = ..., most: float = ...) -> Any:
        """Return the nearest real number within bounds, which by default are infinite."""

    def norm(self, vector: Any) -> Any:
        """Return the 1-norm, as a real scalar."""

    def size(self, vector: Any) -> Any:
        """Return a real scalar that is within √2 of that norm, and may be much cheaper."""

    def least_norm(self, matrix: Numbers, rhs: Numbers) -> Numbers:
        """Return the shortest solution of ``A y = rhs``: ``Aᴴ λ`` with ``(A Aᴴ) λ = rhs``."""


def _named(system: System, x: Numbers) -> dict[str, Any]:
    return dict(zip(system.unknowns, x, strict=True))
