"""The verdicts over one or two parameters, with the refined boundary."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from basins.formatting import number, share
from basins.plot.axis import Ruler
from basins.plot.chart import Chart, LegendEntry, Panel, Scale, Shape
from basins.plot.colours import palette
from basins.plot.crossings import place_crossings
from basins.plot.pixels import sample, show
from basins.plot.scene import Scene
from basins.plot.text.lettering import with_numbers
from basins.proof.regions import Proved
from basins.store.lattice import Lattice
from basins.store.reading import blocks, swept_dimensions
from basins.studies.feasibility.verdicts import Verdict

_REGIONS = (
    LegendEntry("a real root was found", "#BFDCF0"),
    LegendEntry("only complex roots were found", "#FBD9A5"),
    LegendEntry("nothing converged", "#D0D0D0"),
    LegendEntry("real roots, none within the bounds", "#D5C6E8"),
    LegendEntry("a real root, found only by restarting", "#6BAED6"),
)
_GREYS = (96, 72, 24, 85, 38)
_FOLD, _NO_FOLD = (
    LegendEntry("fold", "black", "-"),
    LegendEntry("boundary with no fold", "#B2182B", ":"),
)
_INNER_FOLD = LegendEntry("fold at which other real roots remain", "#3B6E96", "-")
_IMAGINARY = "Least imaginary part"
_MOST_LABELS = 6


def feasibility_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    rulers = [Ruler(frame[name]) for name in swept_dimensions(frame, "parameter")]
    shape: Shape = "square" if len(rulers) == 2 else "wide"
    chosen = Lattice.of(frame).chosen
    shown = [ruler.name for ruler in rulers]
    result = scene.subject.feasibility.isel(
        {name: _indexer(index) if name in shown else index[0] for name, index in chosen.items()}
    )
    sizes = zip(rulers, scene.pixels(shape, 1), strict=False)
    picks = {ruler.name: ruler.samples(size) for ruler, size in sizes}
    verdict, restarted, imaginary = (
        np.atleast_2d(sample(result[name], picks).T)
        for name in ("verdict", "verdict_restarted", "infeasible_imaginary")
    )
    region = np.where(restarted, len(_REGIONS), verdict) - 1
    regions = [
        replace(entry, colour=scene.palette.tone(entry.colour, grey))
        for entry, grey in zip(_REGIONS, _GREYS, strict=True)
    ]
    if "root_in_bounds" in frame:
        regions[0] = replace(regions[0], text=f"{regions[0].text} within the bounds")
    image, marked = palette.rgb([e.colour for e in regions])[region], scene.palette.is_grey_safe
    known = imaginary[np.isfinite(imaginary)]
    most = _largest_imaginary(scene)

    crossings = place_crossings(scene.subject.feasibility, frame, rulers)
    rows = crossings.rows
    bounding = (rows["crossing_changes_verdict"] & rows["crossing_from_real"]).values
    is_fold, inner = crossings.has_cause("fold"), ~rows["crossing_changes_verdict"].values
    is_bound = crossings.has_cause("bound") | crossings.has_cause("limit")
    bounds = [
        (_FOLD, bounding & is_fold),
        (replace(_NO_FOLD, marker="*" if marked else ""), bounding & ~is_fold & ~is_bound),
    ]
    others = crossings.lines(marked, (inner & ~is_fold) | is_bound)
    inner_fold = replace(_INNER_FOLD, marker="v" if marked else "")
    lines = [*bounds, (inner_fold, inner & is_fold), *others]

    def draw_plane(axes: Axes) -> None:
        shade = scene.palette.ramp("imaginary", np.nan_to_num(imaginary) / most)
        shaded = np.where(np.isfinite(imaginary)[..., None], shade, image)
        show(axes, shaded, (*rulers[0].edges, *rulers[1].edges))
        for entry, which in lines:
            crossings.draw(axes, which, entry)
        rulers[0].decorate(axes.xaxis, scene.notation)
        rulers[1].decorate(axes.yaxis, scene.notation)

    def draw_line(axes: Axes) -> None:
        (ruler,) = rulers
        across, shaded = np.linspace(*ruler.edges, 2 * image.shape[1] + 1)[1::2], image.copy()
        for row in np.flatnonzero(bounding):
            # Each of the two points' colours reaches as far as the boundary.
            for end in (crossings.source[0, row], crossings.target[0, row]):
                low, high = sorted([ruler.centres[end], crossings.position[0, row]])
                own = np.abs(picks[ruler.name] - end).argmin()
                shaded[0, (across > low) & (across < high)] = image[0, own]
        show(axes, shaded, (*ruler.edges, 0, 1.25 * most))
        index = np.unique(picks[ruler.name], return_index=True)
        axes.plot(ruler.centres[index[0]], imaginary[0, index[1]], color="#7F2704", linewidth=1.3)
        for entry, which in lines:
            crossings.draw(axes, which, entry)
        for row in np.flatnonzero(bounding & (bounding.sum() <= _MOST_LABELS)):
            value = rows["crossing_at"].sel(crossing_parameter=ruler.name).values[row]
            rising = crossings.target[0, row] > crossings.source[0, row]
            _label(axes, crossings.position[0, row], value, ruler, rising, scene.style.small)
        axes.set(xlim=ruler.edges, ylim=(0, 1.25 * most))
        if len(known):
            axes.set_ylabel(_IMAGINARY.lower())
        else:
            axes.set_yticks([])
        ruler.decorate(axes.xaxis, scene.notation)

    feasible = sum(
        np.count_nonzero(result["verdict"].variable[block].values == Verdict.REAL)
        for block in blocks(result["verdict"])
    )
    within = " in bounds" if "root_in_bounds" in frame else ""
    note = (
        f"a real root{within} at {share(feasible / result['verdict'].size)} of the parameter points"
    )
    if "verdict_proved" in result:
        none = (result["verdict_proved"] == Proved.INFEASIBLE) & (result["verdict"] != Verdict.REAL)
        note += f"; {share(float(none.mean()))} are proved to have none in the proof's box"
    ramp = scene.palette.ramp("imaginary", np.linspace(0, 1, 64)[None])
    has_scale = shape == "square" and len(known) > 0
    return Chart(
        shape,
        [Panel("", note, draw_plane if shape == "square" else draw_line)],
        "All starts and solvers",
        [entry for index, entry in enumerate(regions) if (region == index).any()]
        + [
            replace(entry, style="-" if shape == "square" else entry.style)
            for entry, which in lines
            if which.any()
        ],
        Scale(_IMAGINARY, ramp, 0, most, whole_numbers=False) if has_scale else None,
    )


def _largest_imaginary(scene: Scene) -> float:
    """Return the top of the scale of imaginary parts.

    It is taken over all frames, from a sample, and without the odd root that leaves for infinity.
    """
    chosen = Lattice.of(scene.cells).chosen
    each = round(2 ** (16 / max(sum(len(index) > 1 for index in chosen.values()), 1)))
    picks = {name: np.sort(index[:: -(-len(index) // each)]) for name, index in chosen.items()}
    imaginary = sample(scene.subject.feasibility["infeasible_imaginary"], picks)
    known = imaginary[np.isfinite(imaginary)]
    return float(np.quantile(known, 0.99)) if len(known) else 1.0


def _indexer(index: NDArray[Any]) -> Any:
    """Return the indices as a slice if possible, which is much cheaper to read."""
    return slice(index[0], index[-1] + 1) if (np.diff(index) == 1).all() else index


def _label(
    axes: Axes, position: float, value: complex, ruler: Ruler, rising: bool, size: float
) -> None:
    """Write a boundary's value on its feasible side."""
    spacing = np.abs(np.diff(ruler.coordinate.values)).min()
    axes.annotate(
        with_numbers(number(0 if abs(value) < 1e-9 * spacing else value, 8)),
        (position, 0.97),
        (-2 if rising else 4, 0),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        rotation=90,
        ha="right" if rising else "left",
        va="top",
        fontsize=size,
    )
