"""Test whether equations repeat along an unknown."""

import numpy as np

from basins.arrays import Reals
from basins.problem.system import Parameters, System

_TRIALS = 1024
# Values may differ by this many times the running error bound, which is of first order.
_MARGIN = 16


@np.errstate(all="ignore")
def is_period(
    system: System, name: str, period: complex, sizes: Reals, parameters: Parameters
) -> bool:
    """Tell whether a period leaves each equation the same but for its sign, at random points.

    ``sizes`` is a column with the unknowns' sizes, and ``parameters`` has values to draw from.
    """
    random, row = np.random.default_rng(0), system.unknowns.index(name)
    x = np.where(sizes > 0, sizes, 1) * random.uniform(-1, 1, (len(sizes), _TRIALS)) + 0j
    # Small values are tried too, since a large term in another unknown would hide the change.
    x[:, ::2] *= 10 ** random.uniform(-6, 0, x[:, ::2].shape)
    reach = np.where(np.arange(_TRIALS) % 4, max(sizes[row, 0] / abs(period), 2), 2)
    x[row] = period * reach * random.uniform(-1, 1, _TRIALS)
    at = {key: random.permutation(np.resize(values, _TRIALS)) for key, values in parameters.items()}
    here, noise = system.with_noise(x, at, np.zeros(x.shape))
    x[row] += period
    there, more = system.with_noise(x, at, np.zeros(x.shape))
    gap, defined = np.minimum(np.abs(here - there), np.abs(here + there)), np.isfinite(here - there)
    return bool(defined.any() and (gap <= _MARGIN * (noise + more))[defined].all())
