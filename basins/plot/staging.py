"""Choose the slice of a store that a view shows."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from basins.errors import InputError, suggest
from basins.plot.chart import Shape
from basins.plot.scene import Scene
from basins.plot.style import Style
from basins.plot.views import VIEWS, View
from basins.store.reading import open_finished, sample_dimension, swept_dimensions
from basins.store.selection import select as select_cells
from basins.studies.subject import Subject

MOST_PANELS = 64
_MOST_FRAMES = 120


def stage(
    subject: Subject,
    name: str,
    select: Mapping[str, Any] | None,
    pixels: Callable[[Shape, int], tuple[int, int]],
    dpi: float,
    style: Style,
    animated: str | None = None,
) -> Scene:
    if name not in VIEWS:
        raise InputError(f"there is no view {name!r}", suggest(name, VIEWS))
    view, select = VIEWS[name], dict(select or {})
    is_projected = view.over == "cells" and sample_dimension(subject.dataset)
    chosen = select.pop("unknown", []) if view.shows_unknowns or is_projected else []
    unknowns = _unknowns(subject.dataset, chosen)
    dataset = open_finished(subject.dataset) if view.needs_labels else subject.dataset
    cells = select_cells(dataset, select)
    if cells.sizes["solver"] > MOST_PANELS and not view.pools_solvers:
        raise InputError(
            f"{cells.sizes['solver']} solvers are too many for one figure",
            f"Choose up to {MOST_PANELS} with --select solver=LABEL.",
        )
    if animated is not None:
        dims = [str(dim) for dim in cells["status"].dims if dim != "solver"]
        if animated not in dims:
            mend = suggest(animated, dims) if dims else "Sweep a parameter."
            raise InputError(f"there is no dimension {animated!r} to animate", mend)
        if cells.sizes[animated] > _MOST_FRAMES:
            frames = np.linspace(0, cells.sizes[animated] - 1, _MOST_FRAMES).round().astype(int)
            cells = cells.isel({animated: frames})
    return Scene(subject, _sliced(cells, name, view, animated), pixels, dpi, style, unknowns)


def _unknowns(dataset: xr.Dataset, wanted: Any) -> list[str]:
    names = [str(name) for name in dataset["unknown"].values]
    wanted = [wanted] if isinstance(wanted, str) else list(wanted)
    for name in wanted:
        if name not in names:
            raise InputError(f"there is no unknown {name!r}", suggest(name, names))
    return list(wanted)


def _sliced(cells: xr.Dataset, name: str, view: View, animated: str | None) -> xr.Dataset:
    """Keep the longest dimensions, starts before parameters, and fix the others at their middle."""
    if view.over == "nothing":
        return cells
    samples = sample_dimension(cells)
    if view.over == "samples" or (view.over == "cells" and samples not in (None, animated)):
        # The order of samples means nothing, so they share no map with another dimension.
        others = swept_dimensions(cells, "parameter")
        if view.over == "cells":
            others = others + swept_dimensions(cells, "start")
        return cells.isel({d: cells.sizes[d] // 2 for d in others if d not in (samples, animated)})
    starts = swept_dimensions(cells, "start") if view.over == "cells" else []
    dims = [dim for dim in starts + swept_dimensions(cells, "parameter") if dim != animated]
    ranked = sorted(dims, key=lambda dim: -cells.sizes[dim])
    shown = [dim for dim in ranked if cells.sizes[dim] > 1][: view.rank]
    cells = cells.isel({dim: cells.sizes[dim] // 2 for dim in dims if dim not in shown})
    if view.over == "cells":
        return cells
    if not shown and view.needs_a_parameter:
        mend = "Sweep one in the config, and neither select nor animate it."
        raise InputError(f"the {name} view needs a swept parameter", mend)
    lists = [d for d in shown if cells[d].attrs["spacing"] == "list" and cells[d].dtype.kind == "f"]
    return cells.isel({dim: np.argsort(cells[dim].values) for dim in lists})
