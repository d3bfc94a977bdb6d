"""Newton-Raphson."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from basins.iteration.method import Cost, Method, Step

if TYPE_CHECKING:
    from basins.compiler.complex_numbers import Numbers
    from basins.iteration.lane import Lane


@dataclass(frozen=True)
class Newton(Method):
    name = "newton"
    cost = Cost(evaluations=2, linear_solves=1, factorisations=1)
    relaxation: complex = 1

    @property
    def has_options(self) -> bool:
        return self.relaxation != 1

    @property
    def order(self) -> float:
        return 1.0 if self.has_options else 2.0

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        f = lane.residual(x)
        solve = lane.factorise(lane.jacobian(x))
        return Step(x - solve(f) * self.relaxation, f)
