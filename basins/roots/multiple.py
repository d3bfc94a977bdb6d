"""Solutions at which the Jacobian is singular or infinite: multiple roots, and curves of them.

Rounding turns a multiple root into a cloud of points that all solve the equations. Newton's method
comes back to the edge of that cloud from all sides, and that measures it. On a curve of solutions
it lands somewhere else on the curve, however large or small the kick.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import EPSILON, Mask, Reals, Values
from basins.roots.pointwise import (
    NOISE_MARGIN,
    Points,
    generic_direction,
    invert,
    is_noise,
    length,
    times,
    within,
)
from basins.status import Status

# A step gains (m - 1)/m on a root of multiplicity m: 400 of them, 2⁻⁵² for m = 11.
_MOST_STEPS = 400
# Within so many steps a root of multiplicity 23 or less is approached to a quarter.
_ZERO_TRIAL = 32
# A near miss looks like a double root once the phase is blurred by the square of the gap.
_MOST_BLUR = 2.0**-30
# The least kick, in units of rounding; and the widest, the cloud ε^(1/m) for m = 17.
_LEAST_KICK, _WIDEST_KICK = 64 * EPSILON, 2.0**-3
# No pattern of roots has a solution at each of these scales, nor a cloud below multiplicity 9.
_STRIDES = (2.0**-20, 2.0**-12, 2.0**-5)
# A cloud's error reaches about twice as far as it does, and the residual grows as a power.
_BEYOND_CLOUD = 2.0**10


def converge(
    points: Points, start: Values, radius: Any, steps: int = _MOST_STEPS, cutoff: float = 0
) -> tuple[Values, Mask]:
    """Run Newton's method until the residual is noise, within ``radius`` in each unknown.

    Return the last points, and which of them solve the equations.
    """
    x = start.copy()
    found = np.zeros(x.shape[1], bool)
    radius, sizes = np.broadcast_to(radius, x.shape), points.sizes(start)
    live = np.arange(x.shape[1])
    previous = np.zeros_like(x)
    for count in range(1, steps):
        if not len(live):
            break
        here, own = x[:, live], points[live]
        local = own.at(here)
        done = is_noise(local)
        if count % _ZERO_TRIAL == 0:
            # At a multiple root in the origin the noise shrinks as fast as the residual.
            zeroed = np.where(np.abs(here) < np.abs(start[:, live]) / 4, 0, here)
            at_zero = own.satisfied(zeroed) & ~done
            x[:, live[at_zero]] = zeroed[:, at_zero]
            done |= at_zero
        found[live[done]] = True
        if done.all():
            break
        live, here, previous = live[~done], here[:, ~done], previous[:, ~done]
        residual, noise = local.residual[:, ~done], local.noise[:, ~done]
        # Noise must not be fed to a nearly singular Jacobian.
        signal = np.where(np.abs(residual) > NOISE_MARGIN * noise, residual, 0)
        inverse = invert(local.jacobian[..., ~done], sizes[:, live], cutoff)
        step = times(inverse, signal) / sizes[:, live]
        # At a root that is also a branch point, such as that of sqrt(x), full steps overshoot.
        overshoot = (step * previous.conj()).real.sum(axis=0) < -0.9 * (abs(previous) ** 2).sum(0)
        step = np.where(overshoot, step / 2, step)
        moved = here - step * sizes[:, live]
        moved[np.abs(moved) <= 4 * EPSILON * np.abs(here)] = 0
        going = (moved != here).any(axis=0) & within(moved - start[:, live], radius[:, live])
        live, previous = live[going], step[:, going]
        x[:, live] = moved[:, going]
    return x, found


def examine(points: Points, x: Values) -> tuple[NDArray[np.uint8], Values, Reals]:
    """Return the status, the root and its error for solutions that are not simple."""
    status = np.full(x.shape[1], Status.STALLED, np.uint8)
    root, error = x.copy(), np.zeros(x.shape)
    local, nearby = (points.at(x * (1 + kick)) for kick in (0, 16 * _LEAST_KICK))
    # Where a slope is infinite the noise explains anything. Beside a root the residual grows.
    explained = np.fmax(2 * NOISE_MARGIN * nearby.noise, np.abs(nearby.residual) / 4)
    on_pole = (np.abs(local.residual) > explained).any(axis=0)
    live = np.flatnonzero(~on_pole & (local.blur <= _MOST_BLUR))
    status[live] = Status.SINGULAR
    # Newton's steps are cheap, but may run along the curve. Those of least length do not.
    for which, cutoff in ((0, 0), (1, 0), (0, 1 / 16), (1, 1 / 16)):
        live = live[~_lies_on_a_curve(points[live], x[:, live], which, cutoff)]
    root[:, live], error[:, live] = _measure_cloud(points[live], x[:, live])
    live = live[np.isfinite(error[:, live]).all(axis=0)]
    root[:, live], status[live] = _with_exact_zeros(points[live], root[:, live], error[:, live])
    return status, root, error


def _lies_on_a_curve(points: Points, x: Values, which: int, cutoff: float) -> Mask:
    """Tell which solutions lie on a curve, by walking ever further the way that solutions lie.

    This test is quick, but it misses a small curve.
    """
    live, sizes = np.arange(x.shape[1]), points.sizes(x)
    way = generic_direction(len(x), which) + np.zeros_like(x)
    for stride in _STRIDES:
        here, widths = x[:, live], stride * sizes[:, live]
        ahead = here + widths * way
        landed, found = converge(points[live], ahead, 8 * widths, _ZERO_TRIAL, cutoff)
        moved = (landed - here) / widths
        on_track = length(moved) > 1 / 32 if stride == _STRIDES[0] else length(moved - way) < 1 / 2
        live, way = live[found & on_track], (moved / length(moved))[:, found & on_track]
    return np.isin(np.arange(x.shape[1]), live)


def _measure_cloud(points: Points, x: Values) -> tuple[Values, Reals]:
    """Return the cloud's centre and size. The size is infinite if no kick is ever returned."""
    centre, error = x.copy(), np.full(x.shape, np.inf)
    sizes = points.sizes(x)
    widest, size = _WIDEST_KICK * sizes, _LEAST_KICK * (np.abs(x) + EPSILON * sizes)
    sides = np.stack(
        [sign * generic_direction(len(x), which) for which in (0, 1) for sign in (1, -1)], 1
    )
    # Where the residual is noise far and wide, no kick is worth trying.
    flat = [points.satisfied(x + side * widest) for side in sides.swapaxes(0, 1)[:2]]
    live = np.flatnonzero(~np.all(flat, axis=0))
    while len(live):
        here, kicks, around = x[:, None, live], sides * size[:, None, live], np.tile(live, 4)
        kicked = (here + kicks).reshape(len(x), -1)
        radius = np.maximum(8 * length(size / sizes), _STRIDES[-1]) * sizes
        landed, found = converge(points[around], kicked, radius[:, around])
        landed = landed.reshape(kicks.shape)
        returned = ((np.abs(landed - here) <= np.abs(kicks) / 4) & found.reshape(4, -1)).all(axis=1)
        back = returned.all(axis=0)
        spread = np.abs(landed - here).max(axis=1) + 2 * EPSILON * np.abs(here[:, 0])
        error[:, live[back]] = 2 * spread[:, back]
        middle = (landed[:, 0] + landed[:, 1] + landed[:, 2] + landed[:, 3]) / 4
        better = back & points[live].satisfied(middle)
        centre[:, live[better]] = middle[:, better]
        # Only the unknowns that stayed away are kicked harder: others may have close neighbours.
        growing = ~returned & (size[:, live] < widest[:, live])
        size[:, live] = np.minimum(size[:, live] * np.where(growing, 8, 1), widest[:, live])
        live = live[growing.any(axis=0)]

    # One of a close pair of simple roots ends up here too, and gains from another step.
    local = points.at(centre)
    stepped = centre - times(invert(local.jacobian, sizes, 0), local.residual)
    better = within(stepped - centre, error / 4) & points.satisfied(stepped)
    return np.where(better, stepped, centre), error


