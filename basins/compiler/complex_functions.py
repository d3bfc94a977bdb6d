"""The primitive complex functions of one lane, built from vectorisable real ones.

They follow the conventions of ``basins.expressions.primitives``, their NumPy counterparts.
"""

import math
from collections.abc import Callable
from functools import partial

from basins.compiler import graph, real
from basins.compiler.complex_numbers import Complex, Part, is_known, where
from basins.expressions.functions import FUNCTIONS
from basins.expressions.special import SPECIAL, Special

# Beyond this tanh is ±1 to the last bit, while sinh² is still finite.
_SATURATED = 300.0


def _sinhcosh(x: Part) -> tuple[Complex, Complex]:
    sinh, cosh = real.sinhcosh(x)
    return Complex(sinh), Complex(cosh)


def _sincos(x: Part) -> tuple[Complex, Complex]:
    sin, cos = real.sincos(x)
    return Complex(sin), Complex(cos)


def exp(z: Complex) -> Complex:
    sin, cos = _sincos(z.im)
    return Complex(real.exp(z.re)) * (cos + 1j * sin)


def turn(t: Complex) -> Complex:
    sin, cos = real.sincos_of_half_turns(2.0 * t.re)
    return Complex(cos, sin) * (1 if t.is_real else Complex(real.exp(-2 * math.pi * t.im)))


def gated(factor: Complex, z: Complex) -> Complex:
    return where(factor.size() == 0, 0, factor * z)


def parity(k: Complex) -> Complex:
    return Complex(1.0 - 2.0 * (k.re - 2.0 * real.floor(0.5 * k.re)))


def _log_modulus(z: Complex) -> Part:
    if z.is_real:
        return real.log(abs(z.re), abs(z.re) - 1.0)
    long, short = real.larger(abs(z.im), abs(z.re)), real.smaller(abs(z.re), abs(z.im))
    scale, unscale = real.safe_scale(long)
    x, y = long * scale, short * scale
    return 0.5 * real.log(x * x + y * y, (long - 1.0) * (long + 1.0) + short * short, unscale)


def _angle(z: Complex) -> Part:
    return graph.where(z.re < 0, math.pi, 0.0) if z.is_real else real.atan2(z.im, z.re)


def log(z: Complex) -> Complex:
    return Complex(_log_modulus(z), _angle(z))


def _upper_sqrt(x: Part, y: Part) -> Complex:
    """Return the square root of ``x + iy`` for ``y ≥ 0``."""
    if is_known(y, 0):
        long, short = real.sqrt(abs(x)), 0.0
    else:
        scale, unscale = real.safe_scale(abs(x) + y)
        re, im = abs(x) * scale, y * scale
        long = real.sqrt((real.sqrt(re * re + im * im) + re) * 0.5 * unscale)
        short = y / real.larger(2.0**-1022, long + long)
    return Complex(graph.where(x < 0, short, long), graph.where(x < 0, long, short))


def sqrt(z: Complex) -> Complex:
    root = _upper_sqrt(z.re, abs(z.im))
    return Complex(root.re, real.negate_if(z.im < 0, root.im))


def power(z: Complex, q: Complex) -> Complex:
    # Counting the angle in turns keeps whole powers of negative numbers exactly real.
    turns, log_modulus = _angle(z) * (0.5 / math.pi), _log_modulus(z)
    phase = q * Complex(turns)
    if not q.is_real:
        phase += Complex(q.im * graph.where(z.size() == 0, 0.0, log_modulus) * (0.5 / math.pi))
    return where(q.size() == 0, 1, Complex(real.exp(q.re * log_modulus)) * turn(phase))


def root(y: Complex, q: Complex) -> Complex:
    odd = (q.re - 2 * real.floor(0.5 * q.re) == 1) & (q.im == 0)
    flip = odd & (y.re < 0)
    y = where(flip, -y, y)
    principal = power(y, 1 / q)
    if y.is_real and odd is True:
        principal = Complex(principal.re)
    return where(flip, -principal, principal)


def sin(z: Complex) -> Complex:
    (sin_x, cos_x), (sinh_y, cosh_y) = _sincos(z.re), _sinhcosh(z.im)
    return sin_x * cosh_y + 1j * (cos_x * sinh_y)


def cos(z: Complex) -> Complex:
    (sin_x, cos_x), (sinh_y, cosh_y) = _sincos(z.re), _sinhcosh(z.im)
    return cos_x * cosh_y - 1j * (sin_x * sinh_y)


def tan(z: Complex) -> Complex:
    y = z.im if z.is_real else real.larger(-_SATURATED, real.smaller(_SATURATED, z.im))
    (sin_x, cos_x), (sinh_y, cosh_y) = _sincos(z.re), _sinhcosh(y)
    if z.is_real:
        return sin_x / cos_x
    return (sin_x * cos_x + 1j * (sinh_y * cosh_y)) / (cos_x * cos_x + sinh_y * sinh_y)


def _folded(z: Complex) -> tuple[Part, Part, Part, Part]:
    """Return ``|x|``, ``|y|`` and 1, scaled down if squares would overflow, and the factor back."""
    huge = z.size() > 2.0**500
    one = graph.where(huge, 2.0**-530, 1.0)
    return abs(z.re) * one, abs(z.im) * one, one, graph.where(huge, 2.0**530, 1.0)


