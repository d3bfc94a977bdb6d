"""How many iterations the converged cells took."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from basins.formatting import share
from basins.plot.chart import Chart, LegendEntry, Panel
from basins.plot.colours import palette
from basins.plot.scene import Scene

_QUANTILES = {
    0.5: LegendEntry("median", "#222222", "-"),
    0.95: LegendEntry("95th percentile", "#222222", "--"),
}


def histogram_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    summary = scene.summary_of(frame)
    shares = summary["iteration_fraction"].values
    colour = scene.palette.tone(palette.REAL, 70)
    right = max(int(scene.summary["iterations"][-1]), 4) + 1

    def quantiles(solver: int) -> list[int]:
        reached = np.cumsum(shares[solver])
        # Sums of fractions are a rounding error short of an exact tie.
        wanted = np.array(list(_QUANTILES)) * reached[-1] * (1 - 1e-12)
        return list(np.searchsorted(reached, wanted)) if reached[-1] else []

    def draw(solver: int, axes: Axes) -> None:
        edges = np.arange(shares.shape[1] + 1) - 0.5
        axes.stairs(shares[solver], edges, fill=True, color=colour)
        for count, entry in zip(quantiles(solver), _QUANTILES.values(), strict=False):
            axes.axvline(count, color=entry.colour, linestyle=entry.style, linewidth=0.9)
        axes.set(xlim=(-0.5, right), ylim=(0, 1.05 * shares.max() or 1))
        axes.set(xlabel="iterations", ylabel="share of all cells")
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(
            PercentFormatter(1, decimals=0 if shares.max() > 0.04 else None)
        )
        axes.spines[["top", "right"]].set_visible(False)

    def note(solver: int) -> str:
        converged = f"{share(float(summary['converged_fraction'][solver]))} converged"
        found = quantiles(solver)
        return f"{converged}; median {found[0]}, 95% by {found[1]}" if found else converged

    labels = enumerate(scene.notation.solvers(frame))
    return Chart(
        "wide",
        [Panel(label, note(index), partial(draw, index)) for index, label in labels],
        "",
        [LegendEntry("converged cells", colour), *_QUANTILES.values()],
    )
