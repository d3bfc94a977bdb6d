"""What a method's step computes with while it is recorded for one lane."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any, Literal

import numpy as np

from basins.compiler import linear, real
from basins.compiler.complex_functions import ANGLES, PRIMITIVES
from basins.compiler.complex_numbers import Complex, Numbers, is_known, numbers, where
from basins.compiler.graph import Scalar
from basins.compiler.linear import Troubles
from basins.expressions.derivatives import differentiate
from basins.expressions.evaluation import NUMPY, Arithmetic, evaluate
from basins.expressions.tree import symbol
from basins.problem.system import System

Logarithm = Literal["exact", "hopeful", "blurred"]
"""A hopeful one is real, or conjugate, where its argument is, and notes where that fails. A blurred
one takes what is within rounding of the cut from above, for cells that have just left the reals."""


@dataclass
class Lane:
    """The equations at one lane's parameters. It notes what the driver must know of the step."""

    system: System
    parameters: Mapping[str, Complex] = field(default_factory=dict)
    branches: Mapping[int, Complex] = field(default_factory=dict)
    """The branch of each column that is not always on branch 0."""
    sizes: Sequence[Any] = ()
    """Of the unknowns, by their iterates and their starts."""
    careful: bool = False
    """Whether this step is to be run by NumPy, for a cell that the quick one has deferred."""
    logarithm: Logarithm = "exact"
    troubles: Troubles = field(default_factory=Troubles)

    constant = staticmethod(Complex.of)
    where = staticmethod(where)
    modulus = staticmethod(Complex.modulus)

    @property
    def half_the_digits(self) -> Any:
        return 2.0**-26

    @staticmethod
    def array(entries: Any) -> Numbers:
        return numbers(entries)

    def call(self, name: str, *args: Complex) -> Complex:
        """A primitive function."""
        if all(arg.is_constant for arg in args):
            values = (np.complex128(arg.re, arg.im) for arg in args)
            return Complex.of(complex(NUMPY.call(name, *values)))
        if name in ANGLES and not self.careful:
            self.troubles.deferred |= real.is_huge(getattr(args[0], ANGLES[name]))
        if name == "log" and self.logarithm == "hopeful":
            return self._hopeful_log(args[0])
        if name == "log" and self.logarithm == "blurred":
            return PRIMITIVES[name](Complex(args[0].re, real.onto_cut(args[0].re, args[0].im)))
        return PRIMITIVES[name](*args)

    def _hopeful_log(self, z: Complex) -> Complex:
        if z.is_real:
            self.troubles.left_the_reals |= z.re < 0
            return Complex(PRIMITIVES["log"](z).re)
        if isinstance(z.im, Scalar) and z.im.is_negated:
            return PRIMITIVES["log"](z.conjugate()).conjugate()
        return PRIMITIVES["log"](z)

    def evaluate(self, table: Any, values: Mapping[str, Complex] | None = None) -> Numbers:
        """A vector or matrix of expressions in the parameters and the given symbols."""
        expressions = np.array(table, dtype=object)
        names = {**self.parameters, **(values or {})}
        results = evaluate(list(expressions.flat), names, Arithmetic(Complex.of, self.call))
        return numbers(results).reshape(expressions.shape)

    def _at(self, x: Numbers) -> dict[str, Complex]:
        return dict(zip(self.system.unknowns, x, strict=True))

    def residual(self, x: Numbers) -> Numbers:
        return self.evaluate(self.system.equations, self._at(x))

    def jacobian(self, x: Numbers) -> Numbers:
        return self.evaluate(self.system.jacobian, self._at(x)).reshape(len(x), len(x))

    def derivative(self, x: Any, order: int) -> Any:
        """Of a single equation."""
        return self.evaluate([self.system.derivative(order)], {self.system.unknowns[0]: x})[0]

    def jacobian_rate(self, x: Numbers, direction: Numbers) -> Numbers:
        """The derivative of the Jacobian along a direction."""
        rates = {name: symbol(f"#d{name}") for name in self.system.unknowns}
        along = {rate.leaf: value for rate, value in zip(rates.values(), direction, strict=True)}
        entries = differentiate(self.system.jacobian, rates)
        return self.evaluate(entries, self._at(x) | along).reshape(len(x), len(x))

    def factorise(self, matrix: Numbers, sizes: Sequence[Any] | None = None) -> linear.Solve:
        """A function that solves linear systems with this matrix.

        ``sizes`` are those of the entries of a solution, if they are not the unknowns'.
        """
        sizes = self.sizes if sizes is None else sizes
        return linear.factorise(matrix, sizes, self.troubles, self.careful)

    def least_norm(self, matrix: Numbers, rhs: Numbers) -> Numbers:
        """``Aᴴ λ`` with ``(A Aᴴ) λ = rhs``: the shortest solution of ``A y = rhs``."""
        if all(entry.is_constant for entry in matrix.flat):
            return linear.least_norm_of_constants(matrix, rhs)
        adjoint = matrix.conj().T
        return numbers(adjoint @ self.factorise(matrix @ adjoint, [1.0] * len(rhs))(rhs))

    @staticmethod
    def norm(vector: Numbers) -> Any:
        """The 1-norm, as a real scalar."""
        return sum(entry.modulus().re for entry in vector)

    @staticmethod
    def size(vector: Any) -> Any:
        """Within √2 of that norm, and much cheaper."""
        return reduce(add, (entry.size() for entry in vector))

    @staticmethod
    def real(z: Complex, least: float = -math.inf, most: float = math.inf) -> Complex:
        """The nearest real number within bounds."""
        part = z.re
        for bound, nearer in ((least, real.larger), (most, real.smaller)):
            if math.isfinite(bound):
                part = nearer(bound if is_known(part) else part.graph.coefficient(bound), part)
        return Complex(part)
