"""The colours of roots and failures."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import NDArray

from basins.status import Status

# The first two are Okabe and Ito's blue and orange. The rest of their palette runs together once it
# is shaded, so the next four were searched for: each is far from the others and from the greys, in
# every shade and under simulated protanopia, deuteranopia and tritanopia.
ROOTS = (
    *("#0072B2", "#E69F00", "#229955", "#FF4455", "#7777FF", "#995588"),
    *("#B1EB76", "#891400", "#EB9DFF", "#4FD8D8", "#F0E442", "#332288"),
)
# Roots beyond those take turns among these, which only shows where neighbouring basins meet.
OTHER_ROOTS = ("#C9B48A", "#9FB4CE", "#D9B3C4")
FAILURES = {
    Status.PENDING: "#FFFFFF",
    Status.MAX_ITERATIONS: "#E6E6E6",
    Status.CYCLE: "#B4B4B4",
    Status.STALLED: "#7A7A7A",
    Status.DIVERGED: "#454545",
    Status.SINGULAR: "#000000",
}
FAILURE_NAMES = {
    Status.PENDING: "not computed",
    Status.MAX_ITERATIONS: "out of iterations",
    Status.CYCLE: "cycle",
    Status.STALLED: "stalled, no root",
    Status.DIVERGED: "diverged",
    Status.SINGULAR: "singular",
}
# Attractors that are no roots get these colours by period; the last is for all longer ones.
ATTRACTORS = ("#54278F", "#C2185B", "#00695C", "#8D5A00", "#1A3A8F", "#5D6B00")
REAL, COMPLEX = ROOTS[:2]
# Of two solvers neither converges, or only one does, or they reach different roots.
NEITHER, ONLY_FIRST, ONLY_OTHER, APART = "#9A9A9A", "#7F2704", "#08306B", "#1B9E77"
# A key shows stripes and bars on this grey where they belong to no one root.
PATTERN_GROUND = "#8C8C8C"
# Parts of colour maps that stay clear of the failures' greys and of the other entries.
_RAMPS = {
    "iterations": ("viridis", 1.0, 0.12),
    "gain": ("RdBu", 0.18, 0.82),
    "stable": ("YlOrBr", 0.12, 0.6),
    "voltage": ("GnBu", 0.08, 0.7),
    "grey-safe gain": ("cividis", 0.3, 0.9),
    "grey-safe imaginary": ("Oranges", 0.4, 0.72),
    "count": ("YlGnBu", 0.1, 0.7),
    "imaginary": ("Oranges", 0.15, 0.8),
}
_STRIPES_AN_INCH = 18
# Lighter than this, a colour gets dark patterns.
_PALE = 85


def rgb(colours: Any) -> NDArray[np.float64]:
    return np.array([to_rgb(colour) for colour in colours]).reshape(-1, 3)


def handed_out(
    wishes: Sequence[str | None], colours: Sequence[str], avoided: Collection[str] = ()
) -> list[str]:
    """Return a different colour for each wish.

    The first to wish for a colour gets it. The others get the remaining colours in order, and the
    avoided ones only when no other is left.
    """
    granted = [None if wish in wishes[:k] else wish for k, wish in enumerate(wishes)]
    free = [colour for colour in colours if colour not in granted]
    free.sort(key=lambda colour: colour in avoided)
    return [colour or free.pop(0) for colour in granted]


def lightness(colours: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the CIE's L*, from 0 to 100: the grey that a printer makes of a colour."""
    linear = np.where(colours > 0.04045, ((colours + 0.055) / 1.055) ** 2.4, colours / 12.92)
    return np.asarray(np.maximum(116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16, 0))


def at_lightness(colour: str, wanted: float) -> str:
    """Return the colour mixed with black or with white, so that it has the wanted lightness."""
    own, mixed = rgb([colour]), np.linspace(0, 1, 256)[:, None]
    tones = np.vstack([own * mixed, own + (1 - own) * mixed])
    return to_hex(tuple(tones[np.argmin(np.abs(lightness(tones) - wanted))]))


def ink_on(colour: str) -> str:
    """Return the colour in which a pattern shows on this one."""
    return "#666666" if lightness(rgb([colour]))[0] > _PALE else "white"


