"""A dimension of the store as an axis of a figure."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from basins.formatting import number
from basins.plot.text.lettering import reading, shown, with_numbers, words
from basins.plot.text.notation import Notation
from basins.store.spacing import SHORT_LIST, spacing_of


def label_axis(axis: Axis, text: str) -> None:
    axis.set_label_text(shown(text), **reading(text))


def _tick(value: complex, digits: int) -> str:
    return re.sub(r"^(−?)1\$\{\\times\}", r"\1$", with_numbers(number(value, digits)))


def _round_logarithms(low: float, high: float) -> list[float]:
    """Return the logarithms of round numbers, as ticks for a scale with too few powers of ten."""
    values = np.outer(10.0 ** np.arange(np.floor(low), high), [1, 2, 5]).ravel()
    if high - low < 1:
        values = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(10**low, 10**high))
    places = np.log10(values[values > 0])
    return list(places[(places >= low) & (places <= high)])


@dataclass(frozen=True)
class Ruler:
    """A dimension as an axis.

    Its cells are evenly spaced: by value, by its logarithm, or by their place in a list.
    """

    coordinate: xr.DataArray

    @property
    def name(self) -> str:
        return str(self.coordinate.name)

    @cached_property
    def spacing(self) -> str:
        values = self.coordinate.values
        spacing = spacing_of(self.coordinate, SHORT_LIST)
        if np.iscomplexobj(values) or len(values) < 2 or spacing == "list":
            return "list"
        # A selection may have picked a range's values unevenly.
        steps = np.diff(np.log10(np.abs(values)) if spacing == "log" else values)
        return str(spacing) if np.allclose(steps, steps[0], rtol=0.25, atol=0) else "list"

    def position(self, values: Any) -> Any:
        """Return where on the axis some values of a range lie."""
        if self.spacing != "log":
            return values
        with np.errstate(all="ignore"):
            return np.log10(values * np.sign(self.coordinate.values[0]))

    @property
    def centres(self) -> NDArray[np.float64]:
        if self.spacing == "list":
            return np.arange(self.coordinate.size, dtype=float)
        return np.asarray(self.position(self.coordinate.values))

    @property
    def edges(self) -> tuple[float, float]:
        centres = self.centres
        half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2 if len(centres) > 1 else 0.5
        return centres[0] - half, centres[-1] + half

    @property
    def case_position(self) -> float | None:
        """The position of a network's own value of this parameter, or None outside the range."""
        if "case_value" not in self.coordinate.attrs or self.spacing == "list":
            return None
        place = float(self.position(np.float64(self.coordinate.attrs["case_value"])))
        return place if min(self.edges) <= place <= max(self.edges) else None

    def samples(self, pixels: int) -> NDArray[np.int64]:
        """Return the cell under the centre of each pixel, since labels cannot be averaged."""
        return (2 * np.arange(pixels) + 1) * self.coordinate.size // (2 * pixels)

    def decorate(self, axis: Axis, notation: Notation) -> None:
        values, spacing = self.coordinate.values, self.spacing
        if spacing == "list":
            most_ticks = 4 if np.iscomplexobj(values) else SHORT_LIST
            ticks = np.arange(0, len(values), -(-len(values) // most_ticks))
            axis.set_ticks(ticks, [_tick(values[tick], 4) for tick in ticks])
        elif spacing == "log" and np.ptp(self.centres) < 2:
            axis.set_major_locator(FixedLocator(_round_logarithms(*sorted(self.edges))))
        else:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=spacing == "log"))
        if spacing == "log":
            sign = np.sign(values[0])
            in_powers = np.ptp(self.centres) >= 2 and np.abs(self.centres).max() >= 4

            def label(at: float, _: int) -> str:
                power = f"${'{-}' if sign < 0 else ''}10^{{{at + 0:g}}}$"
                return power if in_powers else _tick(sign * 10**at, 8)

            axis.set_major_formatter(FuncFormatter(label))
        attributes = self.coordinate.attrs
        role = ", start" if attributes.get("role") == "start" else ""
        unit = f" ({attributes['units']})" if "units" in attributes else ""
        label_axis(axis, words(notation.swept(self.coordinate), role, unit))
        if (place := self.case_position) is not None:
            line = axis.axes.axvline if isinstance(axis, XAxis) else axis.axes.axhline
            line(place, color="#333333", linewidth=0.6, linestyle=(0, (2, 3)))
