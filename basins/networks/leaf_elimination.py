"""Eliminate the unknowns at the fringe of a sparse matrix, many at a time.

Most of a network's unknowns have few neighbours, and SuperLU spends far longer on setting up such a
column than on its arithmetic. Taking them out first saves two fifths of a solve on case2383wp.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices

# With fewer pivots in a round, or more neighbours of a pivot, SuperLU is quicker.
_FEWEST_PIVOTS, _MOST_NEIGHBOURS = 128, 12


class _Entries(NamedTuple):
    """A matrix's entries, sorted by row and column. Slots hold its values, and then the fill."""

    rows: Indices
    columns: Indices
    slots: Indices

    def kept(self, which: Any) -> "_Entries":
        return _Entries._make(array[which] for array in self)


class _Round(NamedTuple):
    """Pivots of which no two share an entry."""

    own: _Entries
    right: _Entries
    below: _Entries
    divisors: Indices
    """The slot of the pivot in the row of each entry of ``right``."""
    updates: tuple[Indices, Indices, Indices]
    """The slots ``(a, b, c)`` of the updates ``a -= b·c``."""


class Leaves:
    """The elimination of the fringe of a CSR pattern, whose order is a good one to eliminate in."""

    def __init__(self, indices: NDArray[Any], starts: NDArray[Any]) -> None:
        self._size, self._slots = len(starts) - 1, len(indices)
        rows = np.repeat(np.arange(self._size), np.diff(starts))
        entries = _Entries(rows, indices.astype(np.intp), np.arange(len(indices)))
        self._rounds: list[_Round] = []
        in_core = np.ones(self._size, bool)
        while (is_pivot := self._next_pivots(entries)).sum() >= _FEWEST_PIVOTS:
            entries = self._plan_round(entries, is_pivot)
            in_core &= ~is_pivot
        self.core = np.flatnonzero(in_core)
        """The unknowns that are left."""
        self.core_pattern = (
            np.searchsorted(self.core, entries.columns).astype("i4"),
            np.searchsorted(entries.rows, np.append(self.core, self._size)).astype("i4"),
        )
        self.core_slots = entries.slots

    def _next_pivots(self, entries: _Entries) -> NDArray[np.bool_]:
        """Tell which unknowns come before all their neighbours, and so keep the order's fill."""
        rows, columns, _ = entries
        is_pivot = np.zeros(self._size, bool)
        is_pivot[rows[rows == columns]] = True
        is_pivot[np.maximum(rows, columns)[rows != columns]] = False
        # The core must not be empty.
        is_pivot[-1] = False
        return is_pivot & (np.bincount(rows, minlength=self._size) <= _MOST_NEIGHBOURS + 1)

    def _plan_round(self, entries: _Entries, is_pivot: NDArray[np.bool_]) -> _Entries:
        """Plan a round, and return the entries among the other unknowns, with the fill."""
        in_row, in_column = is_pivot[entries.rows], is_pivot[entries.columns]
        own, right = entries.kept(in_row & in_column), entries.kept(in_row & ~in_column)
        below, rest = entries.kept(~in_row & in_column), entries.kept(~in_row & ~in_column)

        # Each entry below a pivot meets each entry to its right.
        lengths = np.bincount(right.rows, minlength=self._size)
        counts, ends = lengths[below.columns], np.cumsum(lengths)[below.columns]
        b = below.kept(np.repeat(np.arange(len(counts)), counts))
        c = right.kept(np.arange(len(b.rows)) + np.repeat(ends - np.cumsum(counts), counts))

        keys = np.append(rest.rows * self._size + rest.columns, b.rows * self._size + c.columns)
        keys, place = np.unique(keys, return_inverse=True)
        slots = np.full(len(keys), -1)
        slots[place[: len(rest.rows)]] = rest.slots
        fill = np.flatnonzero(slots < 0)
        slots[fill] = self._slots + np.arange(len(fill))
        self._slots += len(fill)

        divisors = own.slots[np.searchsorted(own.rows, right.rows)]
        updates = slots[place[len(rest.rows) :]], b.slots, c.slots
        self._rounds.append(_Round(own, right, below, divisors, updates))
        return _Entries(keys // self._size, keys % self._size, slots)

    def eliminate(self, values: NDArray[Any], least_pivot: float) -> NDArray[Any] | None:
        """Return the slots after elimination, or None if a pivot is too small.

        A pivot is too small if it is below ``least_pivot`` times an entry in its row.
        """
        slots = np.zeros(self._slots, values.dtype)
        slots[: len(values)] = values
        for own, right, _, divisors, (a, b, c) in self._rounds:
            if not slots.take(own.slots).all():
                return None
            slots[right.slots] = ratios = slots.take(right.slots) / slots.take(divisors)
            if not np.abs(ratios).max(initial=0) * least_pivot <= 1:
                return None
            np.subtract.at(slots, a, slots.take(b) * slots.take(c))
        return slots

    def solve(self, slots: NDArray[Any], core_factors: Any, rhs: NDArray[Any]) -> NDArray[Any]:
        """Solve for one right-hand side, given SuperLU's factors of the core's transpose."""
        x = rhs.astype(slots.dtype)
        for own, _, below, *_ in self._rounds:
            x[own.rows] /= slots.take(own.slots)
            np.subtract.at(x, below.rows, slots.take(below.slots) * x.take(below.columns))
        x[self.core] = core_factors.solve(x[self.core], "T")
        for _, right, *_ in reversed(self._rounds):
            np.subtract.at(x, right.rows, slots.take(right.slots) * x.take(right.columns))
        return x
