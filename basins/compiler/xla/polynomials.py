"""The elementary functions of ``real`` in JAX, written so that XLA can vectorise them.

On a CPU, XLA calls the scalar C library for ``sin``, ``log`` and ``atan2``, which takes several
times as long as these branch-free polynomials (``jobs/benchmark_functions.py``). Accelerators
get the native functions. The coefficients are ``mpmath.chebyfit`` fits to the function named
beside each, in the square of the reduced argument.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from basins.compiler.operations import EXPONENT_MASK, LEAST_EXPONENT, TWICE_THE_BIAS
from basins.compiler.xla.backend import keeps_arithmetic

# (sin(r)/r - 1)/r² and (cos(r) - 1 + r²/2)/r⁴ for |r| ≤ π/4
_SIN = (
    -0.16666666666666666,
    0.008333333333330925,
    -0.00019841269836722418,
    2.755731608381636e-06,
    -2.5051127944014188e-08,
    1.5917848524808262e-10,
)
_COS = (
    0.041666666666666664,
    -0.0013888888888887382,
    2.480158729874307e-05,
    -2.7557317260008837e-07,
    2.0876143827993133e-09,
    -1.1382456778061306e-11,
)
# (sinh(r)/r - 1)/r² and (cosh(r) - 1)/r² for |r| ≤ ln(2)/2
_SINH = (
    0.16666666666666669,
    0.008333333333330039,
    0.00019841269863171557,
    2.7557268276905696e-06,
    2.5100472505694996e-08,
)
_COSH = (
    0.5000000000000001,
    0.041666666666623824,
    0.0013888888917367081,
    2.4801521057868204e-05,
    2.7620201591031547e-07,
)
# (atanh(r)/r - 1)/r² for |r| ≤ 3 - 2√2
_ATANH = (
    0.3333333333333335,
    0.19999999999949444,
    0.14285714313126918,
    0.11111105544689748,
    0.09091446216268435,
    0.07665805861027504,
    0.07308903576708663,
)
# (atan(r)/r - 1)/r² for |r| ≤ tan(π/8)
_ATAN = (
    -0.3333333333333333,
    0.1999999999999548,
    -0.14285714284657894,
    0.11111111014561013,
    -0.09090904549884611,
    0.07692182535116648,
    -0.06664502215671447,
    0.058580687568615106,
    -0.05085030492810941,
    0.03921955253255129,
    -0.019162068915902577,
)

# Sums of short pieces, whose products with a short integer are exact (Cody and Waite's reduction).
_HALF_PI = (1.570796325802803, 9.920935184482005e-10, 6.123233932053594e-17, 6.36831716351095e-25)
_LN2 = (0.6931471803691238, 1.9082149292705877e-10)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# A float this large has no fraction, so a small integer added to it appears in its low bits.
_INTEGER_SHIFT = 1.5 * 2.0**52


def _native() -> bool:
    return not keeps_arithmetic()


def _polynomial(t: Array, coefficients: Sequence[float]) -> Array:
    total = t * coefficients[-1] + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * t + coefficient
    return total


def _bits(x: Array) -> Array:
    return lax.bitcast_convert_type(x, jnp.uint64)


def _float(bits: Array) -> Array:
    return lax.bitcast_convert_type(bits, jnp.float64)


def _where(condition: Array, a: Any, b: Any) -> Array:
    """Select as ``jnp.where`` does, but without a call that costs time to trace and to compile."""
    return lax.select(
        condition,
        *(lax.full_like(condition, x, float) if isinstance(x, float) else x for x in (a, b)),
    )


def _round(x: Array) -> Array:
    return lax.round(x, lax.RoundingMethod.TO_NEAREST_EVEN)


def _larger(a: Any, b: Any) -> Array:
    return _where(a > b, a, b)


def _smaller(a: Any, b: Any) -> Array:
    return _where(a < b, a, b)


def _negate_if(condition: Any, x: Any) -> Array:
    return _where(condition, -x, x)


def safe_scale(size: Array) -> tuple[Array, Array]:
    exponent = (_bits(size) & EXPONENT_MASK) | LEAST_EXPONENT
    return _float(TWICE_THE_BIAS - exponent), _float(exponent)


def _sincos_in_quadrant(r: Array, quadrant: Array) -> tuple[Array, Array]:
    t = r * r
    sin = r + r * t * _polynomial(t, _SIN)
    cos = 1.0 + t * (t * _polynomial(t, _COS) - 0.5)
    count = _bits(quadrant + _INTEGER_SHIFT)
    odd = (count & 1) == 1
    sin, cos = _where(odd, cos, sin), _where(odd, sin, cos)
    return (
        _float(_bits(sin) ^ ((count & 2) << 62)),
        _float(_bits(cos) ^ (((count + 1) & 2) << 62)),
    )


def sincos(x: Array) -> tuple[Array, Array]:
    if _native():
        return jnp.sin(x), jnp.cos(x)
    quadrant = _round(x * (2 / math.pi))
    high = _round(quadrant * 2.0**-23) * 2.0**23
    low = quadrant - high
    r = x
    for piece in _HALF_PI[:-1]:
        r = r - high * piece - low * piece
    return _sincos_in_quadrant(r - quadrant * _HALF_PI[-1], quadrant)


def sincos_of_half_turns(t: Array) -> tuple[Array, Array]:
    quadrant = _round(2.0 * t)
    return _sincos_in_quadrant((t - 0.5 * quadrant) * math.pi, quadrant)


def sinhcosh(x: Array) -> tuple[Array, Array]:
    if _native():
        return jnp.sinh(x), jnp.cosh(x)
    size = _smaller(710.0, abs(x))
    k = _round(size * (1 / math.log(2)))
    r = size - k * _LN2[0] - k * _LN2[1]
    t = r * r
    sinh = r + r * t * _polynomial(t, _SINH)
    cosh = 1.0 + t * _polynomial(t, _COSH)
    # The addition formulas, with sinh and cosh of k ln 2 made of the powers 2^(±k-1).
    rising = _float((_bits(k + _INTEGER_SHIFT) + 1022) << 52)
    falling = _float((1022 - _bits(_smaller(k, 100.0) + _INTEGER_SHIFT)) << 52)
    overflow = _where(abs(x) > 710.0, math.inf, 1.0)
    odd, even = rising - falling, rising + falling
    return (
        _negate_if(x < 0, (odd * cosh + even * sinh) * overflow),
        (even * cosh + odd * sinh) * overflow,
    )


def log(x: Array, minus_one: Array, unscale: Array | None = None) -> Array:
    if _native():
        far = jnp.log(x) if unscale is None else jnp.log(x) + 2 * jnp.log(unscale)
        return _where(abs(far) < 0.5, jnp.log1p(minus_one), far)
    # x = 2^k m with m between √½ and √2; ln m = 2 atanh((m - 1)/(m + 1)).
    shifted = _bits(x) + ((0x3FF << 52) - _ROOT_HALF_BITS)
    m = _float((shifted & (2**52 - 1)) + _ROOT_HALF_BITS)
    biased, bias = shifted >> 52, 1023
    if unscale is not None:
        biased, bias = biased + (_bits(unscale) >> 51), 3 * 1023
    k = _float(biased | (0x433 << 52)) - (2.0**52 + bias)
    f = _where(k == 0, minus_one, m - 1.0)
    r = f / (1.0 + 0.5 * f)
    t = r * r
    series = [coefficient / 4.0 ** (n + 1) for n, coefficient in enumerate(_ATANH)]
    result = k * math.log(2) + (r + r * t * _polynomial(t, series))
    return _where(x == 0, -math.inf, _where(x < math.inf, result, x))


def atan2(y: Array, x: Array) -> Array:
    if _native():
        return jnp.arctan2(_where(y == 0, 0.0, y), _where(x == 0, 0.0, x))
    steep = abs(y) > abs(x)
    short, long = _smaller(abs(x), abs(y)), _larger(abs(y), abs(x))
    # Beyond π/8, turn the point back by π/4. The least double keeps the origin from being 0/0.
    turned = short > math.tan(math.pi / 8) * long
    r = short - _where(turned, long, 0.0)
    r /= _larger(2.0**-1022, long + _where(turned, short, 0.0))
    t = r * r
    angle = r + r * t * _polynomial(t, _ATAN) + _where(turned, math.pi / 4, 0.0)
    angle = _where(steep, math.pi / 2 - angle, angle)
    return _negate_if(y < 0, _where(x < 0, math.pi - angle, angle))
