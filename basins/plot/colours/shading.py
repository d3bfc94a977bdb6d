"""Which shade a count of iterations gets, in figures, in thumbnails and on the web page.

The argument ``shares`` holds, at index k, how much of the picture took k iterations. Its sum may be
anything. ``palette.shaded`` turns the result of ``slowness`` into a colour.
"""

import numpy as np
from numpy.typing import NDArray

# The quickest and the slowest few cells would stretch the scale, and so lie beyond its ends.
_QUANTILES = 0.002, 0.995
# On a shorter scale, a difference of one iteration would look like a large one.
_SHORTEST_RANGE = 4
# This weight keeps rare counts of iterations from having the same shade.
_BY_LOGARITHM = 0.2


def common_range(shares: NDArray[np.float64]) -> tuple[int, int] | None:
    """Return the counts between which nearly all cells lie, or None if there are no cells."""
    if not shares.any():
        return None
    below = np.cumsum(shares)
    fewest, most = np.searchsorted(below / below[-1], _QUANTILES)
    return int(fewest), int(max(most, fewest + _SHORTEST_RANGE))


def slowness(shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a number from 0 to 1 for each count from 0 to the end of the common range.

    It is mostly the share of the cells that were quicker, so that the shades are spent on the
    counts that are common, however slow a few cells or one solver may be.
    """
    fewest, most = common_range(shares) or (0, 1)
    counts = np.arange(fewest, most + 1)
    shares = np.append(shares, np.zeros(len(counts)))[counts]
    ranks, logarithms = np.cumsum(shares) - shares / 2, np.log1p(counts)
    mixed = ranks + _BY_LOGARITHM * shares.sum() * logarithms / np.ptp(logarithms)
    return np.append(np.zeros(fewest), (mixed - mixed[0]) / (np.ptp(mixed) or 1))


def gain(saved: NDArray[np.integer], widest: int) -> NDArray[np.float64]:
    """Return the places of saved iterations on a ramp that runs from ``-widest`` to ``widest``."""
    return np.asarray(0.5 + saved / (2 * widest))
