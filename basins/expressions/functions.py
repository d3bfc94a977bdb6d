"""The table of functions.

Formulas are written in ``u``, the argument, ``y``, the value, and ``k``, the branch. Besides the
functions of the table they may call the helpers in ``basins.problem.primitives``. A row without a
definition is one of those.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

EVERYWHERE = (-math.inf, math.inf)
# Not the least double: XLA flushes subnormal products to zero.
POSITIVE = (1e-150, math.inf)


@dataclass(frozen=True)
class Function:
    derivative: str = ""
    """dy/du; for several arguments, one for each, with semicolons between them."""
    inverse: str = ""
    """u on branch k. A formula without k has branch 0 only; without any, the factored method
    cannot take the function."""
    slope: str = ""
    """dy/du at the inverse, an entry of the paper's F⁻¹; by default the derivative."""
    definition: str = ""
    """y in terms of other functions, unless the function is a primitive."""
    domain: tuple[float, float] = EVERYWHERE
    """The real y whose inverse is real."""
    all_branches: tuple[int, ...] = (0,)
    """What ``branches: all`` sweeps."""
    strip: tuple[str, float, float] | None = None
    """``(part, start, width)``: branch k has that part of u/π in start + width·[k, k + 1]."""
    arguments: str = "u"
    """Their letters. An order ``n`` may not depend on the unknowns."""
    first_if: str = ""
    """For a function that is one of its last two arguments: when it is the first of them."""
    is_real: bool = False
    """Whether it takes real arguments only. Off the axis it continues the piece of the real part,
    so that an iteration can come back."""
    oscillates: bool = False
    ulps: float = 0
    """What its routine may lose, as roundings of its value and of its argument."""
    is_typed: bool = True
    """False for those that occur in derivatives only."""

    @property
    def is_periodic(self) -> bool:
        """Whether rounding hides its phase far out."""
        return self.oscillates or "pi" in self.inverse


def _bessel(derivative: str) -> Function:
    return Function(f"0; {derivative}", arguments="nu", oscillates=True, ulps=64)


def _real(
    derivative: str = "", definition: str = "", arguments: str = "ab", **rest: Any
) -> Function:
    return Function(derivative, definition=definition, arguments=arguments, is_real=True, **rest)


# The Taylor series of (sin(u)/u - cos(u))/u², which is exact to rounding up to |u| = 1.
_SINC_SERIES = reduce(
    lambda rest, k: f"(1 - u^2/{2 * k * (2 * k + 3)}*{rest})", range(9, 0, -1), "1"
)