def _with_exact_zeros(points: Points, root: Values, error: Reals) -> tuple[Values, Any]:
    """Zero the parts that are within their error of 0, and solve for the rest again."""
    zeroed = np.abs(root.real) <= error
    guess = np.where(zeroed, 0, root.real) + 1j * np.where(np.abs(root.imag) <= error, 0, root.imag)
    tidy, found = converge(points, guess, 2 * error)
    # A closed curve about 0 returns kicks that are much larger than it, but it is hollow.
    stayed = found & within(tidy.real * zeroed, error / 16)
    local = points.at(guess)
    is_hollow = (root.real * zeroed).any(axis=0) & ~stayed
    is_hollow &= ~within(local.residual, _BEYOND_CLOUD * local.noise)
    # Without its real parts zeroed too; failing that it is a limit from the wrong side of a cut.
    again = ~found
    guess = root.real[:, again] + 1j * guess.imag[:, again]
    tidy[:, again], found[again] = converge(points[again], guess, 2 * error[:, again])
    return tidy, np.select([is_hollow, found], [Status.SINGULAR, Status.COMPLEX], Status.STALLED)


def is_lone(points: Points, x: Values, root: Values, error: Reals) -> Mask:
    """Tell whether each root has the same multiplicity from ``x`` as from close by.

    If not, other roots hide next to it. A system's steps do not tell its multiplicity so simply.
    """
    if len(x) > 1:
        return np.ones(x.shape[1], bool)
    far = (x - root)[0]
    near = far * np.minimum(16 * error[0] / np.abs(far), 1)
    orders = []
    for offset in (far, near):
        local = points.at(root + offset)
        orders.append(offset * local.jacobian[0, 0] / local.residual[0])
    # Multiplicities are whole numbers, or at a branch point less than 1.
    return np.asarray(~(np.abs(orders[0] - orders[1]) > 1 / 2))
