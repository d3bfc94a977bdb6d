"""What a view is drawn from, and what all frames of an animation share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.plot.chart import Shape
from basins.plot.colours import shading
from basins.plot.colours.palette import Palette
from basins.plot.style import Style
from basins.plot.text.notation import Notation, notation_of
from basins.store.catalogue import Listed
from basins.store.lattice import Lattice
from basins.store.reading import blocks, swept_dimensions
from basins.studies.subject import Subject
from basins.studies.summary.summarise import summarise


@dataclass
class Scene:
    subject: Subject
    cells: xr.Dataset
    """The selected cells of all frames."""
    pixels: Callable[[Shape, int], tuple[int, int]]
    """A function that gives a panel's width and height from the shape and the number of panels."""
    dpi: float
    style: Style = field(default_factory=Style)
    unknowns: Sequence[str] = ()
    """The unknowns that the user chose to see."""
    axes: int = 0
    """The number of axes that the user has given to draw into."""

    @property
    def palette(self) -> Palette:
        return self.style.palette

    @cached_property
    def notation(self) -> Notation:
        return notation_of(self.cells)

    @cached_property
    def summary(self) -> xr.Dataset:
        whole = self.cells["status"].size == self.subject.dataset["status"].size
        same = whole and np.array_equal(self.cells["solver"], self.subject.dataset["solver"])
        return self.subject.summary if same else summarise(self.cells)

    def summary_of(self, frame: xr.Dataset) -> xr.Dataset:
        return self.summary if frame is self.cells else summarise(frame)

    @cached_property
    def _iteration_shares(self) -> NDArray[np.float64]:
        return np.asarray(self.summary["iteration_fraction"].sum("solver").values)

    @cached_property
    def iteration_range(self) -> tuple[int, int] | None:
        return shading.common_range(self._iteration_shares)

    @cached_property
    def slowness(self) -> NDArray[np.float64]:
        return shading.slowness(self._iteration_shares)

    def families(self, picks: Mapping[str, Indices]) -> NDArray[np.integer]:
        """Return ``Subject.families``, at least for these indices of some of the dimensions."""
        lattice = Lattice.of(self.cells)
        chosen = {
            name: indices[np.unique(picks[name])] if name in picks else indices
            for name, indices in lattice.chosen.items()
        }
        return self.subject.families(replace(lattice, chosen=chosen))

    def reached(self, frame: xr.Dataset, roots: Listed) -> Listed:
        """Return those of the roots that the selected solvers and starts reach."""
        whole = self.subject.dataset
        if all(
            frame.sizes.get(d) == whole.sizes[d]
            for d in ("solver", *swept_dimensions(whole, "start"))
        ):
            return roots
        cells, reached = frame["root"], np.zeros(len(roots.id), bool)
        for block in blocks(cells, [str(dim) for dim in cells.dims]):
            reached |= np.isin(roots.id, cells.variable[block].values)
        return roots.take(reached)
