"""A chart as a page, with a heading and the key.

It is laid out in inches, without a layout engine, so that an image has exactly one pixel for each
pixel of the file and no label is ever resampled.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import ScaledTranslation, Transform

from basins.plot.chart import Chart
from basins.plot.layout.key import add_legend, draw_scale
from basins.plot.layout.sizes import Layout
from basins.plot.layout.ticks import tidy_ticks, widest_label
from basins.plot.saving import Figure
from basins.plot.text.lettering import Font, Markup, lettered

# These lengths are in ems.
_LINE, _LINE_OF_MATHS, _UNDER_LABELS, _UNDER_BARE = 1.28, 1.5, 3.6, 1.0
_BESIDE_TICKS = 2.5
_KEY_WIDTH, _NARROWEST_KEY, _SCALE_WIDTH, _EDGE_IN_PRINT = 27, 17, 15, 0.3


class Composition:
    """A chart laid out as a figure, with its heading and its key.

    Positions are measured from the top left corner; the page is fitted around them at the end.
    """

    def __init__(self, chart: Chart, title: str, notes: Sequence[str], layout: Layout) -> None:
        self.chart, self.layout, self.style = chart, layout, layout.style
        self.grid = layout.grid(chart.shape, len(chart.panels), chart.columns)
        self.figure = Figure(dpi=layout.dpi, facecolor="white")
        self.figure.set_layout_engine("none")
        self._canvas = FigureCanvasAgg(self.figure)
        self._boxes: dict[Axes, tuple[float, float, float, float]] = {}
        em, page = self.style.em, self.style.width
        self._edge = (1.2 if page is None else _EDGE_IN_PRINT) * em
        columns, width, _, gap = self.grid
        self._right = layout.left + columns * (width + gap) - gap
        # In a narrow column, the heading and the key need all of it.
        self._left = layout.left if page is None else self._edge
        heading_right = (
            max(self._right, layout.left + 44 * em) if page is None else page - self._edge
        )
        top = self._heading(title, notes, heading_right) if self.style.heading else self._edge
        first, free, bottom = self._panels(top)
        right, key_bottom = self._key(first, free, bottom)
        right = max(right, self._right)
        if self.style.heading:
            right = max(right, heading_right)
        self._finish(page or right + self._edge, max(bottom, key_bottom) + self._edge)

    def fitted(self) -> Layout:
        """Return the layout with the margins that the labels have turned out to need."""
        if self.style.width is None:
            widest = max(widest_label(axes.yaxis, self.style.small) for axes in self._boxes)
            needed = widest / self.style.em + _BESIDE_TICKS
            return replace(self.layout, left_ems=max(needed, self.layout.left_ems))
        left, right, renderer = 0.0, 0.0, self._canvas.get_renderer()
        for axes in list(self._boxes)[: len(self.chart.panels)]:
            if box := axes.get_tightbbox(renderer, for_layout_only=True):
                left, right = max(left, axes.bbox.x0 - box.x0), max(right, box.x1 - axes.bbox.x1)
        em = self.style.em * self.layout.dpi
        return replace(self.layout, left_ems=left / em + 0.4, right_ems=max(right / em + 0.4, 1))

    def _heading(self, title: str, notes: Sequence[str], right: float) -> float:
        top, size = self._edge, self.style.font
        for text, font in ((title, Font(size * 4 / 3, "bold")), *((n, Font(size)) for n in notes)):
            top = self._text(self._left, top, font.wrapped(text, right - self._left), font)
            top += 0.2 * self.style.em
        return top + 0.8 * self.style.em

    def _panels(self, top: float) -> tuple[float, float | None, float]:
        """Draw the panels.

        Return the top of the first row, the top of the last if it has a free place, and the bottom.
        """
        panels, (columns, width, height, gap) = self.chart.panels, self.grid
        bold, small, em = Font(self.style.font, "bold"), Font(self.style.small), self.style.em
        is_shared, tops = self.layout.shares_axes(self.chart.shape), []
        room = width + (0.7 * em if self.style.width else gap / 2)
        for first in range(0, len(panels), columns):
            row = panels[first : first + columns]
            titles = [bold.wrapped(panel.title, room) for panel in row]
            notes = [small.wrapped(panel.note, room) for panel in row]
            heights = [
                _height(a, bold) + _height(b, small) for a, b in zip(titles, notes, strict=True)
            ]
            tops.append(top := top + max(heights) + 0.3 * em)
            for column, panel in enumerate(row):
                left = self.layout.left + column * (width + gap)
                panel.draw(axes := self._axes(left, top, width, height))
                if first + column + columns < len(panels):
                    axes.set_xlabel("")
                    axes.tick_params(labelbottom=not is_shared)
                if column and not self.chart.columns:
                    axes.set_ylabel("")
                    axes.tick_params(labelleft=not is_shared)
                under = self._text(left, top - heights[column] - 0.3 * em, titles[column], bold)
                self._text(left, under, notes[column], small)
            is_bare = is_shared and first + 2 * columns <= len(panels)
            top += height + (_UNDER_BARE if is_bare else _UNDER_LABELS) * em
        return tops[0], tops[-1] if len(panels) % columns else None, top

    def _key(self, first: float, free: float | None, bottom: float) -> tuple[float, float]:
        """Draw the key, and return its right and bottom edge.

        It goes in a free place of the grid if it fits there, or else beside the panels or under
        them.
        """
        (columns, width, height, gap), em, page = self.grid, self.style.em, self.style.width
        beside = self._right + 2.4 * em
        if free is not None and self.chart.shape == "square":
            left = self.layout.left + len(self.chart.panels) % columns * (width + gap)
            if (room := self._right - left + em) >= _NARROWEST_KEY * em:
                corner = self._place_key(
                    left, free, room, lowest=free + height + _UNDER_LABELS * em
                )
                if corner:
                    return corner
        if page is None:
            return self._place_key(beside, first, _KEY_WIDTH * em) or (0, 0)
        if page - beside - self._edge >= _NARROWEST_KEY * em:
            corner = self._place_key(beside, first, page - beside - self._edge, lowest=bottom)
            if corner:
                return corner
        return self._place_key(self._left, bottom, page - 2 * self._edge, spread=True) or (0, 0)

    def _place_key(
        self, left: float, top: float, room: float, lowest: float = math.inf, spread: bool = False
    ) -> tuple[float, float] | None:
        """Draw the key here and return its right and bottom edge, or None if it reaches too low."""
        anchor = {"bbox_to_anchor": (0, 1), "bbox_transform": self._anchor(left, top)}
        legend = add_legend(self.figure, self.chart, self.style, room, spread, **anchor)
        box, em = legend.get_window_extent(self._canvas.get_renderer()), self.style.em
        width, bottom = box.width / self.figure.dpi, top + box.height / self.figure.dpi
        if scale := self.chart.scale:
            space = 1.2 if box.height else 0.0
            bar = bottom + (space + _LINE * (scale.title.count("\n") + 1)) * em
            is_beside = spread and width + (_SCALE_WIDTH + 3) * em <= room
            if is_beside:
                left = left + width + 2 * em
                bar = bar - (bottom - top) - space * em
            width, bottom = max(width, (_SCALE_WIDTH + 1.6) * em), max(bottom, bar + 2.7 * em)
        if bottom > lowest:
            legend.remove()
            return None
        if scale:
            wide = min(_SCALE_WIDTH * em, room - 2 * em)
            bar_left = left + em if spread else left
            draw_scale(self._axes(bar_left, bar, wide, 1.1 * em), scale, self.style)
        return left + width, bottom

    def _axes(self, left: float, top: float, width: float, height: float) -> Axes:
        # The axes have their size from the start, since the labels of contours are placed by it.
        across, up = self.figure.get_size_inches()
        axes, dpi = self.figure.add_axes((0, 0, width / across, height / up)), self.figure.dpi
        axes.tick_params(labelsize=self.style.small, length=2.5, pad=2)
        axes.tick_params("x", pad=0.35 * self.style.font)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(self.style.font)
            axis.labelpad = 0.3 * self.style.font
        self._boxes[axes] = round(left * dpi) / dpi, round(top * dpi) / dpi, width, height
        return axes

    def _anchor(self, left: float, top: float) -> Transform:
        """Return a transform whose origin is this point, whatever size the page turns out to be."""
        return self.figure.transFigure + ScaledTranslation(left, -top, self.figure.dpi_scale_trans)

    def _text(self, left: float, top: float, lines: Sequence[str], font: Font) -> float:
        """Write lines of text, and return their bottom edge."""
        for line in lines:
            top += _height([line], font)
            place: dict[str, Any] = {"transform": self._anchor(left, top - 0.4 * font.size / 72)}
            text = self.figure.text(0, 1, "", fontsize=font.size, fontweight=font.weight, **place)
            text.set(**lettered(line))
        return top

    def _finish(self, right: float, bottom: float) -> None:
        dpi = self.figure.dpi
        width, height = round(right * dpi) / dpi, math.ceil(bottom * dpi) / dpi
        self.figure.set_size_inches(width, height)
        for axes, (left, top, wide, high) in self._boxes.items():
            axes.set_position(
                (left / width, 1 - (top + high) / height, wide / width, high / height)
            )
            tidy_ticks(axes.xaxis, wide, self.style.small)
            tidy_ticks(axes.yaxis, high, self.style.small)


def _height(lines: Sequence[str], font: Font) -> float:
    tall = sum(isinstance(line, Markup) and "$" in line for line in lines)
    return (tall * _LINE_OF_MATHS + (len(lines) - tall) * _LINE) * font.size / 72
