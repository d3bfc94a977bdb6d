"""Multiply expressions out into a canonical sum of monomials, by the unfolding's rules.

Functions and powers of affine expressions are never rewritten, because their branches decide the
iteration. SymPy would rewrite them, and its import alone takes a second, where unfolding a
system here takes milliseconds.
"""

from collections.abc import Collection, Iterable
from decimal import Context, Decimal, localcontext
from fractions import Fraction

from basins import limits
from basins.errors import InputError
from basins.expressions.evaluation import constant_value
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import IMAGINARY_UNIT, ONE, ZERO, Expression, fold, number

Monomial = frozenset[tuple[Expression, Fraction]]
"""A monomial is a set of distinct bases, each with its exponent."""
Polynomial = dict[Monomial, Fraction]

UNIT: Monomial = frozenset()
_MOST_EXACT_BITS = 4096
_NAME_IT = "Give a bracket a name, as an unknown with an equation of its own."


def factor(base: Expression, exponent: Fraction | int = 1) -> Polynomial:
    return {frozenset({(base, Fraction(exponent))}): Fraction(1)}


def add(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Add polynomials. This is quick where the first is the large one, as along a typed sum."""
    rest = iter(polynomials)
    total, changed = dict(next(rest, {})), []
    for polynomial in rest:
        for monomial, coefficient in polynomial.items():
            if monomial in total:
                coefficient = _bounded(total[monomial] + coefficient)
                changed.append(monomial)
            total[monomial] = coefficient
        check_terms(len(total))
    for monomial in changed:
        if total.get(monomial) == 0:
            del total[monomial]
    return total


def scale(polynomial: Polynomial, by: Fraction | int) -> Polynomial:
    return {monomial: _bounded(by * coefficient) for monomial, coefficient in polynomial.items()}


def check_terms(count: int) -> None:
    limits.within(count, limits.TERMS, "terms, multiplied out,", _NAME_IT)


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _bounded(value: Fraction, power: int = 1) -> Fraction:
    """Return a power of a coefficient, which is exact unless that takes too many digits."""
    if abs(value) == 1 or _bits(value) * abs(power) <= _MOST_EXACT_BITS:
        return value if power == 1 else value**power
    with localcontext(Context(prec=40, traps=[])):
        rounded = (Decimal(value.numerator) / value.denominator) ** power
    if not 1e-307 < abs(float(rounded)) < 1.7e308:
        raise InputError("a constant factor is beyond double precision", "Rescale it.")
    return Fraction(rounded)


def _rational(polynomial: Polynomial) -> Fraction | None:
    return polynomial.get(UNIT, Fraction(0)) if polynomial.keys() <= {UNIT} else None


def _is_compound(base: Expression) -> bool:
    """Tell whether a base is a bracket, rather than a name, a function or an irrational power."""
    if base.op == "^":
        return base.args[1].op == "number"
    return base.op in ("number", "+", "-", "*", "/", "neg", "sqrt")


class Expander:
    """Expands expressions in a set of unknowns. Every other symbol counts as a constant."""

    def __init__(self, unknowns: Collection[str]) -> None:
        self.unknowns = set(unknowns)
        self.products = 0
        self._expanded: dict[Expression, Polynomial] = {}

    def varies(self, expression: Expression) -> bool:
        return not self.unknowns.isdisjoint(expression.symbols)

    def expand(self, expression: Expression) -> Polynomial:
        # Each bracket is expanded again by those around it, which would double with each level.
        if expression not in self._expanded:
            self._expanded[expression] = fold([expression], self._visit)[0]
        return self._expanded[expression]

    def collect(self, polynomial: Polynomial) -> dict[Monomial, Polynomial]:
        """Return the constant coefficient of each monomial in the unknowns."""
        groups: dict[Monomial, Polynomial] = {}
        for monomial, coefficient in polynomial.items():
            varying = frozenset(pair for pair in monomial if self.varies(pair[0]))
            groups.setdefault(varying, {})[monomial - varying] = coefficient
        return groups

    def affine(self, polynomial: Polynomial) -> tuple[dict[str, Expression], Expression] | None:
        """Return each unknown's coefficient and the constant, or None if it is not affine."""
        groups = self.collect(polynomial)
        constant = self.express(groups.pop(UNIT, {}))
        slopes = {}
        for monomial, coefficient in groups.items():
            (base, exponent), *others = monomial
            if others or base.op != "symbol" or exponent != 1:
                return None
            slopes[base.leaf] = self.express(coefficient)
        return slopes, constant

    def express(self, polynomial: Polynomial) -> Expression:
        """Return the one expression that stands for this polynomial."""
        terms = [(self._product(m, abs(c)), c < 0) for m, c in polynomial.items()]
        total = ZERO
        for term, negative in sorted(terms, key=lambda t: (not self.varies(t[0]), t[1], str(t[0]))):
            total = total - term if negative else total + term
        return total

    def ordered(self, monomial: Monomial) -> list[tuple[Expression, Fraction]]:
        return sorted(monomial, key=lambda f: (self.varies(f[0]), bool(f[0].args), str(f[0])))

    def _product(self, monomial: Monomial, coefficient: Fraction) -> Expression:
        simple = coefficient.numerator == 1 and coefficient.denominator < 10 and monomial
        product = ONE if simple else number(coefficient)
        for base, exponent in self.ordered(monomial):
            half = exponent == Fraction(1, 2)
            product *= Expression("sqrt", base) if half else base ** number(exponent)
        return product / number(coefficient.denominator) if simple else product

    def _opened(self, polynomial: Polynomial) -> Polynomial:
        """Multiply out the polynomial's whole powers of affine expressions too."""

        def opened(monomial: Monomial) -> Polynomial:
            for base, q in monomial:
                if self.varies(base) and _is_compound(base) and q > 0 and q.denominator == 1:
                    rest = {monomial - {(base, q)}: Fraction(1)}
                    return self.multiply(rest, self.multiply_out(self.expand(base), int(q)))
            return {monomial: Fraction(1)}

        return add(scale(opened(monomial), c) for monomial, c in polynomial.items())

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if all(any(self.varies(base) for m in side for base, _ in m) for side in (left, right)):
            left, right = self._opened(left), self._opened(right)
        if len(left) * len(right) > 1:
            self.products += len(left) * len(right)
            limits.within(self.products, limits.PRODUCTS, "products in multiplying out", _NAME_IT)

        def product(a: Monomial, b: Monomial) -> Polynomial:
            exponents = dict(a)
            for base, exponent in b:
                exponents[base] = exponents.get(base, Fraction(0)) + exponent
            return self._settle({base: q for base, q in exponents.items() if q})

        return add(scale(product(a, b), c * d) for a, c in left.items() for b, d in right.items())

    def multiply_out(self, base: Polynomial, count: int) -> Polynomial:
        """Return a whole power with no bracket left. A negative one needs a single monomial."""
        if len(base) == 1:
            ((monomial, coefficient),) = base.items()
            raised = self._settle({atom: exponent * count for atom, exponent in monomial})
            return scale(raised, _bounded(coefficient, count))
        check_terms(count + 1)
        total = {UNIT: Fraction(1)}
        for _ in range(count):
            total = self.multiply(total, base)
        return total

    def _settle(self, exponents: dict[Expression, Fraction]) -> Polynomial:
        """Return a product of powers, with the brackets that may not stay multiplied out."""
        alone = sum(map(self.varies, exponents)) == 1
        doubtful = (
            (base, q)
            for base, q in exponents.items()
            if q.denominator == 1 and (base is IMAGINARY_UNIT or _is_compound(base))
        )
        for base, exponent in self.ordered(frozenset(doubtful)):
            rest = {other: q for other, q in exponents.items() if other is not base}
            if base is IMAGINARY_UNIT and exponent != 1:
                odd = {base: Fraction(1)} if exponent % 2 else {}
                return scale(self._settle(rest | odd), -1 if exponent % 4 > 1 else 1)
            if _is_compound(base):
                inside = self.expand(base)
                if not self._stays_a_bracket(base, inside, exponent, alone):
                    return self.multiply(
                        {frozenset(rest.items()): Fraction(1)},
                        self.multiply_out(inside, int(exponent)),
                    )
        return {frozenset(exponents.items()): Fraction(1)}

    def _stays_a_bracket(
        self, base: Expression, inside: Polynomial, exponent: Fraction, alone: bool
    ) -> bool:
        if exponent == 1:
            return False
        if not self.varies(base):
            return len(inside) > 1
        return (alone and self.affine(inside) is not None) or (exponent < 0 and len(inside) > 1)

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        q = _rational(exponent)
        if q == 0:
            return {UNIT: Fraction(1)}
        if not base and q is not None:
            if q < 0:
                raise InputError("it divides by zero", "Check the constants and parameters.")
            return {}
        bracket, raised_to = self.express(base), self.express(exponent)
        if q is not None:
            return self._settle({bracket: q})
        if self.varies(raised_to) or (not raised_to.symbols and constant_value(raised_to).imag):
            log = {UNIT: Fraction(1)} if bracket.op == "e" else factor(Expression("log", bracket))
            return factor(Expression("exp", self.express(self.multiply(exponent, log))))
        return factor(bracket**raised_to)

    def _visit(self, node: Expression, args: list[Polynomial]) -> Polynomial:
        match node.op:
            case "number":
                return {UNIT: node.leaf} if node.leaf else {}
            case "+":
                return add(args)
            case "-":
                return add([args[0], scale(args[1], -1)])
            case "neg":
                return scale(args[0], -1)
            case "*":
                return self.multiply(*args)
            case "/" if len(args[1]) == 1:
                return self.multiply(args[0], self.multiply_out(args[1], -1))
            case "/":
                return self.multiply(args[0], self.power(args[1], {UNIT: Fraction(-1)}))
            case "^":
                return self.power(*args)
            case "sqrt":
                return self.power(args[0], {UNIT: Fraction(1, 2)})
            case function if function in FUNCTIONS:
                return factor(Expression(function, *map(self.express, args)))
        return factor(node)
