"""Automatic unfolding, by the rules in docs/method.md."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import count

from basins import limits
from basins.errors import InputError
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import ZERO, Expression, literal, number, substitute, symbol, walk
from basins.problem.system import System
from basins.problem.unfolding.expansion import (
    UNIT,
    Expander,
    Monomial,
    Polynomial,
    add,
    check_terms,
    factor,
    scale,
)
from basins.problem.unfolding.form import Unfolding
from basins.problem.unfolding.terms import (
    Term,
    function_term,
    in_logarithm,
    monomial_term,
    power_term,
)


def unfold(
    system: System, offset: complex | Mapping[str, complex] = 0, taken: Collection[str] = ()
) -> Unfolding:
    """Unfold a system. Auxiliary unknowns avoid the ``taken`` names."""
    if names := without_inverse(system):
        raise InputError(f"it cannot invert {', '.join(names)}", "Rewrite them if you can.")
    unfolder = _Unfolder(system, taken)
    unfolder.rewrite(unfolder.fit)
    unfolder.shift(offset)
    unfolder.rewrite(unfolder.fit)
    unfolder.rewrite(unfolder.separate_logarithms)
    unfolding = unfolder.assemble()
    unfolding.check_size()
    unfolding.check_ranks()
    return unfolding


def without_inverse(system: System) -> list[str]:
    """List the functions of the unknowns that the factored method cannot take."""
    nodes = walk(system.equations, lambda node: node.symbols.isdisjoint(system.unknowns))
    used = {node.op for node in nodes if not node.symbols.isdisjoint(system.unknowns)}
    return [
        name for name, row in FUNCTIONS.items() if name in used and row.is_typed and not row.inverse
    ]


class _Unfolder(Expander):
    """The equations as polynomials, rewritten until each monomial is a term."""

    def __init__(self, system: System, taken: Collection[str]) -> None:
        super().__init__(system.unknowns)
        self.order = list(system.unknowns)
        self.taken = {*taken, *system.unknowns, *system.parameters}
        self.rows = [self.expand(equation) for equation in system.equations]
        self.logarithmic: set[str] = set()
        self.auxiliary_for: dict[Expression, Expression] = {}
        self.definitions: dict[str, Expression] = {}
        self.offsets: dict[str, Expression] = {}

    def rewrite(self, rule: Callable[[Monomial], Polynomial]) -> None:
        # A rule may append the equation of an auxiliary unknown, which the loop then reaches too.
        for index, row in enumerate(self.rows):
            self.rows[index] = add(
                self.multiply(coefficient, rule(monomial) if monomial else {UNIT: Fraction(1)})
                for monomial, coefficient in self.collect(row).items()
            )

    def unshifted(self, expression: Expression) -> Expression:
        """Rewrite an expression of the shifted unknowns in the user's coordinates."""
        return substitute(expression, {x: symbol(x) + m for x, m in self.offsets.items()})

    def auxiliary(self, expression: Expression) -> Expression:
        """Return the auxiliary unknown for an expression, and add its equation if it is new."""
        if expression not in self.auxiliary_for:
            needed = len(self.definitions) + 1
            limits.within(needed, limits.AUXILIARY_UNKNOWNS, "auxiliary unknowns", "Simplify them.")
            name = next(f"w{n}" for n in count(1) if f"w{n}" not in self.taken)
            self.taken.add(name)
            self.unknowns.add(name)
            self.order.append(name)
            self.definitions[name] = substitute(self.unshifted(expression), self.definitions)
            self.auxiliary_for[expression] = symbol(name)
            self.rows.append(add([factor(symbol(name)), scale(self.expand(expression), -1)]))
        return self.auxiliary_for[expression]

    def as_power(self, base: Expression, exponent: Fraction) -> tuple[Expression, Expression]:
        """Return a factor's base and its entire exponent, which may hold parameters."""
        if base.op == "^" and base.args[1].op != "number" and exponent.denominator == 1:
            return base.args[0], self.express(scale(self.expand(base.args[1]), exponent))
        return base, number(exponent)

    def exponents(self, monomial: Monomial) -> dict[str, Expression] | None:
        """Return each unknown's exponent if the monomial is a product of their powers, or None."""
        total: dict[str, Expression] = {}
        for pair in self.ordered(monomial):
            base, exponent = self.as_power(*pair)
            if base.op != "symbol":
                return None
            total[base.leaf] = self.express(self.expand(total.get(base.leaf, ZERO) + exponent))
        return total

    def argument(self, monomial: Monomial) -> tuple[Expression, Callable[[Expression], Term]]:
        """Return the argument of a monomial of one factor, and the function from it to the term."""
        (pair,) = monomial
        if pair[0].op in FUNCTIONS and pair[1] == 1:
            return pair[0].args[0], lambda u: function_term(pair[0].op, u)
        base, exponent = self.as_power(*pair)
        return base, lambda u: power_term(u, exponent)

    def fit(self, monomial: Monomial) -> Polynomial:
        """Replace the factors or the argument that do not fit by auxiliary unknowns."""
        if len(monomial) == 1:
            argument, term_of = self.argument(monomial)
            if self.affine(self.expand(argument)) is None:
                return self.expand(term_of(self.auxiliary(argument)).value)
            return {monomial: Fraction(1)}
        product = {UNIT: Fraction(1)}
        for base, exponent in self.ordered(monomial):
            if self.as_power(base, exponent)[0].op == "symbol":
                fitted = factor(base, exponent)
            elif base.op in FUNCTIONS and exponent.denominator == 1:
                fitted = factor(self.auxiliary(base), exponent)
            else:
                fitted = factor(self.auxiliary(self.express(factor(base, exponent))))
            product = self.multiply(product, fitted)
        for fitted_monomial in product:
            if len(names := self.exponents(fitted_monomial) or {}) > 1:
                self.logarithmic.update(names)
        return product

    def shift(self, offset: complex | Mapping[str, complex]) -> None:
        """Put ``x - offset`` for each logarithmic unknown; its name then means the shifted one."""
        for name in self.logarithmic:
            if value := offset.get(name, 0) if isinstance(offset, Mapping) else offset:
                self.offsets[name] = literal(value)
        if not self.offsets:
            return
        shifted = {name: symbol(name) - m for name, m in self.offsets.items()}

        def rule(monomial: Monomial) -> Polynomial:
            product = {UNIT: Fraction(1)}
            for base, exponent in self.ordered(monomial):
                if base.op == "symbol" and exponent.denominator == 1 and exponent > 0:
                    moved = self.multiply_out(self.expand(substitute(base, shifted)), int(exponent))
                else:
                    moved = self.expand(substitute(self.express(factor(base, exponent)), shifted))
                product = self.multiply(product, moved)
            return product

        self.rewrite(rule)
        self.auxiliary_for.clear()

    def separate_logarithms(self, monomial: Monomial) -> Polynomial:
        """Give an auxiliary unknown to an argument that sums a logarithmic unknown with others.

        Such a sum is not affine in ``z``.
        """
        if self.exponents(monomial) is None:
            argument, term_of = self.argument(monomial)
            names = argument.symbols & self.unknowns
            if len(names) > 1 and names & self.logarithmic:
                return self.expand(term_of(self.auxiliary(argument)).value)
        return {monomial: Fraction(1)}

    def term(self, monomial: Monomial) -> tuple[Term, dict[str, Expression], Expression]:
        """Return a monomial's term, its row of C and its entry of c."""
        exponents = self.exponents(monomial)
        if exponents and self.logarithmic.issuperset(exponents):
            term = monomial_term(exponents)
            return replace(term, value=self.unshifted(term.value)), exponents, ZERO
        if exponents:
            ((name, exponent),) = exponents.items()
            argument = symbol(name)
            term = power_term(argument, exponent)
        else:
            argument, term_of = self.argument(monomial)
            term = term_of(self.express(self.expand(self.unshifted(argument))))
        affine = self.affine(self.expand(argument))
        assert affine is not None
        slopes, constant = affine
        if self.logarithmic.isdisjoint(slopes):
            return term, slopes, constant
        ((name, slope),) = slopes.items()
        return in_logarithm(term, slope, constant), {name: number(1)}, ZERO

    def assemble(self) -> Unfolding:
        rows = [self.collect(row) for row in self.rows]
        monomials = list(dict.fromkeys(monomial for row in rows for monomial in row if monomial))
        check_terms(len(monomials))
        columns = [self.term(monomial) for monomial in monomials]
        return Unfolding(
            unknowns=tuple(self.order),
            definitions=tuple(self.definitions.values()),
            logarithmic=tuple(name in self.logarithmic for name in self.order),
            offsets=tuple(self.offsets.get(name, ZERO) for name in self.order),
            terms=tuple(term for term, _, _ in columns),
            E=tuple(tuple(self.express(row.get(m, {})) for m in monomials) for row in rows),
            p=tuple(self.express(scale(row.get(UNIT, {}), -1)) for row in rows),
            C=tuple(tuple(row.get(name, ZERO) for name in self.order) for _, row, _ in columns),
            c=tuple(constant for _, _, constant in columns),
        )
