"""The validated description of a sweep."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from basins.arrays import Mask, Reals, Values, are_real
from basins.config.choices import Choice
from basins.config.grid import Dimension, Grid
from basins.config.sizes import SizesByPoint
from basins.expressions.tree import ZERO
from basins.formatting import counted, listing, number
from basins.iteration.engines import Workload
from basins.iteration.stopping import Stopping, size_key
from basins.problem.bounds import Bounds
from basins.problem.system import Parameters, System, part_of
from basins.roots.bounds import in_bounds

if TYPE_CHECKING:
    from basins.networks.equations import NetworkEquations


class Planned(NamedTuple):
    """A sweep's size as it was loaded, which decides what is worth compiling.

    That changes rounding, so one orbit or a window of the sweep keeps the figures of the whole.
    """

    solvers: Counter[str]
    """Of each method."""
    cells: int
    """For each solver."""
    points: int
    is_live: bool = False

    def workload(self, method: str) -> Workload:
        return Workload(self.cells, self.solvers[method], self.is_live)


@dataclass(frozen=True)
class Sweep:
    """Every solver, at every parameter point, from every start. Made by ``basins.load``."""

    name: str
    system: System | NetworkEquations
    grid: Grid
    solvers: tuple[Choice, ...]
    stopping: Stopping
    config_json: str
    planned: Planned = field(compare=False)
    bounds: Bounds | None = None
    why_newton_alone: str = ""
    """If the config names no methods, and the factored one cannot apply."""
    network_notes: tuple[str, ...] = field(default=(), compare=False)
    """What its model leaves out or has chosen."""
    sizes_by_point: SizesByPoint | None = field(default=None, compare=False)
    """If some starts depend on swept parameters."""

    def __repr__(self) -> str:
        def extent(d: Dimension) -> str:
            if d.spacing in ("linear", "log"):
                return f"{d.name} ({d.size:,} from {number(d.given[0])} to {number(d.given[1])})"
            return f"{d.name} ({d.size:,})"

        config = self.config
        rows = {
            "network": [config["network"]["name"]] if "network" in config else [],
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
            lines += [f"  {title:<12}{listing(short, between, 8)}"] * bool(items)
        return "\n".join(lines)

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
        """How many solves it makes."""
        return math.prod(self.shape)

    @property
    def cell_work(self) -> int:
        """Roughly the time that a cell takes, in thirds of a microsecond."""
        system = self.system
        if isinstance(system, System):
            return sum(len(f.symbols.intersection(system.unknowns)) for f in system.equations)
        from basins.networks.solving import LARGEST_TRANSLATED

        return len(system.unknowns) * (2 if len(system.unknowns) <= LARGEST_TRANSLATED else 16)

    @property
    def is_critical(self) -> bool:
        """Whether the starts are the solvers' free critical points."""
        return self.solvers[0].critical is not None

    @property
    def real_starts(self) -> bool:
        offset = (
            ZERO if isinstance(self.system, System) else dict(self.grid.starts).get("imag", ZERO)
        )
        return self.grid.real_starts and offset is ZERO

    @property
    def may_gain_from_complex_starts(self) -> bool:
        is_real = isinstance(self.system, System) and self.system.real_functions
        return self.real_starts and not is_real

    @property
    def complex_start(self) -> str:
        """An example of one, as it would be typed."""
        if isinstance(self.system, System):
            return f"start: {{{self.system.unknowns[0]}: {{re: ..., im: 0.5}}}}"
        return "start: {imag: [0.1, 0.3]}"

    def in_bounds(self, x: Values, error: Reals, parameters: Parameters) -> Mask:
        """Which of these roots are real and meet the bounds, if there are any."""
        if self.bounds is None:
            return are_real(x)
        return in_bounds(self.bounds, self.system, x, error, parameters)

    def cells_in(self, box: Sequence[slice], solver: int = 0) -> tuple[Values, dict[str, Values]]:
        """The starts in a box of the grid, by unknown and cell, and the cells' swept parameters.

        The sizes that depend on the parameter point go with the parameters.
        """
        given, parameters = self.grid.cells(box, self.system.parameters)
        if self.sizes_by_point:
            for unknown, sizes in self.sizes_by_point.at(self.grid.parameters_in(box)).items():
                by_cell: Any = sizes.repeat(given.shape[1] // len(sizes))
                parameters[size_key(unknown)] = by_cell
        if critical := self.solvers[solver].critical:
            # A solver that has fewer than another takes its last one again.
            numbers = (
                self.grid.dimensions[-1].values(box[-1]).astype(int).clip(0, critical.count - 1)
            )
            each = part_of(parameters, slice(None, None, len(numbers)))
            given = critical.at(each, given.shape[1] // len(numbers))[numbers].T.reshape(1, -1)
        if isinstance(self.system, System):
            return given, parameters
        named = {name: row for (name, _), row in zip(self.grid.starts, given, strict=True)}
        return self.system.starts(named, given.shape[1]), parameters
