"""Each solver's cells, coloured by root, by iterations or by status."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from basins.formatting import share
from basins.plot.chart import Chart, LegendEntry, Panel, Scale
from basins.plot.colours import palette
from basins.plot.colours.attractors import AttractorLook
from basins.plot.colours.colouring import (
    BARS,
    STRIPES,
    Colouring,
    failure_colours,
    failure_entries,
    statuses_in,
)
from basins.plot.marks import mark_roots
from basins.plot.pixels import Pixels
from basins.plot.scene import Scene
from basins.plot.text.lettering import TIE
from basins.status import Status
from basins.store.reading import out_of_bounds, swept_dimensions
from basins.studies.tally import is_converged

# In a grey-safe view of the statuses, each needs a lightness of its own.
_GREYS = {
    Status.PENDING: 100,
    Status.REAL: 80,
    Status.COMPLEX: 93,
    Status.MAX_ITERATIONS: 66,
    Status.CYCLE: 52,
    Status.STALLED: 38,
    Status.DIVERGED: 22,
    Status.SINGULAR: 0,
}


class _Outcomes:
    def __init__(
        self, scene: Scene, frame: xr.Dataset, failures: Mapping[Status, str] | None = None
    ) -> None:
        self.pixels = Pixels(scene, frame, frame.sizes["solver"])
        self.summary = scene.summary_of(frame)
        self.status, self.iterations = map(self.pixels.read, ("status", "iterations"))
        self.converged = is_converged(self.status)
        self._scene, self._look, self._failures = scene, None, failures or scene.palette.failures
        if "attractor" in frame.data_vars:
            index = self.pixels.read("attractor")
            self._look = AttractorLook(frame, self.summary, index, scene.palette.attractors)
        self.highest = max(int(scene.summary["iterations"][-1]), 1)

    @property
    def failures(self) -> list[LegendEntry]:
        if not self._look:
            return failure_entries(statuses_in(self.summary), self._failures)
        explained = np.setdiff1d(self.status[self._look.where], self.status[~self._look.where])
        left = set(statuses_in(self.summary)).difference(explained.tolist())
        return self._look.entries + failure_entries(left, self._failures)

    def slowness(self, solver: int) -> NDArray[np.float64]:
        return np.asarray(self._scene.slowness.take(self.iterations[solver], mode="clip"))

    def scale(self, colours: Callable[[NDArray[np.float64]], NDArray[np.float64]]) -> Scale | None:
        """Return a colour bar with a band for each count of iterations, if any cell converged."""
        if self._scene.iteration_range is None:
            return None
        fewest, most = self._scene.iteration_range
        ramp = colours(self._scene.slowness[None, fewest:])
        return Scale("Iterations", ramp, fewest - 0.5, most + 0.5)

    def panels(
        self, colours: Callable[[int], NDArray[np.float64]], marked: Sequence[LegendEntry] = ()
    ) -> list[Panel]:
        """Return a panel for each solver. ``colours`` gives the colours of its converged pixels."""

        def draw(solver: int, axes: Axes) -> None:
            converged = self.converged[solver]
            failures = failure_colours(self.status[solver], self._failures)
            image = np.where(converged[..., None], colours(solver), failures)
            image = self._look.painted(image, solver, self._scene.dpi) if self._look else image
            curve = np.where(converged[0], self.iterations[solver, 0], np.nan)
            shown = self.pixels.draw(axes, image, curve, (0, self.highest))
            mark_roots(
                shown,
                self.pixels.rulers,
                [*marked, *(self._look.marks(solver) if self._look and marked else ())],
                list(self.summary["unknown"].values),
                size := self._scene.style.font * 5 / 6,
                72 * self.pixels.width / self._scene.dpi / size,
            )

        titles = enumerate(self._scene.notation.solvers(self.pixels.frame))
        return [Panel(title, self._note(i), partial(draw, i)) for i, title in titles]

    def _note(self, solver: int) -> str:
        row = self.summary.isel(solver=solver)
        text = f"{share(float(row['converged_fraction']))} converged"
        mean = float(row["mean_iterations"])
        return text if math.isnan(mean) else f"{text}, mean{TIE}{mean:.1f}{TIE}iterations"


def roots_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    cells = _Outcomes(scene, frame)
    colouring, root = Colouring(scene, cells.pixels.picks), cells.pixels.read("root")
    basins, outside = colouring.basin_of_root[root], out_of_bounds(frame, root)
    has_stripes = not cells.pixels.is_complex_plane
    striped = (cells.status == Status.COMPLEX) & has_stripes
    if swept_dimensions(frame, "parameter"):
        title, entries = colouring.family_key(frame, root)
        if striped.any():
            entries.append(STRIPES)
    else:
        title, entries = colouring.title(), colouring.root_entries(cells.summary, has_stripes)
    if outside.any() and all(entry.style != "bars" for entry in entries):
        entries.append(BARS)
    entries += colouring.other_entries(
        basins[cells.converged], striped[cells.converged] if has_stripes else None
    )
    # A strip has a curve for the iterations.
    shaded = cells.pixels.shape == "square" and not scene.palette.is_grey_safe

    def colours(solver: int) -> NDArray[np.float64]:
        image = colouring.of_basins(basins[solver])
        image = palette.shaded(image, cells.slowness(solver)) if shaded else image
        image = palette.barred(image, outside[solver], scene.dpi) if outside.any() else image
        return palette.striped(image, striped[solver], scene.dpi)

    used = [colour for colour in palette.ROOTS if any(e.colour == colour for e in entries)]
    leading = palette.rgb(used[:2] or palette.ROOTS[:1])
    return Chart(
        cells.pixels.shape,
        cells.panels(colours, entries),
        title,
        entries + cells.failures,
        cells.scale(partial(palette.shaded, leading[:, None])) if shaded else None,
    )


def iterations_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    cells, ramp = _Outcomes(scene, frame), partial(palette.ramp, "iterations")
    failures = cells.failures
    return Chart(
        cells.pixels.shape,
        cells.panels(lambda solver: ramp(cells.slowness(solver))),
        "Failures" if failures else "",
        failures,
        cells.scale(ramp),
    )


def status_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    usual = {Status.REAL: palette.REAL, Status.COMPLEX: palette.COMPLEX, **palette.FAILURES}
    tones = {status: scene.palette.tone(usual[status], grey) for status, grey in _GREYS.items()}
    cells = _Outcomes(scene, frame, tones)
    outside = out_of_bounds(frame, cells.pixels.read("root"))

    def colours(solver: int) -> NDArray[np.float64]:
        image = failure_colours(cells.status[solver], tones)
        return palette.barred(image, outside[solver], scene.dpi)

    entries = [
        LegendEntry(f"{status.name.lower()} root", tones[status])
        for status in (Status.REAL, Status.COMPLEX)
        if status in statuses_in(cells.summary)
    ]
    if outside.any():
        entries.append(LegendEntry("real root, out of bounds", tones[Status.REAL], "bars"))
    return Chart(cells.pixels.shape, cells.panels(colours), "Outcome", entries + cells.failures)
