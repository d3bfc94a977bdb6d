"""The real and imaginary parts of the roots along a parameter, with folds and branchings."""

from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from basins.arrays import Values
from basins.config.sweep import Sweep
from basins.plot.axis import Ruler, label_axis
from basins.plot.chart import Chart, LegendEntry, Panel
from basins.plot.colours import palette
from basins.plot.colours.colouring import Colouring
from basins.plot.crossings import MARKS, place_crossings
from basins.plot.scene import Scene
from basins.plot.text.lettering import words
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice, sweep_of
from basins.store.reading import swept_dimensions
from basins.studies.families.curves import Curve, traced

_MOST_POINTS, _MOST_UNKNOWNS = 2048, 3
# None of these markers is the mark of a fold or a branching.
_MARKERS, _MARKS_ALONG = "v<>P*X", 8
_OTHERS = LegendEntry("other roots", "#A6A6A6", ".")


def bifurcation_chart(scene: Scene, frame: xr.Dataset) -> Chart:
    (name,) = swept_dimensions(frame, "parameter")
    ruler = Ruler(frame[name])
    picks = np.unique(ruler.samples(_MOST_POINTS))
    colouring = Colouring(scene, {name: picks})
    points = Lattice.of(frame).points({}).ravel()[picks]
    roots = scene.reached(frame, Catalogue(frame).at(points))
    order = np.argsort(points)
    index = order[np.searchsorted(points[order], roots.point)]
    family = colouring.basin_of_root[roots.id]
    named = np.isin(family, list(colouring.named))

    crossings = place_crossings(scene.subject.feasibility, frame, [ruler])
    marked = [(MARKS[c], rows) for c in MARKS if (rows := crossings.has_cause(c)).any()]
    title, named_entries = colouring.family_key(frame, roots.id)
    looks = {
        int(entry.tag): replace(
            entry,
            style="-",
            colour=palette.for_lines(entry.colour),
            marker=marker if scene.palette.is_grey_safe else "",
        )
        for entry, marker in zip(named_entries, cycle(_MARKERS))
    }
    families = {}
    for own in looks:
        families[own] = np.full((len(roots.value), len(picks)), complex(np.nan, np.nan))
        families[own][:, index[family == own]] = roots.value[:, family == own]
    system, position = sweep_of(frame).system, ruler.centres[picks]
    lines = traced(
        system, Catalogue(frame).units, Lattice.of(frame), points, position, list(families.values())
    )
    curves = {
        own: _for_drawing(sweep_of(frame), line) for own, line in zip(families, lines, strict=True)
    }
    outside = {own: _outside(frame, ruler, curve) for own, curve in curves.items()}
    solutions = crossings.rows["crossing_solution"].values.T
    is_bounding = crossings.has_cause("fold") & crossings.rows["crossing_changes_verdict"].values
    bounding = solutions[:, is_bounding]

    def draw(unknown: int, part: str, axes: Axes) -> None:
        def shown(values: Values) -> Any:
            return values[unknown].real if part == "Re" else values[unknown].imag

        rest = position[index[~named]], shown(roots.value[:, ~named])
        axes.plot(*rest, ".", color=_OTHERS.colour, ms=1.5, mew=0, rasterized=len(rest[0]) > 5000)
        for own, curve in reversed(curves.items()):
            _draw_curve(axes, curve, shown(curve.value), looks[own], outside[own])
        for entry, rows in marked:
            at = crossings.position[0, rows], shown(solutions[:, rows])
            axes.plot(*at, entry.style, ms=4.5, mfc="white", mec=entry.colour)
        axes.set(
            xlim=ruler.edges,
            ylim=_limits(shown(roots.value[:, named | ~named.any()]), shown(bounding)),
        )
        own_name = system.unknowns[unknown]
        units = sweep_of(frame).problem.about(own_name).get("units")
        unit = f" ({units})" if units else ""
        label = words(f"{part} " if len(parts) > 1 else "", scene.notation.name(own_name), unit)
        label_axis(axes.yaxis, label)
        axes.grid(color="#EEEEEE", linewidth=0.6)
        ruler.decorate(axes.xaxis, scene.notation)

    unknowns = _unknowns(scene, frame, roots.value[:, named])
    has_imaginary = roots.value[unknowns].imag.any() or scene.axes == 2 * len(unknowns)
    parts = ("Re", "Im") if has_imaginary else ("Re",)
    note = "" if len(roots.id) else "no root was found"
    panels = [
        Panel("", note, partial(draw, unknown, part)) for unknown in unknowns for part in parts
    ]
    entries = list(looks.values())
    if not roots.is_real[named].all():
        entries.append(LegendEntry("dashed where complex", "#555555", "--"))
    if any(map(np.any, outside.values())):
        entries.append(LegendEntry("dotted where out of bounds", "#555555", ":"))
    if not named.all():
        entries.append(_OTHERS)
    entries += [entry for entry, _ in marked]
    return Chart("wide", panels, title, entries, columns=len(parts))


