"""Count a cell's steps again once its root is known, where the stopping rule alone cannot."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from basins.arrays import Indices, Mask, Reals, Values
from basins.iteration.cycles import AT_REST
from basins.iteration.solver import Iteration
from basins.problem.system import Equations, Parameters
from basins.roots.pointwise import length


class _Step(NamedTuple):
    """The step to an iterate: without what rounding may have made of it, and as it is."""

    x: Values
    is_met: Mask
    length: Reals
    is_met_exactly: Mask
    whole_length: Reals


@np.errstate(all="ignore")
def steps_to(
    root: Values,
    error: Reals,
    is_simple: Mask,
    earliest: Indices,
    system: Equations,
    iteration: Iteration,
    starts: Values,
    parameters: Parameters,
) -> Indices:
    """Return the first step from ``earliest`` on that ends within reach of the root and is last.

    It is the last if it meets the rule and the next step is shorter, or if steps have stopped
    shrinking at the level of rounding. A step within a simple root's error counts as none, unless
    the steps after it shrink until one meets the rule itself. The count is -1 if there is no such
    step within the limit.
    """
    stopping, n = iteration.stopping, len(root)
    start_sizes, moduli = stopping.starts(n, parameters), np.abs(root)
    reach = stopping.reach(np.maximum(moduli, start_sizes)) + error
    # Where neither its starts nor its root give an unknown a size, its steps have none either.
    scale = np.where(moduli > 0, moduli, np.where(start_sizes > 0, start_sizes, np.inf))
    sizes = np.where(start_sizes > 0, start_sizes, scale if stopping.rule != "step" else moduli)
    test = stopping.test(iteration.method.rounding, sizes)
    exact_test = stopping.test(0.0, sizes)

    def relative(step: Reals) -> Reals:
        return length(np.nan_to_num(step / scale, nan=np.inf, posinf=np.inf))

    def steps() -> Iterator[_Step]:
        previous = None
        for x, _ in iteration.iterates(starts, parameters):
            x = x[:n]
            whole = np.full(x.shape, np.inf) if previous is None else np.abs(x - previous)
            counted = np.where((whole <= error) & is_simple, 0, whole)
            if stopping.rule == "residual":
                met = exactly = length(system.residual(x, parameters)) < stopping.tolerance
            else:
                before = np.abs(x if previous is None else previous)
                met = test.is_met(counted, before)
                exactly = exact_test.is_met(whole, before)
            yield _Step(x, met, relative(counted), exactly, relative(whole))
            previous = x

    # Below the spacing of doubles, the rule is met only if rounding happens to give no step at all.
    can_be_met = exact_test.is_met(np.spacing(moduli), moduli)
    count = np.full(root.shape[1], -1)
    is_provisional = np.zeros(len(count), bool)
    pairs = islice(pairwise(steps()), stopping.max_iterations + 1)
    for index, (step, following) in enumerate(pairs):
        is_last = np.where(following.length < step.length, step.is_met, step.length <= AT_REST)
        is_near = (np.abs(system.apart(step.x, root)) <= reach).all(axis=0)
        is_first = (count < 0) & is_last & is_near & (index >= earliest)
        count[is_first | (is_provisional & step.is_met_exactly)] = index
        goes_on = following.is_met_exactly | (following.whole_length < step.whole_length)
        is_provisional = (is_provisional | (is_first & can_be_met)) & ~step.is_met_exactly & goes_on
        if (count >= 0).all() and not is_provisional.any():
            break
    return count


@np.errstate(all="ignore")
def steps_within(
    reach: Reals, root: Values, system: Equations, orbit: Iterator[tuple[Values, Values]]
) -> Indices:
    """Return the number of the first iterate within this Euclidean distance of the root, or -1."""
    count = np.full(root.shape[1], -1)
    for index, (x, _) in enumerate(orbit):
        apart = system.apart(x[: len(root)], root) / reach
        count[((apart.real**2 + apart.imag**2).sum(axis=0) < 1) & (count < 0)] = index
        if count.min() >= 0:
            break
    return count
