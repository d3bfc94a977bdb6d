"""A method on a network: as typed equations up to a moderate size, and with SuperLU beyond."""

from dataclasses import replace
from functools import partial

import numpy as np

from basins.arrays import Indices, Reals, Values
from basins.errors import InputError
from basins.iteration.driver import Driver
from basins.iteration.engines import Workload
from basins.iteration.kernel import Kernel, narrowed
from basins.iteration.solver import Iteration
from basins.iteration.stopping import Stopping
from basins.methods import Factored, Method
from basins.methods.library import IN_CODE, from_library
from basins.methods.newton import Newton
from basins.networks.controls import ControlledEquations
from basins.networks.equations import NetworkEquations
from basins.networks.form import product
from basins.networks.steps import NetworkFactored, has_real_parameters, sparse_iteration
from basins.networks.switching import Switching
from basins.networks.translation import as_system, as_unfolding
from basins.networks.widening import BlurredLane, HopefulLane, Widening
from basins.problem.system import Parameters

LARGEST_TRANSLATED = 600
"""The most unknowns in a recorded step. More take too long to record and too much memory to run."""
# For each unknown, recording a step takes as long as SuperLU does for this many cells.
_CELLS_TO_PAY = 16


SPARSE_METHODS: dict[str, type[Method]] = {"newton": Newton, "factored": NetworkFactored}
"""The methods that run on a network of any size."""


def is_sparse(method: Method) -> bool:
    return isinstance(method, tuple(SPARSE_METHODS.values()))


def require_size(method: Method, unknowns: int) -> None:
    if not is_sparse(method) and unknowns > LARGEST_TRANSLATED:
        problem = (
            f"{method.name} takes networks of up to {LARGEST_TRANSLATED} unknowns, not {unknowns:,}"
        )
        raise InputError(problem, f"Use {' or '.join(SPARSE_METHODS)}.")


def require_plain(method: Method, equations: NetworkEquations) -> None:
    if not is_sparse(method) and isinstance(equations, ControlledEquations):
        problem = f"{method.name} cannot take reactive limits or swept controls"
        raise InputError(problem, f"Use {' or '.join(SPARSE_METHODS)}.")


def network_method(name: str, equations: NetworkEquations) -> Method:
    """Return the method of this name with its default options, if it can run on these equations."""
    size = equations.form.size
    if name in IN_CODE:
        method = (IN_CODE | SPARSE_METHODS)[name]()
    else:
        method = from_library(name, {}, size, partial(as_system, equations))
    require_size(method, size)
    require_plain(method, equations)
    return method


def network_iteration(
    equations: NetworkEquations,
    method: Method,
    stopping: Stopping,
    workload: Workload,
    complex_parameters: frozenset[str] = frozenset(),
) -> Iteration:
    if isinstance(equations, ControlledEquations):
        return Switching(equations, method, stopping)
    form = equations.form
    is_few = is_sparse(method) and 0 < workload.cells < _CELLS_TO_PAY * form.size
    if is_few or form.size > LARGEST_TRANSLATED or getattr(method, "nearest_angles", False):
        return sparse_iteration(equations, method, stopping, workload.cells)
    if isinstance(method, NetworkFactored):
        _ = form.projection  # This refuses a network on which the method cannot work.
        method = Factored(as_unfolding(equations))
    allowances = tuple(form.rounding[:, 0].tolist())
    kernel = Kernel(
        as_system(equations),
        method,
        stopping.rule,
        (),
        complex_parameters,
        False,
        allowances,
        lane=BlurredLane,
    )
    wide = Driver(kernel, stopping, workload)
    hopeful = narrowed(replace(kernel, complex_parameters=frozenset(), lane=HopefulLane))
    if not hopeful.real:
        return wide
    narrow = Driver(hopeful, stopping, workload)
    return Widening(narrow, wide, partial(has_real_parameters, equations))


def multiplier_norms(
    equations: NetworkEquations, iteration: Iteration, x: Values, parameters: Parameters
) -> Reals:
    """Return ``‖λ‖₂`` at the iterates ``x[unknown, iterate]``, where ``(E Eᵀ) λ = p - E y``.

    Where generators switch, it is that of the ordinary network in which the next step is taken.
    """
    if not isinstance(iteration, Switching):
        return _norms(equations, x, parameters)
    norms = np.full(x.shape[1], np.nan)

    def visit(ordinary: NetworkEquations, rows: Indices, counts: Indices, start: Values) -> None:
        first = int(counts[0])
        iterates = np.hstack([start, x[rows, first + 1 :]])
        norms[first:] = _norms(ordinary, iterates, parameters)[: len(norms[first:])]

    replace(iteration, visit=visit).solve(x[:, :1], parameters)
    return norms


def _norms(equations: NetworkEquations, x: Values, parameters: Parameters) -> Reals:
    form = equations.form
    y = form.terms(x / equations.units)
    mismatch = equations.injections(parameters, 1) - product(form.E, y)
    return np.asarray(np.linalg.norm(form.multipliers(mismatch), axis=0))
