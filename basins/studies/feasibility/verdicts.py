"""What the sweep found at each parameter point, from all starts and with all solvers."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.config.sweep import Sweep
from basins.continuation.following import Paths
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice, sweep_of


class Verdict(IntEnum):
    """The values of a feasibility result's ``verdict``. They are evidence, and no proof."""

    REAL = 1
    COMPLEX_ONLY = 2
    NOTHING_CONVERGED = 3
    OUT_OF_BOUNDS = 4
    """Real roots were found, but none within the bounds."""


@dataclass(frozen=True)
class Survey:
    """A whole store, with arrays over its flat parameter points. Restarts change the verdicts."""

    sweep: Sweep
    lattice: Lattice
    catalogue: Catalogue
    real_roots: NDArray[np.uint16]
    """The number of real roots within the bounds that the sweep itself found at each point."""
    verdict: NDArray[np.uint8]

    @staticmethod
    def of(dataset: xr.Dataset) -> "Survey":
        lattice, catalogue = Lattice.of(dataset), Catalogue(dataset)
        real_roots = np.zeros(math.prod(lattice.shape), np.uint16)
        verdict = np.full(len(real_roots), Verdict.NOTHING_CONVERGED, np.uint8)
        for roots in catalogue.pieces():
            points, counts = np.unique(roots.point[roots.in_bounds], return_counts=True)
            real_roots[points] = np.minimum(real_roots[points] + counts, 2**16 - 1)
            verdict[roots.point[verdict[roots.point] != Verdict.OUT_OF_BOUNDS]] = (
                Verdict.COMPLEX_ONLY
            )
            verdict[roots.point[roots.is_real]] = Verdict.OUT_OF_BOUNDS
        verdict[real_roots > 0] = Verdict.REAL
        return Survey(sweep_of(dataset), lattice, catalogue, real_roots, verdict)

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdicts that this survey can give."""
        return [v for v in Verdict if self.sweep.bounds or v != Verdict.OUT_OF_BOUNDS]

    def without_bounds(self) -> "Survey":
        verdict = np.where(
            self.verdict == Verdict.OUT_OF_BOUNDS, np.uint8(Verdict.REAL), self.verdict
        )
        return replace(self, sweep=replace(self.sweep, bounds=None), verdict=verdict)

    def is_feasible(self, points: Indices) -> NDArray[np.bool_]:
        return np.asarray(self.verdict[points] == Verdict.REAL)

    def paths(self, source: Indices, target: Indices) -> Paths:
        ends = self.lattice.values(source), self.lattice.values(target)
        return Paths(self.sweep.system, self.catalogue.units, *ends)