# The branch formulas of cos and cosh are arranged so that branch 0 adds nothing to acos y.
FUNCTIONS = {
    "sqrt": Function("1/(2*y)", "y^2"),
    "cbrt": Function("1/(3*y^2)", "y^3", definition="root(u, 3)"),
    "exp": Function("y", "log(y) + 2*pi*i*k", domain=POSITIVE, strip=("Im", -1, 2)),
    "log": Function("1/u", "exp(y)"),
    "log10": Function("1/(u*log(10))", "10^y", definition="log(u)/log(10)"),
    "sin": Function(
        "cos(u)",
        "k*pi + parity(k)*asin(y)",
        slope="parity(k)*cos_asin(y)",
        domain=(-1, 1),
        all_branches=(0, 1),
        strip=("Re", -0.5, 1),
    ),
    "cos": Function(
        "-sin(u)",
        "(k + (1 - parity(k))/2)*pi + parity(k)*acos(y)",
        slope="-parity(k)*cos_asin(y)",
        domain=(-1, 1),
        all_branches=(0, 1),
        strip=("Re", 0, 1),
    ),
    "tan": Function("1 + y^2", "k*pi + atan(y)", strip=("Re", -0.5, 1)),
    "cot": Function(
        "-1 - y^2", "(k + 1/2)*pi - atan(y)", definition="1/tan(u)", strip=("Re", 0, 1)
    ),
    "asin": Function("1/cos_asin(u)", "sin(y)", slope="1/cos(y)"),
    "acos": Function("-1/cos_asin(u)", "cos(y)", slope="-1/sin(y)"),
    "atan": Function("1/(1 + u^2)", "tan(y)", definition="-i*atanh(i*u)"),
    "sinh": Function(
        "cosh(u)",
        "i*k*pi + parity(k)*asinh(y)",
        slope="parity(k)*cos_asin(i*y)",
        definition="-i*sin(i*u)",
        all_branches=(0, 1),
        strip=("Im", -0.5, 1),
    ),
    "cosh": Function(
        "sinh(u)",
        "i*(k + (1 - parity(k))/2)*pi + parity(k)*acosh(y)",
        slope="parity(k)*sinh_acosh(y)",
        definition="cos(i*u)",
        domain=(1, math.inf),
        all_branches=(0, 1),
    ),
    "tanh": Function(
        "1 - y^2",
        "i*k*pi + atanh(y)",
        definition="-i*tan(i*u)",
        domain=(-1 + 2.0**-53, 1 - 2.0**-53),
        strip=("Im", -0.5, 1),
    ),
    "asinh": Function("1/cos_asin(i*u)", "sinh(y)", slope="1/cosh(y)", definition="-i*asin(i*u)"),
    "acosh": Function("1/sinh_acosh(u)", "cosh(y)", slope="1/sinh(y)"),
    "atanh": Function("1/((1 - u)*(1 + u))", "tanh(y)"),
    "coth": Function(
        "1 - y^2", "i*k*pi + atanh(1/y)", definition="1/tanh(u)", strip=("Im", -0.5, 1)
    ),
    "sech": Function(
        "-y*tanh(u)",
        "i*(k + (1 - parity(k))/2)*pi + parity(k)*acosh(1/y)",
        slope="-parity(k)*y*(y*sinh_acosh(1/y))",
        definition="1/cosh(u)",
        domain=(POSITIVE[0], 1),
        all_branches=(0, 1),
    ),
    "csch": Function(
        "-y/tanh(u)",
        "i*k*pi + parity(k)*asinh(1/y)",
        slope="-parity(k)*y*(y*cos_asin(i*(1/y)))",
        definition="1/sinh(u)",
        all_branches=(0, 1),
        strip=("Im", -0.5, 1),
    ),
    "acot": Function(
        "-1/(1 + u^2)",
        "cot(y)",
        definition="near_zero(u, 3/2, if(u < 0, -pi/2, pi/2) - atan(u), atan(1/u))",
    ),
    "expm1": Function(
        "exp(u)",
        "log1p(y) + 2*pi*i*k",
        slope="y + 1",
        definition="near_zero(u, 1, 2*sinh(u/2)*exp(u/2), exp(u) - 1)",
        domain=(-1 + 2.0**-53, math.inf),
        strip=("Im", -1, 2),
    ),
    "log1p": Function(
        "1/(1 + u)",
        "expm1(y)",
        slope="exp(-y)",
        definition="near_zero(u, 1/2, 2*atanh(u/(2 + u)), log(1 + u))",
    ),
    "sinc": Function(
        "-u*sinc_slope(u)", definition="near_zero(u, 0, 1, sin(u)/u)", oscillates=True
    ),
    "erf": Function("2/sqrt(pi)*exp(-u^2)", oscillates=True, ulps=16),
    "erfc": Function("-2/sqrt(pi)*exp(-u^2)", oscillates=True, ulps=16),
    "gamma": Function("y*polygamma(0, u)", oscillates=True, ulps=64),
    "lgamma": Function("polygamma(0, u)", ulps=64),
    "lambertw": Function("exp(-y)/(1 + y)", "y*exp(y)", domain=(-1, math.inf), ulps=4),
    "besselj": _bessel("(besselj(n - 1, u) - besselj(n + 1, u))/2"),
    "bessely": _bessel("(bessely(n - 1, u) - bessely(n + 1, u))/2"),
    "besseli": _bessel("(besseli(n - 1, u) + besseli(n + 1, u))/2"),
    "besselk": _bessel("-(besselk(n - 1, u) + besselk(n + 1, u))/2"),
    # At a kink the slope is that of one side, since 0 would stop Newton's method there.
    "abs": _real(
        "if(u < 0, -1, 1)",
        "if(u < 0, -u, u)",
        "u",
        inverse="parity(k)*y",
        slope="parity(k)",
        domain=(0, math.inf),
        all_branches=(0, 1),
    ),
    "sign": _real("0", "(0 < u) - (u < 0)", "u"),
    "min": _real(definition="if(a <= b, a, b)", first_if="a <= b"),
    "max": _real(definition="if(b <= a, a, b)", first_if="b <= a"),
    "hypot": _real("near_zero(y, 0, 1, a/y); near_zero(y, 0, 0, b/y)"),
    "atan2": _real("b/hypot(a, b)/hypot(a, b); -a/hypot(a, b)/hypot(a, b)"),
    "if": _real(arguments="cab", first_if="c"),
    # A condition is 1 where it holds, and else 0.
    **{name: _real("0; 0", is_typed=False) for name in ("<", "<=")},
    "==": _real("0; 0", "(a <= b)*(b <= a)", is_typed=False),
    "!=": _real("0; 0", "(a < b) + (b < a)", is_typed=False),
    "and": _real("0; 0", "if(a, b, 0)", is_typed=False),
    "or": _real("0; 0", "if(a, 1, b)", is_typed=False),
    "near_zero": Function(arguments="urab", first_if="near_zero(u, r, 1, 0)", is_typed=False),
    "cos_asin": Function("-u/y", is_typed=False),
    "sinh_acosh": Function("u/y", is_typed=False),
    "polygamma": Function("0; polygamma(n + 1, u)", arguments="nu", is_typed=False),
    "sinc_slope": Function(
        "-u*spherical(2, u)",
        definition=f"near_zero(u, 1, {_SINC_SERIES}/3, (sin(u)/u - cos(u))/u/u)",
        is_typed=False,
    ),
    "spherical": Function("0; -u*spherical(n + 1, u)", arguments="nu", is_typed=False),
}

COMPARISONS = ("<", "<=", "==", "!=")

SPELLINGS = (
    {name: name for name, function in FUNCTIONS.items() if function.is_typed}
    | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "tan2")}
    | {f"arc{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")}
    | {"ln": "log", "loggamma": "lgamma", "sgn": "sign", "fabs": "abs", "absolute": "abs"}
    | {"minimum": "min", "maximum": "max", "where": "if"}
)
"""What users may type, and the row that it means."""

ELEMENTARY = frozenset(
    {"sqrt", "cbrt", "exp", "log", "ln", "log10", "cot"}
    | {
        prefix + name
        for prefix in ("", "a", "arc")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    }
)
"""These need no brackets, and nobody means a product by ``sin(x + 1)``. Other spellings, such as
``gamma`` and ``min``, are as likely to be a user's own names."""

UNSUPPORTED = frozenset(
    {"floor", "ceil", "round", "mod", "re", "im", "real", "imag", "conj", "arg", "angle"}
    | {"heaviside"}
)
