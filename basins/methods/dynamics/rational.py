"""A method on a rational equation is a rational map. This works it out exactly, with FLINT."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from basins import limits
from basins.errors import InputError
from basins.expressions.evaluation import real_constant
from basins.expressions.tree import ZERO, Expression, fold, literal, number, substitute, walk
from basins.iteration.method import Method
from basins.methods.formulas.formula import Formula
from basins.methods.formulas.symbolic import written_out
from basins.methods.library import from_library
from basins.methods.newton import Newton
from basins.problem.system import System

Polynomial = Any
"""A polynomial in the unknown, and then in the constants and parameters that are not rational."""
_MOST_PRODUCTS = 3 * 10**7
_SIMPLER = "Take an equation of a lower degree, or with fewer parameters."


class NotRational(InputError):
    """The method gives no rational map, though others may."""


class Ratio(NamedTuple):
    """A quotient of polynomials in lowest terms."""

    above: Polynomial
    below: Polynomial


class RationalMap:
    """A method's step on one rational equation, as a quotient of polynomials.

    ``wholes`` are values that are taken as one letter each, as a complex parameter's is.

    ``values`` are put in for the parameters that the method's options name.
    """

    def __init__(
        self,
        system: System,
        method: Method,
        wholes: Collection[Expression] = (),
        values: Mapping[str, Expression] | None = None,
    ) -> None:
        if len(system.unknowns) > 1:
            raise InputError("a method's dynamics are for one unknown", "Give a single equation.")
        self._unknown = system.unknowns[0]
        self._require_rational(system.equations[0], "the equation", InputError)
        (step,) = written_out(_as_formula(method, system).next_iterate, system)
        step = substitute(step, values or {})
        self._require_rational(step, f"the step of {method.name}", NotRational)

        def is_letter(node: Expression) -> bool:
            is_constant = self._unknown not in node.symbols and node.op != "number"
            return node in wholes or (is_constant and not _is_arithmetic(node))

        trees = system.equations[0], step
        self.letters = list(filter(is_letter, walk(trees, is_letter)))
        self._ring = fmpq_mpoly_ctx.get(("v", len(self.letters) + 1), "lex")
        self.z, *generators = self._ring.gens()
        self._generators = dict(zip(self.letters, generators, strict=True))
        self.f, self.step = fold(trees, self._ratio, is_letter)

    def _require_rational(self, tree: Expression, what: str, error: type[InputError]) -> None:
        if (node := irrational_part(tree, self._unknown)) is not None:
            culprit = "a power that is not whole" if node.op == "^" else node.op
            mend = "Fixed and critical points are found for polynomials and their quotients."
            raise error(f"{what} is not rational, since it has {culprit}", mend)

    def _ratio(self, node: Expression, args: list[Ratio]) -> Ratio:
        one = self._ring.constant(1)
        if node.op == "number":
            return Ratio(one * fmpq(node.leaf.numerator, node.leaf.denominator), one)
        if not args:
            return Ratio(self._generators.get(node, self.z), one)
        (a, b), (c, d) = args[0], args[-1]
        if node.op == "neg":
            return Ratio(-a, b)
        if node.op == "^":
            count = int(real_constant(node.args[1]) or 0)
            _check_degree(abs(count))
            above, below = one, one
            for _ in range(abs(count)):
                above, below = _times(above, a), _times(below, b)
            return Ratio(above, below) if count >= 0 else _lowest(below, above)
        if node.op in ("*", "gated", "/"):
            c, d = (d, c) if node.op == "/" else (c, d)
            return _lowest(_times(a, c), _times(b, d))
        shared = b.gcd(d)
        c = c if node.op == "+" else -c
        return _lowest(_times(a, d / shared) + _times(c, b / shared), _times(b, d / shared))

    @property
    def slope(self) -> Ratio:
        a, b = self.step
        return _lowest(_times(a.derivative(0), b) - _times(a, b.derivative(0)), _times(b, b))

    def free_critical_factors(self, most: float = math.inf) -> list[Polynomial]:
        """Return polynomials whose zeros are those of the map's slope that are no roots, once."""
        parts = [
            part / part.gcd(self.f.above) for part, _ in self.slope.above.factor_squarefree()[1]
        ]
        # Factoring a long polynomial could take minutes.
        if sum(int(part.degrees()[0]) for part in parts) > most:
            limits.within(math.inf, int(most), "free critical points", _SIMPLER)
        return [factor for part in parts for factor in factors_of(part)]

    @property
    def excess(self) -> int:
        """The degree of the map's numerator less that of its denominator.

        From 1 on infinity is fixed, and from 2 on it is superattracting.
        """
        return int(self.step.above.degrees()[0] - self.step.below.degrees()[0])

    def beyond_infinity(self) -> list[Polynomial]:
        """Return the polynomial whose zero is the image of infinity, if that needs following.

        It does if a critical orbit passes through infinity to a point that is no root.
        """
        (above, below), degree = self.step, int(self.step.below.degrees()[0])
        if self.excess > 0:
            return []
        top, bottom = above, below
        for _ in range(degree):
            top, bottom = top.derivative(0), bottom.derivative(0)
        is_critical = (above * bottom - below * top).degrees()[0] < degree - 1
        has_multiple_pole = below.gcd(below.derivative(0)).degrees()[0] > 0
        (factor,) = factors_of(self.z * bottom - top)
        is_free = factor.gcd(self.f.above).degrees()[0] < 1
        return [factor] if is_free and (is_critical or has_multiple_pole) else []

    def coefficients(self, polynomial: Polynomial) -> tuple[Expression, ...]:
        """Return a polynomial's coefficients in the unknown, from the constant term up."""
        totals = [ZERO] * (max(polynomial.degrees()[0], 0) + 1)
        for (degree, *powers), value in polynomial.terms():
            term = number(int(value.p)) / number(int(value.q))
            for letter, power in zip(self.letters, powers, strict=True):
                term *= letter ** number(int(power))
            totals[int(degree)] += term
        return tuple(totals)


