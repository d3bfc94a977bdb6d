"""Notice that the roots of a sweep repeat with a period that its config does not give."""

from fractions import Fraction

import numpy as np

from basins.arrays import Values
from basins.config.sweep import Sweep
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import walk
from basins.formatting import number
from basins.problem.periods import is_period
from basins.store.reading import Store, open_store

_MOST_ROOTS, _MOST_GAPS, _MOST_PARTS, _MOST_UNKNOWNS = 512, 6, 6, 12


def unsaid_periods(sweep: Sweep, store: Store) -> dict[str, str]:
    """Return the periods that the config leaves out, by unknown, each as it would be typed.

    Gaps between roots are tried as periods of the equations.
    """
    system = sweep.system.symbolic
    if system is None:
        return {}
    nodes = (node for node in walk(system.equations) if node.op in FUNCTIONS)
    angles = {name for n in nodes if FUNCTIONS[n.op].is_periodic for name in n.symbols}
    periods = system.periods or (0,) * len(system.unknowns)
    rows = [row for row, x in enumerate(system.unknowns) if x in angles and not periods[row]]
    if not rows or (dataset := open_store(store)).sizes["root_id"] <= sweep.planned.points:
        return {}
    first = dataset[["root_point", "root_value"]].isel(root_id=slice(_MOST_ROOTS))
    point = first["root_point"].values
    roots = first["root_value"].values[point == np.bincount(point).argmax()]
    typical = sweep.grid.typical()
    found = {}
    for row in rows[:_MOST_UNKNOWNS]:
        name = system.unknowns[row]
        for gap in _gaps(roots[:, row]):
            if is_period(system, name, _tidy(gap)[0], *typical):
                parts = (_tidy(gap / part) for part in range(_MOST_PARTS, 0, -1))
                found[name] = next(t for p, t in parts if is_period(system, name, p, *typical))
                break
    return found


def _gaps(values: Values) -> list[complex]:
    """Return the shortest real or imaginary gaps from the root nearest to 0 to the others."""
    gaps = values - values[np.abs(values).argmin()]
    is_real, is_imaginary = (np.abs(p) < 1e-9 * np.abs(gaps) for p in (gaps.imag, gaps.real))
    gaps = np.append(np.abs(gaps[is_real]), 1j * np.abs(gaps[is_imaginary]))
    gaps = gaps[np.argsort(np.abs(gaps))]
    gaps = gaps[np.abs(gaps) > 1e-9 * np.abs(values).min()]
    return list(gaps[np.abs(np.diff(gaps, prepend=0)) > 1e-6 * np.abs(gaps)][:_MOST_GAPS])


def _tidy(period: complex) -> tuple[complex, str]:
    """Return the value and text of a period, tidied if it is near a simple one.

    A simple period is a simple multiple of π or a short decimal.
    """
    size, axis = abs(period), period / abs(period)
    turns = Fraction(size / np.pi).limit_denominator(24)
    if abs(turns * np.pi - size) < 1e-10 * size:
        size = turns * np.pi
        text = f"{turns.numerator}*pi" if turns.numerator > 1 else "pi"
        if turns.denominator > 1:
            text += f"/{turns.denominator}"
    else:
        text = number(size, 6 if abs(float(number(size, 6)) - size) < 1e-12 * size else 17)
        size = float(text)
    return size * axis, f"{text}*i" if axis.imag else text
