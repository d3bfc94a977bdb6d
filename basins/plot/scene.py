"""What a view is drawn from, and what all frames of an animation share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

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
from basins.store.reading import PROOF, Store, blocks, open_store, swept_dimensions
from basins.studies.families.numbering import families
from basins.studies.summary.summarise import summarise

# Up to this many parameter points all are matched, and every slice has the same colours.
_MATCH_ALL = 2**16


@dataclass
class Source:
    """A whole store, with the results that several figures may need."""

    store: Store
    _families: dict[Any, NDArray[np.integer]] = field(default_factory=dict)

    @cached_property
    def dataset(self) -> xr.Dataset:
        return open_store(self.store)

    @cached_property
    def summary(self) -> xr.Dataset:
        return summarise(self.store)

    @cached_property
    def feasibility(self) -> xr.Dataset:
        # Most figures are spared the import of SciPy.
        from basins.studies.feasibility.assessment import assess_feasibility

        return assess_feasibility(self.dataset, save=False)

    @property
    def saved_proof(self) -> xr.Dataset | None:
        from basins.store.groups import saved_group

        return saved_group(self.dataset, PROOF)

    @cached_property
    def _own_proof(self) -> xr.Dataset:
        from basins.studies.proof.prove import prove

        return prove(self.dataset, save=False)

    @property
    def proof(self) -> xr.Dataset:
        return self.saved_proof or self._own_proof

    def families(self, wanted: Lattice) -> NDArray[np.integer]:
        """The family of each root at these points, and a last entry of -1."""
        whole = Lattice.of(self.dataset)
        lattice = whole if whole.size <= _MATCH_ALL else wanted
        key = tuple(indices.tobytes() for indices in lattice.chosen.values())
        if key not in self._families:
            self._families[key] = np.append(families(self.dataset, lattice), -1)
        return self._families[key]


@dataclass
class Scene:
    source: Source
    cells: xr.Dataset
    """The selection, in all frames."""
    pixels: Callable[[Shape, int], tuple[int, int]]
    """The width and height of each of so many panels."""
    dpi: float
    style: Style = field(default_factory=Style)
    unknowns: Sequence[str] = ()
    """Those that the user chose to see."""
    axes: int = 0
    """How many the user has given to draw into."""

    @property
    def palette(self) -> Palette:
        return self.style.palette

    @cached_property
    def notation(self) -> Notation:
        return notation_of(self.cells)

    @cached_property
    def summary(self) -> xr.Dataset:
        whole = self.cells["status"].size == self.source.dataset["status"].size
        same = whole and np.array_equal(self.cells["solver"], self.source.dataset["solver"])
        return self.source.summary if same else summarise(self.cells)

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
        """As ``Source.families``, at least for these indices of some of the dimensions."""
        lattice = Lattice.of(self.cells)
        chosen = {
            name: indices[np.unique(picks[name])] if name in picks else indices
            for name, indices in lattice.chosen.items()
        }
        return self.source.families(replace(lattice, chosen=chosen))

    def reached(self, frame: xr.Dataset, roots: Listed) -> Listed:
        """Those of the roots that the selected solvers and starts reach."""
        whole = self.source.dataset
        if all(
            frame.sizes.get(d) == whole.sizes[d]
            for d in ("solver", *swept_dimensions(whole, "start"))
        ):
            return roots
        cells, reached = frame["root"], np.zeros(len(roots.id), bool)
        for block in blocks(cells, [str(dim) for dim in cells.dims]):
            reached |= np.isin(roots.id, cells.variable[block].values)
        return roots.take(reached)
