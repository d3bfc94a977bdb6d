"""The lowest voltage of a network's best solution, over one or two parameters."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from basins.errors import InputError
from basins.plot.axis import Ruler
from basins.plot.chart import Chart, LegendEntry, Panel, Scale
from basins.plot.colours import palette
from basins.plot.pixels import show
from basins.plot.scene import Scene
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice, sweep_of
from basins.store.reading import swept_dimensions

_NONE = LegendEntry("no real solution was found", "#E6E6E6")
_SECURE = LegendEntry("edge of the region within the bounds", "#B2182B", "-")
_LABEL = "Lowest voltage (pu)"


def voltage_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    lowest_voltage = sweep_of(frame).problem.measures.get("voltage")
    if lowest_voltage is None:
        raise InputError("the voltage view is for power networks", "Choose another view.")
    lattice = Lattice.of(frame)
    best, secure = np.full(np.prod(lattice.shape), np.nan), np.zeros(np.prod(lattice.shape))
    for piece in Catalogue(scene.subject.dataset).pieces():
        real = piece.take(piece.is_real)
        np.fmax.at(best, real.point, lowest_voltage(real.value))
        secure[real.point[real.in_bounds]] = 1
    rulers = [Ruler(frame[name]) for name in swept_dimensions(frame, "parameter")]
    points = lattice.points({}).reshape([frame.sizes[ruler.name] for ruler in rulers]).T
    lowest, inside = best[points], secure[points]
    is_known, has_edge = np.isfinite(lowest), "root_in_bounds" in frame and 0 < inside.mean() < 1
    low, high = (np.nanmin(lowest), np.nanmax(lowest)) if is_known.any() else (0, 1)
    high = max(high, low + 0.01)

    none = LegendEntry(_NONE.text, scene.palette.tone(_NONE.colour, 28))

    def draw_plane(axes: Axes) -> None:
        image = palette.ramp("voltage", np.nan_to_num((lowest - low) / (high - low)))
        show(
            axes,
            np.where(is_known[..., None], image, palette.rgb([none.colour])),
            (*rulers[0].edges, *rulers[1].edges),
        )
        centres = [ruler.centres for ruler in rulers]
        if is_known.any():
            levels = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
            lines = axes.contour(*centres, lowest, levels, colors="#222222", linewidths=0.5)
            _hide_crowded(axes.clabel(lines, fmt="%g", fontsize=scene.style.small - 1))
        if has_edge:
            axes.contour(*centres, inside, [0.5], colors=_SECURE.colour, linewidths=1.2)
        rulers[0].decorate(axes.xaxis, scene.notation)
        rulers[1].decorate(axes.yaxis, scene.notation)

    def draw_line(axes: Axes) -> None:
        is_list = rulers[0].spacing == "list"
        axes.plot(
            rulers[0].centres, lowest, "o" if is_list else "-", color=palette.REAL, markersize=4
        )
        axes.set(xlim=rulers[0].edges, ylabel=_LABEL.lower())
        rulers[0].decorate(axes.xaxis, scene.notation)

    note = "of the real solution that has the highest"
    if len(rulers) == 1:
        return Chart("wide", [Panel("Lowest voltage", note, draw_line)], "", [])
    entries = [_SECURE] if has_edge else []
    if not is_known.all():
        entries.append(none)
    scale = Scale(_LABEL, palette.ramp("voltage", np.linspace(0, 1, 64)[None]), low, high, False)
    return Chart("square", [Panel("Lowest voltage", note, draw_plane)], "", entries, scale)


def _hide_crowded(labels: list[Text]) -> None:
    """Hide the labels that overlap, as where contours close in on the solvable region's edge."""
    taken: list[Bbox] = []
    for label in reversed(labels):
        if (box := label.get_window_extent()).count_overlaps(taken):
            label.set_visible(False)
        else:
            taken.append(box)
