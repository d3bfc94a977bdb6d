"""Tell which roots are within the bounds. One that is on a bound within its error is on it."""

from functools import reduce

import numpy as np

from basins.arrays import EPSILON, Mask, Reals, Values, are_real
from basins.expressions.evaluation import evaluate
from basins.problem.bounds import Bounds
from basins.problem.system import Equations, Parameters, System, part_of
from basins.roots.pointwise import NOISE_MARGIN, batches, generic_direction, invert, times
from basins.roots.simple import error_bound

# This many errors away, a margin is larger beside its zero, and smaller beside its pole.
_ASIDE = 64


@np.errstate(all="ignore")
def in_bounds(
    bounds: Bounds, system: Equations, x: Values, error: Reals, parameters: Parameters
) -> Mask:
    """Tell which roots are real and meet the bounds.

    ``error`` is given for each root, as in the catalogue, or for each of its unknowns too.
    """
    inside = np.zeros(x.shape[1], bool)
    real = np.flatnonzero(are_real(x))
    for batch in (real[part] for part in batches(x[:, real])):
        here, at = x[:, batch].real, part_of(parameters, batch)
        errors = np.broadcast_to(error[..., batch], here.shape).copy()
        margin, slack = margins(bounds, system, here, errors, at)
        doubtful = np.flatnonzero((np.abs(margin) <= slack).any(axis=0))
        if len(doubtful) and system.symbolic:
            own = here[:, doubtful], errors[:, doubtful], part_of(at, doubtful)
            sharper = margins(bounds, system, own[0], _own_errors(system.symbolic, *own), own[2])
            margin[:, doubtful], slack[:, doubtful] = sharper
        inside[batch] = hold(bounds, margin, slack).all(axis=0)
    return inside


def _own_errors(system: System, x: Reals, error: Reals, parameters: Parameters) -> Reals:
    """Return the error of each unknown of these roots.

    The catalogue keeps only the largest, which says nothing of a much smaller unknown.
    """
    local = system.linearise(x + 0j, parameters)
    inverse = invert(local.jacobian, np.where(x != 0, np.abs(x), 1))
    own = error_bound(times(np.abs(inverse), local.noise), np.abs(x))
    return np.asarray(np.fmin(own, error) * (x != 0))


def hold(bounds: Bounds, margin: Reals, slack: Reals) -> Mask:
    is_strict = np.array([[inequality.op == "<"] for inequality in bounds.inequalities])
    return np.where(is_strict, margin > slack, margin >= -slack)


@np.errstate(all="ignore")
def margins(
    bounds: Bounds, system: Equations, x: Reals, error: Reals, parameters: Parameters
) -> tuple[Reals, Reals]:
    """Return how well each inequality holds at each point, or NaN; and the doubt of that."""
    z = _on_the_turn_of(bounds, system, x, error, parameters) + 0j
    value, noise = bounds.margins.with_noise(z, parameters, error)
    slack, size = NOISE_MARGIN * noise, np.abs(value)
    is_sound = (np.abs(value.imag) <= slack) & (size < np.inf)
    if (is_tie := (size <= slack) & (size > 0)).any():
        kick = _ASIDE * (error + EPSILON * np.abs(z)) * generic_direction(len(x))
        aside = (bounds.margins.with_noise(z + way * kick, parameters, error)[0] for way in (-1, 1))
        is_sound &= ~(is_tie & (size > 4 * np.fmax(*map(np.abs, aside))))
    return np.where(is_sound, value.real, np.nan), slack


def _on_the_turn_of(
    bounds: Bounds, system: Equations, x: Reals, error: Reals, parameters: Parameters
) -> Reals:
    """Return ``x`` with each periodic unknown on the turn on which the bounds are tested.

    That is the turn on which it is stored; but between two limits, its first turn there.
    """
    typed_periods = system.symbolic.periods if system.symbolic else ()
    if not typed_periods:
        return x
    x = system.canonical(x).real.copy()
    for row, (name, period) in enumerate(zip(system.unknowns, typed_periods, strict=True)):
        lows, highs = bounds.limits.get(name, ((), ()))
        if period.real and not period.imag and lows and highs:
            low = reduce(np.maximum, map(np.real, evaluate(lows, parameters)))
            slack = error[row] + 4 * EPSILON * (np.abs(low) + period.real)
            x[row] += period.real * np.ceil((low - slack - x[row]) / period.real)
    return x