def _unknowns(scene: Scene, frame: xr.Dataset, values: Values) -> list[int]:
    """Return the indices of the unknowns to show: the user's choice, or those that change most."""
    names = list(frame["unknown"].values)
    if scene.unknowns:
        return [names.index(name) for name in scene.unknowns]
    spread = values.real.std(axis=1) if values.size else np.zeros(len(names))
    if telling := next(iter(sweep_of(frame).problem.groups.values()), ()):
        # One of these stands for all, as a network's nose curve is that of its weakest bus.
        return [int(np.argmax(np.where(np.isin(names, telling), spread, -1)))]
    return sorted(np.argsort(-spread, kind="stable")[:_MOST_UNKNOWNS])


def _for_drawing(sweep: Sweep, curve: Curve) -> Curve:
    """Return a curve ready for drawing.

    It is broken where an unknown begins another period, and fine enough to show where a bound is.
    """
    position, value = curve
    if (system := sweep.system.symbolic) and system.periods:
        value = system.canonical(value)
        steps = np.diff(value)
        breaks = np.flatnonzero((np.abs(steps - system.canonical(steps)) > 0).any(axis=0)) + 1
        position = np.insert(position, breaks, position[breaks])
        value = np.insert(value, breaks, complex(np.nan, np.nan), axis=1)
    if sweep.bounds is None:
        return Curve(position, value)
    pieces_of_a_step = -(-_MOST_POINTS // len(position))
    steps_in_all = (len(position) - 1) * pieces_of_a_step
    places = np.linspace(0, len(position) - 1, steps_in_all + 1).round(9)
    left, share = places.astype(int), places % 1
    right = np.where(share > 0, left + 1, left)
    fine = (a[..., left] + share * (a[..., right] - a[..., left]) for a in (position, value))
    return Curve(*fine)


def _outside(frame: xr.Dataset, ruler: Ruler, curve: Curve) -> NDArray[np.bool_]:
    """Tell at which of its points a curve is real but out of bounds."""
    sweep, is_real = sweep_of(frame), (curve.value.imag == 0).all(axis=0)
    if sweep.bounds is None:
        return np.zeros(len(is_real), bool)
    at = {
        name: frame[name].values + 0j * curve.position
        for name in Lattice.of(frame).chosen
        if name != ruler.name
    }
    order = np.argsort(ruler.centres)
    at[ruler.name] = np.interp(
        curve.position, ruler.centres[order], ruler.coordinate.values[order] + 0j
    )
    return np.asarray(is_real & ~sweep.in_bounds(curve.value, 1e-12 * np.abs(curve.value), at))


def _draw_curve(
    axes: Axes,
    curve: Curve,
    height: NDArray[np.float64],
    look: LegendEntry,
    outside: NDArray[np.bool_],
) -> None:
    def beside(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(np.append(mask[1:], False) | np.append(False, mask[:-1]))

    found, is_real = ~np.isnan(height), (curve.value.imag == 0).all(axis=0)
    is_complex = found & ~is_real
    styles = {"--": is_complex | beside(is_complex), "-": is_real & ~outside}
    for style, shown in (styles | {":": is_real & (outside | beside(outside))}).items():
        axes.plot(
            curve.position, np.where(shown, height, np.nan), ls=style, lw=1.3, color=look.colour
        )
    if look.marker:
        places = np.flatnonzero(found)[:: max(len(found) // _MARKS_ALONG, 1)][1:]
        axes.plot(curve.position[places], height[places], ls="none", **look.line)
    alone = found & ~beside(found)
    axes.plot(curve.position[alone], height[alone], ".", color=look.colour, ms=3, mew=0)


def _limits(values: NDArray[np.float64], folds: NDArray[np.float64]) -> tuple[float, float]:
    """Return the ends of an axis that holds the folds and the values.

    The far end of a root that leaves for infinity is cut off.
    """
    if not values.size:
        return -1, 1
    least, low, high, most = np.quantile(values, [0, 0.05, 0.95, 1])
    if high > low:
        least, most = max(least, 2 * low - high), min(most, 2 * high - low)
    least, most = folds.min(initial=least), folds.max(initial=most)
    margin = 0.06 * (most - least) if most - least > 1e-9 * abs(most) else 0.1 * abs(most) or 1
    return least - margin, most + margin
