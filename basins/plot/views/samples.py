"""Sampled starts: the shares with their intervals, and how the number of roots found has grown."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from basins.errors import InputError
from basins.formatting import share
from basins.plot.chart import HATCHES, Chart, LegendEntry, Panel
from basins.plot.colours import palette
from basins.plot.colours.colouring import Colouring, failure_entries, statuses_in
from basins.plot.layout.key import hatched
from basins.plot.scene import Scene
from basins.store.reading import sample_dimension
from basins.studies.samples.sampling import CONFIDENCE, discoveries


def samples_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    if (dim := sample_dimension(frame)) is None:
        raise InputError("the samples view needs sampled starts", "Give 'samples' in the config.")
    summary, count = scene.summary_of(frame), frame.sizes[dim]
    colouring = Colouring(scene, {})
    roots = colouring.root_entries(summary)
    failures = failure_entries(statuses_in(summary), palette.FAILURES)
    named = colouring.named_roots(summary)
    statuses = [s for s in palette.FAILURE_NAMES if summary["status_fraction"][:, s].any()]
    bars = [*roots, *failures]

    def draw_shares(solver: int, axes: Axes) -> None:
        row, rows = summary.isel(solver=solver), []
        for root in named:
            # A root that is not among a solver's leading ones is not drawn for it.
            own = row.isel(rank=row["leading_root"].values == root)
            rows.append([*own["leading_fraction"].values, *own["leading_interval"].values.ravel()])
        rows += [
            [row["status_fraction"].values[s], *row["status_interval"].values[s]] for s in statuses
        ]
        for place, (entry, figures) in enumerate(zip(bars, rows, strict=True)):
            if figures:
                middle, low, high = figures
                hatch = HATCHES[entry.style]
                axes.barh(
                    place,
                    middle,
                    0.7,
                    fc=entry.colour,
                    lw=0.4,
                    **hatched(hatch, palette.ink_on(entry.colour)),
                )
                axes.errorbar(
                    middle,
                    place,
                    xerr=[[middle - low], [high - middle]],
                    c="black",
                    lw=0.8,
                    capsize=2,
                )
                axes.annotate(
                    share(middle),
                    (high, place),
                    (4, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize=scene.style.small - 1,
                )
        widest = max(
            summary[f"{name}_interval"].values[..., 1][:, which].max(initial=0)
            for name, which in (("leading", slice(None)), ("status", statuses))
        )
        axes.set_yticks(range(len(bars)), [entry.tag or _short(entry) for entry in bars])
        axes.set(ylim=(len(bars) - 0.4, -0.6), xlim=(0, 1.2 * widest))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, 1.2 * widest)
        axes.set_xticks([tick for tick in ticks if tick <= min(1, 1.2 * widest)])

    def draw_discoveries(axes: Axes) -> None:
        taken = discoveries(frame)
        places = np.unique(np.append(np.geomspace(1, count, 2048).round(), taken[:2048]))
        axes.step(
            places, np.searchsorted(taken, places, "right"), where="post", color="#222222", lw=1.2
        )
        axes.axvspan(count / 2, count, color="#F0F0F0", lw=0, zorder=0)
        axes.set(xscale="log", xlim=(1, max(count, 2)), ylim=(0, 1.1 * max(len(taken), 1)))
        axes.set(xlabel="samples taken")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))

    note = f"share of {count:,} samples, with its {CONFIDENCE:.0%} interval"
    panels = [
        Panel(s, note, partial(draw_shares, i)) for i, s in enumerate(scene.notation.solvers(frame))
    ]
    late = int(summary["late_roots"])
    verdict = (
        f"{late:,} new in the second half of the samples"
        if late
        else "none new in the second half of the samples"
    )
    panels.append(Panel("Roots found so far", verdict, draw_discoveries))
    return Chart("wide", panels, colouring.title(), bars)


def _short(failure: LegendEntry) -> str:
    return failure.text.replace("out of iterations", "unfinished").partition(",")[0]
