"""Text to expression trees. The text is only ever matched against this grammar, never evaluated.

Python's own parser does not serve: it refuses ``lambda`` as a name and ``2i`` as a number, and
gives ``^`` the wrong precedence. Signs may be left out only where every reader would put the same.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache, partial, reduce
from typing import TypeVar

from basins import limits
from basins.errors import InputError, suggest
from basins.expressions.functions import (
    CONDITIONS,
    ELEMENTARY,
    FUNCTIONS,
    SHORTHANDS,
    SPELLINGS,
    UNSUPPORTED,
)
from basins.expressions.parsing.tokens import BRACKETS, RANGE_MEND, Cursor, Token
from basins.expressions.primitives import PRIMITIVES
from basins.expressions.tree import IMAGINARY_UNIT, Expression, number, substitute, symbol
from basins.formatting import listing

CONSTANTS = {"pi": "pi", "Pi": "pi", "PI": "pi", "π": "pi", "e": "e", "i": "i", "j": "i"}
_MANY = 10_000

T = TypeVar("T")


class Grammar(Cursor):
    """A recursive-descent parser, whose methods each read one construct and return its tree."""

    mark: str | None = None
    """The leaf that an ``if`` gets."""

    def __init__(
        self, text: str, names: Collection[str], functions: Mapping[str, str] = SPELLINGS
    ) -> None:
        super().__init__(text, names)
        self.names, self.functions = names, functions
        self.depth = 0
        self.takes_conditions = functions is not SPELLINGS
        """Whether a bracket may hold a condition at this place."""

    def ended(self, result: T) -> T:
        """Return the result if the whole text has been read, and else refuse the rest."""
        if self.token.kind != "end":
            raise self.unexpected("one of + - * / ^")
        return result

    def equation(self) -> Expression:
        """Read an equation as ``lhs - rhs``. A lone expression equals zero."""
        left = self.sum()
        return left - self.sum() if self.take("=") else left

    def condition(self, joined_by: str = "or") -> Expression:
        """Read comparisons that are joined by ``and`` and ``or``, or else a plain expression."""
        part = self.comparisons if joined_by == "and" else partial(self.condition, "and")
        total = part()
        while self.at_word(joined_by):
            word = self.tokens[self.place]
            self.place += 1
            total = Expression(joined_by, *(self.as_condition(c, word) for c in (total, part())))
        return total

    def comparisons(self) -> Expression:
        """Read a chain of comparisons, in which ``a < b <= c`` means ``a < b and b <= c``."""
        self.depth += 1
        left, found = self.sum(), []
        while op := self.take("<", "<=", ">", ">=", "=", "!="):
            right = self.sum()
            sides = (right, left) if ">" in op else (left, right)
            found.append(Expression("==" if op == "=" else op.replace(">", "<"), *sides))
            left = right
        self.depth -= 1
        return reduce(partial(Expression, "and"), found) if found else left

    def as_condition(self, expression: Expression, token: Token) -> Expression:
        if expression.op not in CONDITIONS and self.functions is SPELLINGS:
            mend = "Write one like x < 1, 0 < x <= 1, or x < 0 or y < 0."
            raise self.error(f"{token.text} needs a condition", mend, token)
        return expression

    def at_word(self, word: str) -> bool:
        return self.token.text == word and word not in self.names

    def sum(self) -> Expression:
        total = self.product()
        while op := self.take("+", "-"):
            total = Expression(op, total, self.product())
        return total

    @property
    def at_factor(self) -> bool:
        """Whether a factor follows with no sign before it."""
        begins = self.token.kind in ("name", "library") or self.token.text in (*BRACKETS, "√")
        return begins and not self.at_keyword

    @property
    def at_keyword(self) -> bool:
        return self.at_word("and") or self.at_word("or")

    def product(self) -> Expression:
        total, previous = self.signed(), None
        while (op := self.take("*", "/")) or self.at_factor:
            if not op and previous == "/":
                mend = "Write a/(b*c) or (a/b)*c."
                raise self.error("a product after a division is ambiguous", mend, self.token)
            total, previous = Expression(op or "*", total, self.signed()), op
        return total

    def signed(self) -> Expression:
        self.depth += 1
        limits.within(self.depth, limits.FORMULA_NESTING, "levels of nesting", "Simplify it.")
        if sign := self.take("+", "-"):
            result = -self.signed() if sign == "-" else self.signed()
        else:
            result = self.atom()
            if exponent := self.exponent():
                result = Expression("^", result, exponent)
        self.depth -= 1
        return result

    def exponent(self) -> Expression | None:
        if self.token.kind == "raised":
            self.place += 1
            return self.raised(self.tokens[self.place - 1].text)
        if not self.take("^"):
            return None
        exponent = self.signed()
        if self.at_factor and self.token.attached and self.tokens[self.place - 1].kind != "mark":
            mend = "Write a^(b*c) or a^b*c."
            raise self.error("a product after an exponent is ambiguous", mend, self.token)
        return exponent

    def raised(self, text: str) -> Expression:
        """Read the text of a superscript."""
        inner = Grammar(text, self.names)
        return inner.ended(inner.sum())

    def atom(self) -> Expression:
        token = self.token
        if token.text in BRACKETS:
            return self.bracketed(1, conditions=1 if self.takes_conditions else 0)[0]
        if self.take("√"):
            return Expression("sqrt", self.argument(token))
        if token.kind in ("mark", "end", "raised"):
            raise self.unexpected("a number, a name or '('")
        self.place += 1
        if token.kind in ("name", "library"):
            return self.other_form(token) or self.named(token)
        if token.kind == "number":
            return self.number(token.text, token)
        if token.text[-1] in self.names:
            raise self.error(
                f"{token.text} is ambiguous, since {token.text[-1]} is a declared name",
                "Write * to multiply, or sqrt(-1) for the imaginary unit.",
                token,
            )
        return self.number(token.text[:-1], token) * IMAGINARY_UNIT

    def number(self, text: str, token: Token) -> Expression:
        digits = text.lower().partition("e")[0]
        if not digits.strip("0."):
            return number(0)
        if len(text) > 400 or not 1e-307 < float(text) < 1.7e308:
            raise self.error("a number beyond double precision", "Rescale the problem.", token)
        return number(int(text) if text.isdigit() else Fraction(text))

    def bracketed(self, most: int, conditions: int = 0) -> list[Expression]:
        """Read up to ``most`` arguments in brackets. The first ``conditions`` may be conditions."""
        closing = BRACKETS[self.take(*BRACKETS) or ""]
        args: list[Expression] = []
        outside = self.takes_conditions
        while not args or (len(args) < most and self.take(",")):
            self.takes_conditions = len(args) < conditions or self.functions is not SPELLINGS
            args.append(self.condition() if self.takes_conditions else self.sum())
        self.takes_conditions = outside
        if not self.take(closing):
            raise self.unexpected(repr(closing))
        return args

    def argument(self, function: Token) -> Expression:
        """Read a function's argument, which is in brackets or stands alone as in ``sin x``.

        Without brackets it must be one name or number that nothing else could belong to.
        """
        if self.token.text in BRACKETS:
            return self.bracketed(1)[0]
        if self.token.kind == "number" or self.is_value(self.token):
            argument, after = self.atom(), self.token
            ends = ["", "+", "-", "=", *BRACKETS.values()]
            if function.text == "√":
                ends += ["*", "/"]
            if after.kind != "raised" and (after.text in (*ends, *ELEMENTARY) or self.at_keyword):
                return argument
        problem = f"{function.text} needs an argument in brackets"
        raise self.error(problem, f"Write {function.text}(...).", function)

    def call(self, function: str, token: Token) -> Expression:
        if function not in FUNCTIONS:
            return Expression(function, *self.bracketed(2))
        row = FUNCTIONS[function]
        if len(letters := row.arguments) == 1:
            if self.token.text not in BRACKETS:
                return Expression(function, self.argument(token))
        elif self.token.text not in BRACKETS:
            raise self.unexpected("'('")
        args = self.bracketed(_MANY if row.is_variadic else len(letters), row.conditions)
        if len(args) < len(letters):
            usage = {"nu": "n, u", "cab": "CONDITION, A, B"}.get(letters, ", ".join(letters))
            mend = f"Write {function}({usage})."
            raise self.error(f"{token.text} needs {len(letters)} arguments", mend, token)
        if function == "if":
            return Expression(
                function, self.as_condition(args[0], token), *args[1:], leaf=self.mark
            )
        operation = partial(Expression, function)
        return reduce(operation, args) if row.is_variadic else operation(*args)

    def is_value(self, token: Token) -> bool:
        return token.kind == "name" and (token.text in self.names or token.text in CONSTANTS)

    def other_form(self, token: Token) -> Expression | None:
        """Read what a larger grammar allows after this name, or return None if there is nothing."""
        return None

    def named(self, token: Token) -> Expression:
        name = token.text.rpartition(".")[2]
        if self.is_value(token):
            self.check_not_called(token)
        if token.text in self.names:
            return symbol(name)
        if name in CONSTANTS:
            return Expression(CONSTANTS[name])
        if name in ("pow", "power") and self.token.text == "(":
            if len(args := self.bracketed(2)) < 2:
                raise self.error(f"{name} needs two arguments", "Write a^b.", token)
            return Expression("^", *args)
        if name in SHORTHANDS and name not in FUNCTIONS and self.token.text == "(":
            return formula(SHORTHANDS[name], u=self.bracketed(1)[0])
        function = self.functions.get(name.lower())
        is_called = self.token.text in (*BRACKETS, "^") or self.token.kind == "raised"
        if function is None or not (is_called or name.lower() in ELEMENTARY):
            raise self.unknown(name, token)
        power = self.function_power(token)
        value = self.call(function, token)
        return Expression("^", value, power) if power else value

    def check_not_called(self, token: Token) -> None:
        """Refuse ``y(t)`` and ``x[0]``, which are hardly meant as products, unlike ``a(x + 1)``."""
        ahead = [part.text for part in self.tokens[self.place : self.place + 3]]
        lone = len(ahead) == 3 and ahead[2] in BRACKETS.values()
        if ahead[0] in BRACKETS and (lone or token.text in ELEMENTARY):
            mend = "Write * to multiply. Put a function under 'define', and data as c1, c2."
            raise self.error(f"{token.text} is no function or array", mend, token)

    def function_power(self, function: Token) -> Expression | None:
        """Read the 2 of ``sin²(x)`` or ``sin^2(x)``, if there is such a power."""
        if self.token.kind != "raised" and not self.take("^"):
            return None
        if not (self.token.text.isascii() and self.token.text.isdigit()):
            mend = f"Write {function.text}(x)^n, or the inverse's own name, such as asin."
            raise self.error(f"this power of {function.text} is ambiguous", mend, self.token)
        self.place += 1
        return self.number(self.tokens[self.place - 1].text, function)

    def unknown(self, name: str, token: Token) -> InputError:
        if name.lower() in ("nan", "inf", "infinity"):
            return self.error(f"{name} is not a finite number", "Give a finite value.", token)
        if name in ("if", "else"):
            return self.error(f"unexpected {name!r}", "Write if(CONDITION, A, B).", token)
        if len(name) > 1 and all(letter in self.names for letter in name):
            mend = f"For a product write {'*'.join(name[:9])}."
            return self.error(f"unknown name {name[:80]!r}", mend, token)
        if self.token.text != "(":
            known = f" Declared: {listing(dict.fromkeys(self.names))}." if self.names else ""
            mend = f"Correct it, or declare it under 'start' or 'parameters'.{known}"
            return self.error(f"unknown name {name[:80]!r}", mend, token)
        if name.lower() in UNSUPPORTED:
            mend = "Write its pieces with if(CONDITION, A, B), and parts as unknowns of their own."
            return self.error(f"{name} is not analytic, and not supported", mend, token)
        mend = RANGE_MEND if name.endswith(("space", "range")) else suggest(name, self.functions)
        return self.error(f"unknown function {name[:80]!r}", mend, token)


@cache
def _parse_formula(text: str, names: tuple[str, ...]) -> Expression:
    grammar = Grammar(text, names, {name: name for name in (*FUNCTIONS, *PRIMITIVES)})
    return grammar.ended(grammar.condition())


def formula(text: str, **values: Expression) -> Expression:
    """Parse one of the package's own formulas, and put expressions in for its letters."""
    return substitute(_parse_formula(text, tuple(values)), values)
