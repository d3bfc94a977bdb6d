"""A dense solve with row exchanges, as one operation of a step that NumPy runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from basins.arrays import solve_stack

_NUMBERS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class PivotedSolve:
    """An operation that solves ``A x = b`` in every cell with LAPACK.

    It takes each row's weight, and then the entries of ``[A | b]``, each number as its parts. It
    returns whether ``A`` is singular, and then the parts of the solution.
    """

    size: int
    places: Sequence[int]
    """The places of the given parts in the flattened ``[A | b]``. The other parts are 0."""
    parts: int
    """The parts of each number: 1 if all numbers are real, and else 2."""

    def __call__(self, *arguments: Any) -> list[Any]:
        n, cells = self.size, max(map(np.size, arguments))
        given = np.empty((len(arguments), cells))
        for row, argument in zip(given, arguments, strict=True):
            row[:] = argument
        width = max(_NUMBERS_AT_ONCE // n**2, 1)
        results = [self._solve(given[:, at : at + width].T) for at in range(0, cells, width)]
        return list(np.ascontiguousarray(np.vstack(results).T))

    def _solve(self, given: Any) -> Any:
        n = self.size
        flat = np.zeros((len(given), n * (n + 1) * self.parts))
        flat[:, self.places] = (
            given[:, n:] * given[:, np.array(self.places) // (self.parts * (n + 1))]
        )
        augmented = flat.view(float if self.parts == 1 else complex).reshape(-1, n, n + 1)
        x, singular = solve_stack(augmented[..., :n], augmented[..., n:])
        return np.column_stack([singular, np.ascontiguousarray(x[..., 0]).view(float)])
