"""A method's step on typed equations, recorded for one lane with its count and stopping rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial, reduce
from operator import add, and_
from typing import Any

import numpy as np

from basins.arrays import Rows, Values
from basins.compiler import real
from basins.compiler.complex_numbers import Complex, Numbers, numbers
from basins.compiler.graph import Graph, where
from basins.compiler.interpreter import Interpreter
from basins.compiler.program import Program, program_of
from basins.expressions.evaluation import evaluate
from basins.iteration.engines import Compiled, Engine, Stepwise, Workload
from basins.iteration.method import Method
from basins.iteration.recording import RecordingLane
from basins.iteration.state import RowLayout, Settings, State, judge
from basins.iteration.stopping import LEAST, Rule, StepTest, size_key
from basins.problem.system import Parameters, System

# A program up to this length compiles within about a second.
_SHORT = 2000
# NumPy takes so many cells through a short program in less time than importing JAX takes.
_FEWEST_COMPILED = 2**14
# That holds for the usual limit of steps, and NumPy's calls for a solver count as so many cells.
_USUAL_LIMIT, _CELLS_IN_A_SOLVER = 50, 256
# At about 1,500 operations a second, compiling this one takes half a minute.
_LONGEST_COMPILED = 40_000
# Compiling a long program pays at once from about so many cells. One that is less long is compiled
# for fewer, since the wait is shorter and later runs find it in the cache.
_CELLS_TO_PAY, _CELLS_PER_OPERATION = 2**17, 3
# NumPy's calls cost as much as this many lanes do, and longer rows fall out of the cache.
_INTERPRETED_LANES = 2048


@dataclass(frozen=True)
class Kernel:
    """Everything that a program depends on. Branches and parameter values are not in it."""

    system: System
    method: Method
    rule: Rule
    branched: tuple[int, ...] = ()
    complex_parameters: frozenset[str] = frozenset()
    has_small_unknowns: bool = False
    allowances: tuple[float, ...] = ()
    """What each residual may have beyond the tolerance."""
    real: bool = False
    lane: type[RecordingLane] = RecordingLane
    """A problem may record with a lane of its own, which takes some function in another way."""
    sized_by_point: tuple[int, ...] = ()
    """The unknowns for which each lane has the size of the starts among its inputs."""

    @cached_property
    def _added(self) -> tuple[Any, ...]:
        return (*self.method.auxiliaries, *self.method.memory)

    @cached_property
    def layout(self) -> RowLayout:
        count, auxiliaries = len(self.system.unknowns), len(self.method.auxiliaries)
        return RowLayout(count + auxiliaries, len(self._added) - auxiliaries, self.real)

    def added(self, starts: Values, parameters: Parameters) -> list[Any]:
        names = {**parameters, **dict(zip(self.system.unknowns, starts, strict=True))}
        return evaluate(self._added, names)

    def inputs(self, parameters: Parameters, cells: int) -> list[Any]:
        parts = []
        for name in self.system.parameters:
            parts.append(parameters[name].real)
            if name in self.complex_parameters:
                parts.append(parameters[name].imag)
        return parts + [parameters[size_key(unknown)].real for unknown in self.sized_by_point]

    def engine(self, workload: Workload, limit: int) -> Engine:
        """Choose the engine from the size of the whole sweep, since the choice changes rounding."""
        program = recorded(self, False)
        assert program is not None
        if program.can_be_compiled and _pays_to_compile(program.length, workload, limit):
            return Compiled.of(program)
        step = partial(_interpreted_step, _interpreter(self, False))
        return Stepwise(step, 8 * _INTERPRETED_LANES, _INTERPRETED_LANES)

    def careful_step(self, rows: Rows, inputs: Rows, settings: Settings) -> Rows:
        return _interpreted_step(_interpreter(self, True), rows, inputs, settings)

    def _numbers(self, parts: Sequence[Any]) -> Numbers:
        each = self.layout.parts
        return numbers([Complex(*parts[at : at + each]) for at in range(0, len(parts), each)])

    def _parts(self, vector: Any) -> list[Any]:
        return [part for z in vector for part in (z.re, z.im)[: self.layout.parts]]

    def advance(self, own: Sequence[Any], settings: Settings, careful: bool) -> State | None:
        """Return the state of one lane after one step. ``own`` is its state and then its inputs.

        The result is None if the kernel is real and the step is not.
        """
        state, inputs = self.layout.state(own), iter(own[self.layout.rows :])
        x = self._numbers(state.x)
        parameters = {
            name: Complex(next(inputs), next(inputs) if name in self.complex_parameters else 0.0)
            for name in self.system.parameters
        }
        own_sizes = dict(zip(self.sized_by_point, inputs, strict=True))
        start_sizes = [own_sizes.get(k, size) for k, size in enumerate(settings.start_sizes)]
        settings = settings._replace(start_sizes=start_sizes)
        branches = dict(zip(self.branched, map(Complex, settings.branches), strict=True))
        sizes = [z.size() + start for z, start in zip(x, start_sizes, strict=True)]
        lane = self.lane(self.system, parameters, branches, sizes, careful)
        step = self.method.step(lane, x, self._numbers(state.memory))
        # Where the quick step is real, so is LAPACK's, though that cannot be seen from its code.
        if self.real and not careful and not all(z.is_real for z in (*step.x, *step.memory)):
            return None

        if self.rule == "residual":
            bounds = [settings.tolerance + more for more in self.allowances]
            bounds = bounds or [settings.tolerance] * len(step.residual)
            met = reduce(and_, map(_is_below, step.residual, bounds))
        else:
            met = self._is_short(step.x - x, x, settings)
        finite = abs(reduce(add, self._parts(step.x))) < math.inf
        verdict = judge(state, self.rule, settings.limit, met, finite, step.taken, lane.troubles)
        return State(
            verdict.status,
            verdict.steps,
            map(partial(where, verdict.moves), self._parts(step.x), state.x),
            map(partial(where, verdict.remembers), self._parts(step.memory), state.memory),
        )

    def _is_short(self, step: Numbers, x: Numbers, settings: Settings) -> Any:
        relative, rounding = self.rule == "relative", self.method.rounding
        test = StepTest(relative, settings.tolerance, settings.small, rounding, None)
        if relative or self.has_small_unknowns:
            # Auxiliary unknowns have no starts to give them a size.
            count = len(self.system.unknowns) if relative else len(x)
            steps, moduli = ([z.modulus().re for z in vector[:count]] for vector in (step, x))
            return test._replace(starts=settings.start_sizes).is_met(steps, moduli)
        if len(x) == 1:
            least = rounding * x[0].size()
            return _is_below(step[0], where(least > settings.tolerance, least, settings.tolerance))
        # A square that overflows is not short, so none of these needs scaling.
        steps = [abs(z.re) if z.is_real else real.sqrt(z.re * z.re + z.im * z.im) for z in step]
        return test.is_met(steps, [z.size() for z in x])


def _pays_to_compile(length: int, workload: Workload, limit: int) -> bool:
    """Tell whether to compile a program of this length, if cells may take ``limit`` steps."""
    cells, solvers, is_live = workload
    if not cells or length > _LONGEST_COMPILED:
        return False
    if length > _SHORT:
        return cells * solvers >= min(_CELLS_TO_PAY, _CELLS_PER_OPERATION * length)
    work = (cells + _CELLS_IN_A_SOLVER) * solvers * max(limit / _USUAL_LIMIT, 1)
    return is_live or work >= _FEWEST_COMPILED


def _is_below(z: Complex, bound: Any) -> Any:
    """Tell whether ``|z| < bound``, without a square root."""
    if z.is_real:
        return abs(z.re) < bound + LEAST
    return z.re * z.re + z.im * z.im < bound * bound + LEAST


@lru_cache(maxsize=64)
# Operators on arrays of objects report whatever flags folding has left in the processor.
@np.errstate(all="ignore")
def recorded(kernel: Kernel, careful: bool) -> Program | None:
    graph, layout = Graph(kernel.method.has_options), kernel.layout
    parameters, branches = kernel.system.parameters, len(kernel.branched)
    inputs = len(parameters) + len(kernel.complex_parameters.intersection(parameters))
    own = graph.inputs("own", layout.rows + inputs + len(kernel.sized_by_point))
    limit, tolerance, small, *rest = shared = graph.inputs("shared", 3 + branches + layout.unknowns)
    settings = Settings(limit, tolerance, small, rest[:branches], rest[branches:])
    state = kernel.advance(own, settings, careful)
    return state and program_of(graph, len(own), len(shared), state.flat())


@lru_cache(maxsize=16)
def _interpreter(kernel: Kernel, careful: bool) -> Interpreter:
    program = recorded(kernel, careful)
    assert program is not None
    return Interpreter(program)


def _interpreted_step(step: Interpreter, rows: Rows, inputs: Rows, settings: Settings) -> Rows:
    return step([*rows, *inputs], settings.flat())


def narrowed(kernel: Kernel) -> Kernel:
    """Return the kernel in real arithmetic, if every step from a real iterate is provably real."""
    if any(value.symbols for value in (*kernel.method.auxiliaries, *kernel.method.memory)):
        return kernel
    candidate = replace(kernel, real=True)
    return candidate if recorded(candidate, False) else kernel
