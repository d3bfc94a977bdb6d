"""Scrambled Sobol points, any of which can be had without those before it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals

BITS = 30


def sobol(index: Indices, axes: int, seed: int) -> Reals:
    """Return the Sobol points of these numbers, by axis. They lie strictly between 0 and 1."""
    first, *directions = _digits(axes, seed, int(index.max(initial=0)).bit_length())
    gray = index ^ (index >> 1)
    digits = np.repeat(first[:, None], len(index), axis=1)
    for bit, direction in enumerate(directions):
        digits ^= direction[:, None] * ((gray >> bit) & 1).astype(np.int32)
    return np.asarray((digits + 0.5) / 2**BITS)


@lru_cache(maxsize=BITS)
def _digits(axes: int, seed: int, bits: int) -> list[NDArray[np.int32]]:
    """Return the first point, and what each bit of a Gray code changes in it.

    SciPy only goes forwards, so each tile would walk through the points of all earlier ones.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(axes, bits=BITS, rng=seed)

    def draw() -> NDArray[np.int32]:
        return np.asarray(sequence.random(1)[0] * 2**BITS, np.int32)

    rows = [previous := draw()]
    for bit in range(bits):
        if bit > 1:
            sequence.fast_forward(2**bit - 1 - sequence.num_generated)
            previous = draw()
        current = draw()
        rows.append(current ^ previous)
        previous = current
    return rows
