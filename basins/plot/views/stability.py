"""A parameter plane: where every start reaches a root, and what becomes of the others."""

from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from basins.errors import InputError
from basins.formatting import share
from basins.plot.chart import Chart, Panel, Scale
from basins.plot.colours import palette
from basins.plot.colours.attractors import period_colours, period_entries
from basins.plot.colours.colouring import failure_colours, failure_entries
from basins.plot.pixels import Pixels
from basins.plot.scene import Scene
from basins.status import Status
from basins.store.catalogue import lookup
from basins.store.lattice import sweep_of
from basins.store.reading import swept_dimensions
from basins.studies.stability.shares import stable_fractions
from basins.studies.tally import is_converged

_MOST_STARTS = 64


def stability_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    dims = swept_dimensions(frame, "start")
    if np.prod([frame.sizes[dim] for dim in dims], dtype=float) > _MOST_STARTS:
        mend = "Start from the free critical points, as in start: {z: critical}, or select a start."
        raise InputError(f"the stability view takes up to {_MOST_STARTS} starts", mend)
    status, steps, period = np.array(Status.REAL), np.array(0), np.array(0)
    for start in product(*(range(frame.sizes[dim]) for dim in dims)):
        pixels = Pixels(
            scene, frame.isel(dict(zip(dims, start, strict=True))), frame.sizes["solver"]
        )
        own = pixels.read("status")
        # Any failure marks the point, and of two failures always the same one.
        status, steps = np.maximum(status, own), np.maximum(steps, pixels.read("iterations"))
        if "attractor" in frame.data_vars:
            period = np.maximum(
                period, lookup(frame["attractor_period"], pixels.read("attractor"), 0)
            )
    good, period = is_converged(status), np.broadcast_to(period, status.shape)
    fewest, most = np.quantile(steps[good], [0, 0.99]).astype(int) if good.any() else (0, 1)
    most = max(most, fewest + 4)

    cycles = [scene.palette.tone(colour, 35) for colour in scene.palette.attractors]

    def draw(solver: int, axes: Axes) -> None:
        image = palette.ramp("stable", (steps[solver] - float(fewest)) / (most - fewest))
        image = np.where(
            good[solver, ..., None], image, failure_colours(status[solver], scene.palette.failures)
        )
        image = np.where(
            period[solver, ..., None] > 0, period_colours(period[solver], cycles), image
        )
        pixels.draw(
            axes, image, np.where(good[solver, 0], steps[solver, 0], np.nan), (0, int(steps.max()))
        )

    left = np.unique(status[~good & (period == 0)]).tolist()
    failures = failure_entries(left, scene.palette.failures)
    orbit = "critical orbit" if sweep_of(frame).is_critical and dims else "start"
    notes = (f"every {orbit} reaches a root at {share(part)}" for part in stable_fractions(frame))
    labels = enumerate(zip(scene.notation.solvers(frame), notes, strict=True))
    ramp = palette.ramp("stable", np.linspace(0, 1, 64)[None])
    entries = period_entries(period, "area", cycles) + failures
    return Chart(
        pixels.shape,
        [Panel(label, note, partial(draw, k)) for k, (label, note) in labels],
        f"Where some {orbit} reaches no root" if entries else "",
        entries,
        Scale("Iterations of the slowest", ramp, fewest, most) if good.any() else None,
    )
