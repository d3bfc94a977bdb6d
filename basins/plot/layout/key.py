"""A chart's legend and colour bar."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from basins.plot.chart import HATCHES, Chart, LegendEntry, Scale
from basins.plot.colours.palette import ink_on
from basins.plot.style import Style
from basins.plot.text.lettering import TIE, Font, joined, lettered, words

# These are the widths, in ems, of a swatch with the space after it and of a gap between columns.
_SWATCH, _BETWEEN = 2.3, 1.2


def hatched(hatch: str | None, colour: str = "white") -> dict[str, Any]:
    """Return the properties of a patch with this hatching.

    Before Matplotlib 3.11, the hatching has the colour of the edge.
    """
    key = "hatchcolor" if hasattr(Patch, "set_hatchcolor") else "edgecolor"
    return {"edgecolor": "#666666"} | ({"hatch": hatch, key: colour} if hatch else {})


def _handle(entry: LegendEntry) -> Patch | Line2D:
    if entry.style in ("area", "stripes", "bars", "dots"):
        hatch = "..." if entry.style == "dots" else HATCHES[entry.style]
        return Patch(fc=entry.colour, lw=0.4, **hatched(hatch, ink_on(entry.colour)))
    if entry.style in ("o", "s", "D", "^", "x", "."):
        face = entry.colour if entry.style in ("x", ".") else "white"
        return Line2D([], [], ls="none", marker=entry.style, ms=5, color=entry.colour, mfc=face)
    return Line2D([], [], linestyle=entry.style, linewidth=1.4, **entry.line)


def add_legend(
    parent: Figure | Axes,
    chart: Chart,
    style: Style,
    inches: float,
    spread: bool = False,
    **place: Any,
) -> Legend:
    """Add a legend no wider than ``inches``: if ``spread``, in as many columns as fit."""
    font, room = Font(style.font), inches - _SWATCH * style.em
    labels = [words(f"{e.tag}:{TIE * 2}" if e.tag else "", e.text) for e in chart.entries]
    columns = 1
    if spread:
        widths = [font.inches(label) + (_SWATCH + _BETWEEN) * style.em for label in labels]
        columns = _columns(widths, inches + _BETWEEN * style.em)
    legend = parent.legend(
        list(map(_handle, chart.entries)),
        [""] * len(chart.entries),
        loc="upper left",
        ncols=columns,
        frameon=False,
        fontsize=style.font,
        alignment="left",
        borderpad=0,
        borderaxespad=0,
        handleheight=1.1,
        handlelength=1.7,
        handletextpad=_SWATCH - 1.7,
        columnspacing=_BETWEEN,
        labelspacing=0.4,
        **place,
    )
    title = joined(Font(style.font, "bold").wrapped(chart.key_title, inches), "\n")
    legend.set_title(title)
    legend.get_title().set(fontsize=style.font, fontweight="bold", **lettered(title))
    for text, label in zip(legend.get_texts(), labels, strict=True):
        lines = [label] if font.fits(label, room) else font.wrapped(label, room - 1.3 * style.em)
        text.set(**lettered(joined(lines, "\n    ")))
    return legend


def _columns(widths: list[float], room: float) -> int:
    """Return the fewest columns that give the fewest rows. Matplotlib fills them in turn."""
    fitting = [
        count
        for count in range(1, len(widths) + 1)
        if sum(map(max, np.array_split(widths, count))) <= room
    ]
    return min(fitting, key=lambda count: -(-len(widths) // count), default=1)


def draw_scale(axes: Axes, scale: Scale, style: Style) -> None:
    extent = scale.low, scale.high, 0, 1
    axes.imshow(scale.ramp, extent=extent, aspect="auto", interpolation="nearest")
    axes.set_yticks([])
    axes.tick_params(labelsize=style.small, length=2.5, pad=2)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=scale.whole_numbers))
    axes.set_title(scale.title, loc="left", fontsize=style.font, fontweight="bold", pad=4)
