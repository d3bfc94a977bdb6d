"""The solvers of a sweep: one for each method, option set and branch combination."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from basins import limits
from basins.config.formulas import formulas, option_value
from basins.config.grid import Grid
from basins.config.schema import Clamp, Config, MethodEntry
from basins.config.values import constant
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.scope import Scope
from basins.formatting import number
from basins.iteration.solver import Solver
from basins.methods import Factored, Method
from basins.methods.dynamics.critical import CriticalPoints
from basins.methods.library import IN_CODE, method_name
from basins.methods.newton import Newton
from basins.problem.system import System
from basins.problem.unfolding.form import Unfolding

Offset = complex | Mapping[str, complex]

OPTIONS = {
    "relaxation": "newton",
    "offset": "factored",
    "domain": "factored",
    "clamp": "factored",
    "angles": "factored",
}


@dataclass(frozen=True)
class Choice:
    """A solver, with what the user chose to get it."""

    solver: Solver
    options: dict[str, Any] = field(hash=False)
    branches: dict[str, int] = field(hash=False)
    formula_options: dict[str, Any] = field(default_factory=dict, hash=False)
    """A formula's options, kept apart from ``options`` since a user may give them any name."""
    critical: CriticalPoints | None = None
    """The solver's starts, if they are critical points. The grid's last dimension numbers them."""

    @property
    def label(self) -> str:
        chosen = *self.options.items(), *self.formula_options.items(), *self.branches.items()
        settings = [f"{key}={spell(value)}" for key, value in chosen]
        name = self.solver.method.name
        return f"{name}({', '.join(settings)})" if settings else name


