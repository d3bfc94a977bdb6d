"""Run a program on NumPy rows. That is several times slower than compiled, but starts at once."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from basins.arrays import Rows, aligned
from basins.compiler.operations import ON_ROWS
from basins.compiler.program import Program

# Nine operations in ten are these. Writing them into aligned rows takes half the time.
_IN_PLACE = frozenset({"add", "subtract", "multiply", "divide"})
_OF_THIS_THREAD = threading.local()


class Interpreter:
    """A program as a list of NumPy calls on numbered registers.

    A value's register is used again after its last use, so that rows stay in the cache.
    """

    def __init__(self, program: Program) -> None:
        kept = [*range(program.arguments), *program.constants]
        register = {value: place for place, value in enumerate(kept)}
        # The scratch rows are counted back from the end of the registers.
        free: dict[bool, list[int]] = {True: [], False: []}
        unused = {True: -1, False: len(kept)}
        self._calls: list[tuple[Callable[..., Any], list[int], Any]] = []
        for at, (operation, inputs, outputs) in enumerate(program.instructions):
            sources, in_place = [register[value] for value in inputs], operation in _IN_PLACE
            for value in outputs.values():
                if not free[in_place]:
                    free[in_place].append(unused[in_place])
                    unused[in_place] += -1 if in_place else 1
                register[value] = free[in_place].pop()
            targets = {which: register[value] for which, value in outputs.items()}
            if in_place:
                self._calls.append((ON_ROWS[str(operation)][0], [*sources, targets[0]], None))
            elif isinstance(operation, str):
                self._calls += [(ON_ROWS[operation][k], sources, t) for k, t in targets.items()]
            else:
                self._calls.append((operation, sources, targets))
            for place in {register[value] for value in inputs if program.last_uses[value] == at}:
                if not 0 <= place < len(kept):
                    is_scratch = place < 0
                    free[is_scratch].append(place)
        numbers = (*program.coefficients, *program.constants.values())
        self._rest = [*map(np.array, numbers), *[None] * (unused[False] - len(kept))]
        self._scratch_rows = -1 - unused[True]
        self._results = [register[value] for value in program.results]

    @np.errstate(all="ignore")
    def __call__(self, own: Sequence[Any], shared: Sequence[float]) -> Rows:
        scratch = _scratch(self._scratch_rows, len(own[0]))
        values = [*own, *(np.array(value, float) for value in shared), *self._rest, *scratch]
        for function, sources, target in self._calls:
            if target is None:
                first, second, result = sources
                function(values[first], values[second], values[result])
            elif type(target) is int:
                values[target] = function(*[values[source] for source in sources])
            else:
                results = function(*[values[source] for source in sources])
                for which, place in target.items():
                    values[place] = results[which]
        rows = np.empty((len(self._results), len(own[0])))
        for row, place in zip(rows, self._results, strict=True):
            row[:] = values[place]
        return rows


def _scratch(height: int, width: int) -> Rows:
    """Return rows that are kept between calls, since the system clears new memory page by page."""
    stride = -(-width // 8) * 8 + 8
    memory: Rows | None = getattr(_OF_THIS_THREAD, "memory", None)
    if memory is None or memory.size < height * stride:
        memory = _OF_THIS_THREAD.memory = aligned(1, height * stride)[0]
    return memory[: height * stride].reshape(height, stride)[:, :width]
