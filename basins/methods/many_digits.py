"""Any method's own step, taken in many digits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from basins.compiler.complex_numbers import Numbers
from basins.compiler.linear import Troubles
from basins.expressions.many_digits import Precise
from basins.iteration.lane import Lane
from basins.iteration.solver import Solver
from basins.problem.system import System
from basins.status import Status


class PreciseLane(Lane):
    def __init__(self, precise: Precise, system: System, parameters: Mapping[str, Any]) -> None:
        self.system, self.parameters = system, parameters
        self.branches, self.sizes, self.troubles = {}, [], Troubles()
        self.precise, self._mp = precise, precise.mp

    @property
    def epsilon(self) -> Any:
        return +self._mp.eps

    @property
    def half_the_digits(self) -> Any:
        return self._mp.sqrt(self._mp.eps)

    def constant(self, value: Any) -> Any:
        return self._mp.convert(value)

    def where(self, condition: Any, a: Any, b: Any) -> Any:
        return self.constant(a if condition else b)

    def call(self, name: str, *args: Any) -> Any:
        return self.precise.call(name, *args)

    def evaluate(self, table: Any, values: Mapping[str, Any] | None = None) -> Numbers:
        expressions = self.array(table)
        names = {**self.parameters, **(values or {})}
        results = self.precise.evaluate(list(expressions.flat), names)
        return self.array(results).reshape(expressions.shape)

    def factorise(self, matrix: Numbers, sizes: Sequence[Any] | None = None) -> Any:
        """Return a function that solves with this matrix, by elimination with row exchanges.

        mpmath's own factorisation calls a badly scaled matrix singular.
        """
        rows, n = matrix.copy(), len(matrix)
        order = np.arange(n)
        for k in range(n):
            best = k + int(np.argmax(np.abs(rows[k:, k])))
            rows[[k, best]], order[[k, best]] = rows[[best, k]], order[[best, k]]
            if rows[k, k] == 0:
                self.troubles.singular = True
                return lambda rhs: rhs * self._mp.nan
            for i in k + 1 + np.flatnonzero(rows[k + 1 :, k]):
                rows[i, k] /= rows[k, k]
                rows[i, k + 1 :] -= rows[k, k + 1 :] * rows[i, k]

        def solve(rhs: Numbers) -> Numbers:
            x = self.array(rhs)[order]
            for k in range(n):
                x[k] -= self._mp.fdot(rows[k, :k], x[:k])
            for k in reversed(range(n)):
                x[k] = (x[k] - self._mp.fdot(rows[k, k + 1 :], x[k + 1 :])) / rows[k, k]
            return x

        return solve

    def least_norm(self, matrix: Numbers, rhs: Numbers) -> Numbers:
        adjoint = matrix.conj().T
        return self.array(adjoint @ self.factorise(matrix @ adjoint)(rhs))

    def real(self, z: Any, least: float = -math.inf, most: float = math.inf) -> Any:
        return self.constant(min(max(z.real, least), most))

    def array(self, entries: Any) -> Numbers:
        return np.array(entries, object)

    def modulus(self, z: Any) -> Any:
        return abs(z)

    def norm(self, vector: Any) -> Any:
        return sum(map(abs, vector))

    def size(self, vector: Any) -> Any:
        return self.norm(vector)


def precise_iterates(
    lane: PreciseLane, solver: Solver, start: Sequence[Any], start_sizes: Sequence[float]
) -> Iterator[Numbers | Status]:
    """Yield the iterates after the start, with auxiliary unknowns; and last a failure, if any."""
    method, named = solver.method, dict(zip(lane.system.unknowns, start, strict=True))
    x = lane.array([*start, *lane.evaluate(method.auxiliaries, named)])
    memory = lane.evaluate(method.memory, named)
    lane.branches = {column: lane.constant(branch) for column, branch in solver.branches}
    while True:
        lane.troubles = Troubles()
        lane.sizes = [
            abs(z) + size for z, size in zip(x, [*start_sizes, *[0] * len(x)], strict=False)
        ]
        try:
            step = method.step(lane, x, memory)
        except ZeroDivisionError:
            lane.troubles.singular = True
        if lane.troubles.singular or not all(map(lane.precise.is_finite, step.x)):
            yield Status.SINGULAR if lane.troubles.singular else Status.DIVERGED
            return
        memory = lane.array(step.memory)
        if step.taken:
            yield (x := step.x)