def spell(value: Any) -> str:
    """Return an option's value as one would type it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {spell(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, complex | float):
        return number(value, 15)
    return "null" if value is None else str(value)


class CannotUnfold(InputError):
    """The factored method cannot take these equations, though others can."""


def choose_solvers(
    config: Config,
    scope: Scope,
    grid: Grid,
    unknowns: tuple[str, ...],
    system: Callable[[], System],
    unfold: Callable[[Offset], Unfolding] | None,
) -> tuple[tuple[Choice, ...], str]:
    """Return the solvers, and why the factored method is left out of the default ones, if it is.

    ``unfold`` is None for a network, which has its own factored form.
    """
    choices: dict[Any, Choice] = {}
    for index in range(len(config.methods)):
        try:
            for choice in _choices(config, index, scope, grid, unknowns, system, unfold):
                if choice.label in choices:
                    problem = f"the solver {choice.label} is given twice"
                    raise InputError(problem, "List each once.", ("methods", index))
                choices[choice.label] = choice
                _check_count(len(choices), "methods")
        except CannotUnfold as error:
            if "methods" in config.model_fields_set:
                raise
            return tuple(choices.values()), error.problem.replace("them", "the equations", 1)
    return tuple(choices.values()), ""


def _choices(
    config: Config,
    index: int,
    scope: Scope,
    grid: Grid,
    unknowns: tuple[str, ...],
    system: Callable[[], System],
    unfold: Callable[[Offset], Unfolding] | None,
) -> Iterator[Choice]:
    entry = config.methods[index]
    with under_key("methods", index):
        name = _method_name(entry)
        is_swept = any(
            option_value(text, scope, grid)[0].symbols for text in entry.relaxation or ()
        )
        if name not in IN_CODE or (name == Newton.name and (is_swept or entry.with_)):
            for method, labels in formulas(entry, name, scope, grid, len(unknowns), system):
                if unfold is None:
                    _check_on_a_network(method, labels, len(unknowns))
                yield Choice(Solver(method), {}, {}, labels)
            return
        option_sets = list(
            _option_sets(
                entry, name, unknowns, lambda text: constant(scope.expression(text), grid.fixed)
            )
        )
        if unfold is None:
            yield from (_on_a_network(name, options, len(unknowns)) for options in option_sets)
            return
    for options in option_sets:
        if "angles" in options:
            mend = "Equations choose their branches under 'branches'."
            raise InputError("only a network has this option", mend, ("methods", index, "angles"))
        if name == Factored.name:
            unfolding = unfold(options.get("offset", 0))
            yield from _factored(
                options, unfolding, _swept_branches(config, unfolding, scope, grid)
            )
        else:
            yield Choice(Solver(IN_CODE[name](**options)), options, {})


def _on_a_network(name: str, options: dict[str, Any], unknowns: int) -> Choice:
    from basins.networks.solving import require_size
    from basins.networks.steps import NetworkFactored

    if name == Factored.name:
        for option in options.keys() - {"angles"}:
            raise InputError(
                "on a network this method has no options but 'angles'", "Remove it.", (option,)
            )
        return Choice(Solver(NetworkFactored(options.get("angles") == "nearest")), options, {})
    require_size(method := IN_CODE[name](**options), unknowns)
    return Choice(Solver(method), options, {})


def _check_on_a_network(method: Method, options: dict[str, Any], unknowns: int) -> None:
    from basins.networks.solving import require_size

    require_size(method, unknowns)
    for option, value in options.items():
        if isinstance(value, str):
            raise InputError(
                f"on a network, {option} cannot be swept as a parameter", "List its values."
            )


def _check_count(count: int, *key: str) -> None:
    limits.within(count, limits.SOLVERS, "solvers", "List fewer branches or options.", *key)


def _method_name(entry: MethodEntry) -> str | None:
    """Return the name of the entry's method, or None for a method of the user's own."""
    if entry.method is None:
        return None
    for key in ("steps", "initial", "name", "order"):
        if getattr(entry, key) is not None:
            mend = "Keep 'method' for one of ours, or 'name' and 'steps' for your own."
            raise InputError("a method that has a name already cannot have this", mend, (key,))
    return method_name(entry.method)


def _option_sets(
    entry: MethodEntry, name: str, unknowns: tuple[str, ...], read: Callable[[str], complex]
) -> Iterator[dict[str, Any]]:
    def relaxation(text: str) -> complex:
        if not (value := read(text)):
            raise InputError("a relaxation of 0 never moves", "Give a factor such as 0.5.")
        return value

    def offsets(given: str | dict[str, list[str]]) -> list[Offset]:
        if isinstance(given, str):
            return [read(given)]
        for unknown in given.keys() - unknowns:
            raise InputError(f"{unknown} is not an unknown", suggest(unknown, unknowns))
        _check_count(math.prod(map(len, given.values())))
        each = (list(map(read, texts)) for texts in given.values())
        return [dict(zip(given, values, strict=True)) for values in product(*each)]

    def clamp(given: Clamp | None) -> dict[str, float] | None:
        if given and given.max is not None and given.min > given.max:
            raise InputError("min exceeds max", "Exchange them.")
        return given.model_dump(exclude_defaults=True) if given else None

    readers: dict[str, Callable[[Any], list[Any]]] = {
        "relaxation": lambda text: [relaxation(text)],
        "offset": offsets,
        "domain": lambda domain: [domain],
        "angles": lambda angles: [angles],
        "clamp": lambda bounds: [clamp(bounds)],
    }
    foreign = list(entry.options.keys() - OPTIONS)
    if entry.with_:
        foreign.append("with")
    for option in foreign:
        raise InputError(f"{name} has no such option", "Remove it.", (option,))
    swept: dict[str, list[Any]] = {}
    for option, owner in OPTIONS.items():
        if (values := getattr(entry, option)) is not None:
            with under_key(option):
                if name != owner:
                    mend = f"Remove it, or use method: {owner}."
                    raise InputError(f"{name} has no such option", mend)
                _check_count(len(values))
                swept[option] = []
                for given in values:
                    swept[option] += readers[option](given)
                    _check_count(math.prod(map(len, swept.values())))
    return (dict(zip(swept, values, strict=True)) for values in product(*swept.values()))


def _factored(
    options: dict[str, Any],
    unfolding: Unfolding,
    swept: dict[int, tuple[str, Sequence[int]]],
) -> list[Choice]:
    bounds = options.get("clamp")
    clamp = (bounds.get("min", 0.0), bounds.get("max", math.inf)) if bounds else None
    method = Factored(unfolding, options.get("domain") == "real", clamp)
    _check_count(math.prod(len(branches) for _, branches in swept.values()), "branches")
    keys = [key for key, _ in swept.values()]
    return [
        Choice(
            Solver(method, tuple(zip(swept, combination, strict=True))),
            options,
            dict(zip(keys, combination, strict=True)),
        )
        for combination in product(*(branches for _, branches in swept.values()))
    ]


def _swept_branches(
    config: Config, unfolding: Unfolding, scope: Scope, grid: Grid
) -> dict[int, tuple[str, Sequence[int]]]:
    """Return the key and the branches of each column that has any listed."""
    if isinstance(config.branches, str):
        return {
            column: (str(term.key), term.all_branches)
            for column, term in enumerate(unfolding.terms)
            if len(term.all_branches) > 1
        }
    swept: dict[int, tuple[str, Sequence[int]]] = {}
    for key, branches in config.branches.items():
        with under_key("branches", key):
            columns = unfolding.find_terms(key, scope, dict(grid.parameters))
        for column in columns:
            with under_key("branches", key):
                if column in swept:
                    raise InputError(
                        f"it is the same term as {swept[column][0]}", "Keep one of them."
                    )
                if any(branches) and not unfolding.terms[column].has_branches:
                    raise InputError("this term has branch 0 only", "Remove it.")
                if len(set(branches)) < len(branches):
                    raise InputError("a branch is listed twice", "List each branch once.")
                if max(map(abs, branches)) >= 2**31:
                    raise InputError("a branch is too large", "Keep branches below 2^31 in size.")
                swept[column] = (
                    key if len(columns) == 1 else str(unfolding.terms[column].key),
                    branches,
                )
    return swept
