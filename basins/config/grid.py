"""The dimensions of a sweep, and the starts and parameters of its cells."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from basins import limits
from basins.arrays import Values
from basins.config.sampling import sobol
from basins.expressions.evaluation import constant_value, evaluate
from basins.expressions.tree import Expression, walk

Role = Literal["parameter", "start"]

_SAMPLED_STARTS = 2**14


@dataclass(frozen=True)
class Dimension:
    name: str
    role: Role
    entry: str
    """The unknown or parameter that it sweeps; none for the numbers of the samples."""
    part: Literal["whole", "re", "im"]
    spacing: Literal["linear", "log", "list", "sobol", "critical"]
    size: int
    given: tuple[complex, ...]
    """A list's entries, or a range's ends."""

    @property
    def is_real(self) -> bool:
        return np.isrealobj(self._given)

    @cached_property
    def _given(self) -> NDArray[Any]:
        given = np.array(self.given, complex)
        return given if given.imag.any() else given.real

    def values(self, part: slice = slice(None)) -> NDArray[Any]:
        """Return a slice of the values. A real linear range has ``numpy.linspace``'s exactly."""
        if self.spacing in ("sobol", "critical"):
            return np.arange(*part.indices(self.size))
        if self.spacing == "list" or self.size == 1:
            return self._given[: self.size][part].copy()
        return self.between(np.arange(*part.indices(self.size)))

    def between(self, index: NDArray[Any]) -> NDArray[Any]:
        """Return a range's values at indices that need not be whole."""
        given = self._given
        first, last = np.log10(np.abs(given)) if self.spacing == "log" else given
        values = index * ((last - first) / (self.size - 1)) + first
        if self.spacing == "log":
            values = np.sign(given[0]) * 10**values
        return np.select([index == 0, index == self.size - 1], list(given), values)

    def sample(self, count: int) -> NDArray[Any]:
        """Return up to ``count`` values, evenly from the largest in modulus to the other end."""
        if self.spacing == "list" or self.size == 1:
            values = self.values()[np.argsort(-np.abs(self.values()))]
            return values.take(np.linspace(0, self.size - 1, min(count, self.size)).astype(int))
        ends = (0, self.size - 1) if abs(self.given[0]) > abs(self.given[1]) else (self.size - 1, 0)
        return self.between(np.linspace(*ends, min(count, self.size)).round())

    def with_values(self, values: Sequence[complex] | NDArray[Any]) -> "Dimension":
        """Return the dimension as a list of these values.

        Its own values are kept behind them, and so the choice of arithmetic stays the same.
        """
        given = (*map(complex, values), *self.given)
        return replace(self, spacing="list", size=len(values), given=given)


def size_of(
    starts: Values, logarithmic: tuple[int, ...], axes: tuple[int, ...] | None = None
) -> NDArray[np.float64]:
    """Return the size of the starts, which is their largest modulus along some axes or all.

    Along the logarithmic axes it is their smallest.
    """
    moduli = np.array(np.abs(starts))
    moduli[(moduli == 0) | (moduli == np.inf)] = np.nan
    if logarithmic:
        moduli = np.fmin.reduce(moduli, logarithmic, keepdims=True)
    return np.asarray(np.fmax.reduce(moduli, axes, initial=0))


