"""The look of cells that end on an attractor that is no root: a dark colour with dots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.plot.chart import LegendEntry
from basins.plot.colours import palette
from basins.plot.text.lettering import TIE, with_numbers
from basins.store.catalogue import lookup
from basins.store.lattice import sweep_of
from basins.store.reading import swept_dimensions
from basins.studies.summary.attractors import attractor_name, kind_of, leading_attractors

# A smaller basin can hardly be seen, and is only shown by its period.
_LEAST_NAMED = 0.002


def period_entries(
    periods: NDArray[np.integer],
    style: Literal["area", "dots"] = "dots",
    colours: Sequence[str] = palette.ATTRACTORS,
) -> list[LegendEntry]:
    """Return legend entries for the periods that occur. A period of 0 means no attractor."""
    last, periods = len(colours), periods[periods > 0]
    if len(set(colours)) == 1:
        entry = LegendEntry("a cycle, or a fixed point that is no root", colours[0], style)
        return [entry] if len(periods) else []
    return [
        LegendEntry(
            kind_of(period) if period < last else "longer cycles", colours[period - 1], style
        )
        for period in np.unique(np.minimum(periods, last)).tolist()
    ]


def period_colours(periods: NDArray[np.integer], colours: Sequence[str]) -> NDArray[np.float64]:
    return palette.rgb(colours).take(periods - 1, 0, mode="clip")


class AttractorLook:
    """The colours and legend entries of the attractors in a frame.

    Across parameters the colours go by period. At one point each large basin has its own.
    """

    def __init__(
        self, frame: xr.Dataset, summary: xr.Dataset, index: Indices, colours: Sequence[str]
    ) -> None:
        self.where, self._index, self._colours = index >= 0, index, colours
        self._periods = lookup(frame["attractor_period"], index, 0)
        self._named: dict[int, LegendEntry] = {}
        if not swept_dimensions(frame, "parameter") and len(set(colours)) > 1:
            self._name_the_largest(frame, summary)
        unnamed = self._periods[~np.isin(index, list(self._named))]
        named = {entry.text: entry for entry in self._named.values()}
        others = period_entries(unnamed, "dots", colours)
        taken = {entry.colour for entry in named.values()}
        others = [replace(e, text=f"another {e.text}") if e.colour in taken else e for e in others]
        self.entries = [*named.values(), *others]

    def _name_the_largest(self, frame: xr.Dataset, summary: xr.Dataset) -> None:
        rows = (leading_attractors(summary.isel(solver=k)) for k in range(summary.sizes["solver"]))
        found = sorted((one for row in rows for one in row), key=lambda one: -one["fraction"])
        system, entries = sweep_of(frame).system, dict[str, LegendEntry]()
        for one in (one for one in found if one["fraction"] >= _LEAST_NAMED):
            value = np.array(one["value"])
            text = attractor_name(one["period"], system.spell([value], 4)[0], one["multiplier"])
            free = [c for c in self._colours if c not in [e.colour for e in entries.values()]]
            if text not in entries and free:
                usual = self._colours[min(one["period"], len(self._colours)) - 1]
                colour = usual if usual in free else free[0]
                tag = "ABCDEFGH"[len(entries)]
                tied = text.replace("multiplier ", f"multiplier{TIE}")
                tied = tied.replace(", ", f",{TIE}", len(value[:4]) - 1)
                entries[text] = LegendEntry(with_numbers(tied), colour, "dots", tag, value)
            if text in entries:
                self._named[one["id"]] = entries[text]

    def marks(self, solver: int) -> list[LegendEntry]:
        own = np.unique(self._index[solver])
        return [entry for index, entry in self._named.items() if index in own]

    def painted(self, image: NDArray[np.float64], solver: int, dpi: float) -> NDArray[np.float64]:
        colours = period_colours(self._periods[solver], self._colours)
        for index, entry in self._named.items():
            colours[self._index[solver] == index] = palette.rgb([entry.colour])
        where = self.where[solver]
        return palette.dotted(np.where(where[..., None], colours, image), where, dpi)
