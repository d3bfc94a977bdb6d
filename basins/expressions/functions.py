"""The table of functions: all that is known of a function is in its row.

A new function is one more row. With a ``definition`` it can be typed, differentiated, swept,
computed in many digits and used in proofs; with an ``inverse`` the factored method takes it too.
A row without a definition is a primitive. It names its routines in SciPy and mpmath, or has code
in each arithmetic: ``primitives``, ``many_digits``, ``compiler.complex_functions`` and
``proof.functions``.

Formulas are written in ``u``, the argument, ``y``, the value, and ``k``, the branch. Besides the
functions of the table they may call the helpers in ``basins.expressions.primitives``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np

EVERYWHERE = (-math.inf, math.inf)
NOT_NEGATIVE = (0.0, math.inf)
# This starts well above the least double, since XLA flushes subnormal products to zero.
POSITIVE = (1e-150, math.inf)


@dataclass(frozen=True)
class Monotone:
    """A real function that only rises or only falls, so that its ends enclose it on an interval."""

    routine: Callable[[Any], Any]
    """The function from NumPy or ``math``. Proofs trust it to ``proof.functions.LIBRARY_ERROR``."""
    domain: tuple[float, float] = EVERYWHERE
    """The arguments at which the function is real."""
    values: tuple[float, float] = EVERYWHERE
    """Bounds that the function's values never pass."""
    is_open: bool = False
    """Whether the ends of the domain are left out of it."""
    falls: bool = False
    is_even: bool = False
    """Whether the function is monotone in ``|u|`` and not in ``u``."""


@dataclass(frozen=True)
class Function:
    """One row of the table."""

    # Its value and its derivative.
    derivative: str = ""
    """The formula of dy/du; for several arguments one for each, with semicolons between them.
    If it is left out, the definition is differentiated."""
    definition: str = ""
    """The formula of y in terms of other functions, unless the function is a primitive."""
    arguments: str = "u"
    """The letters of the arguments. An order ``n`` may not depend on the unknowns."""
    conditions: int = 0
    """How many of the first arguments are conditions."""
    is_variadic: bool = False
    """Whether ``f(a, b, c)`` may be written for ``f(f(a, b), c)``."""
    first_if: str = ""
    """For a function that is one of its last two arguments, the condition for the first of them."""
    switch: tuple[int, int, int] | None = None
    """For a step function, its values where ``a - b`` (or ``u``) is negative, 0 and positive."""
    is_real: bool = False
    """Whether the function takes real arguments only. Off the axis it continues the piece of the
    real part, so that an iteration can come back."""
    is_radical: bool = False
    """Whether the function is an n-th root, whose slope is infinite at 0."""
    oscillates: bool = False
    """Whether the function oscillates far out, where its inverse does not already show that."""
    angle: Literal["re", "im"] | None = None
    """For a periodic primitive, the part of the argument that it takes the sine of."""

    # Its inverse, for the factored method.
    inverse: str = ""
    """The formula of u on branch k. A formula without k has branch 0 only. Without any formula,
    the factored method cannot take the function."""
    slope: str = ""
    """The formula of dy/du at the inverse, an entry of the paper's F⁻¹; by default the
    derivative."""
    domain: tuple[float, float] = EVERYWHERE
    """The range of real y whose inverse is real."""
    all_branches: tuple[int, ...] = (0,)
    """The branches that ``branches: all`` sweeps."""
    strip: tuple[str, float, float] | None = None
    """``(part, start, width)``: branch k has that part of u/π in start + width·[k, k + 1]."""
    halves: Literal["line", "strip"] | None = None
    """What an even function's branches take the right and the left half of, in turn: the real
    line, or each strip of height 2π."""

    # Its routines in other libraries.
    scipy: str = ""
    """The name of the routine in ``scipy.special`` that computes this primitive."""
    keeps_real: bool = False
    """Whether SciPy's value is real for every real argument, at least for a whole order."""
    ulps: float = 0
    """What SciPy's routine may lose, as roundings of its value and of its argument."""
    mpmath: str = ""
    """The name of mpmath's routine, which in many digits takes the place of the definition."""

    # Its enclosure, for proofs. Without either field, a proof is about the definition.
    monotone: Monotone | None = None
    real_definition: str = ""
    """The formula of y for real arguments, without complex numbers or false poles on the way."""

    # Its names.
    is_typed: bool = True
    """Whether users may call the function by name. Others are operators, or occur in formulas."""
    spellings: tuple[str, ...] = ()
    """Other names that users may type."""
    needs_brackets: bool = True
    """False allows ``sin x``. That is for names which are unlikely to be a user's own."""
    numpy: tuple[str, ...] = ()
    """The names of NumPy's functions that mean this one, besides its name and spellings."""
    sympy: str = ""
    """The name of SymPy's class. By default it is the row's name, in any case."""
    tex: str = ""
    """The TeX of a call, with #1 and #2 for the arguments. By default the name stands upright."""

    @property
    def is_periodic(self) -> bool:
        """Whether rounding hides the function's phase far out."""
        return self.oscillates or "pi" in self.inverse


