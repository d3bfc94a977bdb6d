"""One solver's orbit in many digits, as a dataset."""

from typing import Any

import numpy as np
import xarray as xr

from basins import limits
from basins.arrays import EPSILON, Values
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.expressions.many_digits import Precise
from basins.expressions.tree import Expression, literal
from basins.methods.order import GUARD_DIGITS, Orbit, last_order, local_orders, precise_orbit
from basins.roots.many_digits import PreciseRoot, judge_in_digits
from basins.status import Status

_FEWEST = 16


def orbit_in_digits(
    digits: int, sweep: Sweep, index: int, start: Values, parameters: dict[str, Values]
) -> xr.Dataset:
    """Return one solver's orbit, computed to ``digits`` digits.

    The start and the swept parameters are taken at their shortest decimal spelling.
    """
    if not _FEWEST <= digits <= limits.DIGITS:
        raise InputError(f"cannot work in {digits} digits", f"Give {_FEWEST} to {limits.DIGITS:,}.")
    if (system := sweep.system.symbolic) is None:
        raise InputError("a network's admittances have only 16 digits", "Leave out --digits.")
    if not np.isfinite(start).all():
        raise InputError("the start is not finite", "Choose another point.")
    precise, stopping = Precise(digits + GUARD_DIGITS), sweep.stopping

    def exact(rows: Any) -> list[Any]:
        spelled: list[Expression] = [literal(row[0]) for row in rows]
        return precise.evaluate(spelled, {})

    values = dict(zip(parameters, exact(parameters.values()), strict=True))
    solver, limit = sweep.solvers[index].solver, stopping.max_iterations

    def followed(sizes: list[float]) -> tuple[Orbit, PreciseRoot]:
        orbit = precise_orbit(precise, system, solver, exact(start), values, sizes, limit)
        if orbit.status != Status.PENDING:
            return orbit, PreciseRoot(orbit.status)
        return orbit, judge_in_digits(orbit, stopping, parameters)

    orbit, found = followed(stopping.starts(len(start), parameters)[:, 0].tolist())
    if found.status == Status.STALLED:
        # Beside the starts, the steps to a much smaller root look like none.
        further = followed([0.0] * len(start))
        if further[1].status <= Status.COMPLEX:
            orbit, found = further
    x = np.array([list(map(complex, row)) for row in orbit.x])
    root, texts = np.full(len(start), complex(np.nan, np.nan)), [""] * len(start)
    errors, inside = [np.nan] * len(x), False
    if has_root := found.status <= Status.COMPLEX:
        root, errors = np.array(list(map(complex, found.value))), orbit.errors(found.reached)
        known = min(max(round(-precise.mp.log10(found.doubt)), 1), digits)
        texts = [precise.mp.nstr(z, known).strip("()").replace("j", "i") for z in found.value]
        swept = sweep.grid.parameters_at(np.zeros(1, np.int64))
        error = EPSILON * np.abs(root).max()[None]
        inside = bool(sweep.in_bounds(root[:, None], error, swept).all())
    orders = local_orders(orbit, errors)
    logarithms = {"error": errors, "step": orbit.steps, "residual": orbit.residuals}
    with np.errstate(all="ignore"):
        norms = {
            name: ("iterate", 10 ** np.array(logarithms[name])) for name in ("step", "residual")
        }
    return xr.Dataset(
        {
            **({"in_bounds": inside} if sweep.bounds else {}),
            "only_to_rounding": found.status == Status.REAL and not found.is_simple,
            "status": found.status.name.lower(),
            "iterations": len(x) - 1,
            "root": ("unknown", root),
            "label": system.spell([root], 8)[0] if has_root else "",
            "x": (("iterate", "unknown"), x),
            **norms,
            "multiplier": ("iterate", np.full(len(x), np.nan)),
            "order": last_order(orders),
            "root_digits": ("unknown", texts),
            **{f"log10_{name}": ("iterate", row) for name, row in logarithms.items()},
            "local_order": ("iterate", orders),
        },
        {"iterate": np.arange(len(x))},
    )
