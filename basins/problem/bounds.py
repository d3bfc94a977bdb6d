"""Inequalities that say which real roots count."""

from dataclasses import dataclass
from functools import cached_property

from basins.expressions.derivatives import gradients
from basins.expressions.evaluation import real_constant
from basins.expressions.tree import ZERO, Expression, substitute
from basins.problem.system import System


@dataclass(frozen=True)
class Bounds:
    unknowns: tuple[str, ...]
    inequalities: tuple[Expression, ...]
    """The inequalities, each a ``<`` or ``<=`` in the unknowns and the swept parameters."""

    @cached_property
    def margins(self) -> System:
        """The system whose equations are each inequality's larger side less its smaller."""
        return System(
            self.unknowns, tuple(Expression("-", *b.args[::-1]) for b in self.inequalities)
        )

    @cached_property
    def limits(self) -> dict[str, tuple[list[Expression], list[Expression]]]:
        """The lower and upper limits of unknowns, from what is linear in just one of them."""
        limits: dict[str, tuple[list[Expression], list[Expression]]] = {}
        margins = self.margins.equations
        for margin, gradient in zip(margins, gradients(margins, self.unknowns), strict=True):
            if len(gradient) == 1 and not System(self.unknowns, (margin,)).real_functions:
                ((name, slope),) = gradient.items()
                if sign := real_constant(slope):
                    limit = -substitute(margin, {name: ZERO}) / slope
                    lows, highs = limits.setdefault(name, ([], []))
                    (highs if sign < 0 else lows).append(limit)
        return limits
