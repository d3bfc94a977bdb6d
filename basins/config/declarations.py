"""The names that a config declares, with its arrays written out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from basins import limits
from basins.config.schema import Config
from basins.errors import InputError, Key, under_key
from basins.expressions.parsing.scope import Bindings, Definition, Scope
from basins.expressions.parsing.tokens import NAME

_LONGEST_NAME = 60
_ARRAY = re.compile(rf"({NAME.pattern})\[")
_WITH_ARGUMENTS = re.compile(rf"({NAME.pattern})\s*\((.*)\)")
_ROLES = {"parameters": "a parameter", "start": "an unknown", "define": "a definition"}
_MOST = {
    "parameters": (limits.PARAMETERS, "parameters", "Type the values into the equations."),
    "start": (
        limits.UNKNOWNS,
        "unknowns",
        "Eliminate some of them; only a power network may be larger.",
    ),
    "define": (limits.DEFINITIONS, "definitions", "Give a definition an argument instead."),
}


@dataclass(frozen=True)
class Entry:
    key: Key
    """The key that the user wrote."""
    value: Any
    bindings: Bindings


@dataclass(frozen=True)
class Declarations:
    scope: Scope
    parameters: dict[str, Entry]
    start: dict[str, Entry]


def declare(config: Config) -> Declarations:
    sections: dict[str, Mapping[str, Any]] = {
        "parameters": config.parameters,
        "define": config.define or {},
        "start": config.start,
    }
    scope, homes = Scope(), dict[str, str]()

    def make_known(section: str, name: str, entry: Entry) -> None:
        with under_key(*entry.key):
            arguments = _arguments(name) if section == "define" else ()
            name = _checked(name.partition("(")[0].rstrip() if arguments else name)
            if (home := homes.setdefault(name, section)) != section:
                roles = " and ".join(_ROLES[s] for s in _ROLES if s in (home, section))
                raise InputError(f"{name} is both {roles}", "Rename one.")
            if name in scope.arities or (arguments and name in scope.names):
                raise InputError(f"{name} is defined twice", "Keep one of the two.")
        if arguments:
            scope.arities[name] = len(arguments)
        else:
            scope.names[name] = None
        formula = Definition(entry.value, entry.key, entry.bindings, arguments)
        if section == "parameters":
            scope.parameters[name] = formula if isinstance(entry.value, str) else None
        elif section == "define":
            scope.definitions[name] = formula

    # The ends of an array's loop may name any plain entry.
    for section, given in sections.items():
        for key, value in given.items():
            if array := _ARRAY.match(key):
                scope.arrays.add(array[1])
            else:
                make_known(section, key, Entry((section, key), value, {}))
    entries: dict[str, dict[str, Entry]] = {}
    for section, given in sections.items():
        own = entries[section] = {}
        for name, entry in _written_out(scope, section, given):
            own[name] = entry
            if entry.key[1] != name and _ARRAY.match(str(entry.key[1])):
                make_known(section, name, entry)
            if section != "start" or config.network is None:
                limits.within(len(own), *_MOST[section], section)
    scope.check_definitions()
    return Declarations(scope, entries["parameters"], entries["start"])


def entries_of(scope: Scope, section: str, given: Mapping[str, Any]) -> dict[str, Entry]:
    """Return the entries of a section whose keys are names that are declared elsewhere."""
    return dict(_written_out(scope, section, given))


def _written_out(
    scope: Scope, section: str, given: Mapping[str, Any]
) -> Iterator[tuple[str, Entry]]:
    """Yield each name of a section with its entry, with arrays written out member by member.

    A member that is given alone, or by a later array, takes its place in the first array.
    """
    alone = {key: Entry((section, key), given[key], {}) for key in given if not _ARRAY.match(key)}
    order: dict[str, str] = {}
    spelled_by: dict[str, str] = {}
    members: dict[str, Entry] = {}
    for key, value in given.items():
        if not (array := _ARRAY.match(key)):
            continue
        with under_key(section, key):
            for name, bindings in scope.declared(key):
                repeated = name in (members if bindings else alone)
                if repeated and (not bindings or members[name].key[1] == key):
                    raise InputError(f"{name} is given twice", "Keep one of the two.")
                if spelled_by.setdefault(name, array[1]) != array[1]:
                    problem = f"{name} is also a member of {spelled_by[name]}"
                    raise InputError(problem, "Rename one of the two.")
                entry = Entry((section, key), value, bindings)
                (members if bindings else alone)[name] = entry
                if bindings:
                    order.setdefault(name, key)
    by_key: dict[Any, list[str]] = {key: [] for key in given}
    for name, key in order.items():
        by_key[key].append(name)
    for name in alone.keys() - order.keys():
        by_key[alone[name].key[1]].append(name)
    for names in by_key.values():
        yield from ((name, alone.get(name) or members[name]) for name in names)


def _checked(name: str) -> str:
    if not NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        mend = (
            f"Use up to {_LONGEST_NAME} letters, digits and _, a letter first; "
            "or an array, such as x[k] for k in 1..n."
        )
        raise InputError("this cannot be a name", mend)
    return name


def _arguments(key: str) -> tuple[str, ...]:
    if not (call := _WITH_ARGUMENTS.fullmatch(key)):
        return ()
    names = tuple(name.strip() for name in call[2].split(","))
    if not all(map(NAME.fullmatch, names)) or len(set(names)) < len(names):
        raise InputError("these cannot be its arguments", "Write it like g(u, v): u*v.")
    return names
