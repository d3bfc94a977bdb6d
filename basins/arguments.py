"""The arguments of commands and routes, and the ``NAME=VALUE`` texts among them."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from basins.errors import InputError

Argument = tuple[str, Any, Any]
"""A name, a type, and a default or ``inspect.Parameter.empty``."""
Result = TypeVar("Result")


def pairs(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    split = [text.partition("=") for text in texts or []]
    for name, equals, value in split:
        if not (name.strip() and equals and value.strip()):
            raise InputError(
                f"cannot read {flag} {name}{equals}{value}", f"Write {flag} NAME=VALUE."
            )
    return [(name.strip(), value.strip()) for name, _, value in split]


def selection(texts: list[str] | None) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for name, value in pairs("--select", texts):
        if name in ("solver", "unknown"):
            chosen.setdefault(name, []).append(value)
        elif chosen.setdefault(name, value) != value:
            raise InputError(f"{name} is selected twice", "Give it one value.")
    return chosen


def with_arguments(
    function: Callable[..., Result], arguments: Sequence[Argument]
) -> Callable[..., Result]:
    """Give a function that takes keywords the signature that Typer and FastAPI are to read."""
    parameters = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, kind, default in arguments
    ]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {name: kind for name, kind, _ in arguments}
    return function
