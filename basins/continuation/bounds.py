"""Solve for the point at which a real root leaves its bounds."""

import numpy as np

from basins.arrays import Mask, Reals, Values
from basins.continuation.following import Paths, follow
from basins.problem.bounds import Bounds
from basins.roots.bounds import hold, in_bounds, margins

_HALVINGS = 52
# Following a root leaves these shares of its size uncertain: on its way, and where it ends.
_ON_THE_WAY, _AT_AN_END = 2.0**-50, 2.0**-22


def has_left(bounds: Bounds, paths: Paths, start: Values, x: Values, t: Reals) -> Mask:
    """Tell whether each root is outside where its way ends. A fold on a bound stays a fold."""
    size, parameters = np.abs(x) + np.abs(x - start), paths.parameters(t)
    margin, slack = margins(bounds, paths.system, x.real, _AT_AN_END * size, parameters)
    arrives = in_bounds(bounds, paths.system, x.real, _ON_THE_WAY * size, parameters)
    return np.where(t == 1, ~arrives, ~(margin >= -slack).all(axis=0))


@np.errstate(all="ignore")
def locate_exits(
    bounds: Bounds, paths: Paths, start: Values, last: Reals
) -> tuple[Values, Reals, Reals]:
    """Return where each root leaves its bounds: its value, ``t``, and the error of ``t``.

    The roots must be inside at 0 and outside at ``last``. Bisection also serves where a margin has
    a kink or a jump, or stops being real.
    """

    def margins_at(x: Values, t: Reals) -> tuple[Reals, Reals]:
        error = _ON_THE_WAY * (np.abs(x) + np.abs(x - start))
        return margins(bounds, paths.system, x.real, error, paths.parameters(t))

    x, low, high = start + 0j, np.zeros(len(last)), last.copy()
    first = margins_at(x, low)[0]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        moved, arrived, _step = follow(paths.between(low, middle), x, True, 2.0**-12)
        inside = (arrived == 1) & hold(bounds, *margins_at(moved, middle)).all(axis=0)
        x, low, high = (
            np.where(inside, moved, x),
            np.where(inside, middle, low),
            np.where(inside, high, middle),
        )
    margin, slack = margins_at(x, low)
    doubt = np.where(np.abs(margin) <= 4 * slack, 4 * slack * low / np.abs(first - margin), 0)
    x[np.abs(x) < 64 * _ON_THE_WAY * np.abs(x - start)] = 0
    return x, low, high - low + np.minimum(np.nan_to_num(doubt).max(axis=0), last)
