"""The lines under a figure's title: the equations, and the values that are held fixed."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import xarray as xr

from basins.config.critical import CRITICAL
from basins.formatting import number
from basins.plot.axis import Ruler
from basins.plot.text.lettering import APART, TIE, joined, with_numbers, words
from basins.plot.text.notation import Notation, equal, notation_of
from basins.store.lattice import sweep_of

_MOST_EQUATIONS, _MOST_VALUES = 4, 6


def heading_notes(dataset: xr.Dataset) -> list[str]:
    config, notation = json.loads(dataset.attrs["config"]), notation_of(dataset)
    typed = config.get("equations", [])
    shown = typed if len(typed) <= _MOST_EQUATIONS else typed[: _MOST_EQUATIONS - 1]
    equations = [notation.equation(text) for text in shown]
    if len(shown) < len(typed):
        equations.append(f"and {len(typed) - len(shown)} more equations")
    problem = sweep_of(dataset).problem
    if problem.case_name:
        equations.append(f"network {problem.case_name}")
    held = [
        *(notation.entry(*pair) for pair in _first(config.get("define", {}).items())),
        *map(notation.expression, _first(config.get("bounds", []))),
        *(
            notation.entry(name, period, "has the period")
            for name, period in _first(config.get("periods", {}).items())
        ),
    ]
    fixed = _first(_fixed_entries(config, notation))
    sliced = [
        _fixed_at(coordinate, notation)
        for coordinate in dataset.coords.values()
        if "role" in coordinate.attrs and not coordinate.ndim
    ]
    lines = (equations, _shortened(held), sliced + _shortened(fixed))
    notes = [joined(line, APART) for line in lines if line]
    if problem.case_name:
        notes.append(";  ".join([*problem.assumptions, *_operating_point(dataset)]))
    return notes


def _first(items: Any) -> list[Any]:
    """Return the first items: one more than is shown, to tell whether any are left out."""
    return list(islice(items, _MOST_VALUES + 1))


def _fixed_entries(config: dict[str, Any], notation: Notation) -> Iterator[str]:
    for section, verb in (("parameters", ""), ("start", "starts at")):
        entries = config.get(section, {})
        members = {key: notation.members(key) for key in entries}
        givers = Counter(name for names in members.values() for name in names)
        for key, value in entries.items():
            if isinstance(value, str) and value != CRITICAL:
                others = [name for name in members[key] if givers[name] > 1]
                said = [notation.entry(key, value, verb)]
                if others and len(members[key]) > 1:
                    exceptions = _shortened([notation.name(name) for name in _first(others)])
                    said += [", except ", joined(exceptions, ", ")]
                yield words(*said)
            elif isinstance(value, dict):
                for part in ("re", "im"):
                    if isinstance(value.get(part), str):
                        yield words(part.title(), TIE, notation.entry(key, value[part], verb))


def _shortened(items: list[str]) -> list[str]:
    if len(items) <= _MOST_VALUES:
        return items
    return [*items[: _MOST_VALUES - 1], words(items[_MOST_VALUES - 1], f",{TIE}…")]


def _fixed_at(coordinate: xr.DataArray, notation: Notation) -> str:
    name, value = notation.swept(coordinate), with_numbers(number(coordinate.item()))
    is_start = coordinate.attrs["role"] == "start" and coordinate.attrs["spacing"] != "sobol"
    if coordinate.attrs["spacing"] == "critical":
        return words(name, " starts at the free critical point number ", value)
    return words(name, f" starts at{TIE}", value) if is_start else equal(name, value)


def _operating_point(dataset: xr.Dataset) -> list[str]:
    shown = (Ruler(dataset[dim]) for dim in dataset["status"].dims if dim != "solver")
    if any(ruler.case_position is not None for ruler in shown):
        return ["dotted lines mark the case's operating point"]
    return []
