"""The config of a sweep with something changed: a parameter, the window, or the starts."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from basins.config.grid import Dimension
from basins.config.rewriting import Rewriter
from basins.config.sweep import Sweep
from basins.errors import InputError, suggest
from basins.service.live.frames import (
    Frame,
    Span,
    axes_of,
    centres,
    checked,
    is_continuous,
    values_along,
)

_PLANE_POINTS = 512


def spelled(value: complex) -> str:
    """Spell a number with all its digits."""
    z = complex(value)
    re, im = (repr(part + 0).removesuffix(".0") for part in (z.real, z.imag))
    if im == "0":
        return re
    sign = "" if im.startswith("-") else "+"
    return f"{re}{sign}{im}i".removeprefix("0+")


def _range(first: complex, last: complex, points: int, spacing: str = "linear") -> dict[str, Any]:
    scale = {"scale": "log"} if spacing == "log" else {}
    return {"from": spelled(first), "to": spelled(last), "points": points, **scale}


def _typed(value: complex) -> Any:
    if not value.imag:
        return spelled(value)
    return {"re": spelled(value.real), "im": spelled(value.imag)}


def with_parameters(sweep: Sweep, values: Mapping[str, complex]) -> Sweep:
    """Return the sweep as if these values had been typed for its fixed parameters."""
    rewriter = Rewriter(sweep)
    for name, value in values.items():
        if name not in sweep.grid.fixed:
            raise InputError(f"{name!r} is no fixed parameter", suggest(name, sweep.grid.fixed))
        rewriter.set(name, _typed(value))
    return rewriter.sweep()


def _hold(rewriter: Rewriter, dimension: Dimension, value: complex) -> None:
    # A parameter stays swept, since the factored method unfolds a fixed one differently.
    is_swept = dimension.role == "parameter"
    rewriter.set_dimension(dimension, [spelled(value)] if is_swept else _typed(value))


def of_frame(sweep: Sweep, frame: Frame) -> Sweep:
    """Return the sweep that has the frame's pixels for its cells."""
    fixed, axes, grid = checked(sweep, frame, live=True), axes_of(sweep), sweep.grid
    rewriter = Rewriter(sweep)
    for name, index in fixed.items():
        value = axes[name].values(slice(index, index + 1))
        if axes[name].spacing == "sobol":
            for own, (held,) in grid.samples(value).items():
                _hold(rewriter, axes[own], held)
            rewriter.stop_sampling()
        elif axes[name].spacing != "critical" and axes[name].size > 1:
            _hold(rewriter, axes[name], value[0])
    for span in frame.spans:
        if (axis := axes[span.dimension]).spacing == "sobol":
            raise InputError("a run of samples is no sweep", "Span a sampled range instead.")
        if axis.spacing != "critical":
            rewriter.set_dimension(axis, _along(axis, span))
    if frame.max_iterations:
        rewriter.config["max_iterations"] = frame.max_iterations
    return rewriter.sweep()


def _along(axis: Dimension, span: Span) -> Any:
    if (span.first, span.last) == (0, axis.size) and axis.spacing != "list" and span.pixels > 1:
        return _range(axis.given[0], axis.given[1], span.pixels, axis.spacing)
    if not is_continuous(axis) or span.pixels == 1:
        return list(map(spelled, values_along(axis, span)[0]))
    values = centres(axis, span.first, span.last, span.pixels)
    first, last = _rounded(*values[:2]), _rounded(*values[:-3:-1])
    return _range(first, last, span.pixels, axis.spacing)


def _rounded(value: float, neighbour: float) -> float:
    """Round a value to a hundredth of a pixel, which spares the config needless digits."""
    pixel = min(abs(neighbour - value), abs(value))
    return round(float(value), 2 - math.floor(math.log10(pixel))) if pixel else value


def thinned(sweep: Sweep, sizes: Mapping[str, int]) -> Sweep:
    """Return the sweep with fewer values in its dimensions, still from end to end."""
    rewriter, axes = Rewriter(sweep), axes_of(sweep)
    for name, size in sizes.items():
        own = axes[name]
        if size == own.size or own.spacing == "critical":
            continue
        if own.spacing == "sobol":
            rewriter.config["samples"] = size
        else:
            span = Span(dimension=own.name, first=0, last=own.size, pixels=size)
            rewriter.set_dimension(own, _along(own, span))
    return rewriter.sweep()


def at_point(sweep: Sweep, point: Mapping[str, complex], reach: list[float]) -> Sweep:
    """Return a sweep over starts at one point of the swept parameters.

    If the config has no ranges of starts, it gets some: each unknown goes as far as its ``reach``.
    """
    grid, rewriter = sweep.grid, Rewriter(sweep)
    swept = {d.name: d for d in grid.dimensions[: grid.parameter_rank]}
    if point.keys() != swept.keys():
        raise InputError("a point needs each swept parameter", "Check it against the layout.")
    for name, value in point.items():
        _hold(rewriter, swept[name], value)
    ranges = [d for d in axes_of(sweep).values() if d.role == "start" and is_continuous(d)]
    if len(ranges) < 2 and not grid.sampled:
        if sweep.is_critical:
            # Left unsaid, the methods would now include the factored one.
            rewriter.config.setdefault("methods", ["newton"])
        for name, value in _plane(sweep, reach).items():
            rewriter.set(name, value)
    return rewriter.sweep()


def _plane(sweep: Sweep, reach: list[float]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for side in sweep.problem.default_plane(reach, [d.entry for d in sweep.grid.dimensions]):
        extent = _range(side.low, side.high, _PLANE_POINTS)
        if side.part:
            entries.setdefault(side.unknown, {})[side.part] = extent
        else:
            entries[side.unknown] = extent
    return entries


def round_up(size: float) -> float:
    """Round a size up to one significant digit."""
    power = 10.0 ** math.floor(math.log10(size))
    return float(f"{np.ceil(size / power - 1e-9) * power:.1g}")
