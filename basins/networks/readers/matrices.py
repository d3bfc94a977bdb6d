"""What the readers share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from basins.formatting import counted


def matrix_of(rows: int, width: int, columns: dict[str, Any], places: dict[str, int]) -> Any:
    """Return a matrix of zeros but for the named columns, whose ``places`` count from 1."""
    matrix = np.zeros((rows, width))
    for name, values in columns.items():
        matrix[:, places[name] - 1] = values
    return matrix


def named(ignored: Iterable[tuple[str, int, *tuple[str, ...]]]) -> tuple[str, ...]:
    """Return a phrase for each kind of thing that a reader has ignored at least once.

    A kind is given as a phrase with a ``{}``, a count, a noun, and that noun's plural if irregular.
    """
    return tuple(
        phrase.format(counted(count, *nouns)) for phrase, count, *nouns in ignored if count > 0
    )
