"""Of the orbits that run out of iterations, tell those on a cycle and those at rest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Mask, Reals
from basins.iteration.stopping import Stopping

_LONGEST_PERIOD = 64
# A periodic orbit comes back within the tolerance, and within this share of its own extent.
_RETURN = 1e-3
AT_REST = 2.0**-24
"""Rounding moves an iterate by up to this share, a few times √ε, next to a double root."""


def watched_from(limit: int) -> int:
    """Return the iteration from which cycles are watched for.

    Only the last iterations are watched, so an orbit may pass a repelling cycle and go on.
    """
    return max(limit - min(max(limit // 4, 2), _LONGEST_PERIOD), 1)


class CycleWatch:
    """A watch on the last iterates of some cells, which tells whether they return or rest.

    Iterates are by unknown, part (real, and perhaps imaginary) and cell.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, began: NDArray[Any], stopping: Stopping, starts: Reals, rounding: float
    ) -> None:
        self._began = began.copy()
        moduli = np.abs(began).sum(axis=1)
        sizes = np.maximum(moduli, starts)
        self._weights, weights = None, np.ones_like(starts)
        if stopping.rule == "relative" or stopping.may_have_small_unknowns:
            test = stopping.test(rounding, starts)
            units = test.unit(slice(None), moduli)
            self._weights = weights = np.where(units > 0, 1 / units, 0)
        self._near = stopping.tolerance + rounding * (sizes * weights).sum(axis=0)
        # An unknown that starts at 0 may be rounding about 0, and has no size to tell that by.
        self._still = np.where(starts > 0, AT_REST * sizes, np.inf)
        self._closest, self._furthest = np.full(began.shape[2], np.inf), np.zeros(began.shape[2])
        self._before, self._last = np.full_like(began, np.nan), self._began

    @np.errstate(all="ignore")
    def see(self, iterate: NDArray[Any]) -> None:
        moved = np.abs(iterate - self._began).sum(axis=1)
        distance = (moved if self._weights is None else moved * self._weights).sum(axis=0)
        np.fmin(self._closest, distance, out=self._closest)
        np.fmax(self._furthest, distance, out=self._furthest)
        self._before, self._last = self._last, iterate.copy()

    def returned(self) -> Mask:
        return np.asarray((self._closest < self._near) & (self._closest < _RETURN * self._furthest))

    @np.errstate(all="ignore")
    def resting(self) -> Mask:
        return np.asarray((np.abs(self._last - self._before).sum(axis=1) <= self._still).all(0))
