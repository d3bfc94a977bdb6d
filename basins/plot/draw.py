"""A view of a store as a figure, or as an animation."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from basins.errors import InputError
from basins.plot.layout.composition import Composition
from basins.plot.layout.sizes import Layout
from basins.plot.saving import Figure, check_format, on_white, save, save_frames
from basins.plot.scene import Scene
from basins.plot.staging import stage
from basins.plot.style import Style, style_of
from basins.plot.text.heading import heading_notes
from basins.plot.views import VIEWS
from basins.progress import with_a_bar
from basins.store.reading import Store
from basins.studies.subject import Subject

SCREEN_DPI, PRINT_DPI, _ANIMATION_DPI = 160, 320, 110
_MOST_PIXELS_ACROSS = 10_000


@with_a_bar("drawing")
def draw(
    store: Store,
    path: str | os.PathLike[str] | None = None,
    *,
    view: str = "roots",
    select: Mapping[str, Any] | None = None,
    dpi: int | None = None,
    width: float | str | None = None,
    font_size: float | None = None,
    palette: str = "colour",
    heading: bool = True,
) -> Figure:
    """Draw a view of a store, and save it as PNG, SVG or PDF if given a path.

    Args:
        store: A store's folder, URL or dataset.
        path: The file to write.
        view: What to show, such as ``roots``, ``iterations`` or ``feasibility``.
        select: Fixes dimensions at their nearest values, or keeps some solvers. If more dimensions
            remain than the view shows, the longest are kept and the others are fixed at their
            middle values. The figure's heading says which.
        dpi: By default 160, and 320 in SVG and PDF or with a ``width``.
        width: Of the whole figure: inches, a length such as ``"85mm"``, or ``"column"`` or
            ``"page"`` for one or two columns of a journal. The panels are fitted into it.
        font_size: In points; by default 9, and 8 with a ``width``.
        palette: ``colour``, or ``grey-safe`` for colours that stay apart when printed in grey.
        heading: Whether the name and the equations stand above the panels.

    Returns:
        A Matplotlib figure, which a notebook shows.
    """
    style = style_of(width, font_size, palette, heading)
    in_print = (path is not None and check_format(path) != ".png") or width is not None
    dpi = (PRINT_DPI if in_print else SCREEN_DPI) if dpi is None else dpi
    figure = figure_of(Subject(store), view, select, dpi, style)
    if path is not None:
        save(figure, path)
    return figure


@with_a_bar("drawing")
@on_white()
def animate(
    store: Store,
    path: str | os.PathLike[str],
    along: str,
    *,
    view: str = "roots",
    select: Mapping[str, Any] | None = None,
    dpi: int | None = None,
    width: float | str | None = None,
    font_size: float | None = None,
    palette: str = "colour",
    heading: bool = True,
) -> None:
    """Write a GIF with a frame for each value of a dimension, or for 120 evenly spaced ones.

    The other arguments are those of ``draw``.
    """
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"an animation cannot be written to {path}", "End the name in .gif.")
    layout = _layout(
        style_of(width, font_size, palette, heading), _ANIMATION_DPI if dpi is None else dpi
    )
    scene = stage(Subject(store), view, select, layout.pixels, layout.dpi, layout.style, along)
    frames = [scene.cells.isel({along: index}) for index in np.arange(scene.cells.sizes[along])]
    layout = _composed(scene, view, frames[0], layout).fitted()
    save_frames((_composed(scene, view, frame, layout).figure for frame in frames), path)


@on_white()
def figure_of(
    subject: Subject,
    view: str,
    select: Mapping[str, Any] | None = None,
    dpi: int = SCREEN_DPI,
    style: Style | None = None,
) -> Figure:
    layout = _layout(style or Style(), dpi)
    scene = stage(subject, view, select, layout.pixels, dpi, layout.style)
    # A first attempt shows how much room the labels need.
    composed = _composed(scene, view, scene.cells, layout)
    fitted = composed.fitted()
    return (composed if fitted == layout else _composed(scene, view, scene.cells, fitted)).figure


def _layout(style: Style, dpi: int) -> Layout:
    if not 30 <= dpi <= 1200:
        raise InputError(f"cannot draw at {dpi} dots an inch", "Give 30 to 1200.")
    if (style.width or 0) * dpi > _MOST_PIXELS_ACROSS:
        problem = f"the figure would be more than {_MOST_PIXELS_ACROSS:,} pixels wide"
        raise InputError(problem, "Give a smaller width or fewer dots an inch.")
    return Layout(style, dpi)


def _composed(scene: Scene, view: str, frame: xr.Dataset, layout: Layout) -> Composition:
    scene.pixels = layout.pixels
    notes = heading_notes(frame) if layout.style.heading else []
    return Composition(VIEWS[view].chart(scene, frame), frame.attrs["name"], notes, layout)
