"""Newton's method with backtracking on the natural monotonicity test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from basins.expressions.tree import ONE, Expression
from basins.iteration.method import Cost, Method, Step

if TYPE_CHECKING:
    from basins.compiler.complex_numbers import Numbers
    from basins.iteration.lane import Lane

_SHORTEST = 2.0**-20


@dataclass(frozen=True)
class Damped(Method):
    """Newton's method with a step length ``t`` that is found by backtracking.

    It halves ``t`` from 1 until ``‖J⁻¹ f(x + tΔ)‖₁ ≤ (1 - t/2) ‖Δ‖₁``, where ``Δ = -J⁻¹ f(x)``.

    No linear combination of the equations changes this test. Each call makes one trial, so that
    no lane waits for another's line search.
    """

    name = "damped"
    cost = Cost(evaluations=3, linear_solves=2, factorisations=1)

    @property
    def memory(self) -> tuple[Expression, ...]:
        return (ONE,)

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        t = lane.real(memory[0])
        f = lane.residual(x)
        solve = lane.factorise(lane.jacobian(x))
        newton = solve(f)
        trial = x - newton * t
        closer = lane.norm(solve(lane.residual(trial))) <= (1 - 0.5 * t.real) * lane.norm(newton)
        taken = closer | (t.real <= _SHORTEST)
        return Step(trial, f, [lane.where(taken, 1, t * 0.5)], taken)
