"""The compiled loop: a program under ``jax.vmap``, on one block of lanes after another."""

import threading
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from operator import add
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from basins.arrays import Reals, Rows
from basins.compiler.program import Program
from basins.compiler.xla import cache, fusion
from basins.compiler.xla.backend import code_settings, own_settings

BLOCKS = 32
"""The number of blocks of lanes in one call, over which the call's cost is spread."""


class _Slot:
    """The place of one compiled loop, at which threads that need it wait for its maker."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.loop: Callable[..., Array] | None = None


_SLOTS = threading.Lock()


@lru_cache(maxsize=64)
def _slot(name: str, settings: str) -> _Slot:
    return _Slot()


def compiled_loop(program: Program, lanes: int) -> Callable[[Rows, Rows, Reals], Rows]:
    """Compile a function that applies the program to each block of lanes again and again.

    Its arguments are the rows that the program updates, those that it only reads, and the shared
    numbers. These begin with the count of blocks in use, and the count of running lanes at which a
    block stops. A lane is running while its first row is 0.
    """
    name = f"{program.digest}-{lanes}"
    with _SLOTS, own_settings():
        slot = _slot(name, code_settings())
    with slot.lock, own_settings():
        if slot.loop is None:
            empty = _empty_batch(program, lanes)
            slot.loop = cache.remembered(name, empty, partial(_compile, program, lanes))
    loop = slot.loop

    def run(rows: Rows, inputs: Rows, shared: Reals) -> Rows:
        with own_settings():
            return np.asarray(loop(rows, inputs, shared))

    return run


def _empty_batch(program: Program, lanes: int) -> list[Rows]:
    height, width = len(program.results), BLOCKS * lanes
    shapes = (height, width), (program.own - height, width), (2 + program.arguments - program.own,)
    return list(map(np.zeros, shapes))


def _compile(program: Program, lanes: int) -> Any:
    advance = fusion.over_lanes(program)

    def run(batch: Array, inputs: Array, settings: Array) -> Any:
        blocks, few, *shared = _unstacked(settings)

        def crowded(rows: Array) -> Any:
            running = jnp.where(rows[0] == 0.0, 1.0, 0.0)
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
