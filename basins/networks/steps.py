"""Newton's and the factored step on a network of any size, with SuperLU for each cell.

With ``W± = K ± iL`` every term is an exponential, and this is the factored method's step in the
complex form. On real points that equals the real form, which is cheaper.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from operator import and_
from typing import Any

import numpy as np

from basins.arrays import Rows, Values
from basins.compiler.linear import Troubles
from basins.compiler.real import onto_cut
from basins.iteration.driver import Driver
from basins.iteration.engines import Engine, Stepwise, Workload
from basins.iteration.method import Method
from basins.iteration.solver import Iteration
from basins.iteration.state import RowLayout, Settings, judge
from basins.iteration.stopping import Rule, StepTest, Stopping
from basins.methods import Factored
from basins.methods.newton import Newton
from basins.networks.equations import NetworkEquations
from basins.networks.form import Array, Form, product
from basins.networks.widening import Widening
from basins.problem.system import Parameters

# These are the most unknowns times cells in a batch, and in one call of the step.
_IN_A_BATCH, _IN_A_STEP = 2**18, 2**14


@dataclass(frozen=True)
class NetworkFactored(Method):
    """The factored method in the network's own form."""

    name = Factored.name
    cost = Factored.cost
    rounding = Factored.rounding
    nearest_angles: bool = False
    """Whether each angle difference is taken on the turn nearest to the iterate's."""


