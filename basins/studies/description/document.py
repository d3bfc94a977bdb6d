"""What a config means, as plain data. Expressions are text, as one would type them."""

from collections.abc import Sequence
from typing import Any

from basins.config.choices import Choice, spell
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.expressions.evaluation import constant_value
from basins.expressions.tree import ZERO, Expression
from basins.formatting import number
from basins.methods.factored import Factored
from basins.methods.formulas.formula import Formula
from basins.problem.unfolding.form import Unfolding
from basins.studies.description.notes import departures_from_defaults
from basins.sweep.admission import estimated_bytes

_BRANCHES_SHOWN, _VALUES_SHOWN = 8, 8


def description_document(sweep: Sweep) -> dict[str, Any]:
    system, grid, config = sweep.system.symbolic, sweep.grid, sweep.config
    periods = zip(system.unknowns, system.periods, strict=False) if system else ()
    by_unfolding: dict[Unfolding, list[Choice]] = {}
    for choice in sweep.solvers:
        if isinstance(choice.solver.method, Factored):
            by_unfolding.setdefault(choice.solver.method.unfolding, []).append(choice)
    return {
        "name": sweep.name,
        "headline": sweep.problem.headline,
        "unknowns": list(sweep.system.unknowns),
        "equations": list(map(_as_read, system.equations)) if system else [],
        "real_functions": list(sweep.problem.real_functions),
        "periods": {name: period for name, period in periods if period},
        "bounds": list(map(str, sweep.bounds.inequalities)) if sweep.bounds else [],
        "not_swept": _not_swept(sweep),
        "unfoldings": [_unfolding(*pair) for pair in by_unfolding.items()],
        **{key: config[key] for key in ("stop", "tolerance", "max_iterations")},
        "solvers": list(map(_solver, sweep.solvers)),
        "notes": departures_from_defaults(sweep),
        "dimensions": list(map(_dimension, grid.dimensions)),
        "sampled": list(map(_dimension, grid.sampled)),
        "seed": grid.seed if grid.sampled else None,
        "cells": sweep.cells,
        "estimated_bytes": estimated_bytes(sweep),
    }


def _as_read(equation: Expression) -> str:
    """Spell an equation with every sign written out, and the fixed parameters put in."""
    return " = ".join(map(str, equation.args if equation.op == "-" else (equation, 0)))


def _not_swept(sweep: Sweep) -> list[dict[str, str]]:
    grid = sweep.grid
    swept = {dimension.entry for dimension in (*grid.dimensions, *grid.sampled)}
    return [
        {
            "name": name,
            "role": role,
            "value": str(value) if value.symbols else number(constant_value(value), 15),
        }
        for role, entries in (("parameter", grid.parameters), ("start", grid.starts))
        for name, value in entries
        if name not in swept
    ]


def _solver(choice: Choice) -> dict[str, Any]:
    method = choice.solver.method
    costs = {f"{name}_per_step": count for name, count in method.cost._asdict().items()}
    is_formula = isinstance(method, Formula)
    return {"solver": choice.label, "method": method.name, "is_formula": is_formula, **costs}


def _dimension(dimension: Dimension) -> dict[str, Any]:
    """Its ``given`` holds the ends of a range, or the first values of a list."""
    keys = "name", "role", "entry", "part", "spacing", "size"
    given = dimension.given[:_VALUES_SHOWN]
    return {key: getattr(dimension, key) for key in keys} | {"given": list(given)}


def _unfolding(form: Unfolding, choices: Sequence[Choice]) -> dict[str, Any]:
    offset = choices[0].options.get("offset")
    return {
        "solvers": [choice.label for choice in choices],
        "offset": spell(offset) if offset else None,
        "z": [_unknown(form, index) for index in range(len(form.unknowns))],
        "y": [str(term.value) for term in form.terms],
        "E": [list(map(str, row)) for row in form.E],
        "p": list(map(str, form.p)),
        "C": [list(map(str, row)) for row in form.C],
        "c": list(map(str, form.c)),
        "branches": _branches(form, choices),
    }


def _unknown(form: Unfolding, index: int) -> dict[str, Any]:
    name, offset = form.unknowns[index], form.offsets[index]
    shifted = name if offset is ZERO else f"{name} + ({offset})"
    return {
        "unknown": name,
        "value": f"ln({shifted})" if form.logarithmic[index] else name,
        "is_logarithmic": form.logarithmic[index],
        "definition": str(form.auxiliaries[name]) if name in form.auxiliaries else None,
    }


def _branches(form: Unfolding, choices: Sequence[Choice]) -> list[dict[str, Any]]:
    records = []
    for column, term in enumerate(form.terms):
        if term.has_branches:
            swept = {dict(choice.solver.branches).get(column, 0) for choice in choices}
            shown = sorted(swept | {0, 1} | set(term.all_branches[:_BRANCHES_SHOWN]))
            each = [{"branch": k, "reaches": term.reach(k), "in_use": k in swept} for k in shown]
            records.append({"key": str(term.key), "branches": each})
    return records
