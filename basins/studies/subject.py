"""What a study or a figure is made from.

Each result is imported when it is first asked for, so that a study of a config needs no xarray.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from basins.config.sweep import Sweep
from basins.progress import Progress

if TYPE_CHECKING:
    import xarray as xr

    from basins.store.lattice import Lattice
    from basins.store.reading import Store

# Up to this many parameter points all are matched, and every slice has the same colours.
_MATCH_ALL = 2**16


@dataclass
class Subject:
    """A sweep and its whole store, with the results that several studies or figures may need."""

    store: Store | None = None
    config: Sweep | None = None
    """The sweep, which is otherwise read from the store."""
    others: Sequence[Store] = ()
    """Further stores, for a comparison."""
    save: bool = False
    overwrite: bool = False
    """Whether a result is computed again although the store has it."""
    most_work: int | None = None
    """What a server or a report allows, counted as ``Limits.max_view_work`` is."""
    progress: Callable[[Progress], None] | None = None
    _families: dict[Any, NDArray[np.integer]] = field(default_factory=dict)

    @property
    def stored(self) -> Store:
        assert self.store is not None
        return self.store

    @cached_property
    def sweep(self) -> Sweep:
        if self.config is not None:
            return self.config
        from basins.store.lattice import sweep_of

        return sweep_of(self.dataset)

    @cached_property
    def dataset(self) -> xr.Dataset:
        from basins.store.reading import open_store

        return open_store(self.stored)

    @cached_property
    def summary(self) -> xr.Dataset:
        from basins.studies.summary.summarise import summarise

        return summarise(self.stored)

    @cached_property
    def feasibility(self) -> xr.Dataset:
        from basins.studies.feasibility.assessment import assess_feasibility

        return assess_feasibility(self.dataset, save=self.save, overwrite=self.overwrite)

    @property
    def saved_proof(self) -> xr.Dataset | None:
        from basins.store.groups import saved_group
        from basins.store.reading import PROOF

        return saved_group(self.dataset, PROOF)

    @cached_property
    def _own_proof(self) -> xr.Dataset:
        from basins.studies.proof.prove import prove

        return prove(self.dataset, save=False)

    @property
    def proof(self) -> xr.Dataset:
        return self.saved_proof or self._own_proof

    def families(self, wanted: Lattice) -> NDArray[np.integer]:
        """Return the family of each root at these points, and a last entry of -1."""
        from basins.store.lattice import Lattice
        from basins.studies.families.numbering import families

        whole = Lattice.of(self.dataset)
        lattice = whole if whole.size <= _MATCH_ALL else wanted
        key = tuple(indices.tobytes() for indices in lattice.chosen.values())
        if key not in self._families:
            self._families[key] = np.append(families(self.dataset, lattice), -1)
        return self._families[key]
