"""Linear algebra in NumPy at many points at once. The points run along the last axis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import EPSILON, Mask, Reals, Values, solve_stack
from basins.problem.system import Equations, Linearisation, Parameters, System, part_of

# The running error bound is of first order, and complex operations err by a few units.
NOISE_MARGIN = 2.0
# Larger batches of NumPy temporaries fall out of the cache.
_BATCH, _BATCH_NUMBERS = 2**13, 2**16


@dataclass(frozen=True)
class Points:
    """The equations at the parameters of some points."""

    system: Equations
    parameters: Parameters
    start_sizes: Reals
    """The sizes of the starts: one column for all the points, or one for each."""

    def __getitem__(self, which: Any) -> Points:
        sizes = self.start_sizes if self.start_sizes.shape[1] == 1 else self.start_sizes[:, which]
        return Points(self.system, part_of(self.parameters, which), sizes)

    @property
    def symbolic(self) -> System:
        """The equations' trees, for the ways of polishing that are chosen only where they exist."""
        assert self.system.symbolic is not None
        return self.system.symbolic

    def at(self, x: Values) -> Linearisation:
        return self.system.linearise(x, self.parameters)

    def satisfied(self, x: Values) -> Mask:
        return is_noise(self.at(x))

    def sizes(self, x: Values) -> Reals:
        """Return the unknowns' sizes, which are never 0.

        Nothing tells the size of an unknown that starts at 0, so it is given 1.
        """
        return np.maximum(np.abs(x), np.where(self.start_sizes > 0, self.start_sizes, 1))

    def weights(self, x: Values) -> Reals:
        """Return the unknowns' weights for pivoting at a root.

        Weighed by its own modulus, a tiny unknown keeps the digits of its equation.
        """
        return np.where(x != 0, np.abs(x), self.sizes(x))


def batches(x: NDArray[Any]) -> list[slice]:
    size = min(_BATCH, max(_BATCH_NUMBERS // len(x), 1))
    return [slice(first, first + size) for first in range(0, x.shape[1], size)]


def within(values: NDArray[Any], bound: Any) -> Mask:
    return np.asarray(((np.abs(values) <= bound) & (bound < np.inf)).all(axis=0))


def is_noise(local: Linearisation) -> Mask:
    """Tell at which points rounding explains the residual."""
    return within(local.residual, NOISE_MARGIN * local.noise)


def length(vectors: NDArray[Any]) -> Reals:
    """Return the maximum norm of each column."""
    moduli = np.abs(vectors)
    return np.asarray(moduli[0] if len(moduli) == 1 else moduli.max(axis=0, initial=0))


def generic_direction(count: int, which: int = 0) -> Reals:
    """Return a real direction that no symmetry of the equations is likely to single out."""
    index = np.arange(count)[:, None]
    return np.asarray((0.6 + 0.4 * (0.618034 * (index + which) % 1)) * (-1.0) ** (index * which))


def times(matrices: NDArray[Any], vectors: NDArray[Any]) -> Any:
    # Summed in a fixed order, so that no result depends on the points beside it.
    return sum(matrices[:, j] * vectors[j] for j in range(len(vectors)))


def invert(jacobian: Values, sizes: Any = 1.0, cutoff: float | None = None) -> Values:
    """Return the inverse at each point, computed for unknowns of these ``sizes``, or else NaN.

    A ``cutoff`` of 0 gives the pseudoinverse where the matrix is singular. A larger one gives it
    everywhere, without the singular values that are below that share of the largest.
    """
    columns = np.broadcast_to(sizes, jacobian.shape[1:]) if len(jacobian) > 1 else np.ones((1, 1))
    scaled = jacobian * columns
    rows = np.abs(scaled).max(axis=1)
    rows = np.where(rows > 0, rows, 1)
    scaled /= rows[:, None]
    stack = np.moveaxis(scaled, -1, 0)
    inverse = np.full_like(scaled, np.nan) if cutoff else _inverse(scaled)
    if cutoff is not None:
        singular = ~np.isfinite(inverse).all(axis=(0, 1)) & np.isfinite(scaled).all(axis=(0, 1))
        if singular.any():
            pseudo = np.linalg.pinv(stack[singular], max(cutoff, 4 * EPSILON))
            inverse[..., singular] = np.moveaxis(pseudo, 0, -1)
    return np.asarray(inverse * columns[:, None] / rows)


def _inverse(matrices: Values) -> Values:
    if len(matrices) == 1:
        return np.asarray(1 / matrices)
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.asarray(np.array([[d, -b], [-c, a]]) / (a * d - b * c))
    stack = np.moveaxis(matrices, -1, 0)
    identities = np.broadcast_to(np.eye(len(matrices)), stack.shape)
    return np.moveaxis(solve_stack(stack, identities)[0], 0, -1)


def solve_each(
    jacobian: Any, sizes: Reals, *sides: NDArray[Any], border: tuple[Values, Reals] | None = None
) -> list[Values]:
    """Return ``J⁻¹ b`` for each right-hand side. It is not finite where ``J`` is singular.

    ``sizes`` is a column with the sizes of the unknowns.
    A ``border`` of a column and a row makes the matrix ``[[J, column], [row, 0]]``.
    """
    if not isinstance(jacobian, np.ndarray):
        return list(jacobian.solve(sides, border))
    if border is not None:
        column, row = border
        last = np.concatenate([row, np.zeros_like(row[:1])])
        jacobian = np.concatenate([np.concatenate([jacobian, column[:, None]], 1), last[None]])
        # The border's unknown is as large as it takes to weigh like the others in some row.
        ratios = np.abs(column) / (np.abs(jacobian[:-1, :-1]) * sizes).max(axis=1)
        weight = np.where(np.isfinite(ratios), ratios, 0).max(axis=0)
        own = np.divide(1, weight, out=np.ones_like(weight), where=weight > 0)
        sizes = np.vstack([np.broadcast_to(sizes, row.shape), own])
    inverse = invert(jacobian, sizes)
    return [times(inverse, side) for side in sides]


def determinants(jacobian: Any) -> tuple[Reals, Reals]:
    """Return the sign and the logarithm of the modulus of each real matrix's determinant."""
    if not isinstance(jacobian, np.ndarray):
        return jacobian.determinants()  # type: ignore[no-any-return]
    if len(jacobian) == 1:
        return np.sign(jacobian[0, 0].real), np.log(np.abs(jacobian[0, 0].real))
    return np.linalg.slogdet(np.moveaxis(jacobian.real, -1, 0))