def _bessel(kind: str, derivative: str, keeps_real: bool = False) -> Function:
    return Function(
        f"0; {derivative}",
        arguments="nu",
        oscillates=True,
        scipy=f"{kind}v",
        keeps_real=keeps_real,
        ulps=64,
        mpmath=f"bessel{kind}",
        tex=kind.upper() + "_{#1}(#2)",
    )


def _real(
    derivative: str = "", definition: str = "", arguments: str = "ab", **rest: Any
) -> Function:
    return Function(derivative, definition=definition, arguments=arguments, is_real=True, **rest)


def _condition(**facts: Any) -> Function:
    """Return the row of an operator that is 1 where it holds, and else 0."""
    return _real("0; 0", is_typed=False, **facts)


# The Taylor series of (sin(u)/u - cos(u))/u², which is exact to rounding up to |u| = 1.
_SINC_SERIES = reduce(
    lambda rest, k: f"(1 - u^2/{2 * k * (2 * k + 3)}*{rest})", range(9, 0, -1), "1"
)


# The branch formulas of cos and cosh are arranged so that branch 0 adds nothing to acos y.
FUNCTIONS = {
    "sqrt": Function(
        "1/(2*y)",
        is_radical=True,
        inverse="y^2",
        mpmath="sqrt",
        monotone=Monotone(np.sqrt, domain=NOT_NEGATIVE, values=NOT_NEGATIVE),
        needs_brackets=False,
        tex=r"\sqrt{#1}",
    ),
    "cbrt": Function(
        "1/(3*y^2)",
        definition="root(u, 3)",
        is_radical=True,
        inverse="y^3",
        monotone=Monotone(np.cbrt),
        needs_brackets=False,
        tex=r"\sqrt[3]{#1}",
    ),
    "exp": Function(
        "y",
        angle="im",
        inverse="log(y) + 2*pi*i*k",
        domain=POSITIVE,
        strip=("Im", -1, 2),
        mpmath="exp",
        monotone=Monotone(np.exp, values=NOT_NEGATIVE),
        needs_brackets=False,
    ),
    "log": Function(
        "1/u",
        inverse="exp(y)",
        mpmath="log",
        monotone=Monotone(np.log, domain=NOT_NEGATIVE, is_open=True),
        spellings=("ln",),
        needs_brackets=False,
        tex=r"\mathrm{ln}(#1)",
    ),
    "log10": Function(
        "1/(u*log(10))",
        definition="log(u)/log(10)",
        inverse="10^y",
        needs_brackets=False,
        tex=r"\mathrm{log}_{10}(#1)",
    ),
    "sin": Function(
        "cos(u)",
        angle="re",
        inverse="k*pi + parity(k)*asin(y)",
        slope="parity(k)*cos_asin(y)",
        domain=(-1, 1),
        all_branches=(0, 1),
        strip=("Re", -0.5, 1),
        mpmath="sin",
        needs_brackets=False,
    ),
    "cos": Function(
        "-sin(u)",
        angle="re",
        inverse="(k + (1 - parity(k))/2)*pi + parity(k)*acos(y)",
        slope="-parity(k)*cos_asin(y)",
        domain=(-1, 1),
        all_branches=(0, 1),
        strip=("Re", 0, 1),
        mpmath="cos",
        needs_brackets=False,
    ),
    "tan": Function(
        "1 + y^2",
        angle="re",
        inverse="k*pi + atan(y)",
        strip=("Re", -0.5, 1),
        mpmath="tan",
        needs_brackets=False,
    ),
    "cot": Function(
        "-1 - y^2",
        definition="1/tan(u)",
        inverse="(k + 1/2)*pi - atan(y)",
        strip=("Re", 0, 1),
        real_definition="cos(u)/sin(u)",
        needs_brackets=False,
    ),
    "asin": Function(
        "1/cos_asin(u)",
        inverse="sin(y)",
        slope="1/cos(y)",
        monotone=Monotone(np.arcsin, domain=(-1.0, 1.0)),
        spellings=("arcsin",),
        needs_brackets=False,
        tex=r"\mathrm{arcsin}(#1)",
    ),
    "acos": Function(
        "-1/cos_asin(u)",
        inverse="cos(y)",
        slope="-1/sin(y)",
        monotone=Monotone(np.arccos, domain=(-1.0, 1.0), values=NOT_NEGATIVE, falls=True),
        spellings=("arccos",),
        needs_brackets=False,
        tex=r"\mathrm{arccos}(#1)",
    ),
    "atan": Function(
        "1/(1 + u^2)",
        definition="-i*atanh(i*u)",
        inverse="tan(y)",
        monotone=Monotone(np.arctan),
        spellings=("arctan",),
        needs_brackets=False,
        tex=r"\mathrm{arctan}(#1)",
    ),
    "sinh": Function(
        "cosh(u)",
        definition="-i*sin(i*u)",
        inverse="i*k*pi + parity(k)*asinh(y)",
        slope="parity(k)*cos_asin(i*y)",
        all_branches=(0, 1),
        strip=("Im", -0.5, 1),
        monotone=Monotone(np.sinh),
        needs_brackets=False,
    ),
    "cosh": Function(
        "sinh(u)",
        definition="cos(i*u)",
        inverse="i*(k + (1 - parity(k))/2)*pi + parity(k)*acosh(y)",
        slope="parity(k)*sinh_acosh(y)",
        domain=(1, math.inf),
        all_branches=(0, 1),
        halves="strip",
        monotone=Monotone(np.cosh, values=(1.0, math.inf), is_even=True),
        needs_brackets=False,
    ),
    "tanh": Function(
        "1 - y^2",
        definition="-i*tan(i*u)",
        inverse="i*k*pi + atanh(y)",
        domain=(-1 + 2.0**-53, 1 - 2.0**-53),
        strip=("Im", -0.5, 1),
        monotone=Monotone(np.tanh, values=(-1.0, 1.0)),
        needs_brackets=False,
    ),
    "asinh": Function(
        "1/cos_asin(i*u)",
        definition="-i*asin(i*u)",
        inverse="sinh(y)",
        slope="1/cosh(y)",
        monotone=Monotone(np.arcsinh),
        spellings=("arcsinh",),
        needs_brackets=False,
        tex=r"\mathrm{arsinh}(#1)",
    ),
    "acosh": Function(
        "1/sinh_acosh(u)",
        inverse="cosh(y)",
        slope="1/sinh(y)",
        mpmath="acosh",
        monotone=Monotone(np.arccosh, domain=(1.0, math.inf), values=NOT_NEGATIVE),
        spellings=("arccosh",),
        needs_brackets=False,
        tex=r"\mathrm{arcosh}(#1)",
    ),
    "atanh": Function(
        "1/((1 - u)*(1 + u))",
        inverse="tanh(y)",
        monotone=Monotone(np.arctanh, domain=(-1.0, 1.0), is_open=True),
        spellings=("arctanh",),
        needs_brackets=False,
        tex=r"\mathrm{artanh}(#1)",
    ),
    "coth": Function(
        "1 - y^2", definition="1/tanh(u)", inverse="i*k*pi + atanh(1/y)", strip=("Im", -0.5, 1)
    ),
    "sech": Function(
        "-y*tanh(u)",
        definition="1/cosh(u)",
        inverse="i*(k + (1 - parity(k))/2)*pi + parity(k)*acosh(1/y)",
        slope="-parity(k)*y*(y*sinh_acosh(1/y))",
        domain=(POSITIVE[0], 1),
        all_branches=(0, 1),
        halves="strip",
    ),
    "csch": Function(
        "-y/tanh(u)",
        definition="1/sinh(u)",
        inverse="i*k*pi + parity(k)*asinh(1/y)",
        slope="-parity(k)*y*(y*cos_asin(i*(1/y)))",
        all_branches=(0, 1),
        strip=("Im", -0.5, 1),
    ),
    "acot": Function(
        "-1/(1 + u^2)",
        definition="near_zero(u, 3/2, if(u < 0, -pi/2, pi/2) - atan(u), atan(1/u))",
        inverse="cot(y)",
        real_definition="if(u < 0, -pi/2, pi/2) - atan(u)",
        spellings=("arccot",),
        tex=r"\mathrm{arccot}(#1)",
    ),
    "expm1": Function(
        "exp(u)",
        definition="near_zero(u, 1, 2*sinh(u/2)*exp(u/2), exp(u) - 1)",
        inverse="log1p(y) + 2*pi*i*k",
        slope="y + 1",
        domain=(-1 + 2.0**-53, math.inf),
        strip=("Im", -1, 2),
        mpmath="expm1",
        monotone=Monotone(np.expm1, values=(-1.0, math.inf)),
    ),
    "log1p": Function(
        "1/(1 + u)",
        definition="near_zero(u, 1/2, 2*atanh(u/(2 + u)), log(1 + u))",
        inverse="expm1(y)",
        slope="exp(-y)",
        mpmath="log1p",
        monotone=Monotone(np.log1p, domain=(-1.0, math.inf), is_open=True),
    ),
    "sinc": Function(
        "-u*sinc_slope(u)",
        definition="near_zero(u, 0, 1, sin(u)/u)",
        oscillates=True,
        mpmath="sinc",
    ),
    "erf": Function(
        "2/sqrt(pi)*exp(-u^2)",
        oscillates=True,
        scipy="erf",
        keeps_real=True,
        ulps=16,
        mpmath="erf",
        monotone=Monotone(math.erf, values=(-1.0, 1.0)),
    ),
    "erfc": Function(
        "-2/sqrt(pi)*exp(-u^2)",
        oscillates=True,
        scipy="erfc",
        keeps_real=True,
        ulps=16,
        mpmath="erfc",
        monotone=Monotone(math.erfc, values=(0.0, 2.0), falls=True),
    ),
    "gamma": Function(
        "y*polygamma(0, u)",
        oscillates=True,
        scipy="gamma",
        keeps_real=True,
        ulps=64,
        mpmath="gamma",
        tex=r"\Gamma (#1)",
    ),
    "lgamma": Function(
        "polygamma(0, u)",
        scipy="loggamma",
        ulps=64,
        mpmath="loggamma",
        spellings=("loggamma",),
        sympy="loggamma",
        tex=r"\mathrm{ln}\,\Gamma (#1)",
    ),
    "lambertw": Function(
        "exp(-y)/(1 + y)",
        inverse="y*exp(y)",
        domain=(-1, math.inf),
        ulps=4,
        mpmath="lambertw",
        tex="W(#1)",
    ),
    "besselj": _bessel("j", "(besselj(n - 1, u) - besselj(n + 1, u))/2", keeps_real=True),
    "bessely": _bessel("y", "(bessely(n - 1, u) - bessely(n + 1, u))/2"),
    "besseli": _bessel("i", "(besseli(n - 1, u) + besseli(n + 1, u))/2", keeps_real=True),
    "besselk": _bessel("k", "-(besselk(n - 1, u) + besselk(n + 1, u))/2"),
    # At a kink the slope is that of one side, since 0 would stop Newton's method there.
    "abs": _real(
        "if(u < 0, -1, 1)",
        definition="if(u < 0, -u, u)",
        arguments="u",
        inverse="parity(k)*y",
        slope="parity(k)",
        domain=(0, math.inf),
        all_branches=(0, 1),
        halves="line",
        spellings=("fabs", "absolute"),
    ),
    "sign": _real(
        "0",
        definition="(0 < u) - (u < 0)",
        arguments="u",
        switch=(-1, 0, 1),
        real_definition="if(u < 0, -1, if(0 < u, 1, 0))",
        spellings=("sgn",),
        tex=r"\mathrm{sgn}(#1)",
    ),
    "min": _real(
        definition="if(a <= b, a, b)",
        is_variadic=True,
        first_if="a <= b",
        spellings=("minimum",),
        numpy=("fmin",),
        sympy="Min",
    ),
    "max": _real(
        definition="if(b <= a, a, b)",
        is_variadic=True,
        first_if="b <= a",
        spellings=("maximum",),
        numpy=("fmax",),
        sympy="Max",
    ),
    "hypot": _real(
        "near_zero(y, 0, 1, a/y); near_zero(y, 0, 0, b/y)", real_definition="sqrt(a^2 + b^2)"
    ),
    "atan2": _real("b/hypot(a, b)/hypot(a, b); -a/hypot(a, b)/hypot(a, b)", spellings=("arctan2",)),
    "if": _real(arguments="cab", conditions=1, first_if="c", spellings=("where",)),
    "<": _condition(switch=(1, 0, 0), numpy=("less",)),
    "<=": _condition(switch=(1, 1, 0), numpy=("less_equal",)),
    "==": _condition(
        definition="(a <= b)*(b <= a)",
        switch=(0, 1, 0),
        real_definition="if(a <= b, b <= a, 0)",
        numpy=("equal",),
    ),
    "!=": _condition(
        definition="(a < b) + (b < a)",
        switch=(1, 0, 1),
        real_definition="if(a < b, 1, b < a)",
        numpy=("not_equal",),
    ),
    "and": _condition(
        definition="if(a, b, 0)",
        conditions=2,
        is_variadic=True,
        numpy=("logical_and", "bitwise_and"),
        sympy="And",
    ),
    "or": _condition(
        definition="if(a, 1, b)",
        conditions=2,
        is_variadic=True,
        numpy=("logical_or", "bitwise_or"),
        sympy="Or",
    ),
    "near_zero": Function(arguments="urab", first_if="near_zero(u, r, 1, 0)", is_typed=False),
    "cos_asin": Function("-u/y", real_definition="sqrt(1 - u^2)", is_typed=False),
    "sinh_acosh": Function("u/y", real_definition="sqrt(u^2 - 1)", is_typed=False),
    "polygamma": Function(
        "0; polygamma(n + 1, u)", arguments="nu", keeps_real=True, is_typed=False
    ),
    "sinc_slope": Function(
        "-u*spherical(2, u)",
        definition=f"near_zero(u, 1, {_SINC_SERIES}/3, (sin(u)/u - cos(u))/u/u)",
        is_typed=False,
    ),
    "spherical": Function(
        "0; -u*spherical(n + 1, u)", arguments="nu", keeps_real=True, is_typed=False
    ),
}

