"""What each solver achieved. Workers count it as they go, so that a summary rereads no cells."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Indices, Reals
from basins.status import Status
from basins.store.location import Location
from basins.store.metadata import group_node, listed_members, update_store

LEADING_ROOTS = 16
_GROUP = "_counts"
_NONE = np.zeros(0, np.int64)


class Counts(NamedTuple):
    by_status: Indices = np.zeros(len(Status), np.int64)
    by_steps: Indices = np.zeros(1, np.int64)
    """How many cells converged in each number of steps."""
    real_roots: int = 0
    complex_roots: int = 0
    leading: Indices = _NONE
    """The indices of the roots with the largest basins."""
    leading_cells: Indices = _NONE
    stalls: Reals = np.zeros((0, 0))
    """The box around the stalled cells, as a row of minima and one of maxima; empty if none stall.

    A row has the index along each dimension, then the real and the imaginary parts of where the
    cells stopped.
    """

    @staticmethod
    def of_cells(status: Any, iterations: Any) -> Counts:
        by_status = np.array([np.count_nonzero(status == value) for value in range(len(Status))])
        is_converged = (status == int(Status.REAL)) | (status == int(Status.COMPLEX))
        return Counts(by_status, np.bincount(iterations[is_converged], minlength=1))

    @staticmethod
    def of_roots(ids: Indices, cells: Indices, is_real: Any) -> Counts:
        """Return the counts of roots whose ``ids`` ascend, given how many cells reached each."""
        real = int(np.count_nonzero(is_real))
        if len(ids) > LEADING_ROOTS and cells.min() == cells.max():
            ids, cells = ids[:LEADING_ROOTS], cells[:LEADING_ROOTS]
        elif len(ids) > LEADING_ROOTS:
            least = np.partition(cells, -LEADING_ROOTS)[-LEADING_ROOTS]
            tied = np.flatnonzero(cells == least)[:LEADING_ROOTS]
            kept = np.append(np.flatnonzero(cells > least), tied)
            ids, cells = ids[kept], cells[kept]
        unranked = Counts(
            real_roots=real, complex_roots=len(is_real) - real, leading=ids, leading_cells=cells
        )
        # Adding ranks the roots by their basins.
        return Counts().plus(unranked)

    def plus(self, other: Counts) -> Counts:
        """Return the sum of two counts that share no cell and no root. Order does not matter."""
        short, long = sorted([self.by_steps, other.by_steps], key=len)
        ids = np.append(self.leading, other.leading)
        cells = np.append(self.leading_cells, other.leading_cells)
        largest = np.lexsort((ids, -cells))[:LEADING_ROOTS]
        boxes = [counts.stalls for counts in (self, other) if counts.stalls.size]
        return Counts(
            self.by_status + other.by_status,
            np.append(long[: len(short)] + short, long[len(short) :]),
            self.real_roots + other.real_roots,
            self.complex_roots + other.complex_roots,
            ids[largest],
            cells[largest],
            extremes(np.vstack(boxes)) if boxes else self.stalls,
        )


def extremes(rows: Reals) -> Reals:
    return np.array([rows.min(axis=0), rows.max(axis=0)])


def write_counts(location: Location, counts: list[Counts]) -> None:
    rows = [[np.asarray(field).tolist() for field in own] for own in counts]
    text = json.dumps(rows, separators=(",", ":"))
    update_store(location, {_GROUP: group_node(solvers=text)})


def read_counts(location: Location) -> list[Counts] | None:
    """Return each solver's counts, or None if the store is unfinished or too old to have any."""
    metadata = listed_members(location).get(_GROUP, {})
    if not (text := metadata.get("attributes", {}).get("solvers")):
        return None
    kinds = [np.asarray(field).dtype for field in Counts()]
    return [
        Counts._make(np.array(field, kind)[()] for field, kind in zip(row, kinds, strict=True))
        for row in json.loads(text)
    ]
