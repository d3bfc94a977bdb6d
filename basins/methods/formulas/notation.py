"""The notation of methods: lines of text to one tree for the next iterate.

Its trees have two more kinds of node. ``f`` is the equations or one of their derivatives at a
point, and ``divided`` a system's divided difference of two points and their two values. A division
by a matrix is a linear solve. Equal trees are one object, so nothing is evaluated twice.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from basins import limits
from basins.errors import InputError
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import Grammar
from basins.expressions.parsing.tokens import Token
from basins.expressions.tree import ONE, Expression, number, symbol
from basins.formatting import listing

ITERATE = symbol("#x")
IDENTITY = Expression("identity", ONE, leaf="#I")
RESERVED = ("x", "f", "previous")
AFTER_A_PRODUCT = Fraction(1)
"""The leaf of the division in ``a*b/c``, which for matrices could be read in two ways."""
_PRIMES = {"'": 1, "′": 1, "’": 1, "″": 2, '"': 2, "‴": 3}
_MOST_POINTS = 8


def value_at(point: Expression, order: int = 0) -> Expression:
    # A leaf of text counts as a symbol, so that f(0) is not taken for a constant.
    return Expression("f", point, leaf=f"#f{order}")


def order_of(node: Expression) -> int | None:
    """Return which derivative of ``f`` a node is, or None if it is no value of ``f``."""
    return int(node.leaf[2:]) if node.op == "f" else None


def previous(name: str) -> Expression:
    return symbol(f"#previous {name}")


def varies(node: Expression) -> bool:
    """Tell whether a node depends on more than the method's options."""
    return any(name.startswith("#") for name in node.symbols)


class Line(Grammar):
    """The parser of one line of a method.

    ``known`` has the values of the names, and ``remembered`` the names that have first values.
    """

    def __init__(
        self, text: str, known: Mapping[str, Expression], remembered: Collection[str], scalar: bool
    ) -> None:
        super().__init__(text, known)
        self.known, self.remembered, self.is_scalar = known, remembered, scalar
        self.used: set[str] = set()
        self.identity = ONE
        """The tree for ``I``. Beside a matrix a number will do, but a first value stands alone."""

    def assignment(self) -> tuple[str, Expression]:
        target = self.token
        if target.kind != "name" or self.tokens[1].text != "=":
            mend = "Write it like: y = x - f(x)/f'(x)"
            raise self.error("a step must begin with a name and '='", mend, target)
        if target.text in RESERVED[1:]:
            raise self.error(f"{target.text} cannot be given a value", "Rename it.", target)
        self.place = 2
        return target.text, self.ended(self.sum())

    def product(self) -> Expression:
        total, before = self.signed(), None
        while (op := self.take("*", "/", "\\")) or self.at_factor:
            if before in ("/", "\\") and not op:
                mend = "Write a/(b*c) or (a/b)*c."
                raise self.error("a product after a division is ambiguous", mend, self.token)
            if op == "\\" and before:
                mend = "Write a*(B \\ v) or (a*B) \\ v."
                raise self.error("a product before \\ is ambiguous", mend, self.token)
            right = self.signed()
            if op == "\\":
                total = Expression("/", right, total)
            elif op == "/":
                is_doubtful = before == "*" and not self.is_scalar
                total = Expression("/", total, right, leaf=AFTER_A_PRODUCT if is_doubtful else None)
            elif total.op == "/" and total.args[0] is ONE and varies(total):
                total = Expression("/", right, total.args[1])
            else:
                total = Expression("*", total, right)
            before = op or "*"
        return total

    def signed(self) -> Expression:
        node = super().signed()
        if node.op == "^" and node.args[1].op == "number" and varies(node):
            base, exponent = node.args
            limits.within(abs(exponent.leaf), limits.EXPONENT, "for an exponent", "Lower it.")
            if exponent.leaf < 0:
                return Expression("/", ONE, base**-exponent)
        return node

    def call(self, function: str, token: Token) -> Expression:
        if FUNCTIONS[function].is_real or len(FUNCTIONS[function].arguments) > 1:
            mend = "Steps may use analytic functions of one argument, such as sqrt and exp."
            raise self.error(f"{token.text} cannot stand in a step", mend, token)
        return super().call(function, token)

    def other_form(self, token: Token) -> Expression | None:
        if token.text in self.known:
            self.check_not_called(token)
            self.used.add(token.text)
            return self.known[token.text]
        if token.text == "f":
            return self._of_f(token)
        if token.text == "previous":
            return self._previous(token)
        return self.identity if token.text == "I" else None

    def _of_f(self, token: Token) -> Expression:
        order = 0
        while prime := self.take(*_PRIMES):
            order += _PRIMES[prime]
        limits.within(order, limits.DERIVATIVE, "for the order of a derivative", "Lower it.")
        if self.token.text == "(":
            return value_at(self.bracketed(1)[0], order)
        if order or self.token.text != "[":
            raise self.error("f needs a point", "Write f(x), f'(x) or f[x, y].", token)
        points = self.bracketed(_MOST_POINTS)
        if self.is_scalar or len(set(points)) == 1:
            return _divided(sorted(points, key=points.index))
        if len(points) > 2:
            mend = "Use this method on one unknown."
            raise self.error("a system has divided differences of two points only", mend, token)
        return Expression("divided", *points, *map(value_at, points))

    def _previous(self, token: Token) -> Expression:
        ahead = [part.text for part in self.tokens[self.place : self.place + 3]]
        if ahead[::2] != ["(", ")"]:
            raise self.error("previous needs a name", "Write it like previous(x).", token)
        if (name := ahead[1]) not in self.remembered:
            mend = f"Give it one, as in initial: {{{name[:60]}: x + 0.01}}."
            raise self.error(f"previous({name[:60]}) has no first value", mend, token)
        self.place += 3
        return previous(name)

    def unknown(self, name: str, token: Token) -> InputError:
        if self.token.text == "(":
            return super().unknown(name, token)
        mend = (
            "The iterate is always x. Give other names a value in an earlier step or in 'with'. "
            f"Known here: {listing(self.known)}."
        )
        return self.error(f"unknown name {name[:80]!r}", mend, token)


def _divided(points: Sequence[Expression]) -> Expression:
    """Return the divided difference of ``f`` at points among which equal ones stand together."""
    if points[0] is points[-1]:
        order = len(points) - 1
        return value_at(points[0], order) / number(math.factorial(order))
    return (_divided(points[:-1]) - _divided(points[1:])) / (points[0] - points[-1])