@dataclass(frozen=True)
class Grid:
    dimensions: tuple[Dimension, ...]
    """The dimensions of the swept parameters, then those of the swept starts."""
    parameters: tuple[tuple[str, Expression], ...]
    starts: tuple[tuple[str, Expression], ...]
    """Each name with its value, as an expression in the dimensions and the sampled ranges."""
    sampled: tuple[Dimension, ...] = ()
    """Ranges of two points, between which the samples lie. The last dimension numbers those."""
    seed: int = 0

    @cached_property
    def fixed(self) -> dict[str, Expression]:
        return {name: value for name, value in self.parameters if not value.symbols}

    def samples(self, numbers: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Return the values of the sampled ranges in the samples that have these numbers."""
        shares = sobol(numbers.real.astype(np.int64), len(self.sampled), self.seed)
        return {
            d.name: d.between(share) if d.size > 1 else np.repeat(d.values(), len(share))
            for d, share in zip(self.sampled, shares, strict=True)
        }

    def parameters_at(self, points: NDArray[np.int64]) -> dict[str, Values]:
        """Return the swept parameters at parameter points that are numbered in C order."""
        swept = self.dimensions[: self.parameter_rank]
        indices = np.unravel_index(points, [d.size for d in swept]) if swept else ()
        parameters = {}
        for d, index in zip(swept, indices, strict=True):
            is_listed = d.spacing == "list" or d.size == 1
            values = d.values()[index] if is_listed else d.between(index)
            parameters[d.name] = values + 0j
        return parameters

    def typical(self) -> tuple[NDArray[np.float64], dict[str, Values]]:
        """Return a column with the starts' sizes, and some values of each swept parameter."""
        swept = self.dimensions[: self.parameter_rank]
        return np.array(self.start_sizes())[:, None], {d.name: d.sample(1024) + 0j for d in swept}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(dimension.size for dimension in self.dimensions)

    @property
    def parameter_rank(self) -> int:
        return sum(dimension.role == "parameter" for dimension in self.dimensions)

    @property
    def complex_dimensions(self) -> frozenset[str]:
        return frozenset(d.name for d in (*self.dimensions, *self.sampled) if not d.is_real)

    @property
    def real_starts(self) -> bool:
        return all(self.is_real(start) for _, start in self.starts)

    def is_real(self, value: Expression) -> bool:
        """Tell whether an expression is plainly real in every cell."""

        def keeps_real(node: Expression) -> bool:
            if not node.symbols:
                return constant_value(node).imag == 0
            if node.op == "symbol":
                return node.leaf not in self.complex_dimensions
            return node.op in ("+", "-", "*", "/", "neg")

        return all(map(keeps_real, walk([value], is_leaf=lambda node: not node.symbols)))

    def start_sizes(self) -> tuple[float, ...]:
        """Return the size of each unknown's starts, over all parameter points."""
        return tuple(float(size_of(*self.some_values(start))) for _, start in self.starts)

    def some_values(self, start: Expression) -> tuple[Values, tuple[int, ...]]:
        """Return an expression's values on a coarser grid, and that grid's logarithmic axes."""
        axes, logarithmic = self.coarser(start.symbols)
        return evaluate([start], axes)[0], logarithmic

    def coarser(self, names: Collection[str]) -> tuple[dict[str, Values], tuple[int, ...]]:
        """Return these dimensions as coarser crossed axes, and which of them are logarithmic.

        Each axis has the same ends as its dimension.
        """
        used = [d for d in self.dimensions if d.name in names]
        used += [replace(d, size=_SAMPLED_STARTS) for d in self.sampled if d.name in names]
        # Many sampled ranges are too many for an axis each; they are held at their larger ends.
        held = {d.name: d.sample(1) + 0j for d in used[limits.DIMENSIONS :]}
        used = used[: limits.DIMENSIONS]
        each = max(int(_SAMPLED_STARTS ** (1 / max(len(used), 1))), 1)
        axes = np.ix_(*(d.sample(each).astype(complex) for d in used))
        crossed = {d.name: axis for d, axis in zip(used, axes, strict=True)}
        return held | crossed, tuple(axis for axis, d in enumerate(used) if d.spacing == "log")

    def parameters_in(self, box: Sequence[slice]) -> dict[str, Values]:
        """Return the swept parameters at each parameter point of a box, in C order."""
        swept = self.dimensions[: self.parameter_rank]
        axes = (d.values(part) + 0j for d, part in zip(swept, box, strict=False))
        crossed = np.meshgrid(*axes, indexing="ij")
        return {d.name: values.ravel() for d, values in zip(swept, crossed, strict=True)}

    def cells(
        self, box: Sequence[slice], wanted: Collection[str]
    ) -> tuple[Values, dict[str, Values]]:
        """Return a box's starts, by unknown and cell, and the cells' values of ``wanted``."""
        axes = [
            d.values(part).astype(complex) for d, part in zip(self.dimensions, box, strict=True)
        ]
        shape = [len(axis) for axis in axes]
        values = dict(zip((d.name for d in self.dimensions), np.ix_(*axes), strict=True))
        if self.sampled:
            values |= {name: row + 0j for name, row in self.samples(axes[-1]).items()}
        starts = np.empty((len(self.starts), *shape), complex)
        for row, start in enumerate(evaluate([start for _, start in self.starts], values)):
            starts[row] = start
        spread = {name: np.broadcast_to(values[name], shape).ravel() for name in wanted}
        return starts.reshape(len(starts), math.prod(shape)), spread
