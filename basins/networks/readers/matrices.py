"""What the readers share."""

from typing import Any

import numpy as np

from basins.formatting import counted


def matrix_of(rows: int, width: int, columns: dict[str, Any], places: dict[str, int]) -> Any:
    matrix = np.zeros((rows, width))
    for name, values in columns.items():
        matrix[:, places[name] - 1] = values
    return matrix


def named(counts: dict[str, tuple[Any, ...]]) -> tuple[str, ...]:
    return tuple(text.format(counted(*own)) for text, own in counts.items() if own[0] > 0)
