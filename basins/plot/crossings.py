"""The folds, branchings and changes of verdict that lie in a figure's slice."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from basins.arrays import Mask, Reals
from basins.plot.axis import Ruler
from basins.plot.chart import LegendEntry
from basins.store.lattice import Lattice

_MOST_IN_A_SQUARE, _MARKS_ACROSS = 8, 6
MARKS = {
    "fold": LegendEntry("fold", "black", "o"),
    "pitchfork": LegendEntry("pitchfork", "#7B1FA2", "s"),
    "transcritical": LegendEntry("transcritical crossing", "#B2182B", "D"),
    "limit": LegendEntry("end at a reactive limit", "#B2182B", "^"),
    "bound": LegendEntry("a root leaves the bounds", "#00796B", "x"),
}


class Placed(NamedTuple):
    """The crossings within a slice, with their places on its axes."""

    rows: xr.Dataset
    """The ``crossing_`` variables."""
    position: NDArray[np.float64]
    """The place of each crossing, by ruler and row."""
    source: NDArray[Any]
    target: NDArray[Any]
    """The two ends of the edge, as indices along each ruler."""

    def has_cause(self, cause: str) -> Mask:
        return np.asarray(self.rows["crossing_cause"].values == cause)

    def draw(self, axes: Axes, which: Mask, entry: LegendEntry) -> None:
        """Draw some crossings, as lines across a single parameter or as curves in a plane."""
        if len(self.position) == 1:
            for at in np.unique(self.position[0, which]):
                across = axes.get_xaxis_transform()
                look = {"ls": entry.style, "lw": 1.2, "markevery": [1], **entry.line}
                axes.plot(
                    [at] * 3, [0, 0.5, 1], transform=across, scalex=False, scaley=False, **look
                )
            return
        chords = LineCollection(self._chords(which), colors=entry.colour, linewidths=1.2)
        chords.set_capstyle("round")
        axes.add_collection(chords, autolim=False)
        if entry.marker and which.any():
            places = self.position[:, which]
            spans = np.abs(np.diff([axes.get_xlim(), axes.get_ylim()]))
            firsts = np.unique((places / spans * _MARKS_ACROSS).round(), True, axis=1)[1]
            axes.plot(*places[:, firsts], ls="none", scalex=False, scaley=False, **entry.line)

    def _chords(self, which: Mask) -> list[Reals]:
        """Join the points of each grid square in pairs, by their roots. Others are left as dots."""
        squares = defaultdict(list)
        for row in np.flatnonzero(which):
            source, target = self.source[:, row], self.target[:, row]
            corner = np.minimum(source, target)
            for square in (corner, corner - (source == target)):
                squares[tuple(square)].append(row)
        roots = np.nan_to_num(self.rows["crossing_solution"].values)
        roots = roots / (np.abs(roots).max(axis=0, initial=0) + np.finfo(float).tiny)
        pairs = []
        for rows in squares.values():
            candidates = list(combinations(rows[:_MOST_IN_A_SQUARE], 2))
            while candidates:
                pairs.append(min(candidates, key=lambda p: np.abs(roots[p[0]] - roots[p[1]]).sum()))
                candidates = [pair for pair in candidates if not set(pair) & set(pairs[-1])]
        dots = np.setdiff1d(np.flatnonzero(which), np.ravel(pairs))
        nudge = np.array([[0, 0], [1e-9, 0]])
        return [self.position[:, list(pair)].T for pair in pairs] + [
            self.position[:, [row, row]].T * (1 + nudge) for row in dots
        ]

    def lines(self, marked: bool, which: Any = True) -> list[tuple[LegendEntry, Mask]]:
        """Return the look as a line, and the rows, of each kind of fold, branching and bound.

        Only the rows in ``which`` count. If ``marked``, the lines carry markers.
        """
        lines = []
        for cause, look in MARKS.items():
            line = replace(look, style="-", marker=look.style if marked else "")
            lines.append((line, self.has_cause(cause) & which))
        return lines


def place_crossings(result: xr.Dataset, frame: xr.Dataset, rulers: Sequence[Ruler]) -> Placed:
    lattice = Lattice.of(frame)
    rows = result[[name for name in result.data_vars if "crossing_id" in result[name].dims]].load()
    ends = []
    for end in ("crossing_source", "crossing_target"):
        indices = np.unravel_index(rows[end].values, lattice.shape)
        within = []
        for chosen, size, index in zip(
            lattice.chosen.values(), lattice.shape, indices, strict=True
        ):
            table = np.full(size, -1)
            table[chosen] = np.arange(len(chosen))
            within.append(table[index])
        ends.append(np.array(within))
    kept = np.flatnonzero((np.array(ends) >= 0).all(axis=(0, 1)))
    rows, axes = rows.isel(crossing_id=kept), [list(lattice.chosen).index(r.name) for r in rulers]
    source, target = (end[axes][:, kept] for end in ends)
    position = np.empty(source.shape)
    for axis, ruler in enumerate(rulers):
        at = rows["crossing_at"].sel(crossing_parameter=ruler.name).values
        if ruler.spacing == "list":
            first, last = (ruler.coordinate.values[end[axis]] for end in (source, target))
            share = np.abs(at - first) / np.where(last == first, 1, np.abs(last - first))
            position[axis] = source[axis] + share * (target[axis] - source[axis])
        else:
            position[axis] = ruler.position(at.real)
    return Placed(rows, position, source, target)
