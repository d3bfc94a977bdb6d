"""What a view makes: panels and their key, for a whole figure or for axes of the user."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

Shape = Literal["square", "strip", "wide"]
HATCHES = {"area": None, "stripes": "/////", "bars": "++++"}


@dataclass(frozen=True)
class LegendEntry:
    """A line of the legend."""

    text: str
    colour: str
    style: Literal[
        "area", "stripes", "bars", "dots", "-", "--", ":", "o", "s", "D", "^", "x", "."
    ] = "area"
    tag: str = ""
    value: NDArray[np.complex128] | None = None
    """A root to mark with the tag."""
    marker: str = ""
    """The marker on a line, for where its colour may not be seen."""

    @property
    def line(self) -> dict[str, Any]:
        marks = {"marker": self.marker, "ms": 3.5, "mfc": "white", "mew": 0.8}
        return {"color": self.colour} | (marks if self.marker else {})


@dataclass(frozen=True)
class Scale:
    """A colour bar."""

    title: str
    ramp: NDArray[np.float64]
    """Rows of colours from ``low`` to ``high``."""
    low: float
    high: float
    whole_numbers: bool = True


@dataclass(frozen=True)
class Panel:
    title: str
    note: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True)
class Chart:
    shape: Shape
    panels: Sequence[Panel]
    key_title: str
    entries: Sequence[LegendEntry]
    scale: Scale | None = None
    columns: int | None = None
