"""Whether a dimension's values are a range, however they were given."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

SHORT_LIST = 9
"""A list of up to so many entries is meant one by one: each gets a tick and is selected exactly."""
# A value may be this share of a step off its place in a range, which allows for values that were
# rounded to a few decimals, or to single precision.
_UNEVENNESS = 0.01


def spacing_of(coordinate: xr.DataArray, short: int = 2) -> str:
    """Return how a dimension is spaced, taking a list such as ``np.linspace`` gives for a range.

    A list of ``short`` entries or fewer stays a list, however evenly it is spaced.
    """
    spacing, values = str(coordinate.attrs.get("spacing", "list")), coordinate.values
    if spacing != "list" or values.dtype.kind != "f" or values.size <= short:
        return spacing
    with np.errstate(all="ignore"):
        for spacing, places in (("linear", values), ("log", np.log(values / values[0]))):
            even, step = np.linspace(places[0], places[-1], len(places), retstep=True)
            if (np.abs(places - even) < _UNEVENNESS * abs(step)).all():
                return spacing
    return "list"
