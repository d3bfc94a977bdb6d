"""The config of a sweep with something changed: a parameter, the window, or the starts."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from basins.config.build import from_document
from basins.config.declarations import declare
from basins.config.document import Document, plain
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.config.validation import validate
from basins.errors import InputError, suggest
from basins.networks.network import PQ
from basins.problem.system import System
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


class Rewriter:
    """Sets entries by their names, however the config spells them."""

    def __init__(self, sweep: Sweep) -> None:
        self.config = sweep.config
        declared = declare(validate(plain(self.config)))
        self._entries = declared.parameters | declared.start
        self._parameters, self._has_own_i = set(declared.parameters), "i" in declared.scope.names

    def _place(self, name: str) -> tuple[dict[str, Any], Any, Any]:
        """Its section, the key that it has or gets there, and the key that gives it its value."""
        section = self.config["parameters" if name in self._parameters else "start"]
        entry = self._entries.get(name)
        if entry is None:
            return section, name, None
        return section, name if entry.bindings else entry.key[1], entry.key[1]

    def set(self, name: str, value: Any) -> None:
        section, key, _ = self._place(name)
        section[key] = value

    def set_dimension(self, dimension: Dimension, value: Any) -> None:
        if self._has_own_i:
            value = json.loads(json.dumps(value).replace('i"', '*sqrt(-1)"'))
        if dimension.part != "whole":
            section, key, source = self._place(dimension.entry)
            # A bus that is sampled with all others has no entry of its own.
            parts = section.get(key) or section[source or dimension.entry[:2]]
            value = parts | {dimension.part: value}
        self.set(dimension.entry, value)

    def stop_sampling(self) -> None:
        for key in ("samples", "seed"):
            self.config.pop(key, None)
        if "network" in self.config:
            for group in ("vm", "va"):
                given = self.config["start"].get(group)
                if isinstance(given, dict) and "from" in given and "points" not in given:
                    del self.config["start"][group]

    def sweep(self) -> Sweep:
        return from_document(Document(self.config), folder=None)


def spelled(value: complex) -> str:
    """With all its digits."""
    re, im = (
        repr(part + 0).removesuffix(".0") for part in (complex(value).real, complex(value).imag)
    )
    return re if im == "0" else f"{re}{'' if im[0] == '-' else '+'}{im}i".removeprefix("0+")


def _range(first: complex, last: complex, points: int, spacing: str = "linear") -> dict[str, Any]:
    scale = {"scale": "log"} if spacing == "log" else {}
    return {"from": spelled(first), "to": spelled(last), "points": points, **scale}


def _typed(value: complex) -> Any:
    if not value.imag:
        return spelled(value)
    return {"re": spelled(value.real), "im": spelled(value.imag)}


def with_parameters(sweep: Sweep, values: Mapping[str, complex]) -> Sweep:
    """As if these had been typed for fixed parameters."""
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
    """The sweep that has the frame's pixels for its cells."""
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
    """To a hundredth of a pixel, which spares the config needless digits."""
    pixel = min(abs(neighbour - value), abs(value))
    return round(float(value), 2 - math.floor(math.log10(pixel))) if pixel else value


def thinned(sweep: Sweep, sizes: Mapping[str, int]) -> Sweep:
    """With fewer values in its dimensions, from end to end."""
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
    """A map of starts at one point of the swept parameters.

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
    system = sweep.system
    if isinstance(system, System):
        ranges = [_range(-far, far, _PLANE_POINTS) for far in reach[:2]]
        if len(ranges) == 1 and not system.real_functions:
            return {system.unknowns[0]: {"re": ranges[0], "im": ranges[0]}}
        return dict(zip(system.unknowns, ranges, strict=False))
    angle, network = _range(-180, 180, _PLANE_POINTS), system.base_network
    if not len(loads := network.bus[network.kind == PQ]):
        return dict.fromkeys([name for name in system.unknowns if name[:2] == "va"][-2:], angle)
    # A bus whose load is swept is the one to look at.
    named = [d.entry.rpartition("_")[2] for d in sweep.grid.dimensions]
    bus = next((own for own in named if own in map(str, loads)), loads[-1])
    return {f"va_{bus}": angle, f"vm_{bus}": _range(0.01, 2, _PLANE_POINTS)}


def round_up(size: float) -> float:
    """To one digit."""
    power = 10.0 ** math.floor(math.log10(size))
    return float(f"{np.ceil(size / power - 1e-9) * power:.1g}")
