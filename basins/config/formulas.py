"""The entries under ``methods`` that are formulas, the user's own or the library's."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from basins import limits
from basins.config.grid import Grid
from basins.config.schema import MethodEntry
from basins.config.values import finite, written_out
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.scope import Scope
from basins.expressions.parsing.tokens import NAME
from basins.expressions.tree import Expression
from basins.methods.formulas.formula import Formula
from basins.methods.formulas.notation import RESERVED
from basins.methods.formulas.recipe import Recipe, formula_of
from basins.methods.library import from_library, library
from basins.problem.system import System

_LONGEST_NAME = 60


def own_recipe(entry: MethodEntry) -> Recipe:
    """Return the recipe of an entry that names no method, but gives its own steps."""
    if entry.steps is None:
        mend = "Name a method, as in {method: newton}, or write one under 'steps'."
        raise InputError("the key is missing", mend, ("method",))
    name = "formula" if entry.name is None else entry.name
    if not (0 < len(name.strip()) <= _LONGEST_NAME and name.isprintable()):
        mend = f"Give one line of up to {_LONGEST_NAME} characters."
        raise InputError("this cannot be a method's name", mend, ("name",))
    for option in entry.options:
        raise InputError(
            "a method of your own has its options under 'with'",
            f"Write with: {{{option}: ...}}.",
            (option,),
        )
    for option in entry.with_ or {}:
        if option in RESERVED or not NAME.fullmatch(option) or len(option) > _LONGEST_NAME:
            raise InputError("this cannot be an option's name", "Rename it.", ("with", option))
    return Recipe(name, entry.steps, entry.initial or {}, order=entry.order)


def formulas(
    entry: MethodEntry,
    name: str | None,
    scope: Scope,
    grid: Grid,
    unknowns: int,
    system: Callable[[], System],
) -> Iterator[tuple[Formula, dict[str, Any]]]:
    """Yield a formula for each combination of the options, and those options for its label.

    In the label an option is a number, or its text as typed if it varies.
    """
    recipe = library()[name] if name else own_recipe(entry)
    given: dict[tuple[str, ...], Any] = {(key,): texts for key, texts in entry.options.items()}
    given |= {("with", key): texts for key, texts in (entry.with_ or {}).items()}
    read: dict[str, list[tuple[Expression, Any]]] = {}
    for key, texts in given.items():
        with under_key(*key):
            if key[-1] in read:
                raise InputError("it is given twice", "Keep one of the two.")
            if name and key[-1] not in recipe.defaults:
                mend = suggest(key[-1], recipe.defaults) if recipe.defaults else "Remove it."
                raise InputError(f"{name} has no such option", mend)
            count = len(texts) * math.prod(map(len, read.values()))
            limits.within(count, limits.SOLVERS, "solvers", "List fewer options.")
            read[key[-1]] = [option_value(text, scope, grid) for text in texts]
    for combination in product(*read.values()):
        chosen = dict(zip(read, combination, strict=True))
        values = {key: value for key, (value, _) in chosen.items()}
        labels = {key: label for key, (_, label) in chosen.items()}
        if name:
            yield from_library(name, values, unknowns, system), labels
        else:
            yield formula_of(recipe, values, unknowns, system), labels


def option_value(text: str, scope: Scope, grid: Grid) -> tuple[Expression, complex | str]:
    """Return an option's expression, and the number or the text that labels it.

    The expression is kept exact, since a method's order may hang on a third being a third.
    """
    value = written_out(scope.expression(text), dict(grid.parameters))
    if unknowns := value.symbols & dict(grid.starts).keys():
        mend = "An option may name parameters only; the iterate belongs in the steps."
        raise InputError(f"it depends on the unknown {min(unknowns)}", mend)
    return value, text.strip() if value.symbols else finite(value, text)
