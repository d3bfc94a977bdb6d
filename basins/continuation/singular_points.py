"""Take a root past a singular point: straight on if it is real and goes on, and else around it."""

import numpy as np

from basins.arrays import Mask, Reals, Values
from basins.continuation.folds import curve_at, settle
from basins.continuation.following import Followed, Paths, follow

# In shares of a line, a root must come this close to a singular point, and goes this far around it.
_CLOSE, _BEND = 2.0**-12, 2.0**-7
_MOST_OBSTACLES = 3
# A root that was stopped by a point of order m passes it within about log₂ m + 2 doublings.
_MOST_DOUBLINGS = 8
# A complex root that is stopped by a fold is still about √_CLOSE off the real axis.
_REAL = 2.0**-30


def follow_around(
    paths: Paths, x: Values, other_side: bool = False, real: bool = False
) -> Followed:
    """Keep to the line, and bend into complex values only just around a point that stops the root.

    A wider bend could pass a complex branch point, and exchange two roots that merely come close.
    Real roots bend to one side and complex ones to the other, so that the way back is the same.
    With ``real`` there are no bends.
    """
    x, t, step = follow(paths, x, real, _CLOSE)
    live = np.flatnonzero(t < 1)
    for _ in range(_MOST_OBSTACLES):
        if not len(live):
            break
        own, stop = paths[live], Followed(x[:, live], t[live], step[live])
        is_real = own.length(stop.x.imag) <= _REAL * own.length(stop.x)
        past, beyond, through = _straight_on(own, stop, is_real)
        if not real and len(rest := np.flatnonzero(~through)):
            beyond[rest] = np.minimum(stop.t[rest] + _BEND, 1)
            side = np.where(is_real[rest] != other_side, 0.5, -0.5)
            bend = own[rest].between(stop.t[rest], beyond[rest], side)
            passed = follow(bend, stop.x[:, rest], real=False, shortest=2.0**-10)
            past[:, rest], through[rest] = passed.x, passed.t == 1
        live, beyond = live[through], beyond[through]
        onward = own[through].between(beyond, np.ones_like(beyond))
        end = follow(onward, past[:, through], real, _CLOSE)
        x[:, live], t[live] = end.x, np.where(end.t == 1, 1, beyond + end.t * (1 - beyond))
        step[live] = end.step * (1 - beyond)
        live = live[t[live] < 1]
    return Followed(x, t, step)


@np.errstate(all="ignore")
def _straight_on(paths: Paths, stop: Followed, is_real: Mask) -> tuple[Values, Reals, Mask]:
    """Follow each curve of real roots for as long as ``t`` rises.

    Return the new ``x`` and ``t``, and which roots got past their singular points.
    """
    x, t, through = stop.x.copy(), stop.t.copy(), np.zeros(len(stop.t), bool)
    live = np.flatnonzero(is_real)
    y, tangent, v = curve_at(paths[live], Followed._make(array[..., live] for array in stop))
    ds = stop.step[live] / tangent[-1]
    for _ in range(_MOST_DOUBLINGS):
        if not len(live):
            break
        guess = y + ds * tangent
        y, tangent = settle(paths[live], guess, v)
        # A pole or a fold turns the curve, or throws it far off.
        rising = (tangent[-1] > 0) & (y[-1] > stop.t[live]) & (y[-1] < 1)
        rising &= np.abs(y - guess)[:-1].max(axis=0) <= ds / 2
        past = rising & (y[-1] > stop.t[live] + _BEND / 2)
        x[:, live[past]], t[live[past]] = y[:-1, past] * paths.units, y[-1, past]
        through[live[past]] = True
        going = rising & ~past
        live = live[going]
        y, tangent, v, ds = (array[..., going] for array in (y, tangent, v, 2 * ds))
    return x, t, through
