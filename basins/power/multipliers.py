"""The multipliers of the factored method along one orbit on a network."""

from dataclasses import replace

import numpy as np

from basins.arrays import Indices, Reals
from basins.kernel.solver import Iteration
from basins.power.equations import NetworkEquations
from basins.power.form import product
from basins.power.switching import Switching
from basins.problem.primitives import Values
from basins.problem.system import Parameters


def multiplier_norms(
    equations: NetworkEquations, iteration: Iteration, x: Values, parameters: Parameters
) -> Reals:
    """``‖λ‖₂`` at the iterates ``x[unknown, iterate]``, where ``(E Eᵀ) λ = p - E y``.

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
