"""What the driver runs: a stepper, and the engines that take its steps on batches of cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from basins.kernel.state import RUNNING, Layout, Settings
from basins.kernel.step import Method
from basins.problem.primitives import Values
from basins.problem.system import Parameters

Rows = NDArray[np.float64]


def aligned(height: int, width: int) -> Rows:
    """An empty array that begins at a cache line, which JAX reads without a copy."""
    memory = np.empty(height * width + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + height * width].reshape(height, width)


class Workload(NamedTuple):
    """How much a sweep will ask of one method. It decides which engine takes the steps."""

    cells: int
    """For each solver. With none, as for a first glance at a problem, nothing is compiled."""
    solvers: int = 1
    """How many share the method, and with it one compilation."""
    is_live: bool = False
    """Whether a user will zoom and pan, and so ask for any number of further cells."""


class Engine(Protocol):
    @property
    def width(self) -> int:
        """The most cells in a batch."""

    def run(self, rows: Rows, inputs: Rows, used: int, waiting: int, settings: Settings) -> Rows:
        """The first cells of a batch, after stepping. ``rows`` may be overwritten.

        Some may be left running, if enough others are ``waiting`` to go on with them.
        """


class Stepper(Protocol):
    """A method on some equations."""

    @property
    def method(self) -> Method: ...

    @property
    def layout(self) -> Layout: ...

    def added(self, starts: Values, parameters: Parameters) -> Sequence[Any]:
        """The first values of the auxiliary unknowns and of the memory."""

    def inputs(self, parameters: Parameters, cells: int) -> Sequence[Any]:
        """The real rows that a step reads beside the state."""

    def engine(self, workload: Workload, limit: int) -> Engine: ...

    def careful_step(self, rows: Rows, inputs: Rows, settings: Settings) -> Rows:
        """One step for cells that the engine has deferred."""


@dataclass(frozen=True)
class Stepwise:
    """An engine for a step that is a function of NumPy rows."""

    step: Callable[[Rows, Rows, Settings], Rows]
    width: int
    at_once: int
    """The most cells in one call of the step."""

    def run(self, rows: Rows, inputs: Rows, used: int, waiting: int, settings: Settings) -> Rows:
        rows = rows[:, :used]
        live = np.flatnonzero(rows[0] == RUNNING)
        few = self.at_once // 2 if waiting > self.width else 0
        while len(live):
            for cells in np.array_split(live, -(-len(live) // self.at_once)):
                rows[:, cells] = self.step(rows.take(cells, 1), inputs.take(cells, 1), settings)
            if len(live := live[rows[0, live] == RUNNING]) <= few:
                break
        return rows
