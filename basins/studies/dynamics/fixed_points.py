"""The fixed points and the free critical points of methods on one rational equation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from flint import acb, acb_poly, arb, ctx

from basins.config.build import Source, load_for_dynamics
from basins.config.points import at_point
from basins.config.sweep import Sweep
from basins.errors import BasinsError, InputError
from basins.expressions.many_digits import Precise
from basins.expressions.tree import literal, substitute
from basins.methods.dynamics.rational import NotRational, Polynomial, RationalMap, factors_of
from basins.problem.system import System

_BITS, _DIGITS = 2048, 640
# Zeros are found to so many bits, and a value of this share of its terms is 0.
_ACCURACY, _NIL = 400, 2.0**-300
# The time grows steeply with the degree, and a report or a server should not keep anyone waiting.
_QUICK_DEGREE, _QUICK_MAPS = 64, 16


def dynamics(config: Source, at: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Return the finite fixed points and the free critical points of each solver's rational map.

    The equation must be a polynomial in one unknown, or a quotient of two. ``at`` gives a value for
    each swept parameter. Along ``fixed_point`` the result has ``value``, ``multiplier`` and
    ``is_root``, and along ``critical`` ``free_critical_point``, all padded with NaN. It also has
    each map's ``degree`` and ``multiplier_at_infinity``, which is NaN if infinity is not fixed.
    The attribute ``left_out`` says why a solver, such as the factored method, gives no such map.
    """
    return of_sweep(load_for_dynamics(config), at or {}, quickly=False)


def of_sweep(sweep: Sweep, at: Mapping[str, Any], quickly: bool) -> xr.Dataset:
    """Do the work of ``dynamics``. To do it ``quickly``, maps of a high degree are left out."""
    sweep = at_point(sweep, dict(at), with_start=False)
    if (typed := sweep.system.symbolic) is None:
        raise InputError("a method's dynamics are for one unknown", "Give a single equation.")
    swept = sweep.grid.parameters_at(np.zeros(1, np.int64))
    values = {name: literal(row[0]) for name, row in swept.items()}
    system = System(typed.unknowns, tuple(substitute(f, values) for f in typed.equations))
    rows, left_out = dict[str, xr.Dataset](), list[str]()
    for choice in sweep.solvers:
        try:
            rational = RationalMap(system, choice.solver.method, values=values)
        except NotRational as error:
            left_out.append(error.problem)
            continue
        if quickly and (
            len(rows) >= _QUICK_MAPS or rational.step.above.degrees()[0] > _QUICK_DEGREE
        ):
            left_out.append(f"{choice.label} would take long here, and needs 'basins dynamics'")
            continue
        with ctx.workprec(_BITS):
            rows[choice.label] = _of_map(rational)
    if not rows:
        raise InputError(left_out[0], "Give a method that is a rational formula, such as newton.")
    result = xr.concat(list(rows.values()), "solver", join="outer", fill_value={"is_root": False})
    attributes = {"name": sweep.name, "left_out": list(dict.fromkeys(left_out))}
    return result.assign_coords(solver=list(rows)).assign_attrs(attributes)