@dataclass(frozen=True)
class SparseSteps:
    """A stepper that uses SuperLU. Iterates are in the users' units, and inputs are injections."""

    equations: NetworkEquations
    method: Method
    rule: Rule
    real: bool
    visit: Callable[[Any, Array], None] | None = None
    """A function that sees the counts and the mismatches of the iterates that steps begin at."""

    @property
    def layout(self) -> RowLayout:
        return RowLayout(self.equations.form.size, 0, self.real)

    def added(self, starts: Values, parameters: Parameters) -> list[Any]:
        return []

    def inputs(self, parameters: Parameters, cells: int) -> Any:
        return self._rows(self.equations.injections(parameters, cells))

    def engine(self, workload: Workload, limit: int) -> Engine:
        size = self.layout.unknowns
        width = max(min(_IN_A_BATCH // size, workload.cells or _IN_A_BATCH), 1)
        return Stepwise(self.careful_step, width, max(_IN_A_STEP // size, 1))

    def _rows(self, numbers: Array) -> Any:
        if self.real:
            return numbers.real
        return np.stack([numbers.real, numbers.imag], 1).reshape(-1, numbers.shape[1])

    def _numbers(self, rows: Rows) -> Array:
        return rows if self.real else rows[::2] + 1j * rows[1::2]

    @np.errstate(all="ignore")
    def careful_step(self, rows: Rows, inputs: Rows, settings: Settings) -> Rows:
        form, units, state = self.equations.form, self.equations.units, self.layout.state(rows)
        x = self._numbers(state.x)
        y = form.terms(own := x / units)
        mismatch = self._numbers(inputs) - product(form.E, y)
        if self.visit:
            self.visit(state.steps, mismatch)
        met, wanted = np.zeros(len(state.steps), bool), state.steps < settings.limit
        if self.rule == "residual":
            met = (np.abs(mismatch) <= settings.tolerance + form.rounding).all(axis=0)

        new, troubles = x.copy(), Troubles(*np.zeros((3, len(met)), bool))
        if (wanted := wanted & ~met).any():
            cells: Any = slice(None) if wanted.all() else wanted
            here, terms, gap = own[:, cells], y[:, cells], mismatch[:, cells]
            if isinstance(self.method, Newton):
                stepped = _newton(form, here, terms, gap, self.method.relaxation)
            else:
                follows = isinstance(self.method, NetworkFactored) and self.method.nearest_angles
                stepped = _factored(form, terms, gap, here if follows else None)
            z, troubles.singular[cells], troubles.left_the_reals[cells] = stepped
            new[:, cells] = z * units
        if self.rule != "residual":
            bounds = settings.tolerance, settings.small, self.method.rounding
            test = StepTest(self.rule == "relative", *bounds, settings.start_sizes[:, None])
            met = test.is_met(np.abs(new - x), np.abs(x))
        finite = np.isfinite(new).all(axis=0)
        verdict = judge(state, self.rule, settings.limit, met, finite, True, troubles)
        moved = np.where(verdict.moves, self._rows(new), state.x)
        return np.vstack([verdict.status, verdict.steps, moved])


def _newton(
    form: Form, x: Array, y: Array, mismatch: Array, relaxation: complex
) -> tuple[Array, Any, Any]:
    """Take Newton's step in polar coordinates. ``H`` is by ``ln V``, so it is relative to ``V``."""
    count = len(form.magnitudes)
    step, singular = form.solve(y, mismatch)
    step[:count] *= x[:count]
    return x + (relaxation if relaxation.imag else relaxation.real) * step, singular, False


def _factored(form: Form, y: Array, mismatch: Array, near: Array | None) -> tuple[Array, Any, Any]:
    """Return the new iterate, where ``H`` is singular, and where real numbers will not do.

    Angle differences are principal values, or nearest to those of the iterate ``near``.
    """
    # Step 1: the nearest y that satisfies E y = p.
    y = y + form.least_norm(mismatch)
    U, K, L = form.split(y)

    # Step 2: invert there, and solve for z = (ln V, θ).
    needs_complex: Any = False
    if near is not None:
        angle = form.at_buses(near.real)[1]
        wanted = angle[form.i] - angle[form.j] - form.usual_turn
    if np.iscomplexobj(y):
        plus, minus, log_U = _log(K + 1j * L), _log(K - 1j * L), _log(U)
        if near is not None:
            plus.imag, minus.imag = _nearest(plus.imag, wanted), _nearest(minus.imag, -wanted)
        growth, turn = (plus + minus) * 0.5, (plus - minus) * -0.5j
    else:
        growth, turn, log_U = np.log(K * K + L * L) / 2, np.arctan2(L, K), np.log(U)
        needs_complex = (U <= 0).any(axis=0)
        turn = turn if near is None else _nearest(turn, wanted)
    growth -= form.fixed_growth
    turn -= form.fixed_turn
    right = np.concatenate([U * log_U, K * growth - L * turn, L * growth + K * turn])
    z, singular = form.solve(y, product(form.E, right))
    z[: len(U)] = np.exp(z[: len(U)])
    return z, singular, needs_complex


def _nearest(angle: Array, wanted: Array) -> Any:
    return angle + 2 * np.pi * np.round((wanted - angle) / (2 * np.pi))


def _log(z: Array) -> Any:
    """Return the logarithm, with the cut taken from above.

    It is made of real functions, which are much faster than the complex one.
    """
    result = np.empty_like(z)
    result.real, result.imag = np.log(np.abs(z)), np.arctan2(onto_cut(z.real, z.imag), z.real)
    return result


def sparse_iteration(
    equations: NetworkEquations,
    method: Method,
    stopping: Stopping,
    planned_cells: int = 1,
    visit: Callable[[Any, Array], None] | None = None,
) -> Iteration:
    """Return an iteration that solves with SuperLU, which needs next to no preparation."""
    workload = Workload(planned_cells)
    narrow, wide = (
        Driver(SparseSteps(equations, method, stopping.rule, real, visit), stopping, workload)
        for real in (True, False)
    )
    if getattr(method, "relaxation", 0).imag:
        return wide
    return Widening(narrow, wide, partial(_has_real_injections, equations))


def _has_real_injections(equations: NetworkEquations, parameters: Parameters) -> Any:
    return _all_real(equations.setting_values(parameters))


def has_real_parameters(equations: NetworkEquations, parameters: Parameters) -> Any:
    return _has_real_injections(equations, parameters) & _all_real(parameters)


def _all_real(values: Parameters) -> Any:
    return reduce(and_, (value.imag == 0 for value in values.values()), True)
