"""A sweep's names, equations and solvers as mathematics, or else as they were typed."""

import json
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain

import xarray as xr

from basins.config.declarations import declare
from basins.config.titles import parts_of
from basins.config.validation import validate
from basins.errors import InputError
from basins.expressions.parsing.scope import Kind, Scope
from basins.expressions.parsing.templates import Template
from basins.expressions.tex import BREAK, CannotTypeset, Typesetter
from basins.formatting import number
from basins.plot.text.lettering import TIE, joined, maths, with_numbers, words
from basins.store.lattice import sweep_of

_MOST_SIDES = 6
_LONG_NUMBER = re.compile(r"(?<![\w.])[\d.]{8,}(?:e[-+]\d+)?")
_PARTS = {"re": "Re", "im": "Im"}


def notation_of(dataset: xr.Dataset) -> "Notation":
    groups = sweep_of(dataset).problem.groups
    return _notation(dataset.attrs["config"], (*groups, *chain(*groups.values())))


@lru_cache(maxsize=8)
def _notation(config: str, more_names: tuple[str, ...]) -> "Notation":
    scope = declare(validate(json.loads(config))).scope
    scope.names |= dict.fromkeys(more_names)
    return Notation(scope)


def _or_as_typed(text: str, tex: Callable[[], str]) -> str:
    try:
        return maths(tex())
    except (CannotTypeset, InputError):
        return text


def name(text: str, names: Typesetter | None = None) -> str:
    return _or_as_typed(text, lambda: (names or Typesetter()).name(text))


def equal(left: str, right: str) -> str:
    return words(left, f"{TIE}={TIE}", right)


def _option_value(text: str, term: Callable[[str], str]) -> str:
    text = _LONG_NUMBER.sub(lambda digits: number(float(digits[0]), 6), text)
    return with_numbers(text.replace(": ", f":{TIE}")) if text.startswith("{") else term(text)


def _solver_title(label: str, term: Callable[[str], str]) -> str:
    method, options, branches = parts_of(label)
    settings = [
        equal(name(key), _option_value(value, term))
        for key, value in options.items()
        # An option that is swept under its own name is on an axis, or in the heading.
        if key != value
    ]
    chosen = [
        words("" if index else f"branch{TIE}", with_numbers(branch), f"{TIE}of{TIE}", term(key))
        for index, (key, branch) in enumerate(branches.items())
    ]
    return joined([method, *settings, *chosen], ", ")


class Notation:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._tex = scope, Typesetter(scope.names)

    def name(self, text: str) -> str:
        return name(text, self._tex)

    def box(self, unknowns: Iterable[str], ends: Iterable[Iterable[float]]) -> str:
        sides = []
        for unknown, pair in zip(unknowns, ends, strict=True):
            low, high = (with_numbers(number(end, 6)) for end in pair)
            sides.append(joined([low, self.name(unknown), high], f"{TIE}≤{TIE}"))
        return joined(sides if len(sides) <= _MOST_SIDES else [*sides[:_MOST_SIDES], "…"], ", ")

    def swept(self, coordinate: xr.DataArray) -> str:
        """Return the name of a dimension, such as Re z."""
        part = _PARTS.get(coordinate.attrs.get("part", ""))
        entry = self.name(coordinate.attrs.get("entry") or str(coordinate.name))
        return words(part + TIE, entry) if part else entry

    def expression(self, text: str) -> str:
        return _or_as_typed(text, lambda: self._line(self._template(text, "condition")))

    def solvers(self, dataset: xr.Dataset) -> list[str]:
        """Return the solvers' titles, or their labels if rounding makes two titles the same."""
        labels, methods = (list(map(str, dataset[n].values.ravel())) for n in ("solver", "method"))
        titles = [
            label if label == method else _solver_title(label, self.expression)
            for label, method in zip(labels, methods, strict=True)
        ]
        return titles if len(set(titles)) == len(titles) else labels

    def members(self, key: str) -> list[str]:
        """Return the names that a key of the config declares."""
        return [member for member, _ in self._scope.declared(key)] if "[" in key else [key]

    def equation(self, text: str) -> str:
        def tex() -> str:
            template = self._template(text, "condition")
            return self._line(template, "" if template.body.op == "==" else f"{BREAK}=0")

        return _or_as_typed(text, tex)

    def entry(self, key: str, value: str, verb: str = "") -> str:
        """Typeset an entry of the config, as an equation or with another verb.

        It may be one such as ``g(u): ...`` or ``x[k] for k in 1..n: ...``.
        """

        def tex() -> str:
            if "[" in key:
                declared = self._template(key, "key")
                local = [loop.name for loop in declared.loops]
            else:
                inside = key.partition("(")[2].removesuffix(")")
                local = [part.strip() for part in inside.split(",") if inside]
                declared = self._template(key, "expression", local)
            body = self._tex.expression(self._template(value, "expression", local).body)
            spaced = verb.replace(" ", r"\;")
            return self._line(declared, (rf"\;\mathrm{{{spaced}}}\;" if verb else "=") + body)

        return _or_as_typed(f"{key} {verb or '='} {value}", tex)

    def _template(self, text: str, kind: Kind, local: Iterable[str] = ()) -> Template:
        return self._scope.template(text, kind, tuple(local))

    def _line(self, template: Template, ending: str = "") -> str:
        return self._tex.expression(template.body) + ending + self._tex.loops(template)
