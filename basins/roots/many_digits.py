"""Judge the end of an orbit in many digits, by the tests that judge a sweep's cells.

A simple root is confirmed by ``simple.advance`` in the orbit's own precision, which tells apart
roots that doubles cannot. What kind of point any other end is, ``polish`` says from its rounding to
doubles: a jump, a pole or a curve of solutions is one in any precision.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import EPSILON
from basins.compiler.graph import where
from basins.iteration.stopping import SLOWEST, Stopping
from basins.methods.many_digits import PreciseLane
from basins.methods.order import Orbit
from basins.problem.system import Parameters
from basins.roots import simple
from basins.roots.polish import Polished, polish
from basins.roots.simple import Approach, Correction
from basins.status import Status

# With more doubt, not even the first digit is known: the orbit is heading for a much smaller root.
_MOST_DOUBT = 1 / 16


class PreciseRoot(NamedTuple):
    status: Status
    """The status, as in ``Polished``. The other fields mean something only at a root."""
    value: Sequence[Any] = ()
    """The root, within half a period of 0."""
    reached: Sequence[Any] = ()
    """The same root, on the turn on which the orbit ended."""
    doubt: Any = 0
    """The largest relative error of the unknowns that are not 0."""
    is_simple: bool = False


def judge_in_digits(orbit: Orbit, stopping: Stopping, parameters: Parameters) -> PreciseRoot:
    """Judge the end of an orbit that has come to rest. ``parameters`` are its own, in doubles."""
    lane, end, doubt = orbit.lane, orbit.x[-1], orbit.doubt
    system, start_sizes = lane.system, orbit.start_sizes
    sizes = [max(abs(z), size) or 1 for z, size in zip(end, start_sizes, strict=True)]
    reach = lane.array(sizes) * doubt * SLOWEST
    turns = _whole_periods(lane, end)
    here = lane.array(end) - turns
    rough = polish(system, _rounded(here), parameters, stopping)
    rough_status = Status(rough.status[0])
    if system.real_functions and rough_status != Status.REAL:
        return PreciseRoot(rough_status)

    if (found := _confirmed(lane, end, reach)) is not None:
        reached, error = found
    elif rough_status > Status.COMPLEX:
        return PreciseRoot(rough_status)
    elif _solves(lane, end, reach):
        reached, error = _with_exact_zeros(lane, here, reach, rough) + turns, reach / SLOWEST
    else:
        return PreciseRoot(Status.STALLED)

    if system.real_functions and any(z.imag for z in reached):
        return PreciseRoot(Status.STALLED)
    value = reached - turns
    # Taking off the periods leaves their rounding, and a period may be typed with few digits.
    if any(turns):
        near = np.abs(turns) * EPSILON * SLOWEST
        if found is not None and (again := _confirmed(lane, value, near + reach)) is not None:
            value, error = again
        elif not _solves(lane, value, reach):
            error = error + near
    doubt = max((e / abs(z) for e, z in zip(error, value, strict=True) if z), default=lane.epsilon)
    if found is None and doubt > _MOST_DOUBT:
        return PreciseRoot(Status.STALLED)
    is_real = not any(z.imag for z in value)
    status = Status.REAL if is_real else Status.COMPLEX
    return PreciseRoot(status, value, reached, doubt, found is not None)


def _rounded(x: Sequence[Any]) -> Any:
    return np.array([[complex(z)] for z in x])


def _whole_periods(lane: PreciseLane, x: Sequence[Any]) -> Any:
    """Return what ``System.canonical`` takes off each unknown, to all digits."""
    system, mp = lane.system, lane.precise.mp
    if not system.periods:
        return lane.array([mp.zero] * len(x))
    periods = lane.evaluate(system.typed_periods)
    turns = lane.array(
        [p * mp.nint((z / p).real) if p else p for z, p in zip(x, periods, strict=True)]
    )
    # Which end of the period a root at its ends is put on is left to the one rule for that.
    rest = _rounded(x - turns)
    further = (rest - system.canonical(rest))[:, 0]
    return turns + [
        p * round((more / complex(p)).real) if p else p
        for more, p in zip(further, periods, strict=True)
    ]


def _confirmed(lane: PreciseLane, x: Sequence[Any], reach: Any) -> tuple[Any, Any] | None:
    """Return the simple root that is within reach of ``x`` and its error, or None if none is."""
    nothing = [0.0] * len(x)
    now = Approach([[z.real, z.imag] for z in x], nothing, nothing, 0, False)
    for _ in range(simple.MOST_STEPS):
        new, is_confirmed, is_lost = simple.advance(now, lambda at: _correction(lane, at))
        if is_confirmed:
            root, error = _joined(lane, now.x), lane.array(now.error)
            return (root, error) if (np.abs(root - x) <= reach + error).all() else None
        if is_lost:
            break
        now = new
    return None


def _joined(lane: PreciseLane, parts: Sequence[Sequence[Any]]) -> Any:
    mp = lane.precise.mp
    return lane.array([mp.mpc(re, im) if im else mp.mpf(re) for re, im in parts])


def _linearised(lane: PreciseLane, x: Sequence[Any]) -> tuple[Any, Any, Any, Any]:
    """Return the residual, the Jacobian, the noise and the blur."""
    system, terms = lane.system, lane.system.linearisation_terms
    named = dict(zip(system.unknowns, x, strict=True))
    value = dict(zip(terms, lane.evaluate(terms, named), strict=True))
    noise_of, blur = system.noise(lambda node: abs(value[node]), where, epsilon=lane.epsilon)
    residual, noise = (lane.array([of[f] for f in system.equations]) for of in (value, noise_of))
    jacobian = lane.array([value[entry] for entry in system.jacobian]).reshape(len(x), len(x))
    return residual, jacobian, noise, blur


def _correction(lane: PreciseLane, parts: Sequence[Sequence[Any]]) -> Correction:
    x = _joined(lane, parts)
    residual, jacobian, noise, blur = _linearised(lane, x)
    solve = lane.factorise(jacobian)
    inverse = np.column_stack(
        [solve(lane.array(row)) for row in np.eye(len(x), dtype=int).tolist()]
    )
    spreads = np.abs(inverse) @ noise
    error = [simple.error_bound(s, abs(z), lane.epsilon) for s, z in zip(spreads, x, strict=True)]
    slack = np.abs(jacobian) @ [e if z else 0 for e, z in zip(error, x, strict=True)]
    explained = all(map(simple.is_explained, np.abs(residual), noise, slack))
    return Correction([[z.real, z.imag] for z in solve(residual)], error, explained, blur)


def _solves(lane: PreciseLane, x: Sequence[Any], reach: Any) -> bool:
    """Tell whether the equations hold in all digits, as far as a point so uncertain can show."""
    residual, jacobian, noise, _ = _linearised(lane, x)
    slack = np.abs(jacobian) @ reach
    return all(
        not size or simple.is_explained(size, *allowed)
        for size, *allowed in zip(np.abs(residual), noise, slack, strict=True)
    )


def _with_exact_zeros(lane: PreciseLane, x: Sequence[Any], reach: Any, rough: Polished) -> Any:
    """Return ``x`` with 0 for each part that is 0 in doubles, unless further digits disagree."""

    def tidied(part: Any, in_doubles: float, within: Any) -> Any:
        return 0 if not in_doubles and abs(part) <= within else part

    parts = [
        [tidied(z.real, double.real, within), tidied(z.imag, double.imag, within)]
        for z, double, within in zip(x, rough.root[:, 0], reach, strict=True)
    ]
    return _joined(lane, parts)
