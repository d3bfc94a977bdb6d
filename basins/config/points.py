"""A sweep narrowed to one value in each of its dimensions."""

from dataclasses import replace
from typing import Any

from basins.config.build import load
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.config.values import constant
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.scope import parse_expression


def at_point(sweep: Sweep, at: dict[str, Any], with_start: bool = True) -> Sweep:
    """Return the sweep with one value left in each dimension."""
    grid = sweep.grid
    ranges, fixed = (*grid.dimensions, *grid.sampled), grid.fixed
    names = [*dict(grid.starts), *dict(grid.parameters), *(d.name for d in ranges)]
    # The config's values would be stale in a formula once one of them is replaced.
    usable = {} if fixed.keys() & at.keys() else fixed
    values = {}
    for name, value in at.items():
        if name not in names:
            raise InputError(f"the config has no {name!r}", suggest(name, dict.fromkeys(names)))
        with under_key(name):
            typed = parse_expression(str(value), fixed if isinstance(value, str) else ())
            values[name] = constant(typed, usable)

    # An entry that no dimension stands for is replaced in the config, where others may use it.
    swept = {dimension.name for dimension in ranges}
    overrides = {}
    for name in values.keys() - swept:
        parts = {d.part for d in ranges if d.entry == name}
        if parts == {"re", "im"}:
            values |= {f"{name}_re": values[name].real, f"{name}_im": values[name].imag}
        else:
            section = "start" if name in dict(grid.starts) else "parameters"
            overrides[f"{section}.{name}"] = {"re": values[name].real, "im": values[name].imag}
    sweep = load(sweep, overrides)

    dimensions, sampled = [], sweep.grid.sampled
    if sampled:
        numbers = sweep.grid.dimensions[-1]
        if all(d.name in values for d in sampled):
            values.setdefault(numbers.name, 0)
        _check_number(values.get(numbers.name, 0), numbers, "sample")
        sampled = tuple(d.with_values([values[d.name]]) if d.name in values else d for d in sampled)
    for dimension in sweep.grid.dimensions:
        is_needed = dimension.size > 1 and (with_start or dimension.role == "parameter")
        if dimension.spacing == "critical" and dimension.name in values:
            _check_number(values[dimension.name], dimension, "critical point")
        if dimension.name not in values and is_needed:
            mend = f"Choose its value with --at {dimension.name}=VALUE."
            raise InputError(f"{dimension.name} is swept", mend)
        dimensions.append(dimension.with_values([values.get(dimension.name, dimension.given[0])]))
    return replace(sweep, grid=replace(sweep.grid, dimensions=tuple(dimensions), sampled=sampled))


def _check_number(chosen: complex, numbers: Dimension, noun: str) -> None:
    if chosen.imag or chosen.real % 1 or not 0 <= chosen.real < numbers.size:
        mend = f"Choose a whole number from 0 to {numbers.size - 1}."
        raise InputError(f"there is no such {noun}", mend, (numbers.name,))
