"""The lane on which a step is recorded, to be compiled or run by NumPy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from basins.compiler import linear, real
from basins.compiler.complex_functions import ANGLES, PRIMITIVES
from basins.compiler.complex_numbers import Complex, Numbers, is_known, numbers, where
from basins.compiler.linear import Troubles
from basins.expressions.evaluation import NUMPY, Arithmetic, evaluate
from basins.iteration.lane import Lane
from basins.problem.system import System


@dataclass
class RecordingLane(Lane):
    """A lane whose numbers are ``Complex``, with parts that note every operation in a graph."""

    system: System
    parameters: Mapping[str, Any] = field(default_factory=dict)
    branches: Mapping[int, Any] = field(default_factory=dict)
    sizes: Sequence[Any] = ()
    careful: bool = False
    """Whether this step is to be run by NumPy, for a cell that the quick one has deferred."""
    troubles: Troubles = field(default_factory=Troubles)

    def constant(self, value: Any) -> Complex:
        return Complex.of(value)

    def where(self, condition: Any, a: Any, b: Any) -> Any:
        return where(condition, a, b)

    def modulus(self, z: Complex) -> Complex:
        return z.modulus()

    @property
    def half_the_digits(self) -> Any:
        return 2.0**-26

    def array(self, entries: Any) -> Numbers:
        return numbers(entries)

    def call(self, name: str, *args: Complex) -> Complex:
        if all(arg.is_constant for arg in args):
            values = (np.complex128(arg.re, arg.im) for arg in args)
            return Complex.of(complex(NUMPY.call(name, *values)))
        if name in ANGLES and not self.careful:
            self.troubles.deferred |= real.is_huge(getattr(args[0], ANGLES[name]))
        return PRIMITIVES[name](*args)

    def evaluate(self, table: Any, values: Mapping[str, Complex] | None = None) -> Numbers:
        expressions = np.array(table, dtype=object)
        names = {**self.parameters, **(values or {})}
        results = evaluate(list(expressions.flat), names, Arithmetic(Complex.of, self.call))
        return numbers(results).reshape(expressions.shape)

    def factorise(self, matrix: Numbers, sizes: Sequence[Any] | None = None) -> linear.Solve:
        sizes = self.sizes if sizes is None else sizes
        return linear.factorise(matrix, sizes, self.troubles, self.careful)

    def least_norm(self, matrix: Numbers, rhs: Numbers) -> Numbers:
        if all(entry.is_constant for entry in matrix.flat):
            return linear.least_norm_of_constants(matrix, rhs)
        adjoint = matrix.conj().T
        return numbers(adjoint @ self.factorise(matrix @ adjoint, [1.0] * len(rhs))(rhs))

    def norm(self, vector: Numbers) -> Any:
        return sum(entry.modulus().re for entry in vector)

    def size(self, vector: Any) -> Any:
        return reduce(add, (entry.size() for entry in vector))

    def real(self, z: Complex, least: float = -math.inf, most: float = math.inf) -> Complex:
        part = z.re
        for bound, nearer in ((least, real.larger), (most, real.smaller)):
            if math.isfinite(bound):
                part = nearer(bound if is_known(part) else part.graph.coefficient(bound), part)
        return Complex(part)