def factors_of(polynomial: Polynomial) -> list[Polynomial]:
    """Return the irreducible factors that have the unknown."""
    return [factor for factor, _ in polynomial.factor()[1] if factor.degrees()[0] > 0]


def _as_formula(method: Method, system: System) -> Formula:
    if isinstance(method, Newton):
        return from_library(
            method.name, {"relaxation": literal(method.relaxation)}, 1, lambda: system
        )
    if not isinstance(method, Formula) or method.slots:
        why = "it has memory" if isinstance(method, Formula) else "its step is no rational formula"
        raise NotRational(f"{method.name} gives no rational map, since {why}", "Leave it out.")
    return method


def _is_arithmetic(node: Expression) -> bool:
    if node.op == "^":
        exponent = real_constant(node.args[1])
        return exponent is not None and exponent.is_integer()
    return node.op in ("+", "-", "*", "/", "neg")


def _check_degree(degree: int) -> None:
    limits.within(degree, limits.DEGREE, "for the degree of a method's map", _SIMPLER)


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    # The slope has twice the degree, and terms in between cancel.
    _check_degree((a.total_degree() + b.total_degree()) // 4)
    if len(a) * len(b) > _MOST_PRODUCTS:
        raise InputError("this method's map is too long to write out", _SIMPLER)
    return a * b


def _lowest(above: Polynomial, below: Polynomial) -> Ratio:
    if below.is_zero():
        raise NotRational(
            "the step divides by zero everywhere", "Take other options, or another equation."
        )
    shared = above.gcd(below)
    return Ratio(above / shared, below / shared)


def irrational_part(tree: Expression, unknown: str) -> Expression | None:
    """Return the first node that keeps the tree from being rational in the unknown, if any."""
    varying = (node for node in walk([tree]) if node.args and unknown in node.symbols)
    return next((node for node in varying if not _is_arithmetic(node)), None)
