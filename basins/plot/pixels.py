"""Cells as images: maps over two dimensions, strips over one, and dots for sampled starts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.plot.axis import Ruler
from basins.plot.chart import Shape
from basins.plot.scene import Scene
from basins.store.lattice import sweep_of
from basins.store.reading import blocks, sample_dimension

_STRIP_SHARE = 0.25
# Later samples only fill in between the first ones, and would cover them.
MOST_DOTS = 2**16
_COVERED = 0.5


def sample(cells: xr.DataArray, picks: Mapping[str, Indices]) -> NDArray[Any]:
    """Return the cells at ascending indices along each dimension, read a block at a time."""
    result = np.empty([len(indices) for indices in picks.values()], cells.dtype)
    for block in blocks(cells, list(picks)):
        target = tuple(
            slice(*np.searchsorted(picks[dim], [part.start, part.stop]))
            for dim, part in block.items()
        )
        if result[target].size:
            within = (picks[d][t] - block[d].start for d, t in zip(picks, target, strict=True))
            result[target] = cells.variable[block].values[np.ix_(*within)]
    return result


def show(axes: Axes, image: NDArray[np.float64], extent: tuple[float, float, float, float]) -> None:
    pixels = np.rint(255 * image).astype(np.uint8)
    axes.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="none")


class Pixels:
    """The cell under each pixel of a frame's panels."""

    def __init__(self, scene: Scene, frame: xr.Dataset, panels: int) -> None:
        self.frame, self._notation = frame, scene.notation
        self.rulers = [Ruler(frame[dim]) for dim in frame["status"].dims if dim != "solver"]
        self._samples = sample_dimension(frame) if len(self.rulers) == 1 else None
        if self._samples and (projected := sampled_rulers(frame, scene.unknowns)):
            self.rulers = projected
        else:
            self._samples = None
        self.shape: Shape = "square" if len(self.rulers) == 2 else "strip"
        self.width, self.height = scene.pixels(self.shape, panels)
        if self.shape == "strip":
            self.height = round(self.height * _STRIP_SHARE)
        sizes = zip(self.rulers, (self.width, self.height), strict=False)
        self.picks = {ruler.name: ruler.samples(size) for ruler, size in sizes}
        if self._samples:
            self._dots, self.picks = dots(frame, self.rulers, self.width, self.height), {}

    @property
    def is_complex_plane(self) -> bool:
        """Whether the axes are the two parts of one start or parameter.

        On such a plane, a complex root is nothing to point out.
        """
        about = [ruler.coordinate.attrs for ruler in self.rulers]
        return len(about) == 2 and about[0]["entry"] == about[1]["entry"] != ""

    def read(self, name: str) -> NDArray[Any]:
        """Return a variable's value under each pixel, by solver, row and column."""
        if self._samples:
            first = self.frame[name].isel({self._samples: slice(MOST_DOTS)}).values
            blank = first.dtype.type(-1 if name in ("root", "attractor") else 0)
            return np.where(self._dots < 0, blank, first[:, self._dots])
        solvers = range(self.frame.sizes["solver"])
        values = np.stack([sample(self.frame[name].isel(solver=i), self.picks) for i in solvers])
        values = values.reshape(len(solvers), self.width if self.rulers else 1, -1)
        return np.broadcast_to(values.transpose(0, 2, 1), (len(solvers), self.height, self.width))

    def draw(
        self,
        axes: Axes,
        image: NDArray[np.float64],
        curve: NDArray[np.float64],
        limits: Sequence[float],
        label: str = "iterations",
    ) -> Axes:
        """Draw an image, and return the axes that hold it. Only a strip shows the ``curve``."""
        if self.shape == "square":
            image = np.where(self._dots[..., None] < 0, 1, image) if self._samples else image
            show(axes, image, (*self.rulers[0].edges, *self.rulers[1].edges))
            self.rulers[0].decorate(axes.xaxis, self._notation)
            self.rulers[1].decorate(axes.yaxis, self._notation)
            return axes
        left, right = self.rulers[0].edges if self.rulers else (0, 1)
        strip = axes.inset_axes((0, 1 - _STRIP_SHARE, 1, _STRIP_SHARE), xticks=[], yticks=[])
        show(strip, image, (left, right, 0, 1))
        edges = np.repeat(np.linspace(left, right, len(curve) + 1), 2)[1:-1]
        axes.plot(edges, np.repeat(curve, 2), color="#222222", linewidth=0.8)
        low, high = limits
        if low < 0:
            low -= 0.08 * (high - low)
        ticks = MaxNLocator(3, steps=[1, 2, 5, 10], integer=True).tick_values(low, high)
        axes.set_yticks([tick for tick in ticks if low <= tick <= high])
        axes.set(xlim=(left, right), ylim=(low, low + 1.1 * (high - low) / (1 - _STRIP_SHARE)))
        axes.set_ylabel(label)
        axes.grid(axis="y", color="#E6E6E6", linewidth=0.6)
        axes.set_axisbelow(True)
        if self.rulers:
            self.rulers[0].decorate(axes.xaxis, self._notation)
        else:
            axes.set_xticks([])
        return strip


def sampled_rulers(frame: xr.Dataset, unknowns: Sequence[str]) -> list[Ruler]:
    """Return axes along the first two real sampled ranges, of these unknowns or else of any."""
    ranges = {d.name: d for d in sweep_of(frame).grid.sampled if d.is_real and d.name in frame}
    shown = [name for x in unknowns for name, d in ranges.items() if d.entry == x] or list(ranges)
    steps = np.linspace(0, 1, 513)
    return [
        Ruler(xr.DataArray(ranges[n].between(steps), dims=n, name=n, attrs=frame[n].attrs))
        for n in shown[:2]
    ]


def dots(frame: xr.Dataset, rulers: list[Ruler], width: int, height: int) -> Indices:
    """Return the sample under each pixel, by row and column, or -1. One range gives stripes."""
    places = []
    for ruler, size in zip(rulers, (width, height), strict=False):
        low, high = ruler.edges
        values = frame[ruler.name].variable[:MOST_DOTS].values
        places.append((ruler.position(values) - low) / (high - low) * size)
    points = np.column_stack(places)
    centres = np.moveaxis(np.indices((width, height)[: len(rulers)]), 0, -1) + 0.5
    # Most figures are spared the import of SciPy.
    from scipy.spatial import KDTree

    radius = np.clip(np.sqrt(_COVERED * width * height / len(points) / np.pi), 1.2, width / 100)
    reach = radius if len(rulers) == 2 else np.inf
    nearest = KDTree(points).query(centres, distance_upper_bound=reach)[1]
    return np.broadcast_to(np.where(nearest < len(points), nearest, -1).T, (height, width))
