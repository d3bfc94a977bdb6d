"""The shares of the starts that reach each family of roots, stacked along a parameter."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from basins.plot.axis import Ruler
from basins.plot.chart import HATCHES, Chart, Panel
from basins.plot.colours import palette
from basins.plot.colours.colouring import BARS, STRIPES, Colouring, failure_entries, statuses_in
from basins.plot.layout.key import hatched
from basins.plot.scene import Scene
from basins.status import Status
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice
from basins.store.reading import out_of_bounds, swept_dimensions
from basins.studies.tally import GroupedCells, count_outcomes

_MOST_POINTS = 1024


def fractions_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    (name,) = swept_dimensions(frame, "parameter")
    ruler = Ruler(frame[name])
    picks = {name: np.unique(ruler.samples(_MOST_POINTS))}
    colouring = Colouring(scene, picks)
    shown = frame if frame.sizes[name] <= _MOST_POINTS else frame.isel(picks)
    # The roots of a family that are out of bounds are counted apart from it.
    family = colouring.basin_of_root.astype(np.int64)
    outside = out_of_bounds(frame, np.append(np.arange(len(family) - 1), -1))
    cells = GroupedCells(shown, name, np.where(family < 0, -1, 2 * family + outside))
    solver, group, basin, status, counts = count_outcomes(cells).items()
    converged, is_complex = basin > 0, status == Status.COMPLEX
    basin, is_out = (basin - 1) // 2, converged & (basin % 2 == 0)

    colours = [*colouring.named.values(), scene.palette.other_roots[0]]
    layers = [(colour, hatch) for colour in colours for hatch in HATCHES.values()]
    place = np.full(len(basin), len(colours) - 1)
    for index, named in enumerate(colouring.named):
        place[basin == named] = index
    layer = np.where(converged, len(HATCHES) * place + is_complex + 2 * is_out, 0)
    for failure in palette.FAILURE_NAMES:
        layer[status == failure] = len(layers)
        layers.append((scene.palette.failures[failure], None))
    shares = np.zeros((cells.solvers, len(layers), cells.groups))
    np.add.at(shares, (solver, layer, group), counts / cells.group_size)

    def draw(index: int, axes: Axes) -> None:
        edges = np.repeat(np.linspace(*ruler.edges, cells.groups + 1), 2)[1:-1]
        tops = np.cumsum(shares[index], axis=0)
        for (colour, hatch), top, height in zip(layers, tops, shares[index], strict=True):
            if height.any():
                low, high = np.repeat([top - height, top], 2, axis=1)
                area = axes.fill_between(edges, low, high, fc=colour, lw=0, antialiased=False)
                area.set(**hatched(hatch, palette.ink_on(colour)))
        axes.set(xlim=ruler.edges, ylim=(0, 1), ylabel="share of the starts")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        ruler.decorate(axes.xaxis, scene.notation)

    roots = Catalogue(frame).at(Lattice.of(shown).points({})).id
    roots = roots[np.isin(colouring.basin_of_root[roots], basin[converged])]
    title, families = colouring.family_key(frame, roots)
    entries = list(families)
    if is_complex.any():
        entries.append(STRIPES)
    if is_out.any():
        entries.append(BARS)
    entries += colouring.other_entries(basin[converged], is_complex[converged])
    entries += failure_entries(statuses_in(scene.summary_of(frame)), scene.palette.failures)
    panels = [Panel(s, "", partial(draw, i)) for i, s in enumerate(scene.notation.solvers(frame))]
    return Chart("wide", panels, title, entries)
