"""The tables in which the page looks up its colours. They are made by the code of the figures."""

from functools import cache
from typing import Annotated, Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from basins.plot.colours import palette, shading
from basins.plot.colours.attractors import period_entries
from basins.status import STATUS_NAMES, Status

# A ramp has a colour at each of these places. Their number is odd, so that one is in the middle.
_PLACES = np.linspace(0, 1, 33)
# At this resolution the figures' patterns repeat after so many pixels.
_TILE_DPI, _TILE_PIXELS = 162, 9
# Counts of iterations have 16 bits.
_COUNTS = 2**16

Share = Annotated[float, Field(ge=0, le=1e18, allow_inf_nan=False)]


class Histograms(BaseModel):
    iterations: list[Share] = Field(
        default=[],
        max_length=_COUNTS,
        description="At index k, how many cells reach a root in k iterations.",
    )
    gains: list[Share] = Field(
        default=[],
        max_length=_COUNTS,
        description="At index k, how many cells two solvers take to one root k iterations apart.",
    )


@cache
def colour_tables() -> dict[str, Any]:
    """Return the part of a layout that says how things look. It is the same for every sweep."""
    black = np.zeros((_TILE_PIXELS, _TILE_PIXELS, 3))
    everywhere = np.ones((_TILE_PIXELS, _TILE_PIXELS), bool)
    return {
        "attractors": [
            {"text": entry.text, "colour": entry.colour}
            for entry in period_entries(1 + np.arange(len(palette.ATTRACTORS)))
        ],
        "statuses": [
            {
                "name": name,
                "text": palette.FAILURE_NAMES.get(status, f"{name} root"),
                "colour": palette.FAILURES.get(status),
            }
            for status, name in zip(Status, STATUS_NAMES, strict=True)
        ],
        "shades": {
            colour.lower(): _ramp(palette.shaded(palette.rgb([colour] * len(_PLACES)), _PLACES))
            for colour in (*palette.ROOTS, *palette.OTHER_ROOTS)
        },
        "gains": _ramp(palette.ramp("gain", _PLACES)),
        # These are in the order of a window's kinds of difference.
        "differences": [palette.NEITHER, palette.ONLY_OTHER, palette.ONLY_FIRST, palette.APART],
        "lines": list(palette.LINES),
        # What a pattern leaves on black is the opacity of its white. The stripes are mirrored,
        # since a figure counts its rows upwards and a canvas downwards.
        "patterns": {
            "stripes": palette.striped(black, everywhere, _TILE_DPI)[:, ::-1, 0].tolist(),
            "bars": palette.barred(black, everywhere, _TILE_DPI)[..., 0].tolist(),
            "ground": palette.PATTERN_GROUND,
        },
    }


def scales(histograms: Histograms) -> dict[str, Any]:
    """Return a scale for each histogram, or None for one that holds no cells."""
    found: dict[str, Any] = {"iterations": None, "gains": None}
    shares = np.array(histograms.iterations)
    if ends := shading.common_range(shares):
        fewest, _ = ends
        found["iterations"] = _scale(fewest, shading.slowness(shares)[fewest:])
    if ends := shading.common_range(np.array(histograms.gains)):
        _, widest = ends
        found["gains"] = _scale(-widest, shading.gain(np.arange(-widest, widest + 1), widest))
    return found


def _ramp(colours: NDArray[np.float64]) -> list[str]:
    return [to_hex(tuple(colour)) for colour in np.clip(colours, 0, 1)]


def _scale(low: int, places: NDArray[np.float64]) -> dict[str, Any]:
    """Give each value from ``low`` on the index of the nearest colour of a ramp."""
    steps = np.floor(places * (len(_PLACES) - 1) + 0.5).astype(int)
    return {"low": low, "high": low + len(steps) - 1, "steps": steps.tolist()}