def shaded(colour: NDArray[np.float64], slowness: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lighten a colour towards a slowness of 0 and darken it towards 1, but keep its hue."""
    light = 0.4 * np.clip(1 - 2 * slowness, 0, 1)[..., None]
    dark = 0.42 * np.clip(2 * slowness - 1, 0, 1)[..., None]
    return np.asarray((colour + light * (1 - colour)) * (1 - dark))


def for_lines(colour: str) -> str:
    """Return the colour, darkened if it is too faint for a line."""
    value = rgb([colour])[0]
    return to_hex(tuple(value * min(0.68 / (value @ [0.3, 0.59, 0.11]), 1)))


# Solvers take turns at these colours in a plot of their convergence.
LINES = tuple(map(for_lines, ROOTS))


def ramp(name: str, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    colours, first, last = _RAMPS[name]
    return np.asarray(colormaps[colours](first + (last - first) * np.clip(shares, 0, 1))[..., :3])


def _ink(image: NDArray[np.float64]) -> NDArray[np.float64]:
    # This weighted sum is near enough to the lightness, and much quicker.
    return np.where(image @ [0.2126, 0.7152, 0.0722] > _PALE / 100 - 0.02, 0.25, 1.0)[..., None]


def barred(image: NDArray[np.float64], where: NDArray[np.bool_], dpi: float) -> NDArray[np.float64]:
    """Return the image with a pale grid, the mark of a root out of bounds, on some pixels."""
    rows, columns = np.ogrid[: where.shape[0], : where.shape[1]]
    period = max(round(dpi / _STRIPES_AN_INCH), 4)
    lines = where & (np.minimum(rows % period, columns % period) < round(period * 2 / 9))
    return np.where(lines[..., None], 0.3 * image + 0.7 * _ink(image), image)


def dotted(image: NDArray[np.float64], where: NDArray[np.bool_], dpi: float) -> NDArray[np.float64]:
    """Return the image with pale dots, the mark of an attractor that is no root, on some pixels."""
    rows, columns = np.ogrid[: where.shape[0], : where.shape[1]]
    period = max(round(dpi / _STRIPES_AN_INCH / 1.5), 3)
    dots = where & (np.maximum(rows % period, columns % period) < round(period / 3))
    return np.where(dots[..., None], 0.25 * image + 0.75, image)


def striped(
    image: NDArray[np.float64], where: NDArray[np.bool_], dpi: float, dark: bool = False
) -> NDArray[np.float64]:
    """Return the image with diagonal stripes, the mark of a complex root, on some pixels."""
    if not where.any():
        return image
    rows, columns = np.ogrid[: where.shape[0], : where.shape[1]]
    period = max(round(dpi / _STRIPES_AN_INCH), 4)
    stripes = where & ((rows - columns) % period < round(period * 2 / 9))
    ink = 0.0 if dark else _ink(image)
    return np.where(stripes[..., None], 0.45 * image + 0.55 * ink, image)


@dataclass(frozen=True)
class Palette:
    roots: tuple[str, ...]
    other_roots: tuple[str, ...]
    failures: Mapping[Status, str]
    attractors: tuple[str, ...]
    is_grey_safe: bool = False
    """Whether lightness tells things apart, in which case it cannot show the iterations as well."""

    def tone(self, colour: str, grey: float) -> str:
        """Return a view's own colour, brought to the lightness ``grey`` in a grey-safe figure."""
        return at_lightness(colour, grey) if self.is_grey_safe else colour

    def ramp(self, name: str, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        own = f"grey-safe {name}"
        return ramp(own if self.is_grey_safe and own in _RAMPS else name, shares)


PALETTES = {
    "colour": Palette(ROOTS, OTHER_ROOTS, FAILURES, ATTRACTORS),
    "grey-safe": Palette(
        # Their lightnesses are about 42, 79, 55, 90, 28 and 67. They are muted, since programs
        # disagree on the grey of a vivid colour.
        ("#34679B", "#EEBB4A", "#4E9263", "#FFD9DC", "#3C3C80", "#BD96B3"),
        ("#FFFFFF",),
        {status: "#000000" if status else "#FFFFFF" for status in FAILURES},
        ("#200F37",) * len(ATTRACTORS),
        is_grey_safe=True,
    ),
}
