"""Numbered marks at the roots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from basins.plot.axis import Ruler
from basins.plot.chart import LegendEntry

# Marks nearer than this have one tag between them, and a tag is this far from its mark; in ems.
_TOGETHER, _BESIDE = 0.8, 1.4
_SIDES = {
    (1, 0): ("left", "center"),
    (-1, 0): ("right", "center"),
    (0, 1): ("center", "bottom"),
    (0, -1): ("center", "top"),
}


def mark_roots(
    axes: Axes,
    rulers: Sequence[Ruler],
    entries: Sequence[LegendEntry],
    unknowns: list[str],
    size: float,
    ems: float,
) -> None:
    """Draw a circle at each root in the window, or a diamond if only its real part can be shown.

    The tags have this ``size`` in points, and the panel is ``ems`` of their ems wide.
    """
    attributes = [ruler.coordinate.attrs for ruler in rulers]
    if (
        not rulers
        or any(r.spacing == "list" for r in rulers)
        or any(a["entry"] not in unknowns for a in attributes)
    ):
        return
    shows_imaginary = any(a["part"] == "im" for a in attributes)
    groups: list[list[tuple[str, NDArray[np.float64]]]] = []
    for entry in entries:
        if entry.value is None:
            continue
        place = np.full(2, 0.5)
        for index, (ruler, attribute) in enumerate(zip(rulers, attributes, strict=True)):
            value = entry.value[unknowns.index(attribute["entry"])]
            low, high = ruler.edges
            part = value.imag if attribute["part"] == "im" else value.real
            place[index] = (ruler.position(part) - low) / (high - low)
        if not ((place >= 0) & (place <= 1)).all():
            continue
        shape = "D" if entry.value.imag.any() and not shows_imaginary else "o"
        axes.plot(
            *place,
            shape,
            ms=0.6 * size,
            mfc="white",
            mec="black",
            mew=0.9,
            transform=axes.transAxes,
        )
        near = [group for group in groups if np.linalg.norm(group[-1][1] - place) < _TOGETHER / ems]
        if near:
            near[0].append((entry.tag, place))
        else:
            groups.append([(entry.tag, place)])

    spots = np.array([group[-1][1] for group in groups])
    tags = np.empty((0, 2))
    for index, group in enumerate(groups):
        others = np.vstack([np.delete(spots, index, axis=0), tags])
        side = _clearest_side(spots[index], others, len(rulers), _BESIDE / ems)
        tags = np.vstack([tags, spots[index] + _BESIDE / ems * np.array(side)])
        x, y = max((place for _, place in group), key=lambda place: float(place @ side))
        axes.annotate(
            ",".join(tag for tag, _ in group),
            (x, y),
            (0.66 * size * side[0], 0.66 * size * side[1]),
            xycoords="axes fraction",
            textcoords="offset points",
            ha=_SIDES[side][0],
            va=_SIDES[side][1],
            fontsize=size,
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85},
        )


def _clearest_side(
    spot: NDArray[np.float64], others: NDArray[np.float64], rank: int, reach: float
) -> tuple[int, int]:
    def clearance(side: tuple[int, int]) -> float:
        tag = spot + reach * np.array(side)
        outside = (np.abs(tag - 0.5) > 0.5 - reach / 2).any()
        nearest = np.linalg.norm(others - tag, axis=1).min(initial=1.8 * reach)
        return float(nearest - 1 if outside else nearest)

    return max(list(_SIDES)[: 2 * rank], key=clearance)
