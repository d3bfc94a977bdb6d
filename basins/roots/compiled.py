"""``simple.advance`` as a method's step, so that the driver confirms roots in compiled code."""

from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import Any

import numpy as np

from basins.arrays import Mask, Reals, Values
from basins.compiler.complex_numbers import Complex, Numbers, numbers
from basins.compiler.graph import where
from basins.compiler.linear import moduli_times
from basins.expressions.tree import ZERO, Expression
from basins.iteration.driver import Driver
from basins.iteration.engines import Workload
from basins.iteration.kernel import Kernel, narrowed
from basins.iteration.lane import Lane
from basins.iteration.method import Method, Step
from basins.iteration.stopping import Stopping, size_key
from basins.roots import simple
from basins.roots.pointwise import Points
from basins.roots.simple import Approach, Correction
from basins.status import Status


@dataclass(frozen=True)
class Confirmation(Method):
    """The confirmation of a root, in the form of a method.

    Its residual is 0 once the root is confirmed, and else 1. It diverges to give up.
    """

    unknowns: int

    @property
    def auxiliaries(self) -> tuple[Expression, ...]:
        """The errors, which the driver returns with the iterate."""
        return (ZERO,) * self.unknowns

    @property
    def memory(self) -> tuple[Expression, ...]:
        return (ZERO,) * (self.unknowns + 2)

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        n, parts = self.unknowns, (1 if x[0].is_real else 2)
        steps, arrived, *allowed = (z.re for z in memory)
        here = [[z.re, z.im][:parts] for z in x[:n]]
        now = Approach(here, [z.re for z in x[n:]], allowed, steps, arrived > 0)
        stays_real = True

        def correct(at: Any) -> Correction:
            nonlocal stays_real
            step, *rest = _correction(lane, numbers([Complex(*z) for z in at]))
            stays_real = all(z.is_real for z in step)
            return Correction([[z.re, z.im][:parts] for z in step], *rest)

        new, confirmed, lost = simple.advance(now, correct)
        # An imaginary part tells the driver that real arithmetic will not do.
        errors = [Complex(where(lost, np.nan, e), 0.0 if stays_real else e) for e in new.error]
        return Step(
            numbers([*(Complex(*z) for z in new.x), *errors]),
            numbers([Complex(where(confirmed, 0.0, 1.0))]),
            [Complex(value) for value in (new.steps, where(new.arrived, 1.0, 0.0), *new.allowed)],
        )


def _correction(lane: Lane, x: Numbers) -> tuple[Any, ...]:
    system, n = lane.system, len(x)
    terms = system.linearisation_terms
    named = dict(zip(system.unknowns, x, strict=True))
    value = dict(zip(terms, lane.evaluate(terms, named), strict=True))
    noise_of, blur = system.noise(lambda node: value[node].size(), where)
    residual, noise = ([table[f] for f in system.equations] for table in (value, noise_of))
    jacobian = numbers([value[entry] for entry in system.jacobian]).reshape(n, n)
    moduli = [z.size() for z in x]
    weights = [where(m > 0, m, size) for m, size in zip(moduli, lane.sizes, strict=False)]
    solve = lane.factorise(jacobian, weights)
    inverse = np.column_stack([solve(numbers(list(map(Complex.of, row)))) for row in np.eye(n)])
    error = list(map(simple.error_bound, moduli_times(inverse, noise), moduli))
    slack = moduli_times(
        jacobian, [where(m > 0, e, 0.0) for m, e in zip(moduli, error, strict=True)]
    )
    explained = reduce(and_, map(simple.is_explained, (f.size() for f in residual), noise, slack))
    return solve(numbers(residual)), error, explained, blur


def confirm(
    complex_parameters: frozenset[str], planned_roots: int, points: Points, x: Any
) -> tuple[Values, Reals, Mask]:
    """Confirm roots as ``simple.confirm`` does, but with the driver.

    The arithmetic is real if ``x`` is real and the equations keep it so.
    """
    n, sizes = len(x), tuple(points.start_sizes[:, 0].tolist())
    stopping = Stopping("residual", 0.5, simple.MOST_STEPS - 1, sizes)
    by_point = tuple(k for k in range(n) if size_key(k) in points.parameters)
    kernel = Kernel(
        points.symbolic,
        Confirmation(n),
        stopping.rule,
        complex_parameters=complex_parameters,
        sized_by_point=by_point,
    )
    driver = Driver(
        narrowed(kernel) if np.isrealobj(x) else kernel, stopping, Workload(planned_roots)
    )
    ends = driver.solve(x, points.parameters)
    return ends.x[:n], ends.x[n:].real, ends.status == int(Status.PENDING)
