"""Small maps of the examples, for the page's gallery."""

import io
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from basins.plot.colours import palette, shading
from basins.plot.colours.attractors import period_colours
from basins.plot.colours.colouring import failure_colours
from basins.service.configs import read_sweep
from basins.service.live.cells import solved_cells
from basins.service.live.frames import Frame, Span, axes_of, is_moving
from basins.service.live.maps import LiveMap
from basins.service.live.windows import root_colours
from basins.service.live.work import glance_cells, live_cells
from basins.service.settings import Limits

_SIDE, _MOST_STRIPS, _GLANCES = 128, 4, 4


@lru_cache(maxsize=128)
def thumbnail(config: str, limits: Limits) -> bytes:
    """Return a PNG of the first solver's plane, or of a strip for each of the first few solvers."""
    sweep = read_sweep(config.encode())
    live_map = LiveMap(sweep, limits)
    varying = [a for a in axes_of(sweep).values() if a.size > 3 and a.spacing != "sobol"]
    longest = sorted(varying, key=lambda axis: -axis.size)[:2]
    spans = [
        Span(dimension=a.name, first=0, last=a.size, pixels=1) for a in varying if a in longest
    ]
    solvers = 1 if len(spans) == 2 else min(len(sweep.solvers), _MOST_STRIPS)
    moving = is_moving(sweep, frame := Frame(spans=spans))
    cells = min(_GLANCES * glance_cells(sweep, limits, moving), live_cells(sweep, limits, moving))
    for span in frame.spans:
        span.pixels = max(min(int((cells / solvers) ** (1 / len(spans))), _SIDE), 1)
    named = live_map.colours().named
    rows = np.vstack([_painted(live_map, k, frame, named, moving) for k in range(solvers)])
    image = Image.fromarray(np.rint(255 * rows).clip(0, 255).astype(np.uint8))
    image.resize((_SIDE, _SIDE), Image.Resampling.NEAREST).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _painted(
    live_map: LiveMap, solver: int, frame: Frame, named: dict[int, str], moving: bool
) -> NDArray[np.float64]:
    cells = solved_cells(live_map, solver, frame, glance=True)
    assert cells.found is not None
    image, is_caught = failure_colours(cells.status, palette.FAILURES), cells.period > 0
    image[is_caught] = period_colours(cells.period[is_caught], palette.ATTRACTORS)
    converged = cells.root >= 0
    if len(steps := cells.iterations[converged]):
        slowness = shading.slowness(np.bincount(steps) / len(steps)).take(steps, mode="clip")
        colours = root_colours(cells.found, named, moving)[cells.root[converged]]
        image[converged] = palette.shaded(colours, slowness)
    return np.asarray(image[::-1])
