"""The two-step method of Gómez-Expósito, *Factored solution of nonlinear equation systems*."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from basins.arrays import EPSILON
from basins.expressions.tree import ZERO, Expression, substitute
from basins.iteration.method import Cost, Method, Step
from basins.problem.unfolding.form import Unfolding
from basins.problem.unfolding.terms import K, U, Y

if TYPE_CHECKING:
    from basins.compiler.complex_numbers import Numbers
    from basins.iteration.lane import Lane


@dataclass(frozen=True)
class Factored(Method):
    name = "factored"
    cost = Cost(evaluations=3, linear_solves=2, factorisations=1)
    # x is solved for whole, often through a logarithm, so it jitters more than Newton's does.
    rounding = 256 * EPSILON

    unfolding: Unfolding
    real_domain: bool = False
    clamp: tuple[float, float] | None = None

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        form = self.unfolding
        E, p, C, c = (lane.evaluate(table) for table in (form.E, form.p, form.C, form.c))
        y = self._terms(lane, x, memory)

        # Step 1: the nearest y that satisfies E y = p.
        mismatch = p - E @ y
        # A term that the equations alone fix forgets its value, whose rounding could swamp p.
        y[list(form.pinned)] = lane.constant(0)
        y = y + lane.least_norm(E, p - E @ y)

        # Step 2: linearise there, and solve for x. The slopes are the diagonal of F⁻¹.
        u, slopes = self._invert(lane, y)
        H = (E * slopes) @ C
        z = lane.factorise(H, self._sizes_of_z(lane))(E @ (slopes * (u - c)))

        return Step(
            self._unknowns(lane, z), mismatch, self._remember(lane, C @ z + c if len(memory) else c)
        )

    @property
    def has_options(self) -> bool:
        return self.clamp is not None or any(m is not ZERO for m in self.unfolding.offsets)

    @property
    def auxiliaries(self) -> tuple[Expression, ...]:
        return self.unfolding.definitions

    @property
    def memory(self) -> tuple[Expression, ...]:
        form = self.unfolding
        return tuple(substitute(t.value, form.auxiliaries) for t in form.terms if t.sheeted)

    def _terms(self, lane: Lane, x: Numbers, memory: Numbers) -> Numbers:
        terms = self.unfolding.terms
        unknowns = dict(zip(self.unfolding.unknowns, x, strict=True))
        y = lane.evaluate([ZERO if term.sheeted else term.value for term in terms], unknowns)
        y[[term.sheeted for term in terms]] = memory
        return y

    def _sizes_of_z(self, lane: Lane) -> list[Any]:
        pairs = zip(lane.sizes, self.unfolding.logarithmic, strict=True)
        return [1.0 if in_log else size for size, in_log in pairs]

    def _remember(self, lane: Lane, u: Numbers) -> list[Any]:
        pairs = zip(self.unfolding.terms, u, strict=True)
        return [lane.evaluate([t.of(U)], {U.leaf: value})[0] for t, value in pairs if t.sheeted]

    def _unknowns(self, lane: Lane, z: Numbers) -> Numbers:
        pairs = zip(z, self.unfolding.logarithmic, strict=True)
        shifted = [lane.call("exp", value) if in_log else value for value, in_log in pairs]
        return np.array(shifted) - lane.evaluate(self.unfolding.offsets)  # type: ignore[no-any-return]

    def _invert(self, lane: Lane, y: Numbers) -> tuple[Numbers, Numbers]:
        u, slopes = np.empty_like(y), np.empty_like(y)
        for j, term in enumerate(self.unfolding.terms):
            value = lane.real(y[j], *term.domain) if self.real_domain else y[j]
            at = {Y.leaf: value, K.leaf: lane.branches.get(j, lane.constant(0))}
            u[j], slope = lane.evaluate([term.inverse, term.slope], at)
            slopes[j] = _clamped(lane, slope, *self.clamp) if self.clamp else slope
            if term.function == "exp":
                # y ln y tends to 0, where the product of its factors would be undefined.
                u[j] = lane.where(lane.size([slopes[j]]) == 0, 0, u[j])
        return u, slopes


def _clamped(lane: Lane, slope: Any, least: float, most: float) -> Any:
    """Return the slope with its modulus within bounds. Zero and infinity have no phase to keep."""
    size = lane.modulus(slope)
    kept = lane.real(lane.where(size.real < math.inf, size, math.inf), least, most)
    bounded = slope * (kept / size)
    return lane.where((size.real > 0) & (size.real < math.inf), bounded, kept)
