"""The tables by which a winding's impedance depends on its ratio or on its phase shift."""

from typing import NamedTuple

import numpy as np

from basins.networks.readers.psse.records import Record, refusal
from basins.networks.readers.psse.sections import Sections

# No winding has a ratio beyond these, so a table that goes further is one of angles.
_LEAST_RATIO, _LARGEST_RATIO = 0.0, 2.0


class CorrectionTable(NamedTuple):
    line: int
    positions: list[float]
    factors: list[complex]

    @property
    def is_of_angles(self) -> bool:
        return min(self.positions) <= _LEAST_RATIO or max(self.positions) > _LARGEST_RATIO

    def factor_at(self, position: float) -> complex:
        """Return the factor, which is linear between the points and constant beyond them."""
        if (np.diff(self.positions) <= 0).any():
            raise refusal(self.line, "the points of this table are not in ascending order")
        return complex(np.interp(position, self.positions, self.factors))


def correction_tables(sections: Sections) -> dict[int, CorrectionTable]:
    """Return the tables by their numbers. A table without points is left out."""
    tables = {}
    for block in sections.blocks["impedance correction"]:
        if (number := block[0].whole("I")) in tables:
            raise refusal(block[0].line, f"table {number} occurs twice", "Renumber it.")
        if (table := _table(block, 3 if sections.version >= 34 else 2)).positions:
            tables[number] = table
    return tables


def _table(block: list[Record], width: int) -> CorrectionTable:
    """Return the table whose points are given by ``width`` numbers each.

    A point is a position and a factor, which has an imaginary part from version 34 on.
    """
    first, *others = block
    values = first.numbers(1) + [value for record in others for value in record.numbers(0)]
    table = CorrectionTable(first.line, [], [])
    for start in range(0, len(values), width):
        position, *parts = values[start : start + width]
        if not any(parts):
            if any(values[start:]):
                raise refusal(first.line, "a point of this table has no factor")
            break
        table.positions.append(position)
        table.factors.append(complex(*parts))
    return table
