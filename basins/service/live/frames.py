"""A rectangle of a map, as a request gives it.

Places are counted in cells of the config's grid, so that cell i reaches from i to i + 1.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.errors import InputError, suggest

# A sampled range has no cells, and is counted as if it had so many.
_SAMPLED_CELLS = 256
_CHECK = "Check it against the layout."

Place = Annotated[float, Field(ge=-1e18, le=1e18, allow_inf_nan=False)]
Limit = Annotated[int | None, Field(ge=1, le=65535, description="In place of the config's.")]


class Span(BaseModel):
    dimension: str
    first: Place
    last: Place
    pixels: int = Field(ge=1, le=2048)


class Frame(BaseModel):
    spans: list[Span] = Field(max_length=2, description="Across, then upwards.")
    fixed: dict[str, int] = Field(
        default={}, description="An index for other dimensions; else the middle."
    )
    max_iterations: Limit = None


def axes_of(sweep: Sweep) -> dict[str, Dimension]:
    """Return what a map can run along: the dimensions, and then the sampled ranges."""
    sampled = [replace(d, size=_SAMPLED_CELLS) for d in sweep.grid.sampled]
    axes = {d.name: d for d in (*sweep.grid.dimensions, *sampled)}
    for name in sweep.problem.whole_parameters:
        axes[name] = axes[name].with_values(axes[name].values())
    return axes


def is_continuous(dimension: Dimension) -> bool:
    return dimension.spacing in ("linear", "log") and dimension.is_real and dimension.size > 1


def is_endless(sweep: Sweep, dimension: Dimension) -> bool:
    """Tell whether a dimension goes on past its ends.

    A tap or an outage does not, since it was only checked between them.
    """
    return is_continuous(dimension) and not sweep.problem.is_confined(dimension.entry)


def is_moving(sweep: Sweep, frame: Frame) -> bool:
    """Tell whether a parameter varies across the frame, so that the roots differ between cells."""
    axes = axes_of(sweep)
    return any(axes[span.dimension].role == "parameter" for span in frame.spans)


def with_solvers(sweep: Sweep, indices: Sequence[int] | None) -> Sweep:
    wanted = dict.fromkeys(indices or range(len(sweep.solvers)))
    if not all(0 <= index < len(sweep.solvers) for index in wanted):
        raise InputError("there is no such solver", _CHECK)
    return replace(sweep, solvers=tuple(sweep.solvers[index] for index in wanted))


def checked(sweep: Sweep, frame: Frame, live: bool) -> dict[str, int]:
    """Check a frame, and return the index of each dimension that it does not span."""
    axes, spanned = axes_of(sweep), [span.dimension for span in frame.spans]
    sizes = {d.name: d.size for d in sweep.grid.dimensions}
    for names, known in ((spanned, axes if live else sizes), (frame.fixed, sizes)):
        for name in sorted(set(names) - known.keys()):
            raise InputError(f"the sweep has no dimension {name!r}", suggest(name, known))
    fixed = {n: frame.fixed.get(n, size // 2) for n, size in sizes.items() if n not in spanned}

    def fits(span: Span) -> bool:
        axis = axes[span.dimension]
        if live and is_endless(sweep, axis):
            ends = centres(axis, span.first, span.last, span.pixels)[[0, -1]]
            return bool(np.isfinite(ends).all() and (axis.spacing != "log" or ends.all()))
        return span.first >= 0 and span.last <= axis.size

    crosses_samples = not sizes.keys() >= set(spanned)
    if (
        len(set(spanned)) < len(spanned)
        or (crosses_samples and sweep.grid.dimensions[-1].name in spanned)
        or not all(span.first < span.last and fits(span) for span in frame.spans)
        or not all(0 <= index < sizes[name] for name, index in fixed.items())
    ):
        raise InputError("the window is not within the sweep", _CHECK)
    return fixed


@np.errstate(all="ignore")
def centres(axis: Dimension, first: float, last: float, count: int) -> NDArray[Any]:
    """Return the values in the middle of ``count`` pixels."""
    return axis.between(first + (np.arange(count) + 0.5) * (last - first) / count - 0.5)


def values_along(axis: Dimension, span: Span) -> tuple[NDArray[Any], list[Any]]:
    """Return the values of a span's pixels, and the places that they cover.

    There are fewer values than pixels if the axis has none in between.
    """
    if is_continuous(axis):
        return centres(axis, span.first, span.last, span.pixels), [span.first, span.last]
    picks, extent = whole_cells(span)
    return np.concatenate([axis.values(slice(at, at + 1)) for at in picks.tolist()]), extent


def whole_cells(span: Span) -> tuple[NDArray[np.int64], list[int]]:
    """Return the indices of the cells to show, and the places that they cover."""
    first, last = math.floor(span.first), math.ceil(span.last)
    count = min(last - first, span.pixels)
    return first + (2 * np.arange(count) + 1) * (last - first) // (2 * count), [first, last]
