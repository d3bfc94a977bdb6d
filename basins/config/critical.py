"""``start: {z: critical}``: each solver starts from its own free critical points."""

import math
from dataclasses import replace

import numpy as np

from basins import limits
from basins.config.choices import Choice
from basins.config.declarations import Declarations
from basins.config.grid import Dimension, Grid
from basins.errors import InputError
from basins.expressions.tree import Expression, literal
from basins.methods.dynamics.critical import CriticalPoints
from basins.problem.system import System

CRITICAL = "critical"
_SAMPLED_POINTS = 257


def without_critical(declared: Declarations) -> tuple[Declarations, str | None]:
    """Return the declarations with a plain start for ``critical``, and the unknown that had it."""
    if CRITICAL in declared.scope.names:
        return declared, None
    for name, entry in declared.start.items():
        if isinstance(entry.value, str) and entry.value.strip().lower() == CRITICAL:
            return replace(declared, start=declared.start | {name: replace(entry, value="0")}), name
    return declared, None


def whole_parameters(grid: Grid) -> set[Expression]:
    """Return the values of the parameters that are swept by their real or imaginary parts."""
    entries = {d.entry for d in grid.dimensions if d.part != "whole"}
    return {value for name, value in grid.parameters if name in entries}


def from_critical_points(
    grid: Grid, system: System, solvers: tuple[Choice, ...]
) -> tuple[Grid, tuple[Choice, ...]]:
    # Other sweeps are spared the import of FLINT.
    from basins.methods.dynamics.rational import RationalMap, factors_of

    chosen = []
    for choice in solvers:
        rational = RationalMap(system, choice.solver.method, whole_parameters(grid))
        factors = (
            rational.free_critical_factors(limits.CRITICAL_POINTS) + rational.beyond_infinity()
        )
        if not factors:
            mend = "There is no orbit to follow, so leave it out."
            raise InputError(f"{choice.label} has no free critical point on this equation", mend)
        zeros, poles = (
            tuple(rational.coefficients(factor / factor.leading_coefficient()) for factor in own)
            for own in (factors, factors_of(rational.step.below))
        )
        critical = CriticalPoints(zeros, poles, rational.excess > 1)
        chosen.append(replace(choice, critical=critical))
    each = [choice.critical for choice in chosen if choice.critical]
    count, (unknown,) = max(critical.count for critical in each), system.unknowns
    dimension = Dimension(CRITICAL, "start", unknown, "whole", "critical", count, (0, count - 1))
    # The grid's own start only tells the size of the real ones, and that they are complex.
    start = literal(1j * _typical_size(grid, each))
    grid = replace(grid, dimensions=(*grid.dimensions, dimension), starts=((unknown, start),))
    return grid, tuple(chosen)


def _typical_size(grid: Grid, each: list[CriticalPoints]) -> float:
    points = np.linspace(0, math.prod(grid.shape) - 1, _SAMPLED_POINTS).astype(np.int64)
    moduli = np.abs(
        [row for own in each for row in own.at(grid.parameters_at(points), len(points))]
    )
    moduli = moduli[(moduli > 0) & (moduli < np.inf)]
    # Rounded, so that it is the same on every machine.
    return 2.0 ** round(math.log2(np.median(moduli))) if len(moduli) else 1.0
