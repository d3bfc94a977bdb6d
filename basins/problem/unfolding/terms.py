"""The terms ``y = g(u)`` of an unfolding, with their inverses on every branch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from basins.expressions.derivatives import partials
from basins.expressions.evaluation import real_constant
from basins.expressions.functions import EVERYWHERE, FUNCTIONS, POSITIVE
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import ONE, Expression, symbol

# Users cannot declare these names.
U, Y, K = symbol("#u"), symbol("#y"), symbol("#k")


@dataclass(frozen=True)
class Term:
    key: Expression
    """The expression by which users name the term."""
    value: Expression
    """The term's value y, as an expression in the unknowns."""
    argument: Expression
    """What the branches invert: the argument of the function, or the base of the power."""
    inverse: Expression
    """The inverse u = f(y), in the symbols ``Y`` and ``K``."""
    slope: Expression
    """The slope dy/du at the inverse, in the same symbols."""
    function: str
    """The name of a row of the function table, or ``^``."""
    exponent: Expression = ONE
    sheeted: bool = False
    """Whether y depends on the sheet of ln x, which x alone does not tell."""

    def of(self, u: Expression) -> Expression:
        """Return g(u), the term's function or power of another argument."""
        return u**self.exponent if self.function == "^" else Expression(self.function, u)

    @property
    def has_branches(self) -> bool:
        return K.leaf in self.inverse.symbols

    @property
    def all_branches(self) -> Sequence[int]:
        if self.function != "^":
            return FUNCTIONS[self.function].all_branches
        q = real_constant(self.exponent)
        return range(int(min(abs(q), 2**31))) if q and q.is_integer() else (0,)

    @property
    def domain(self) -> tuple[float, float]:
        """The real y whose inverse on branch 0 is real."""
        if self.function != "^":
            return FUNCTIONS[self.function].domain
        q = real_constant(self.exponent)
        if q is not None and q % 2 == 1:
            return EVERYWHERE
        return (0, math.inf) if q is not None and q > 0 else POSITIVE

    def reach(self, branch: int) -> str:
        """Describe the values of the argument that a branch reaches."""
        u = f"({self.argument})"
        if self.function != "^":
            row, side = FUNCTIONS[self.function], "≤" if branch % 2 else "≥"
            if row.halves == "line":
                return f"{self.argument} {side} 0"
            if row.halves == "strip":
                even = branch + branch % 2
                return f"Re{u} {side} 0, {_turns(even - 1)} ≤ Im{u} ≤ {_turns(even + 1)}"
            if row.strip is None:
                return f"any {self.argument}"
            part, start, width = row.strip
            low = start + width * branch
            return f"{_turns(low)} ≤ {part}{u} ≤ {_turns(low + width)}"
        q = real_constant(self.exponent)
        if q is None:
            middle = f"{_turns(2 * branch)}/({self.exponent})" if branch else "0"
            return f"arg{u} within π/|{self.exponent}| of {middle}"
        if abs(q) <= 1:
            return f"any {self.argument}"
        centre = 2 * branch / q
        if q % 2 == 1:
            return f"arg{u} within {_turns(0.5 / abs(q))} of {_turns(centre)} or its opposite"
        return f"arg{u} within {_turns(1 / abs(q))} of {_turns(centre)}"


def _turns(multiple: float) -> str:
    """Write a multiple of π as text."""
    ratio = Fraction(multiple).limit_denominator(1000)
    if abs(ratio - multiple) > 1e-12:
        return f"{multiple:.4g}π"
    top = {0: "0", 1: "π", -1: "-π"}.get(ratio.numerator, f"{ratio.numerator}π")
    return top if ratio.denominator == 1 else f"{top}/{ratio.denominator}"


def function_term(name: str, argument: Expression) -> Term:
    row = FUNCTIONS[name]
    inverse = formula(row.inverse, y=Y, k=K)
    if text := row.slope or row.derivative:
        slope = formula(text, y=Y, k=K, u=inverse)
    else:
        (slope,) = partials(Expression(name, inverse))
    value = Expression(name, argument)
    return Term(value, value, argument, inverse, slope, name)


def power_term(base: Expression, exponent: Expression) -> Term:
    q = real_constant(exponent)
    if q and (1 / q).is_integer():
        inverse = "y^(1/q)"
    elif q == 2:
        inverse = "parity(k)*sqrt(y)"
    elif q is None or q % 2 == 1:
        inverse = "turn(k/q)*root(y, q)"
    else:
        inverse = "turn(k/q)*y^(1/q)"
    if q is None:
        slope = "q*y/u"
    elif q.is_integer():
        slope = "q*u^(q - 1)"
    elif (1 / q).is_integer():
        slope = "q*y^(1 - 1/q)"
    else:
        slope = "q*y^(1 - 1/q)*turn(-k/q)"
    u = formula(inverse, y=Y, k=K, q=exponent)
    value = Expression("sqrt", base) if q == 0.5 else base**exponent
    return Term(value, value, base, u, formula(slope, y=Y, k=K, q=exponent, u=u), "^", exponent)


def monomial_term(exponents: dict[str, Expression]) -> Term:
    """Return the term of a product of powers of logarithmic unknowns.

    It is the exponential of a sum of logarithms.
    """
    value = ONE
    for name, exponent in exponents.items():
        value *= power_term(symbol(name), exponent).value
    whole = all((real_constant(q) or 0.5).is_integer() for q in exponents.values())
    term = function_term("exp", Expression("log", value))
    return replace(term, key=value, value=value, sheeted=not whole)


def in_logarithm(term: Term, factor: Expression, constant: Expression) -> Term:
    """Invert a term of ``factor·x + constant`` as far as ``ln x`` (the paper's Example 7)."""
    scaled = term.inverse - constant
    return replace(term, inverse=Expression("log", scaled / factor), slope=term.slope * scaled)
