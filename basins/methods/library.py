"""The methods that have names: a few in code, and the rest as formulas in ``library.yaml``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from ruamel.yaml import YAML

from basins.errors import InputError, suggest
from basins.expressions.parsing.scope import parse_expression
from basins.expressions.tree import Expression, symbol
from basins.iteration.method import Method
from basins.methods.damped import Damped
from basins.methods.factored import Factored
from basins.methods.formulas.formula import Formula
from basins.methods.formulas.recipe import Recipe, formula_of
from basins.methods.newton import Newton
from basins.problem.system import System

IN_CODE: dict[str, type[Method]] = {"newton": Newton, "factored": Factored, "damped": Damped}
"""The methods in code. Newton's is a formula too, but large networks step it with SuperLU."""
_SPELLINGS = {
    "nr": "newton",
    "newtonraphson": "newton",
    "dampednewton": "damped",
    "schröder": "schroder",
    "schroeder": "schroder",
    "weerakoonfernando": "weerakoon",
}
_SOURCES = {
    "factored": "A. Gómez-Expósito, Factored solution of nonlinear equation systems",
    "damped": "P. Deuflhard, Newton Methods for Nonlinear Problems (2004)",
}


@cache
def library() -> dict[str, Recipe]:
    text = files(__package__).joinpath("library.yaml").read_text("utf-8")
    return {
        name: Recipe(
            name,
            row["steps"],
            row.get("initial", {}),
            row.get("with", {}),
            float(row["order"]),
            row["source"],
        )
        for name, row in YAML(typ="base").load(text).items()
    }


def all_names() -> list[str]:
    return list({**IN_CODE, **library()})


def _letters(name: str) -> str:
    return "".join(sign for sign in name.lower() if sign not in " -–_")


def method_name(typed: str) -> str:
    """Return the library's spelling of a method's name as a user typed it."""
    if (name := _SPELLINGS.get(_letters(typed), _letters(typed))) in IN_CODE:
        return name
    for known in library():
        if _letters(known) == name:
            return known
    mend = "Put a list in square brackets." if "," in name else suggest(name, all_names())
    raise InputError(f"unknown method {typed[:80]!r}", mend)


def from_library(
    name: str, options: Mapping[str, Expression], unknowns: int, system: Callable[[], System]
) -> Formula:
    recipe = library()[name]
    if name == Newton.name and options:
        recipe = replace(recipe, order=None)
    defaults = {option: parse_expression(text) for option, text in recipe.defaults.items()}
    try:
        return formula_of(recipe, {**defaults, **options}, unknowns, system)
    except InputError as error:
        if len(error.key) != 2 or error.key[0] != "steps":
            raise InputError(error.problem, error.mend) from None
        step = recipe.steps[int(error.key[1])]
        mend = "'basins methods' tells which methods take systems."
        raise InputError(
            f"{name} is for one unknown: its step {step} has no meaning for a system", mend
        ) from None


def list_methods() -> dict[str, dict[str, Any]]:
    """Return each named method's ``order``, ``evaluations`` in a step and ``source``.

    ``systems`` tells whether it takes several unknowns. ``entry`` is the same method written out
    for a config's ``methods``, or None if it is no formula.
    """
    rows: dict[str, dict[str, Any]] = {}
    for name, recipe in library().items():
        parts = {
            "with": dict(recipe.defaults),
            "initial": dict(recipe.initial),
            "steps": list(recipe.steps),
        }
        rows[name] = {
            "order": recipe.order,
            "evaluations": _evaluations(name, "x"),
            "systems": _evaluations(name, "xy") is not None,
            "source": recipe.source,
            "entry": {"name": f"my_{name}"} | {key: part for key, part in parts.items() if part},
        }
    for name, source in _SOURCES.items():
        evaluations = vars(IN_CODE[name])["cost"].evaluations
        rows[name] = {
            "order": 2.0,
            "evaluations": evaluations,
            "systems": True,
            "source": source,
            "entry": None,
        }
    return rows


def _evaluations(name: str, unknowns: str) -> int | None:
    """Return the evaluations in a method's step, or None if it cannot take so many unknowns."""
    system = System(tuple(unknowns), tuple(map(symbol, unknowns)))
    try:
        return from_library(name, {}, len(unknowns), lambda: system).cost.evaluations
    except InputError:
        return None