def _of_map(rational: RationalMap) -> xr.Dataset:
    """Return the fixed points and the free critical points of one map.

    FLINT knows no relation among constants such as i and √2, so numbers settle the rest.
    """
    precise = Precise(_DIGITS)

    def numeric(polynomial: Polynomial) -> Any:
        letters = precise.evaluate(rational.letters, {})
        balls = [acb(arb(str(z.real)), arb(str(z.imag))) * arb(1, (1, -_BITS)) for z in letters]
        totals = [acb(0)] * (max(polynomial.degrees()[0], 0) + 1)
        for (degree, *powers), value in polynomial.terms():
            term = acb(value)
            for ball, power in zip(balls, powers, strict=True):
                term *= ball ** int(power)
            totals[int(degree)] += term
        return _trimmed(totals)

    above, below, f = (numeric(p) for p in (*rational.step, rational.f.above))
    if below.degree() < 0:
        raise InputError("the step divides by zero everywhere", "Take other values.")
    rise, run = map(numeric, rational.slope)

    def zeros(factors: Sequence[Polynomial]) -> list[Any]:
        found = {_rounded(z): z for factor in factors for z in _zeros(numeric(factor))}
        return [
            found[key] for key in sorted(found, key=lambda z: (float(f"{z.real:.12g}"), z.imag))
        ]

    def slope_at(z: Any) -> complex:
        top, bottom = rise, run
        while _vanishes(bottom, z) and bottom.degree() > 0:
            top, bottom = top.derivative(), bottom.derivative()
        return 0j if _vanishes(top, z) else _rounded(top(z) / bottom(z))

    def image_of(z: Any) -> Any:
        top, bottom = above, below
        while _vanishes(bottom, z) and _vanishes(top, z):
            top, bottom = top.derivative(), bottom.derivative()
        return None if _vanishes(bottom, z) else top(z) / bottom(z)

    def is_fixed(z: Any) -> bool:
        image = image_of(z)
        return image is not None and abs(complex(image - z)) <= 1e-20 * abs(complex(z)) + _NIL

    moves = rational.step.above - rational.z * rational.step.below
    fixed = sorted(filter(is_fixed, zeros(factors_of(moves))), key=lambda z: not _vanishes(f, z))
    critical = [
        _rounded(z)
        for z in zeros(rational.free_critical_factors())
        if not _vanishes(f, z) and image_of(z) is not None and not slope_at(z)
    ]
    excess = above.degree() - below.degree()
    at_infinity = _rounded(below.coeffs()[-1] / above.coeffs()[-1]) if excess == 1 else 0j
    return xr.Dataset(
        {
            "value": ("fixed_point", np.array(list(map(_rounded, fixed)), complex)),
            "multiplier": ("fixed_point", np.array(list(map(slope_at, fixed)), complex)),
            "is_root": ("fixed_point", np.array([_vanishes(f, z) for z in fixed], bool)),
            "free_critical_point": ("critical", np.array(critical, complex)),
            "multiplier_at_infinity": at_infinity if excess > 0 else complex(np.nan, np.nan),
            "degree": max(above.degree(), below.degree()),
        },
        {"fixed_point": np.arange(len(fixed)), "critical": np.arange(len(critical))},
    )


def _trimmed(coefficients: Sequence[Any]) -> Any:
    return acb_poly([acb(0) if c.contains(0) else c for c in coefficients])


def _zeros(polynomial: Any) -> list[Any]:
    """Return the distinct zeros of a polynomial.

    Arb isolates simple zeros only, so Euclid's algorithm first takes out those that repeat.
    """
    a, b = polynomial, polynomial.derivative()
    while b.degree() > 0 and b.coeffs()[-1].rel_accuracy_bits() > _BITS // 2:
        a, b = b, _trimmed((a % b).coeffs())
    simple = _trimmed((polynomial // a).coeffs()) if b.degree() < 0 < a.degree() else polynomial
    coefficients = [c.mid() for c in simple.coeffs()]
    at_zero = next((k for k, c in enumerate(coefficients) if not c.is_zero()), 0)
    rest = acb_poly(coefficients[at_zero:])
    try:
        found = rest.roots(arb(2) ** -_ACCURACY, 4 * _BITS) if rest.degree() > 0 else []
    except ValueError:
        raise BasinsError("some points of this map are too close to be told apart.") from None
    zeros = [z.mid() for z in found]
    return [acb(0), *zeros] if at_zero else zeros


def _vanishes(polynomial: Any, z: Any) -> bool:
    terms = acb_poly([abs(c) for c in polynomial.coeffs()])(abs(z))
    return bool(abs(polynomial(z)).mid() <= _NIL * abs(terms).mid())


def _rounded(z: Any) -> complex:
    value = complex(z)
    re, im = (part if abs(part) > 1e-30 * abs(value) else 0.0 for part in (value.real, value.imag))
    return complex(re, im)
