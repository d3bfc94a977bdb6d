"""The compiled loop: a program under ``jax.vmap``, on one block of lanes after another."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from operator import add
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from basins.kernel import cache, fusion
from basins.kernel.backend import code_settings, own_settings
from basins.kernel.engines import Rows
from basins.kernel.program import Program
from basins.kernel.state import RUNNING, STOPPED, Settings

# A block comes back when this share of its lanes is live; these go on with those of other blocks.
# Moving them costs the same for any step, so it is done sooner for a long one.
_STRAGGLERS, _STRAGGLERS_OF_LONG, _LONG = 0.25, 0.55, 2000
# Blocks in one call, which spreads its cost.
_BLOCKS = 32


@dataclass(frozen=True)
class Compiled:
    loop: Callable[..., Array]
    lanes: int
    stragglers: float
    coefficients: tuple[float, ...]

    @property
    def width(self) -> int:
        return _BLOCKS * self.lanes

    def run(self, rows: Rows, inputs: Rows, used: int, waiting: int, settings: Settings) -> Rows:
        blocks = -(-used // self.lanes)
        rows[0, used : blocks * self.lanes] = STOPPED
        few = self.stragglers * self.lanes if waiting > 2 * self.lanes else 0
        shared = np.array([blocks, few, *settings.flat(), *self.coefficients], float)
        with own_settings():
            return np.asarray(self.loop(rows, inputs, shared))[:, :used]


class _Slot:
    """Threads that need the same loop wait for the one that makes it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.loop: Callable[..., Array] | None = None


_SLOTS = threading.Lock()


@lru_cache(maxsize=64)
def _slot(name: str, settings: str) -> _Slot:
    return _Slot()


def compiled_engine(program: Program, lanes: int) -> Compiled:
    name = f"{program.digest}-{lanes}"
    with _SLOTS, own_settings():
        slot = _slot(name, code_settings())
    with slot.lock, own_settings():
        if slot.loop is None:
            empty = _empty_batch(program, lanes)
            slot.loop = cache.remembered(name, empty, partial(_compile, program, lanes))
    share = _STRAGGLERS_OF_LONG if program.length > _LONG else _STRAGGLERS
    return Compiled(slot.loop, lanes, share, program.coefficients)


def _empty_batch(program: Program, lanes: int) -> list[Rows]:
    height, width = len(program.results), _BLOCKS * lanes
    shapes = (height, width), (program.own - height, width), (2 + program.arguments - program.own,)
    return list(map(np.zeros, shapes))


def _compile(program: Program, lanes: int) -> Any:
    advance = fusion.over_lanes(program)

    def run(batch: Array, inputs: Array, settings: Array) -> Any:
        blocks, few, *shared = _unstacked(settings)

        def crowded(rows: Array) -> Any:
            running = jnp.where(rows[0] == RUNNING, 1.0, 0.0)
            # XLA vectorises a sum of slices, but not a reduction.
            return jnp.sum(reduce(add, _unstacked(running.reshape(8, -1)))) > few

        def run_block(index: Array, batch: Array) -> Array:
            corner = 0, index * lanes
            fixed, rows = (
                lax.dynamic_slice(array, corner, (len(array), lanes), allow_negative_indices=False)
                for array in (inputs, batch)
            )
            given = _unstacked(fixed)
            rows = lax.while_loop(
                crowded, lambda rows: jnp.stack(advance(_unstacked(rows) + given, shared)), rows
            )
            return lax.dynamic_update_slice(batch, rows, corner, allow_negative_indices=False)

        return lax.fori_loop(0, blocks.astype(int), run_block, batch)

    return fusion.compiled(run).lower(*_empty_batch(program, lanes)).compile()


def _unstacked(array: Array) -> list[Array]:
    return [lax.index_in_dim(array, row, keepdims=False) for row in range(len(array))]
