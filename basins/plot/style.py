"""What a user may choose of a figure's look."""

import re
from dataclasses import dataclass
from numbers import Real

from basins.errors import InputError, suggest
from basins.plot.colours.palette import PALETTES, Palette

_INCHES = {"in": 1.0, "": 1.0, "mm": 1 / 25.4, "cm": 1 / 2.54, "pt": 1 / 72.27}
# These are the widths in inches of one and of two columns of the IEEE's journals.
_WIDTHS = {"column": 3.5, "page": 7.16}
_NARROWEST, _WIDEST = 1.5, 30
_SMALLEST_FONT, _LARGEST_FONT = 4, 24
_ON_SCREEN, _IN_PRINT = 9, 8


@dataclass(frozen=True)
class Style:
    width: float | None = None
    """The width of the whole figure, in inches."""
    font: float = _ON_SCREEN
    palette: Palette = PALETTES["colour"]
    heading: bool = True

    @property
    def em(self) -> float:
        """The size of the font, in inches."""
        return self.font / 72

    @property
    def small(self) -> float:
        """The size of ticks and notes."""
        return self.font * 8 / 9


def style_of(
    width: float | str | None = None,
    font_size: float | None = None,
    palette: str = "colour",
    heading: bool = True,
) -> Style:
    font = (_ON_SCREEN if width is None else _IN_PRINT) if font_size is None else font_size
    if not isinstance(font, Real) or not _SMALLEST_FONT <= float(font) <= _LARGEST_FONT:
        mend = f"Give {_SMALLEST_FONT} to {_LARGEST_FONT} points."
        raise InputError(f"the font size cannot be {font_size!r}", mend)
    name = str(palette).replace("color", "colour").replace("gray", "grey")
    if name not in PALETTES:
        raise InputError(f"there is no palette {palette!r}", suggest(name, PALETTES))
    return Style(None if width is None else _inches(width), float(font), PALETTES[name], heading)


def _inches(width: float | str) -> float:
    if str(width) in _WIDTHS:
        return _WIDTHS[str(width)]
    match = re.fullmatch(r"([0-9]+\.?[0-9]*)\s*(in|mm|cm|pt|)", str(width).strip())
    if not match or not _NARROWEST <= (inches := float(match[1]) * _INCHES[match[2]]) <= _WIDEST:
        raise InputError(
            f"a figure cannot have the width {width!r}",
            f"Give {_NARROWEST} to {_WIDEST} inches, a length such as 85mm, 8.5cm or 252pt, "
            "or one of column and page.",
        )
    return inches
