"""Ticks that stay clear of one another and of the titles, once a panel has its size."""

import re
from itertools import pairwise

from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter

from basins.plot.text.lettering import Font, Markup, lettered, with_numbers, words


def tidy_ticks(axis: Axis, inches: float, size: float) -> None:
    locator = axis.get_major_locator()
    if type(locator) is MaxNLocator:
        for bins in (4, 3, 2):
            if _are_clear(axis, inches, size):
                break
            locator.set_params(nbins=bins, steps=[1, 2, 3, 4, 5, 10], min_n_ticks=2)
    elif isinstance(locator, FixedLocator) and isinstance(axis, XAxis):
        while not _are_clear(axis, inches, size):
            axis.set_major_locator(FixedLocator(list(axis.get_majorticklocs()[::2])))
    _move_factor_to_label(axis)


def widest_label(axis: Axis, size: float) -> float:
    labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    return max((_width(label, size) for label in labels), default=0)


def _are_clear(axis: Axis, inches: float, size: float) -> bool:
    low, high = sorted(axis.get_view_interval())
    places = list(axis.get_majorticklocs())
    labels = axis.get_major_formatter().format_ticks(places)
    is_across = isinstance(axis, XAxis)
    ticks = [
        ((place - low) / (high - low) * inches, _width(label, size) if is_across else size / 72)
        for place, label in zip(places, labels, strict=True)
        if low <= place <= high
    ]
    return all(abs(b - a) >= (u + v) / 2 + 0.5 * size / 72 for (a, u), (b, v) in pairwise(ticks))


def _width(label: str, size: float) -> float:
    return Font(size).inches(Markup(label)) if "$" in label else 0.64 * len(label) * size / 72


def _move_factor_to_label(axis: Axis) -> None:
    """Move the ticks' common factor into the axis label.

    Matplotlib puts it above the corner, where a panel has its title.
    """
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, ScalarFormatter):
        return
    formatter.set_useMathText(False)
    formatter.set_locs(list(axis.get_majorticklocs()))
    if not (common := formatter.get_offset().replace("−", "-")):
        return
    axis.get_offset_text().set_visible(False)
    if label := axis.label.get_text():
        factor, shift = re.fullmatch(r"(?:1e(-?\d+))?(.*)", common).groups()  # type: ignore[union-attr]
        parts: list[str] = [Markup(rf"${{\times}}10^{{{factor}}}$")] if factor else []
        if shift:
            parts += [" " if factor else "", with_numbers(re.sub(r"e(?=\d)", "e+", shift))]
        own = Markup(label) if axis.label.get_parse_math() else label
        axis.label.set(**lettered(words(own, "  [", *parts, "]")))
