"""What a cell carries from step to step, and how a step changes its count and its status."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from basins.compiler.graph import negation, where
from basins.compiler.linear import Troubles
from basins.iteration.stopping import Rule
from basins.status import Status

# The states of a lane are the failures of Status, and these.
RUNNING, STOPPED = 0.0, 1.0
DEFERRED = 8.0
"""The quick step cannot be trusted here, so the careful one must take it."""
LEFT_THE_REALS = 9.0
"""Real arithmetic was tried in hope, and the cell needs complex."""
OUT_OF_STEPS = float(Status.MAX_ITERATIONS)
_DIVERGED, _SINGULAR = float(Status.DIVERGED), float(Status.SINGULAR)


class State(NamedTuple):
    """The state of one lane as scalars, or of many as rows."""

    status: Any
    steps: Any
    x: Any
    memory: Any
    """The method's memory. As in ``x``, a number is one part in real arithmetic, and else two."""

    def flat(self) -> list[Any]:
        return [self.status, self.steps, *self.x, *self.memory]


@dataclass(frozen=True)
class RowLayout:
    unknowns: int
    memory: int
    real: bool

    @property
    def parts(self) -> int:
        return 1 if self.real else 2

    @property
    def rows(self) -> int:
        return 2 + (self.unknowns + self.memory) * self.parts

    def state(self, rows: Any) -> State:
        """Undo ``State.flat``. If ``rows`` is an array, the fields are views of it."""
        end_of_x = 2 + self.unknowns * self.parts
        return State(rows[0], rows[1], rows[2:end_of_x], rows[end_of_x : self.rows])


class Settings(NamedTuple):
    """What all lanes share. It is given at run time, so no value of it compiles anything."""

    limit: Any
    tolerance: Any
    small: Any
    branches: Sequence[Any]
    start_sizes: Any

    def flat(self) -> list[Any]:
        return [self.limit, self.tolerance, self.small, *self.branches, *self.start_sizes]


class Decision(NamedTuple):
    status: Any
    steps: Any
    moves: Any
    """Whether the new iterate is taken."""
    remembers: Any
    """Whether the new memory is taken."""


def judge(
    state: State, rule: Rule, limit: Any, met: Any, finite: Any, taken: Any, troubles: Troubles
) -> Decision:
    """Decide a cell's status and count after a step, and whether the step is taken.

    ``met`` tells of the residual before the step, or of the step, as the rule asks.

    The residual after the last step is tested only if the cell is then set running once more.
    """
    # Every lane pays for each operation here, so all failures share one test.
    sound = finite & negation(troubles.singular | troubles.deferred | troubles.left_the_reals)
    failure = where(troubles.singular, _SINGULAR, _DIVERGED)
    failure = where(troubles.left_the_reals, LEFT_THE_REALS, failure)
    going = where(state.steps < limit - 1, RUNNING, OUT_OF_STEPS)
    if rule == "residual":
        may_step = state.steps < limit
        stepped = where(sound, where(taken, going, RUNNING), failure)
        outcome = where(met, STOPPED, where(may_step, stepped, OUT_OF_STEPS))
        sound = sound & negation(met) & may_step
    else:
        outcome = where(sound, where(taken, where(met, STOPPED, going), RUNNING), failure)
    outcome = where(troubles.deferred, DEFERRED, outcome)

    running = state.status == RUNNING
    moves = sound & running & taken
    steps = state.steps + where(moves, 1.0, 0.0)
    return Decision(where(running, outcome, state.status), steps, moves, sound & running)
