"""Polishing for equations whose Jacobians can be solved with, but are too large to invert."""

import numpy as np
from numpy.typing import NDArray

from basins.arrays import EPSILON, Reals, Values
from basins.roots.pointwise import Points, generic_direction, is_noise, length, solve_each, within
from basins.status import Status

# So many steps are enough to halve the way to a double root down to rounding.
_MOST_STEPS = 60
# A double root is known to about the square root of the rounding.
_WIDEST_ERROR = 1e-5


@np.errstate(all="ignore")
def polish_sparse(
    points: Points, ends: Values, radius: Reals
) -> tuple[NDArray[np.uint8], Values, Reals]:
    """Return each point's status, its root and the root's error. Any root is ``COMPLEX`` here."""
    equations = points.system
    x, error = ends.copy(), np.zeros(ends.shape)
    found, live = np.zeros(x.shape[1], bool), np.arange(x.shape[1])
    natural = np.abs(ends) + equations.units
    for _ in range(_MOST_STEPS):
        if not len(live):
            break
        local = points[live].at(x[:, live])
        noises = [local.noise * generic_direction(len(x), which) for which in (0, 1)]
        step, *shifts = solve_each(local.jacobian, equations.units, local.residual, *noises)
        done = is_noise(local)
        # Two probes miss some unknowns, so all get the largest relative shift.
        shift = np.fmin(16 * length(np.abs(shifts).max(axis=0) / natural[:, live]), _WIDEST_ERROR)
        error[:, live] = np.maximum(shift, 64 * EPSILON) * natural[:, live]
        # Next to a double root, a step that is fed by noise leads away.
        useful = ~done | within(step, error[:, live] / 4)
        x[:, live[useful]] -= step[:, useful]
        found[live[done]] = True
        live = live[~done & within(x[:, live] - ends[:, live], radius[:, live])]
    root = equations.canonical(x)
    root.imag[np.abs(root.imag) <= error] = 0
    tidy = np.where(np.abs(root.real) <= error, 0, root.real) + 1j * root.imag
    if len(changed := np.flatnonzero((tidy != root).any(axis=0) & found)):
        # Across a branch of almost no impedance, even so small an angle carries much power.
        holds = changed[points[changed].satisfied(tidy[:, changed])]
        root[:, holds] = tidy[:, holds]
    status = np.select(
        [~equations.is_isolated(root), ~found],
        [Status.SINGULAR, Status.STALLED],
        Status.COMPLEX,
    )
    return status.astype(np.uint8), root, error
