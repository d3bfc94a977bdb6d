"""The number of real roots that were found at each parameter point, with the folds."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from basins.plot.axis import Ruler
from basins.plot.chart import Chart, LegendEntry, Panel, Scale, Shape
from basins.plot.colours import palette
from basins.plot.crossings import place_crossings
from basins.plot.layout.key import hatched
from basins.plot.pixels import show
from basins.plot.scene import Scene
from basins.plot.text.lettering import words
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice
from basins.store.reading import swept_dimensions

_NONE = "#E6E6E6"
# More counts than this get a colour bar in place of a legend.
_MOST_ENTRIES = 10
_OPEN = LegendEntry("striped where there may be more", "#555555", "stripes")


def count_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    rulers = [Ruler(frame[name]) for name in swept_dimensions(frame, "parameter")]
    shape: Shape = "square" if len(rulers) == 2 else "wide"
    picks = [r.samples(size) for r, size in zip(rulers, scene.pixels(shape, 1), strict=False)]
    points = Lattice.of(frame).points({}).reshape([r.coordinate.size for r in rulers])
    points, roots = points[np.ix_(*picks)], Catalogue(frame)
    found = scene.reached(frame, roots.at(points))
    real = found.point[found.in_bounds]
    counts = real.searchsorted(points, "right") - real.searchsorted(points)
    proof, is_open = scene.subject.saved_proof, np.zeros(counts.shape, bool)
    if proof is not None:
        # Where the count is not proved, it is at least what the proof has enclosed.
        is_open = ~proof["complete"].values.ravel()[points]
        counts = proof["count"].values.ravel()[points]
    # The colours must mean the same in every frame of an animation.
    everywhere = (np.unique(p.point[p.in_bounds], return_counts=True)[1] for p in roots.pieces())
    most = int(max(counts.max(), 2, *(own.max(initial=0) for own in everywhere)))
    most = most if proof is None else max(int(proof["count"].max()), 2)
    colours = np.vstack(
        [
            palette.rgb([scene.palette.tone(_NONE, 28)]),
            palette.ramp("count", np.linspace(0, 1, most)),
        ]
    )
    crossings = place_crossings(scene.subject.feasibility, frame, rulers)
    lines = [
        (entry, rows) for entry, rows in crossings.lines(scene.palette.is_grey_safe) if rows.any()
    ]

    if proof is not None:
        title = "Proved real roots in the box"
    elif "root_in_bounds" in frame:
        title = "Real roots found in bounds"
    else:
        title = "Real roots found"

    def draw(axes: Axes) -> None:
        if shape == "square":
            show(
                axes,
                palette.striped(colours[counts.T], is_open.T, scene.dpi, dark=True),
                (*rulers[0].edges, *rulers[1].edges),
            )
            rulers[1].decorate(axes.yaxis, scene.notation)
        else:
            edges = np.linspace(*rulers[0].edges, len(counts) + 1)
            for count in np.unique(counts):
                axes.stairs(count * (counts == count), edges, fill=True, color=colours[count], lw=0)
            axes.stairs(
                (most + 0.5) * is_open,
                edges,
                fill=True,
                fc="none",
                lw=0,
                **hatched("////", _OPEN.colour),
            )
            axes.set(xlim=rulers[0].edges, ylim=(0, most + 0.5), ylabel=title.lower())
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        rulers[0].decorate(axes.xaxis, scene.notation)
        for entry, rows in lines:
            crossings.draw(axes, rows, entry)

    present = np.unique(counts if shape == "square" else counts[counts > 0])
    has_scale = len(present) > _MOST_ENTRIES
    listed = present[present == 0] if has_scale else present
    entries = [LegendEntry(str(count or "none"), to_hex(colours[count])) for count in listed]
    if is_open.any():
        entries.append(_OPEN)
    return Chart(
        shape,
        [Panel("", _note(scene, proof), draw)],
        title,
        entries + [entry for entry, _ in lines],
        Scale(title, colours[None, 1:], 0.5, most + 0.5) if has_scale else None,
    )


def _note(scene: Scene, proof: xr.Dataset | None) -> str:
    if proof is None:
        return "other starts may reach more"
    points = f"exact at {int(proof['complete'].sum()):,} of {proof['complete'].size:,} points, for "
    return words(points, scene.notation.box(proof["unknown"].values, proof["box"].values))