SWITCHES = {name: row.switch for name, row in FUNCTIONS.items() if row.switch}
"""The step functions, each with its values below, at and above the step."""
COMPARISONS = tuple(name for name in SWITCHES if FUNCTIONS[name].arguments == "ab")
CONDITIONS = (*COMPARISONS, "and", "or")

_OTHER_SPELLINGS = {other: name for name, row in FUNCTIONS.items() for other in row.spellings}
# A message that lists the spellings has these first. New ones need not be added here.
_LISTED_FIRST = (
    *("arcsin", "arccos", "arctan", "arccot", "arctan2", "arcsinh", "arccosh", "arctanh"),
    *("ln", "loggamma", "sgn"),
)
SPELLINGS = {name: name for name, row in FUNCTIONS.items() if row.is_typed} | {
    other: _OTHER_SPELLINGS[other] for other in (*_LISTED_FIRST, *_OTHER_SPELLINGS)
}
"""Each name that users may type, and the row that it means."""

ELEMENTARY = frozenset(
    spelling for spelling, name in SPELLINGS.items() if not FUNCTIONS[name].needs_brackets
)
"""The spellings that need no brackets. Nobody means a product by ``sin(x + 1)``, but other
spellings, such as ``gamma`` and ``min``, are as likely to be a user's own names."""

SHORTHANDS = {"square": "u^2", "log2": "log(u)/log(2)", "sec": "1/cos(u)", "csc": "1/sin(u)"}
"""Calls that are rewritten as they are read, unless the table has a row of that name."""

UNSUPPORTED = frozenset(
    {"floor", "ceil", "round", "mod", "re", "im", "real", "imag", "conj", "arg", "angle"}
    | {"heaviside"}
)
"""The names of functions that are refused for not being analytic."""
