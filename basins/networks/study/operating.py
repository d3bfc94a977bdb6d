"""Find a network's operating solution, and follow it to its limit."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from basins.arrays import Reals, Values
from basins.errors import BasinsError
from basins.iteration.engines import Workload
from basins.iteration.solver import Ends
from basins.iteration.stopping import Stopping
from basins.methods.newton import Newton
from basins.networks.equations import NetworkEquations
from basins.networks.form import LARGE_SHIFT
from basins.networks.solving import SPARSE_METHODS, network_iteration, network_method
from basins.networks.steps import sparse_iteration
from basins.networks.study.loadability import Limit, loadability
from basins.problem.system import Parameters
from basins.roots.pointwise import length
from basins.roots.polish import polish
from basins.status import Status

# Past the loadability limit a real start fails, and these imaginary offsets are tried in turn.
_OFFSETS = (0.3, 0.1, 0.6)
_THOROUGH = Stopping("residual", 1e-8, 50)
_LIGHTER = (0.9, 0.75, 0.5, 0.25, 0.1, 0.01, 0)


class NothingToFollow(BasinsError):
    pass


class Trial(NamedTuple):
    status: Status
    x: Values
    mismatch: Reals
    imag: float
    turned: bool
    level: float = -math.inf
    """A score that, among real solutions, is highest for the operating one."""


def solved(
    equations: NetworkEquations, method: str, stopping: Stopping, load_scale: float
) -> tuple[Trial, bool]:
    """Return what this method reaches, and whether any method knows a real solution."""
    outcome = operating = _best(_real_starts(equations, [method], stopping, load_scale))
    if outcome.status != Status.REAL:
        operating = _best(_real_starts(equations, SPARSE_METHODS, _THOROUGH, load_scale))
    # Where a real solution is known, a complex one would only mislead.
    if outcome.status > Status.COMPLEX and operating.status != Status.REAL:
        retries = (_attempt(equations, method, stopping, load_scale, imag) for imag in _OFFSETS)
        outcome = next((retry for retry in retries if retry.status <= Status.COMPLEX), outcome)
    return outcome, Status.REAL in (outcome.status, operating.status)


def base_solution(equations: NetworkEquations, load_scale: float = 1.0) -> tuple[Values, float]:
    """Return a real solution and its load scale.

    That is the case's own load if it has a solution, and else this load or a lighter one.
    """
    methods = SPARSE_METHODS if equations.network.turns.any() else ["factored"]
    for scale in dict.fromkeys([1.0, max(load_scale, 0), *_LIGHTER]):
        base = _best(_real_starts(equations, methods, _THOROUGH, scale))
        if base.status != Status.REAL:
            base = _attempt(equations, "factored", _THOROUGH, scale, _OFFSETS[0])
        if base.status == Status.REAL:
            return base.x, scale
    raise NothingToFollow(
        "no real solution was found at any lighter load, so there is none to follow."
    )


def limit_from(equations: NetworkEquations, x: Values, load_scale: float) -> Limit | None:
    """Find the limit, from the solution of a network that differs a little, as by one branch."""
    quick = Stopping("residual", 1e-10, 10)
    ends = network_iteration(equations, Newton(), quick, Workload(1)).solve(
        x, {"load_scale": np.array([load_scale + 0j])}
    )
    if ends.status[0] == Status.PENDING and not equations.is_collapsed(ends.x)[0]:
        return loadability(equations, ends.x + 0j, load_scale)
    return loadability(equations, *base_solution(equations))


def _real_starts(
    equations: NetworkEquations, methods: Iterable[str], stopping: Stopping, load_scale: float
) -> list[Trial]:
    """Try each method from the flat start, and from one that follows large phase shifts."""
    turns = equations.network.turns
    is_far_off = (np.cos(np.radians(turns)) < np.cos(LARGE_SHIFT)).any() and not equations.from_case
    starts = [False, True] if is_far_off else [False]
    return [
        _attempt(equations, m, stopping, load_scale, 0, turned)
        for m in methods
        for turned in starts
    ]


def _best(attempts: list[Trial]) -> Trial:
    """Return the attempt that is most likely the operating solution, or else the first."""
    return max(attempts, key=lambda attempt: round(attempt.level, 6))


def _attempt(
    equations: NetworkEquations,
    method: str,
    stopping: Stopping,
    load_scale: float,
    imag: float = 0,
    turned: bool = False,
) -> Trial:
    parameters, angles = {"load_scale": np.array([load_scale + 0j])}, equations.form.angles
    start = equations.starts({"imag": np.array([imag + 0j])}, 1)
    if turned or (imag != 0 and not equations.from_case):
        start[-len(angles) :, 0] += equations.network.turns[angles]
    ends, mismatch = _iterate(equations, method, stopping, start, parameters)
    if ends.status[0] != Status.PENDING:
        return Trial(Status(ends.status[0]), ends.x, mismatch, imag, turned)
    sized = replace(stopping, start_sizes=tuple(equations.units[:, 0].tolist()))
    polished = polish(equations, equations.canonical(ends.x + 0j), parameters, sized)
    attempt = Trial(Status(polished.status[0]), polished.root, mismatch, imag, turned)
    if attempt.status != Status.REAL:
        return attempt
    # Across a branch of the operating solution, the voltage changes least.
    vm, va = equations.voltages(attempt.x)
    V = (vm * np.exp(1j * np.radians(va.real - equations.network.turns[:, None])))[:, 0]
    return attempt._replace(level=-float(np.abs(V[equations.form.i] - V[equations.form.j]).sum()))


def _iterate(
    equations: NetworkEquations,
    name: str,
    stopping: Stopping,
    start: Values,
    parameters: Parameters,
) -> tuple[Ends, Reals]:
    """Return where the iteration ended, and the largest mismatch at each iterate."""
    method = network_method(name, equations)
    largest: dict[int, float] = {}

    def visit(counts: Reals, mismatches: Values) -> None:
        largest[int(counts[0])] = length(mismatches)[0]

    if name in SPARSE_METHODS and not equations.has_pieces:
        ends = sparse_iteration(equations, method, stopping, visit=visit).solve(start, parameters)
        return ends, np.array([largest[count] for count in range(ends.iterations[0] + 1)])
    iteration = network_iteration(equations, method, stopping, Workload(1))
    ends = iteration.solve(start, parameters)
    orbit = islice(iteration.iterates(start, parameters), ends.iterations[0] + 1)
    with np.errstate(all="ignore"):
        return ends, length(equations.residual(np.hstack([x for x, _ in orbit]), parameters))
