"""Look for real roots with Newton's method, and confirm them as a sweep's are confirmed."""

from functools import partial

import numpy as np

from basins.arrays import Indices, Reals, Values
from basins.continuation.following import Paths
from basins.problem.system import Parameters, part_of
from basins.roots.pointwise import is_noise, length, solve_each
from basins.roots.polish import polish
from basins.status import Status
from basins.studies.feasibility.verdicts import Survey

# Few steps suffice for a root that has hardly moved; a long way or a double root takes many.
FEW_STEPS, MANY_STEPS = 8, 64
_SECTIONS, _LEVELS = 32, 7


@np.errstate(all="ignore")
def real_roots(
    survey: Survey, starts: Values, parameters: Parameters, steps: int
) -> tuple[Indices, Values, Reals]:
    """Return the indices of the starts that reach a real root, those roots, and their errors."""
    sweep, units = survey.sweep, survey.catalogue.units
    system = sweep.system

    at = partial(part_of, parameters)

    x = starts.copy()
    stopped, live = np.zeros(x.shape[1], bool), np.arange(x.shape[1])
    for left in reversed(range(steps)):
        if not len(live):
            break
        local = system.linearise(x[:, live], at(live))
        (step,) = solve_each(local.jacobian, units, local.residual)
        scale = length(x[:, live] / units) + length(starts[:, live] / units)
        # At a multiple root the steps shrink slowly, and polishing does the rest.
        stopped[live] = is_noise(local) | (
            length(step / units) <= (1e-12 if left else 1e-3) * scale
        )
        going = ~stopped[live] & np.isfinite(step).all(axis=0)
        live = live[going]
        x[:, live] -= step.real[:, going]
    if not stopped.any():
        return np.flatnonzero(stopped), x[:, :0], x[:, :0].real
    result = polish(system, system.canonical(x[:, stopped]), at(stopped), sweep.stopping)
    is_real = result.status == Status.REAL
    return np.flatnonzero(stopped)[is_real], result.root[:, is_real], result.error[:, is_real]


def last_real_root(survey: Survey, paths: Paths, x: Values) -> tuple[Values, Reals]:
    """Close in on the end of roots that cannot be followed, by restarting ever further on."""
    x, t = x.copy(), np.zeros(x.shape[1])
    lane = np.repeat(np.arange(len(t)), _SECTIONS - 1)
    offsets = np.tile(np.arange(1.0, _SECTIONS), len(t))
    for level in range(1, _LEVELS + 1):
        trials = t[lane] + offsets / _SECTIONS**level
        # The nudge takes a start off the multiple root.
        starts = x[:, lane] * (1 + 1e-6) + 1e-12 * paths.units
        reached, roots, _ = real_roots(survey, starts, paths[lane].parameters(trials), MANY_STEPS)
        np.maximum.at(t, lane[reached], trials[reached])
        best = trials[reached] == t[lane[reached]]
        x[:, lane[reached[best]]] = roots[:, best]
    return x, t
