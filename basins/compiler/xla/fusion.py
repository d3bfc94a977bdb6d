"""Compile a program into a few vectorised loops over the lanes.

XLA's CPU back end emits one loop for each output of a function, and computes shared
subexpressions again in each. It does emit the reducer of a variadic ``reduce`` as a single loop
body, so a stage is run as the reducer over an axis of length one. ``jobs/benchmark_functions.py``
measures the gain.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from basins.compiler.operations import TRUTHS
from basins.compiler.program import Instruction, Program
from basins.compiler.xla import backend, polynomials
from basins.compiler.xla.stages import Stage, stages

CellFunction = Callable[[Sequence[Array], Sequence[Array]], Sequence[Any]]
"""A function from one lane's scalars, and those that all lanes share, to scalars of that lane."""

_IN_JAX: dict[Any, Callable[..., Any]] = {
    "add": lax.add,
    "subtract": lax.sub,
    "multiply": lax.mul,
    "divide": lax.div,
    "negative": lax.neg,
    "abs": lax.abs,
    "less": lax.lt,
    "less_equal": lax.le,
    "equal": lax.eq,
    "and": lax.bitwise_and,
    "or": lax.bitwise_or,
    "not": lax.bitwise_not,
    "where": lax.select,
    "floor": lax.floor,
    "sqrt": lax.sqrt,
    "exp": lax.exp,
}
# Each of these is traced once, and then only copied.
_IN_JAX |= {
    name: jax.jit(getattr(polynomials, name), inline=True)
    for name in ("log", "atan2", "sincos", "sincos_of_half_turns", "sinhcosh", "safe_scale")
}


def compiled(function: Callable[..., Any]) -> Any:
    """Apply ``jax.jit`` with the options that this package's arithmetic relies on."""
    return jax.jit(function, compiler_options=backend.compiler_options() or None)


def over_lanes(program: Program, fuse: bool = True) -> CellFunction:
    """Return the program as a function under ``jax.vmap``, which must be passed to ``compiled``.

    Its second argument is what the lanes share, followed by the coefficients.
    """
    fuse = fuse and backend.keeps_arithmetic() and _reducers_run_once()
    truths = {step.outputs[0] for step in program.instructions if step.operation in TRUTHS}

    def body(stage: Stage, own: Sequence[Array], shared: Sequence[Array]) -> list[Array]:
        # Between stages a truth is a float, since a reducer's results have its arguments' types.
        values: dict[int, Any] = dict(zip(stage.shared, shared, strict=False))
        for value, given in zip(stage.inputs, own, strict=False):
            values[value] = given != 0 if value in truths else given

        def read(value: int) -> Any:
            return values[value] if value in values else np.float64(program.constants[value])

        for instruction in stage.instructions:
            values |= _perform(instruction, list(map(read, instruction.inputs)))
        return [lax.convert_element_type(read(value), np.float64) for value in stage.outputs]

    def mapped(own: Sequence[Array], shared: Sequence[Array]) -> list[Array]:
        values = dict(enumerate([*own, *shared]))
        for stage in stages(program):
            run: CellFunction = partial(body, stage)
            if fuse:
                run = partial(_reduce, run, count=len(stage.outputs))
            given = ([values[value] for value in part] for part in (stage.inputs, stage.shared))
            values.update(zip(stage.outputs, jax.vmap(run, (0, None))(*given), strict=True))
        return [values[value] for value in program.results]

    return mapped


def _perform(instruction: Instruction, arguments: list[Any]) -> dict[int, Array]:
    results = _IN_JAX[instruction.operation](*arguments)
    results = results if isinstance(results, tuple) else (results,)
    return {value: results[which] for which, value in instruction.outputs.items()}


def _reduce(
    body: CellFunction, own: Sequence[Any], shared: Sequence[Any], count: int
) -> list[Array]:
    """Compute ``body(own, shared)`` as a reduction, whose initial values carry what is shared."""
    width = max(len(own), len(shared), count)

    def padded(values: Sequence[Any], filler: Any = np.float64(0)) -> list[Any]:  # noqa: B008
        return [*values, *[filler] * (width - len(values))]

    operands = [lax.broadcast(value, (1,)) for value in own]
    results = lax.reduce(
        padded(operands, operands[0]), padded(shared), lambda a, b: padded(body(b, a)), (0,)
    )
    # With any result unused, a StableHLO rewrite takes time exponential in the body's depth.
    return list(lax.optimization_barrier(results))[:count]


@cache
def _reducers_run_once() -> bool:
    """Tell whether this version of XLA applies a reducer exactly once, which is not promised."""

    def probe(x: Array) -> list[Array]:
        return _reduce(
            lambda own, shared: [own[0] + shared[0], 3.0 * own[0]], [x], [np.float64(1)], 2
        )

    x = np.arange(64.0)
    with suppress(Exception), backend.own_settings():
        total, triple = compiled(jax.vmap(probe))(x)
        if np.array_equal(total, x + 1) and np.array_equal(triple, 3 * x):
            return True
    backend.warn_of_lack("the reduction in which steps are fused")
    return False
