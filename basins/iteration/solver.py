"""What a driver is given, and what it returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Values
from basins.iteration.method import Method
from basins.iteration.stopping import Stopping
from basins.problem.system import Parameters


@dataclass(frozen=True)
class Solver:
    method: Method
    branches: tuple[tuple[int, int], ...] = ()
    """Pairs of a column of the unfolding and its branch; other columns are on branch 0."""


class Ends(NamedTuple):
    """Where each cell's iteration ended. A cell that met the stopping rule is still ``PENDING``."""

    x: NDArray[Any]
    """The last iterates, by unknown (auxiliary ones too) and cell; real if the arithmetic was."""
    iterations: NDArray[np.uint16]
    status: NDArray[np.uint8]
    resting: Indices
    """The cells that ran out of iterations while they hardly moved."""


class Iteration(Protocol):
    """A solver made ready for a sweep."""

    method: Method
    stopping: Stopping

    @property
    def compiling_seconds(self) -> float:
        """How much of the time of its calls so far went into making code."""

    def solve(
        self, starts: Values, parameters: Parameters, stopping: Stopping | None = None
    ) -> Ends:
        """Iterate from ``starts[unknown, cell]`` until each cell stops or fails.

        ``stopping`` may differ from the sweep's in its limit and its tightening.
        """

    def iterates(self, starts: Values, parameters: Parameters) -> Iterator[tuple[Values, Values]]:
        """Yield the iterate and the method's memory, from the start and without end.

        They are those of ``solve``, bit for bit. A cell that fails stays where it was.
        On typed equations, ``starts`` may go on with rows for all else that the method carries.
        """
