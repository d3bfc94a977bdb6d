"""The errors that are meant for users."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]


class BasinsError(Exception):
    """A failure whose message says what went wrong and what to try."""


class InputError(BasinsError):
    """Bad input. It has a ``problem`` and a ``mend``.

    Where they are known, ``file``, ``line`` and ``key`` say where it is.
    """

    def __init__(self, problem: str, mend: str = "", key: Key = ()) -> None:
        super().__init__(problem, mend, key)
        self.problem = problem
        self.mend = mend
        self.key = key
        self.file: str | None = None
        self.line: int | None = None
        self.is_placed = False
        """Whether its key is whole, whichever other key was being read."""

    def at(self, file: str | None, line: int | None = None) -> InputError:
        self.file, self.line = file, line
        return self

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        message = ": ".join(filter(None, (place, key.removeprefix("."), self.problem)))
        return f"{message}. {self.mend}" if self.mend else message


@contextmanager
def under_key(*key: str | int) -> Iterator[None]:
    """Attribute the input errors of a block to a config key."""
    try:
        yield
    except InputError as error:
        if not error.is_placed:
            error.key = (*key, *error.key)
        raise


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a mend for a word that is not among the choices."""
    choices = list(choices)
    spelled = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word[:80].lower(), spelled, n=1):
        return f"Did you mean '{spelled[close[0]]}'?"
    return f"Choose from: {', '.join(choices)}."
