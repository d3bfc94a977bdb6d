"""How many panels stand in a row, and how large they are, in inches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from basins.errors import InputError
from basins.plot.chart import Shape
from basins.plot.style import Style

# These are the widths, in ems, of the narrowest panel that is chosen and that can be read.
_NARROW = {"square": 11, "wide": 17, "strip": 24}
_NARROWEST = 6
_TALLEST_EMS = 31


class PanelGrid(NamedTuple):
    columns: int
    width: float
    height: float
    gap: float


@dataclass(frozen=True)
class Layout:
    style: Style
    dpi: float
    left_ems: float = 6
    right_ems: float = 1.2
    """The room for the labels on each side of the panels."""

    @property
    def left(self) -> float:
        return self.left_ems * self.style.em

    def shares_axes(self, shape: Shape) -> bool:
        """Tell whether only the outer panels have their ticks labelled."""
        return self.style.width is not None and shape == "square"

    def grid(self, shape: Shape, count: int, columns: int | None = None) -> PanelGrid:
        if self.style.width is None:
            gap = self.left - 1.2 * self.style.em if shape == "square" else self.left
            grid = _free(shape, count, columns, gap)
        else:
            grid = self._within(self.style.width, shape, count, columns)
        width, height = (math.floor(side * self.dpi + 1e-6) / self.dpi for side in grid[1:3])
        return grid._replace(width=width, height=height)

    def pixels(self, shape: Shape, count: int) -> tuple[int, int]:
        grid = self.grid(shape, count)
        return round(grid.width * self.dpi), round(grid.height * self.dpi)

    def _within(self, page: float, shape: Shape, count: int, columns: int | None) -> PanelGrid:
        em = self.style.em
        gap = 2 * em if self.shares_axes(shape) else self.left + 0.6 * em
        room = page - self.left - self.right_ems * em + gap
        most = max(min(int(room / (_NARROW[shape] * em + gap)), count), 1)
        # Take as few columns as need no further row.
        columns = columns or math.ceil(count / math.ceil(count / most))
        if (width := room / columns - gap) < _NARROWEST * em:
            mend = "Give a larger width or a smaller font size."
            raise InputError(f"the panels have no room in {page:.3g} inches", mend)
        if shape == "square":
            side = min(width, _TALLEST_EMS * em)
            return PanelGrid(columns, side, side, gap)
        tallest = (24 if count <= columns else 14) * em
        height = max(0.2 * width, 8 * em) if shape == "strip" else min(0.72 * width, tallest)
        return PanelGrid(columns, width, height, gap)


def _free(shape: Shape, count: int, columns: int | None, gap: float) -> PanelGrid:
    if shape == "strip":
        size = (6.4, 1.3) if count <= 6 else (4.8, 1.0)
        return PanelGrid(math.ceil(math.sqrt(count / 6)), *size, gap)
    if shape == "square":
        size = (3.2, 3.2) if count <= 9 else (2.4, 2.4)
    elif count == 1:
        size = (5.0, 3.0)
    else:
        size = (3.6, 2.3) if count <= 6 else (2.8, 1.8)
    columns = columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
    return PanelGrid(columns, *size, gap)
