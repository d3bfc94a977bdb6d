"""Special functions on NumPy arrays, from SciPy, which is imported only when one is called."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from basins.expressions.functions import FUNCTIONS

# From here on, ten terms of the asymptotic series give the polygamma functions to rounding.
_ASYMPTOTIC, _TERMS = 20, 10


@dataclass(frozen=True)
class Special:
    """A special function, called with a real order if it has one, and then the argument."""

    routine: Callable[..., Any]
    """The code that computes it, which takes the module ``scipy.special`` first."""
    keeps_real: bool = False
    """Whether a real argument gives a real value, at least for a whole order."""

    def __call__(self, *args: Any) -> Any:
        from scipy import special

        *order, z = np.broadcast_arrays(*args)
        order = [np.where(n.imag == 0, n.real, np.nan) for n in order]
        value = np.full(z.shape, np.nan, complex)
        # The real routines are quicker and more exact, and leave no imaginary dust.
        real = z.imag == 0
        value[real] = self.routine(special, *(n[real] for n in order), z.real[real])
        rest = np.isnan(value) & ~np.isnan(z)
        value[rest] = self.routine(special, *(n[rest] for n in order), z[rest] + 0j)
        return value[()]

    def on_rows(self, *rows: Any) -> list[Any]:
        """Map the argument's two parts to the value's, as an operation of a recorded step."""
        value = np.asarray(self(*rows[:-2], rows[-2] + 1j * rows[-1]))
        return [value.real, value.imag]


def _polygamma(special: Any, n: Any, z: Any) -> Any:
    """Compute a polygamma function of one order. For complex arguments SciPy has order 0 only."""
    if not z.size or (order := int(n.flat[0])) == 0:
        return special.psi(z)
    mirrored = z.real < 0
    w = np.where(mirrored, 1 - z, z)
    total = sum((w + k) ** -(order + 1.0) for k in range(_ASYMPTOTIC)) * math.factorial(order)
    w = w + _ASYMPTOTIC
    total += math.factorial(order) / 2 * w ** -(order + 1.0)
    for k, bernoulli in enumerate(special.bernoulli(2 * _TERMS)[::2]):
        weight = math.factorial(2 * k + order - 1) / math.factorial(2 * k)
        total += bernoulli * weight * w ** -(2.0 * k + order)
    # The reflection formula needs a derivative of cot, which is a polynomial in it.
    slope = Polynomial([0, 1])
    for _ in range(order):
        slope = -slope.deriv() * Polynomial([1, 0, 1])
    poles = np.pi ** (order + 1) * slope(1 / np.tan(np.pi * (z - np.round(z.real))))
    return np.where(mirrored, -total - poles, (-1) ** (order + 1) * total)


def _spherical(special: Any, n: Any, z: Any) -> Any:
    """Return the spherical Bessel function divided by ``zⁿ``."""
    return special.hyp0f1(n + 1.5, -z * z / 4) / special.factorial2(2 * n.astype(int) + 1)


def _lambertw(special: Any, z: Any) -> Any:
    # SciPy's iteration divides by zero at the branch point.
    return np.where(z == -1 / math.e, -1, special.lambertw(z, tol=1e-12))


def _by_name(name: str, special: Any, *args: Any) -> Any:
    return getattr(special, name)(*args)


_ROUTINES: dict[str, Callable[..., Any]] = {
    **{name: partial(_by_name, row.scipy) for name, row in FUNCTIONS.items() if row.scipy},
    "lambertw": _lambertw,
    "polygamma": _polygamma,
    "spherical": _spherical,
}
SPECIAL = {
    name: Special(routine, FUNCTIONS[name].keeps_real) for name, routine in _ROUTINES.items()
}
