"""The sizes of the starts that depend on swept parameters, at each parameter point."""

import math
from dataclasses import dataclass

import numpy as np

from basins.arrays import Reals
from basins.config.grid import Grid, size_of
from basins.expressions.evaluation import evaluate
from basins.expressions.tree import Expression
from basins.problem.system import Parameters, part_of

_MOST_NUMBERS = 2**20


@dataclass(frozen=True)
class SizesByPoint:
    """The sizes that the starts would have at each point, if the parameters were fixed there."""

    grid: Grid
    """The grid as it was loaded, so that one orbit or a window is counted as the whole sweep is."""

    @property
    def unknowns(self) -> tuple[int, ...]:
        """The indices of the unknowns whose starts depend on a swept parameter."""
        starts = enumerate(self.grid.starts)
        return tuple(k for k, (_, start) in starts if start.symbols & self._swept)

    @property
    def _swept(self) -> set[str]:
        return {d.name for d in self.grid.dimensions if d.role == "parameter"}

    def at(self, parameters: Parameters) -> dict[int, Reals]:
        """Return each unknown's size at each of the points whose swept parameters are given."""
        return {k: self._sizes(self.grid.starts[k][1], parameters) for k in self.unknowns}

    def least(self) -> dict[int, float]:
        """Return each unknown's least size other than 0, among points from all over the sweep."""
        found = {}
        for k in self.unknowns:
            start = self.grid.starts[k][1]
            axes = self.grid.coarser(start.symbols & self._swept)[0]
            points = zip(axes, map(np.ravel, np.broadcast_arrays(*axes.values())), strict=True)
            sizes = self._sizes(start, dict(points))
            found[k] = float(sizes.min(where=sizes > 0, initial=np.inf))
        return found

    def _sizes(self, start: Expression, parameters: Parameters) -> Reals:
        axes, logarithmic = self.grid.coarser(start.symbols.difference(parameters))
        axes = {name: axis[..., None] for name, axis in axes.items()}
        parameters = {name: row for name, row in parameters.items() if name in start.symbols}
        points = len(next(iter(parameters.values())))
        at_once = max(_MOST_NUMBERS // math.prod(axis.size for axis in axes.values()), 1)
        sizes = np.empty(points)
        for first in range(0, points, at_once):
            part = slice(first, first + at_once)
            (values,) = evaluate([start], axes | part_of(parameters, part))
            sizes[part] = size_of(values, logarithmic, tuple(range(values.ndim - 1)))
        return sizes
