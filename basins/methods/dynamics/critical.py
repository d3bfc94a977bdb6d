"""A method's free critical points at many parameter points at once."""

import math
from dataclasses import dataclass

import numpy as np

from basins.arrays import Values
from basins.expressions.evaluation import evaluate
from basins.expressions.primitives import turn
from basins.expressions.tree import ZERO, Expression
from basins.problem.system import Parameters

_CANCELS, _BESIDE = 2.0**-40, 2.0**-24 * (1 + 0.7j)


@dataclass(frozen=True)
class CriticalPoints:
    factors: tuple[tuple[Expression, ...], ...]
    """The polynomials whose zeros are the critical points, as coefficients from the constant up."""
    poles: tuple[tuple[Expression, ...], ...]
    """The polynomials whose zeros are the map's poles, in the same form."""
    infinity_attracts: bool
    """Whether infinity attracts at every value of the parameters."""

    @property
    def count(self) -> int:
        return sum(len(factor) - 1 for factor in self.factors)

    @np.errstate(all="ignore")
    def at(self, parameters: Parameters, points: int) -> Values:
        """Return the critical points, by their number and the parameter point.

        At special values one cancels against a pole, or goes to infinity. It is then taken at
        values just beside these, so that its orbit tells the same as its neighbours'.
        """
        found = self._exactly_at(parameters, points)
        is_lost = ~np.isfinite(found)
        for factor in self.poles:
            value, size = np.zeros_like(found), np.zeros(found.shape)
            for coefficient in evaluate(factor[::-1], parameters):
                value = value * found + coefficient
                size = size * np.abs(found) + np.abs(coefficient)
            is_lost |= np.abs(value) <= _CANCELS * size
        if len(lost := np.flatnonzero(is_lost.any(axis=0))):
            beside = {
                name: values[lost] + _BESIDE * (k + 1) * np.where(values[lost], values[lost], 1)
                for k, (name, values) in enumerate(sorted(parameters.items()))
            }
            found[:, lost] = self._exactly_at(beside, len(lost))
        return found

    def _exactly_at(self, parameters: Parameters, points: int) -> Values:
        rows = []
        for factor in self.factors:
            # A symmetric problem has a polynomial in a power of the unknown.
            power = math.gcd(*(k for k, entry in enumerate(factor) if entry is not ZERO))
            values = evaluate(factor[::power], parameters)
            zeros = _zeros(np.array([np.broadcast_to(value, points) for value in values]))
            if power == 2:
                zeros = np.sqrt(zeros)
            elif power > 2:
                zeros = zeros ** (1 / power)
            rows += [zero * turn(np.array(k / power)) for zero in zeros for k in range(power)]
        return np.array(rows)


def _zeros(coefficients: Values) -> Values:
    degree = len(coefficients) - 1
    if degree == 1:
        return np.asarray(-coefficients[:1] / coefficients[1])
    if degree == 2:
        c, b, a = coefficients
        root = np.sqrt(b * b - 4 * a * c)
        half = -(b + np.where((b.conj() * root).real < 0, -root, root)) / 2
        return np.array([half / a, np.where(c == 0, 0, c / half)])
    top = -coefficients[-2::-1] / coefficients[-1]
    zeros = np.full(top.shape, np.nan, complex)
    (usable,) = np.nonzero(np.isfinite(top).all(axis=0))
    for part in np.array_split(usable, len(usable) * degree**2 // 2**20 + 1):
        companion = np.tile(np.eye(degree, k=-1, dtype=complex), (len(part), 1, 1))
        companion[:, 0] = top[:, part].T
        zeros[:, part] = np.sort(np.linalg.eigvals(companion)).T
    return zeros
