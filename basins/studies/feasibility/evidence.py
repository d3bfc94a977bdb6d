"""How infeasible a parameter point is, and which solvers miss the real roots of the others."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from basins.arrays import Indices, Reals
from basins.problem.system import Parameters
from basins.roots.pointwise import length
from basins.status import Status
from basins.store.reading import blocks, out_of_bounds, swept_dimensions
from basins.studies.feasibility.verdicts import Survey, Verdict


def _positions(parameters: Parameters) -> Reals:
    return np.column_stack([part for p in parameters.values() for part in (p.real, p.imag)])


class Boundary:
    """The boundary of the feasible region, from its points on the edges of the grid."""

    def __init__(self, survey: Survey, source: Indices, target: Indices, t: Reals) -> None:
        self._points = _positions(survey.paths(source, target).parameters(t))
        self._tree = KDTree(self._points)
        shape = survey.lattice.shape
        ends = np.array([np.unravel_index(source, shape), np.unravel_index(target, shape)])
        self._edges = ends.mean(axis=0).T
        self._is_curved = sum(size > 1 for size in shape) > 1

    def distance(self, parameters: Parameters) -> Reals:
        """Return the Euclidean distance to the boundary, in the parameters' own units.

        The boundary's points in one grid cell are joined by chords.
        """
        here = _positions(parameters)
        if not len(self._points):
            return np.full(len(here), np.nan)
        if not self._is_curved:
            return np.asarray(self._tree.query(here)[0])
        nearest = self._tree.query(here, range(1, min(len(self._points), 3) + 1))[1]
        return np.asarray(np.min([self._to_chords(here, ends) for ends in nearest.T], axis=0))

    def _to_chords(self, here: Reals, ends: Indices) -> Any:
        chords = self._points[self._beside[ends]] - self._points[ends, None]
        offset = (here - self._points[ends])[:, None]
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num((offset * chords).sum(-1) / (chords * chords).sum(-1))
        gaps = offset - np.clip(share, 0, 1)[..., None] * chords
        return np.linalg.norm(gaps, axis=-1).min(axis=1)

    @cached_property
    def _beside(self) -> Indices:
        """The indices, for each point, of some others of the same grid cell, or else its own."""
        found = KDTree(self._edges).query(self._edges, 6, distance_upper_bound=1.01)[1]
        return np.where(found < len(found), found, np.arange(len(found))[:, None])


def infeasibility(survey: Survey, boundary: Boundary, points: Indices) -> dict[str, NDArray[Any]]:
    """Measure how infeasible some points are, which are given in ascending order.

    Of each point's complex roots, the most nearly real is used.
    """
    system = survey.sweep.system
    infeasible = ~survey.is_feasible(points)
    roots = survey.catalogue.at(points[survey.verdict[points] == Verdict.COMPLEX_ONLY])
    order = np.lexsort(
        (length(roots.value), length(roots.value.imag / system.units).astype("f4"), roots.point)
    )
    roots = roots.take(order[np.unique(roots.point[order], return_index=True)[1]])
    at = np.searchsorted(points, roots.point)

    root = np.full(len(points), -1)
    imaginary, distance = np.full((2, len(points)), np.nan)
    mismatch = np.full((len(points), len(system.unknowns)), complex(np.nan, np.nan))
    root[at], imaginary[at] = roots.id, length(roots.value.imag / system.units)
    mismatch[at] = system.residual(
        roots.value.real.astype(complex), survey.lattice.values(roots.point)
    ).T
    distance[infeasible] = boundary.distance(survey.lattice.values(points[infeasible]))
    return {
        "infeasible_root": root,
        "infeasible_imaginary": imaginary,
        "infeasible_mismatch": mismatch,
        "infeasible_residual": length(mismatch.T),
        "infeasible_distance": distance,
    }


def finds_real_root(dataset: xr.Dataset, solver: int, block: Mapping[str, slice]) -> NDArray[Any]:
    """Tell for each parameter point of a block whether any start led to a real root in bounds."""
    cells = dataset["status"]
    found = np.zeros([part.stop - part.start for part in block.values()], bool)
    for starts in blocks(cells, swept_dimensions(dataset, "start")):
        status = cells.variable[{"solver": solver, **block, **starts}].values
        counts = status == int(Status.REAL)
        if "root_in_bounds" in dataset:
            root = dataset["root"].variable[{"solver": solver, **block, **starts}].values
            counts &= ~out_of_bounds(dataset, root)
        found |= counts.reshape(*found.shape, -1).any(axis=-1)
    return found
