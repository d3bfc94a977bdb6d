"""The validated description of a sweep."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from basins.arrays import Mask, Reals, Values, are_real
from basins.config.choices import Choice
from basins.config.grid import Dimension, Grid
from basins.config.sizes import SizesByPoint
from basins.expressions.tree import ZERO
from basins.formatting import counted, listing, number
from basins.iteration.engines import Workload
from basins.iteration.plan import Plan
from basins.iteration.solver import Iteration
from basins.iteration.stopping import STEPS_TO_NOTICE, Stopping, size_key
from basins.problem.bounds import Bounds
from basins.problem.protocol import Problem
from basins.problem.system import Equations, Parameters, part_of
from basins.roots.bounds import in_bounds


class Planned(NamedTuple):
    """A sweep's size as it was loaded, which decides what is worth compiling.

    That changes rounding, so one orbit or a window of the sweep keeps the figures of the whole.
    """

    solvers: Counter[str]
    """The number of solvers of each method."""
    cells: int
    """The number of cells of each solver."""
    points: int
    is_live: bool = False

    def workload(self, method: str) -> Workload:
        return Workload(self.cells, self.solvers[method], self.is_live)


@dataclass(frozen=True)
class Sweep:
    """Every solver, at every parameter point, from every start. Made by ``basins.load``."""

    name: str
    problem: Problem[Plan, Iteration]
    grid: Grid
    solvers: tuple[Choice, ...]
    stopping: Stopping
    config_json: str
    planned: Planned = field(compare=False)
    bounds: Bounds | None = None
    why_newton_alone: str = ""
    """The reason why the factored method cannot apply, if so and the config names no methods."""
    sizes_by_point: SizesByPoint | None = field(default=None, compare=False)
    """The starts' sizes at each parameter point, if some starts depend on swept parameters."""

    def __repr__(self) -> str:
        def extent(d: Dimension) -> str:
            if d.spacing in ("linear", "log"):
                return f"{d.name} ({d.size:,} from {number(d.given[0])} to {number(d.given[1])})"
            return f"{d.name} ({d.size:,})"

        config = self.config
        rows = {
            "network": [self.problem.case_name] if self.problem.case_name else [],
            "equations": config.get("equations", []),
            "unknowns": self.system.unknowns,
            "solvers": [choice.label for choice in self.solvers],
            "parameters": [extent(d) for d in self.grid.dimensions if d.role == "parameter"],
            "starts": [extent(d) for d in self.grid.dimensions if d.role == "start"],
        }
        lines = [f"<basins.Sweep {self.name!r}, {counted(self.cells, 'cell')}>"]
        for title, items in rows.items():
            between = "\n" + " " * 14 if title in ("equations", "solvers") else ", "
            short = (text if len(text) <= 86 else f"{text[:85]}…" for text in items)
            if items:
                lines.append(f"  {title:<12}{listing(short, between, 8)}")
        return "\n".join(lines)

    @property
    def system(self) -> Equations:
        return self.problem.system

    @property
    def config(self) -> dict[str, Any]:
        """The config with its defaults filled in; loading it gives this sweep again."""
        return dict(json.loads(self.config_json))

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of solvers, and of the values of each swept parameter and start."""
        return (len(self.solvers), *self.grid.shape)

    @property
    def cells(self) -> int:
        """The number of solves that the sweep makes."""
        return math.prod(self.shape)

    @property
    def cell_work(self) -> int:
        """Roughly the time that a cell takes, in thirds of a microsecond."""
        return self.problem.cell_work

    @property
    def is_critical(self) -> bool:
        """Whether the starts are the solvers' free critical points."""
        return self.solvers[0].critical is not None

    @property
    def real_starts(self) -> bool:
        given = dict(self.grid.starts)
        offsets = (given.get(name, ZERO) for name in self.problem.imaginary_starts)
        return self.grid.real_starts and all(offset is ZERO for offset in offsets)

    @property
    def may_gain_from_complex_starts(self) -> bool:
        return self.real_starts and not self.problem.real_functions

    @property
    def complex_parameters(self) -> frozenset[str]:
        return self.grid.complex_dimensions.intersection(self.system.parameters)

    def plan(self, solver: int) -> Plan:
        """Say how one of the solvers is to be run."""
        stopping, chosen = self.stopping, self.solvers[solver].solver
        if stopping.by_distance:
            limit = min(stopping.max_iterations + STEPS_TO_NOTICE, 2**16 - 1)
            stopping = replace(stopping, max_iterations=limit)
        workload = self.planned.workload(chosen.method.name)
        return Plan(chosen, stopping, workload, self.complex_parameters, self.grid.real_starts)

    def in_bounds(self, x: Values, error: Reals, parameters: Parameters) -> Mask:
        """Tell which of these roots are real and meet the bounds, if there are any."""
        if self.bounds is None:
            return are_real(x)
        return in_bounds(self.bounds, self.system, x, error, parameters)

    def cells_in(self, box: Sequence[slice], solver: int = 0) -> tuple[Values, dict[str, Values]]:
        """Return a box's starts, by unknown and cell, and the cells' swept parameters.

        The sizes that depend on the parameter point go with the parameters.
        """
        given, parameters = self.grid.cells(box, self.system.parameters)
        if self.sizes_by_point:
            for unknown, sizes in self.sizes_by_point.at(self.grid.parameters_in(box)).items():
                by_cell: Any = sizes.repeat(given.shape[1] // len(sizes))
                parameters[size_key(unknown)] = by_cell
        if critical := self.solvers[solver].critical:
            # A solver that has fewer critical points than another takes its last one again.
            numbers = self.grid.dimensions[-1].values(box[-1]).astype(int)
            numbers = numbers.clip(0, critical.count - 1)
            each = part_of(parameters, slice(None, None, len(numbers)))
            given = critical.at(each, given.shape[1] // len(numbers))[numbers].T.reshape(1, -1)
        return self.problem.starts([name for name, _ in self.grid.starts], given), parameters
