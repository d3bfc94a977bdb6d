"""What is proved: regions over one or two parameters, or else the roots in their box."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from basins.formatting import counted, number, share
from basins.plot.axis import Ruler, label_axis
from basins.plot.chart import Chart, LegendEntry, Panel, Shape
from basins.plot.colours import palette
from basins.plot.pixels import show
from basins.plot.scene import Scene
from basins.plot.text.lettering import with_numbers, words
from basins.proof.regions import Proved
from basins.store.lattice import Lattice
from basins.store.reading import swept_dimensions

_REGIONS = {
    Proved.FEASIBLE: LegendEntry("proved to have a root", "#BFDCF0"),
    Proved.INFEASIBLE: LegendEntry("proved to have none", "#FBD9A5"),
    Proved.UNDECIDED: LegendEntry("undecided", "#B2182B"),
}
_FOUND, _MISSED = (
    LegendEntry("a proved root", "#0072B2", "o"),
    LegendEntry("one that the sweep missed", "#D55E00", "D"),
)
_OPEN = LegendEntry("an undecided box", "#B2182B")
_MOST_BRACKETS = 3


def proof_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    names = [name for name in swept_dimensions(frame, "parameter") if frame.sizes[name] > 1]
    proof = scene.subject.proof
    return _regions(scene, frame, proof, names) if names else _roots(scene, frame, proof)


def _regions(scene: Scene, frame: xr.Dataset, proof: xr.Dataset, names: list[str]) -> Chart:
    rulers, chosen = [Ruler(frame[name]) for name in names], Lattice.of(frame).chosen
    shape: Shape = "square" if len(rulers) == 2 else "wide"
    cells, extent = [], []
    for name, size in zip(chosen, proof["feasible_share"].shape, strict=True):
        index, ruler = chosen[name], rulers[names.index(name)] if name in names else None
        if ruler and _has_cells(ruler) and (np.diff(index) == 1).all():
            cells.append(index[:-1])
            extent += [ruler.centres[0], ruler.centres[-1]]
        else:
            # A point of a range is the corner of a cell, and what is proved of that holds for it.
            cells.append(np.minimum(index, size - 1))
            extent += ruler.edges if ruler else []
    sizes = [len(own) for name, own in zip(chosen, cells, strict=True) if name in names]
    feasible, infeasible = (
        proof[f"{name}_share"].values[np.ix_(*cells)].reshape(sizes)
        for name in ("feasible", "infeasible")
    )
    verdict = np.select([feasible == 1, infeasible == 1], [0, 1], 2)
    regions = {
        kind: LegendEntry(entry.text, scene.palette.tone(entry.colour, grey))
        for (kind, entry), grey in zip(_REGIONS.items(), (93, 68, 25), strict=True)
    }
    colours = palette.rgb([entry.colour for entry in regions.values()])
    is_exact = "stretch_ends" in proof and len(sizes) == 1 and _has_cells(rulers[0])

    def draw(axes: Axes) -> None:
        image = colours[np.atleast_2d(_shrunk(verdict, scene.pixels(shape, 1)).T)]
        show(axes, image, (*extent, 0, 1)[:4])  # type: ignore[arg-type]
        if is_exact:
            for ends, kind in zip(
                proof["stretch_ends"].values, proof["stretch_verdict"].values, strict=True
            ):
                is_open = kind == Proved.UNDECIDED
                axes.axvspan(
                    *rulers[0].position(ends),
                    color=regions[kind].colour,
                    lw=1.0 if is_open else 0.0,
                    zorder=2 if is_open else 1,
                )
        axes.set_xlim(*extent[:2])
        rulers[0].decorate(axes.xaxis, scene.notation)
        if shape == "square":
            rulers[1].decorate(axes.yaxis, scene.notation)
        else:
            axes.set_yticks([])

    open_share = float(1 - feasible.mean(dtype=float) - infeasible.mean(dtype=float))
    note = f"{share(round(open_share, 14))} is undecided"
    if is_exact:
        brackets = proof["stretch_ends"].values[proof["stretch_verdict"].values == Proved.UNDECIDED]
        texts = [f"{number(low, 8)} to {number(high, 8)}" for low, high in brackets]
        if 0 < len(texts) <= _MOST_BRACKETS:
            note += f": from {', '.join(texts)}"
    elif (verdict == 2).any():
        note += "; every cell with such a part is marked"
    entries = [
        entry
        for index, entry in enumerate(regions.values())
        if is_exact or (verdict == index).any()
    ]
    return Chart(shape, [Panel("", with_numbers(note), draw)], _box(scene, proof), entries)


def _has_cells(ruler: Ruler) -> bool:
    """Tell whether a proof covers the cells between an axis's points.

    Nothing is proved between the entries of a list, even of an evenly spaced one.
    """
    return "list" not in (ruler.spacing, ruler.coordinate.attrs["spacing"])


def _shrunk(verdict: Any, pixels: tuple[int, int]) -> Any:
    """Return the verdict of each pixel.

    A pixel is undecided if any of its cells is, so that a thin band is not lost.
    """
    for axis, count in enumerate(pixels[: verdict.ndim]):
        firsts = np.arange(count) * verdict.shape[axis] // count
        verdict = np.maximum.reduceat(verdict, firsts, axis)
    return verdict


def _box(scene: Scene, proof: xr.Dataset) -> str:
    return words("In the box ", scene.notation.box(proof["unknown"].values, proof["box"].values))


def _roots(scene: Scene, frame: xr.Dataset, proof: xr.Dataset) -> Chart:
    """Chart the proved roots and the undecided boxes, projected on the first two unknowns."""
    point = Lattice.of(frame).points({}).item()
    own, others = (proof[f"{prefix}point"].values == point for prefix in ("", "undecided_"))
    unknowns, box = proof["unknown"].values[:2], proof["box"].values[:2]

    def plane(name: str, which: Any, height: float) -> Any:
        values = proof[name].values[which, :2]
        return np.column_stack([values, np.full(len(values), height)])[:, :2]

    roots, found = plane("lower", own, 0.5), proof["found"].values[own]
    low, high = plane("undecided_lower", others, 0), plane("undecided_upper", others, 1)
    marks = [(entry, which) for entry, which in ((_FOUND, found), (_MISSED, ~found)) if which.any()]

    def draw(axes: Axes) -> None:
        corners = [low, np.c_[high[:, 0], low[:, 1]], high, np.c_[low[:, 0], high[:, 1]]]
        axes.add_collection(
            PolyCollection(list(np.stack(corners, 1)), fc="#F4C7CC", ec=_OPEN.colour, lw=1)
        )
        axes.plot(*((low + high) / 2).T, "s", ms=3, mew=0, color=_OPEN.colour, clip_on=False)
        for entry, which in marks:
            axes.plot(
                *roots[which].T,
                entry.style,
                ms=4.5 if len(roots) < 200 else 3,
                mec=entry.colour,
                mfc="white",
            )
        axes.set(xlim=box[0], ylim=box[-1] if len(box) > 1 else (0, 1))
        label_axis(axes.xaxis, scene.notation.name(unknowns[0]))
        if len(box) > 1:
            label_axis(axes.yaxis, scene.notation.name(unknowns[1]))
        else:
            axes.set_yticks([])

    note = f"{'at least' if others.any() else 'exactly'} {counted(len(roots), 'real root')}"
    entries = [entry for entry, _ in marks]
    if others.any():
        entries.append(_OPEN)
    return Chart(
        "square" if len(box) > 1 else "strip",
        [Panel("", note, draw)],
        _box(scene, proof),
        entries,
    )
