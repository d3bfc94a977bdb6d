"""The views, drawn into a user's own matplotlib axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from basins.errors import InputError
from basins.plot.draw import PRINT_DPI
from basins.plot.layout.key import add_legend, draw_scale
from basins.plot.staging import stage
from basins.plot.style import style_of
from basins.plot.text.lettering import Font, joined, reading, shown
from basins.plot.views import VIEWS
from basins.store.reading import Store
from basins.studies.subject import Subject


def draw_on(
    axes: Any,
    store: Store,
    *,
    view: str = "roots",
    select: Mapping[str, Any] | None = None,
    legend: bool = True,
    font_size: float | None = None,
    palette: str = "colour",
) -> None:
    """Draw any view into matplotlib axes: one ``Axes`` for each of its panels.

    Most views have a panel for each solver, so one ``Axes`` needs ``select={"solver": ...}``.
    ``difference`` has one for each solver after the first, and ``feasibility``, ``count`` and
    ``proof`` a single one; ``samples`` has one more than there are solvers. ``bifurcation`` has two
    for each unknown, or one if all its roots are real. The legend goes to the right of the last.
    The other arguments are those of ``draw``.
    """
    targets = list(np.ravel(axes))
    if not targets or not all(isinstance(target, Axes) for target in targets):
        raise InputError("these are not matplotlib axes", "Pass the axes first, then the store.")
    style = style_of(font_size=font_size, palette=palette)
    dpi = max(targets[0].figure.dpi, PRINT_DPI)
    width, height = np.rint(targets[0].bbox.size * dpi / targets[0].figure.dpi).astype(int)
    scene = stage(Subject(store), view, select, lambda *_: (width, height), dpi, style)
    scene.axes = len(targets)
    chart = VIEWS[view].chart(scene, scene.cells)
    if len(targets) != len(chart.panels):
        mend = "Pass that many axes, or select fewer solvers or unknowns."
        raise InputError(f"the {view} view has {len(chart.panels)} panels here", mend)
    for target, panel in zip(targets, chart.panels, strict=True):
        panel.draw(target)
        size = font_size or target.title.get_fontproperties().get_size_in_points()
        title = joined(Font(size).wrapped(panel.title, 1.1 * width / dpi), "\n")
        target.set_title(shown(title), fontsize=size, **reading(title))
        if font_size:
            target.tick_params(labelsize=style.small)
            for axis in (target.xaxis, target.yaxis):
                axis.label.set_fontsize(font_size)
    if legend:
        last = targets[-1]
        key = add_legend(last, chart, style, 27 * style.em, bbox_to_anchor=(1.05, 1))
        if chart.scale:
            titles = 1.3 * chart.scale.title.count("\n")
            under = key.get_window_extent().height / last.figure.dpi + (3.8 + titles) * style.em
            inches = last.figure.dpi_scale_trans + ScaledTranslation(1.05, 1, last.transAxes)
            bar = last.inset_axes((0, -under, 13 * style.em, 1.1 * style.em), transform=inches)
            draw_scale(bar, chart.scale, style)
