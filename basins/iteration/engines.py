"""What the driver runs: a stepper, and the engines that take its steps on batches of cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from basins.arrays import Reals, Rows, Values
from basins.compiler.program import Program
from basins.iteration.method import Method
from basins.iteration.state import RUNNING, STOPPED, RowLayout, Settings
from basins.problem.system import Parameters

# A block comes back when this share of its lanes is live; these go on with those of other blocks.
# Moving them costs the same for any step, so it is done sooner for a long one.
_STRAGGLERS, _STRAGGLERS_OF_LONG, _LONG = 0.25, 0.55, 2000


class Workload(NamedTuple):
    """How much a sweep will ask of one method. It decides which engine takes the steps."""

    cells: int
    """The number of cells of each solver. With none, as for a first glance, nothing is compiled."""
    solvers: int = 1
    """The number of solvers that share the method, and with it one compilation."""
    is_live: bool = False
    """Whether a user will zoom and pan, and so ask for any number of further cells."""


class Engine(Protocol):
    @property
    def width(self) -> int:
        """The most cells in a batch."""

    def run(self, rows: Rows, inputs: Rows, used: int, waiting: int, settings: Settings) -> Rows:
        """Step the first ``used`` cells of a batch and return them. ``rows`` may be overwritten.

        Some may be left running, if enough others are ``waiting`` to go on with them.
        """


class Stepper(Protocol):
    """A method on some equations."""

    @property
    def method(self) -> Method: ...

    @property
    def layout(self) -> RowLayout: ...

    def added(self, starts: Values, parameters: Parameters) -> Sequence[Any]:
        """Return the first values of the auxiliary unknowns and of the memory."""

    def inputs(self, parameters: Parameters, cells: int) -> Sequence[Any]:
        """Return the real rows that a step reads beside the state."""

    def engine(self, workload: Workload, limit: int) -> Engine: ...

    def careful_step(self, rows: Rows, inputs: Rows, settings: Settings) -> Rows:
        """Take one step for cells that the engine has deferred."""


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


@dataclass(frozen=True)
class Compiled:
    """An engine for a step in machine code."""

    loop: Callable[[Rows, Rows, Reals], Rows]
    lanes: int
    width: int
    stragglers: float
    coefficients: tuple[float, ...]

    @staticmethod
    def of(program: Program) -> "Compiled":
        # JAX takes a while to import, and only this engine needs it.
        from basins.compiler.xla.loop import BLOCKS, compiled_loop

        # Large systems have many more values in flight, which should stay in the cache too.
        # Rows whose length is a power of two would all fall into the same few sets of it. But
        # every lane must be in the vector loop, since its remainder may round differently.
        lanes = 1024 if len(program.results) <= 10 else 160
        share = _STRAGGLERS_OF_LONG if program.length > _LONG else _STRAGGLERS
        loop = compiled_loop(program, lanes)
        return Compiled(loop, lanes, BLOCKS * lanes, share, program.coefficients)

    def run(self, rows: Rows, inputs: Rows, used: int, waiting: int, settings: Settings) -> Rows:
        blocks = -(-used // self.lanes)
        rows[0, used : blocks * self.lanes] = STOPPED
        few = self.stragglers * self.lanes if waiting > 2 * self.lanes else 0
        shared = np.array([blocks, few, *settings.flat(), *self.coefficients], float)
        return self.loop(rows, inputs, shared)[:, :used]