def _arcsine_parts(z: Complex) -> tuple[Part, Complex, Part, Part]:
    """Return ``x``, ``conj(w)``, ``Im asin z`` and the scale, with ``z`` in the first quadrant.

    With ``w = cos(asin z)``, ``exp(Im asin z) = |w - iz|``. Its square less one is a sum of
    positive products, so nothing cancels next to the real axis.
    """
    x, y, one, unscale = _folded(z)
    w = _upper_sqrt((one - x) * (one + x) + y * y, 0.0 if z.is_real else 2.0 * x * y)
    excess = 2.0 * (w.im * (w.im + x) + y * (y + w.re))
    return x, w, 0.5 * real.log(one * one + excess, excess, unscale), unscale


def asin(z: Complex) -> Complex:
    x, w, height, _ = _arcsine_parts(z)
    return Complex(real.negate_if(z.re < 0, real.atan2(x, w.re)), real.negate_if(z.im < 0, height))


def acos(z: Complex) -> Complex:
    x, w, height, _ = _arcsine_parts(z)
    return Complex(real.atan2(w.re, real.negate_if(z.re < 0, x)), real.negate_if(z.im >= 0, height))


def cos_asin(z: Complex) -> Complex:
    _, w, _, unscale = _arcsine_parts(z)
    return Complex(w.re * unscale, real.negate_if((z.re < 0) == (z.im < 0), w.im * unscale))


def acosh(z: Complex) -> Complex:
    turned = 1j * acos(z)
    return where(z.im < 0, -turned, turned)


def sinh_acosh(z: Complex) -> Complex:
    turned = 1j * cos_asin(z)
    return where(z.im < 0, -turned, turned)


def atanh(z: Complex) -> Complex:
    if is_known(z.re, 0):
        return Complex(0.0, real.atan2(z.im, 1.0))
    x, y, one, _ = _folded(z)
    distance = real.hypot(one - x, y)
    # Next to 1 the ratio would overflow, though its logarithm does not.
    near = distance < 2.0**-400
    distance = graph.where(near, distance * 2.0**530, distance)
    ratio = 4.0 * (x / distance) * (one / distance)
    square = graph.where(near, ratio, 1.0 + ratio)
    width = 0.25 * real.log(square, graph.where(near, ratio - 1.0, ratio))
    width += graph.where(near, 265 * math.log(2), 0.0)
    height = 0.5 * real.atan2(2.0 * y * one, (one - x) * (one + x) - y * y)
    return Complex(real.negate_if(z.re < 0, width), real.negate_if(z.im < 0, height))


def near_zero(z: Complex, radius: Complex, near: Complex, far: Complex) -> Complex:
    return where(z.size() <= radius.re, near, far)


def choose(condition: Complex, a: Complex, b: Complex) -> Complex:
    return where(condition.re == 1, a, where(condition.re == 0, b, math.nan))


def less(a: Complex, b: Complex) -> Complex:
    return where(a.re < b.re, 1, where(b.re <= a.re, 0, math.nan))


def hypot(a: Complex, b: Complex) -> Complex:
    if a.is_real and b.is_real:
        return Complex(a.re, b.re).modulus()
    scale, unscale = map(Complex, real.safe_scale(a.size() + b.size()))
    a, b = a * scale, b * scale
    return sqrt(a * a + b * b) * unscale


def atan2(y: Complex, x: Complex) -> Complex:
    angle = Complex(real.atan2(y.re, x.re))
    if y.is_real and x.is_real:
        return angle
    size = Complex(x.re, y.re).modulus()
    across = Complex(x.re) / size * Complex(y.im) - Complex(y.re) / size * Complex(x.im)
    return angle + 1j * where(size.re == 0, 0, across / size)


def _special(function: Special, *args: Complex) -> Complex:
    """Record a call of SciPy. NumPy then runs the whole step, since the call takes most time."""
    *order, z = args
    re, im = graph.apply_with_results(function.on_rows, [*(n.re for n in order), z.re, z.im], 2)
    is_whole = all(n.is_constant and n.re.is_integer() for n in order)
    return Complex(re, 0.0 if function.keeps_real and z.is_real and is_whole else im)


PRIMITIVES: dict[str, Callable[..., Complex]] = {
    "exp": exp,
    "sin": sin,
    "cos": cos,
    "tan": tan,
    "log": log,
    "sqrt": sqrt,
    "asin": asin,
    "acos": acos,
    "acosh": acosh,
    "atanh": atanh,
    "gated": gated,
    "turn": turn,
    "parity": parity,
    "power": power,
    "root": root,
    "cos_asin": cos_asin,
    "sinh_acosh": sinh_acosh,
    "near_zero": near_zero,
    "if": choose,
    "<": less,
    "<=": lambda a, b: 1 - less(b, a),
    "hypot": hypot,
    "atan2": atan2,
    **{name: partial(_special, function) for name, function in SPECIAL.items()},
}

ANGLES = {name: row.angle for name, row in FUNCTIONS.items() if row.angle}
"""For each periodic primitive, the part of its argument that it takes the sine of."""
