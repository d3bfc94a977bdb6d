"""Where each solver does better or worse than the first."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from basins.errors import InputError
from basins.formatting import share
from basins.plot.chart import Chart, LegendEntry, Panel, Scale
from basins.plot.colours import palette, shading
from basins.plot.pixels import Pixels
from basins.plot.scene import Scene
from basins.plot.text.lettering import TIE, words
from basins.studies.statistics.pairs import compare_pairs
from basins.studies.tally import GroupedCells

# These are the colours, each with its grey-safe lightness, for where neither solver converges, only
# the first does, only the other does, or they reach different roots.
_KINDS = {palette.NEITHER: 0, palette.ONLY_FIRST: 18, palette.ONLY_OTHER: 98, palette.APART: 58}


def difference_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    first, *others = scene.notation.solvers(frame)
    if not others:
        mend = "Select two with --select solver=A --select solver=B, or sweep another method."
        raise InputError("a difference needs two solvers", mend)
    pixels = Pixels(scene, frame, len(others))
    root, steps = pixels.read("root"), pixels.read("iterations").astype(int)
    fewest, most = scene.iteration_range or (0, 1)
    widest = max(round(0.6 * (most - fewest)), 2)
    highest = max(int(scene.summary["iterations"][-1]) - fewest, 1)
    tones = [scene.palette.tone(colour, grey) for colour, grey in _KINDS.items()]
    neither, only_first, only_other, apart = tones
    kinds, gain = palette.rgb(tones), partial(scene.palette.ramp, "gain")
    has_patterns = scene.palette.is_grey_safe

    def draw(other: int, axes: Axes) -> None:
        kind = (root[0] >= 0) + 2 * (root[other] >= 0)
        saved = steps[0] - steps[other]
        same = (kind == 3) & (root[0] == root[other])
        image = np.where(same[..., None], gain(shading.gain(saved, widest)), kinds[kind])
        image = palette.dotted(image, (kind == 3) & ~same & has_patterns, scene.dpi)
        image = palette.striped(image, (kind == 1) & has_patterns, scene.dpi)
        curve = np.where(kind[0] == 3, saved[0], np.nan)
        pixels.draw(axes, image, curve, (-highest, highest), "iterations saved")

    def note(other: int) -> str:
        cells = GroupedCells(
            frame.isel(solver=[0, other]), None, np.append(np.zeros(count, int), -1)
        )
        only = compare_pairs(cells, np.zeros(0, int))[0]["only_converges_fraction"][..., 0]
        parts = f"only this: {share(only[1, 0])}", f"only the first: {share(only[0, 1])}"
        return ", ".join(part.replace(" ", TIE) for part in parts)

    count = frame.sizes["root_id"]
    return Chart(
        pixels.shape,
        [Panel(label, note(i), partial(draw, i)) for i, label in enumerate(others, 1)],
        words("Against ", first),
        [
            LegendEntry("only the panel's solver converges", only_other),
            LegendEntry(
                words("only ", first, " converges"),
                only_first,
                "stripes" if has_patterns else "area",
            ),
            LegendEntry("they reach different roots", apart, "dots" if has_patterns else "area"),
            LegendEntry("neither converges", neither),
        ],
        Scale(
            "Same root:\niterations saved",
            gain(np.linspace(0, 1, 65)[None]),
            -widest,
            widest,
        ),
    )
