"""A network as ordinary equations and an unfolding, on which every method runs."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from basins.errors import InputError
from basins.expressions.tree import IMAGINARY_UNIT, ZERO, Expression, literal, symbol
from basins.networks.equations import NetworkEquations
from basins.networks.form import Array, Form
from basins.problem.system import System
from basins.problem.unfolding.form import Unfolding, Vector
from basins.problem.unfolding.terms import function_term


@lru_cache(maxsize=8)
def as_system(equations: NetworkEquations) -> System:
    if type(equations) is not NetworkEquations:
        problem = "neither formulas nor proofs can take reactive limits or swept controls"
        raise InputError(problem, "Leave them out, or fix the controls.")
    U, pairs = _squares_and_pairs(equations)
    y = [*U, *(size * Expression(f, turn) for f in ("cos", "sin") for size, turn in pairs)]
    rows = (_combination(row, y) for row in equations.form.E.toarray())
    residuals = (row - p for row, p in zip(rows, _injections(equations), strict=True))
    return System(equations.unknowns, tuple(residuals))


@lru_cache(maxsize=8)
def as_unfolding(equations: NetworkEquations) -> Unfolding:
    """Return the unfolding with the terms ``U`` and ``W±/√2 = exp(C z + c)``, for ``W± = K ± iL``.

    That scale gives ``W±`` the weight of 2 in the projection, which makes it the real form's. Each
    ``W+`` stands beside its ``W-``, so that at a real point their imaginary parts cancel exactly.
    """
    form, half = equations.form, math.sqrt(0.5)
    count, (U, pairs) = len(form.magnitudes), _squares_and_pairs(equations)
    values = U + [
        literal(half) * size * Expression("exp", unit * turn)
        for size, turn in pairs
        for unit in (IMAGINARY_UNIT, -IMAGINARY_UNIT)
    ]
    of_U, of_K, of_L = form.split(form.E.toarray().T)
    E = np.vstack([of_U, _side_by_side(of_K * half, -1j * of_L * half)]).T
    c = _exponents(form, np.zeros((form.size, 1)))
    C = np.round(_exponents(form, np.eye(form.size)) - c) / equations.units.T
    c[count:] += math.log(half)
    exponential = function_term("exp", ZERO)
    return Unfolding(
        unknowns=equations.unknowns,
        definitions=(),
        logarithmic=tuple(row < count for row in range(form.size)),
        offsets=(ZERO,) * form.size,
        terms=tuple(replace(exponential, key=value, value=value) for value in values),
        E=tuple(map(_literals, E)),
        p=_injections(equations),
        C=tuple(map(_literals, C)),
        c=_literals(c[:, 0]),
    )


def _squares_and_pairs(
    equations: NetworkEquations,
) -> tuple[list[Expression], list[tuple[Expression, Expression]]]:
    """Return ``U`` at each PQ bus, and ``Vi Vj`` and ``θij`` in radians for each connected pair."""
    form = equations.form
    fixed_vm, fixed_va = np.split(form.fixed[:, 0], 2)
    fixed = _literals(np.append(fixed_vm, np.degrees(fixed_va)))
    known = np.array([*map(symbol, equations.unknowns), *fixed])
    V, angle, radian = known[form.vm_places], known[form.va_places], literal(math.pi / 180)
    pairs = zip(form.i, form.j, _literals(form.usual_turn[:, 0]), strict=True)
    return (
        [V[bus] * V[bus] for bus in form.magnitudes],
        [(V[i] * V[j], (angle[i] - angle[j]) * radian - usual) for i, j, usual in pairs],
    )


def _injections(equations: NetworkEquations) -> Vector:
    """Return the injections ``p``, in terms of the swept parameters."""
    settings = dict(equations.settings)
    scale = settings.pop("load_scale", literal(1))
    scaled, constant, changes = equations.injection_parts
    rows, fixed = list(_literals(scaled)), list(_literals(constant))
    for name, (row, slope, grows) in changes.items():
        (rows if grows else fixed)[row] += literal(slope) * settings[name]
    return tuple(scale * row + more for row, more in zip(rows, fixed, strict=True))


def _exponents(form: Form, z: Array) -> Array:
    a, theta = form.at_buses(z, in_logarithms=True)
    growth, turn = a[form.i] + a[form.j], 1j * (theta[form.i] - theta[form.j] - form.usual_turn)
    return np.vstack([2 * a[form.magnitudes], _side_by_side(growth, turn)])


def _side_by_side(middle: Array, change: Array) -> Array:
    """Return the rows of ``middle + change`` and of ``middle - change``, taking turns."""
    return np.stack([middle + change, middle - change], 1).reshape(-1, middle.shape[1])


def _literals(values: Any) -> Vector:
    return tuple(literal(value) if value else ZERO for value in values.tolist())


def _combination(factors: Array, terms: list[Expression]) -> Expression:
    return sum((literal(factors[at]) * terms[at] for at in np.flatnonzero(factors)), ZERO)
