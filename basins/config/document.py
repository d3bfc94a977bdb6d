"""A config as plain data that remembers the line of every key."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np

from basins import limits
from basins.errors import InputError, Key

# This matches the dots between keys, but not those of a loop, as in ``start.x[k] for k in 1..n``.
_DOT = re.compile(r"(?<!\.)\.(?!\.)")


@dataclass
class Document:
    data: Any
    file: str | None = None
    lines: dict[Key, int] = field(default_factory=dict)
    overridden: set[Key] = field(default_factory=set)

    def locate(self, error: InputError) -> None:
        """Give an error the place of its key, or of the nearest key above it."""
        if error.file:
            return
        error.file = self.file
        for length in range(len(error.key), -1, -1):
            if error.key[:length] in self.overridden:
                error.file = f"{self.file or 'config'} (as overridden)"
                return
            if error.key[:length] in self.lines:
                error.line = error.line or self.lines[error.key[:length]]
                return

    def override(self, dotted: str, value: Any) -> None:
        """Set a key such as ``start.x.points``."""
        *path, last = _DOT.split(dotted)
        parent = self.data
        for part in path:
            parent = parent.setdefault(part, {}) if isinstance(parent, dict) else None
        if not isinstance(parent, dict):
            raise InputError(
                f"cannot set {dotted}, because {'.'.join(path) or 'the config'} is not a mapping",
                "Set that key as a whole.",
            )
        parent[last] = value
        self.overridden.add((*path, last))


def plain(config: Any, depth: int = 0) -> Any:
    """Return a copy in which Python's and NumPy's values are text, as YAML gives them."""
    count = 0

    def copy(data: Any, depth: int) -> Any:
        nonlocal count
        if type(data) is str and data.isascii():
            return data
        if _is_table_of_names(data, depth):
            data = data.to_dict()
        elif hasattr(data, "__array__") and not isinstance(data, np.ndarray | np.generic):
            # SymPy's matrices are columns of equations.
            data = np.asarray(data, object).ravel() if depth == 1 else np.asarray(data)
        if isinstance(data, np.generic) or (isinstance(data, np.ndarray) and not data.ndim):
            data = data.item()
        if isinstance(data, Mapping | list | tuple | range | np.ndarray):
            count += len(data)
            limits.within(count, limits.VALUES, "values", "Give ranges instead of long lists.")
            limits.within(depth, limits.NESTING, "levels of nesting", "Check its brackets.")
            if isinstance(data, Mapping):
                return {_text(key): copy(value, depth + 1) for key, value in data.items()}
            return [copy(item, depth + 1) for item in data]
        return _text(data) if isinstance(data, str | Number | os.PathLike) else data

    return copy(config, depth)


def _is_table_of_names(data: Any, depth: int) -> bool:
    """Tell whether this is a pandas Series that stands for a section, such as ``parameters``."""
    is_section = depth == 1 and hasattr(data, "to_dict") and hasattr(data, "index")
    return is_section and all(isinstance(name, str) for name in data.index)


def _text(value: Any) -> str:
    try:
        text = str(os.fspath(value) if isinstance(value, os.PathLike) else value)
        text.encode()
    except UnicodeError:
        raise InputError(f"{text[:80]!r} is not valid Unicode", "Type it again.") from None
    except ValueError:
        raise InputError("a number is beyond double precision", "Rescale the problem.") from None
    return text
