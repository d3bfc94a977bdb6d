"""A rectangle of a map for the page to paint, with its colours, legend and marks."""

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from basins.arrays import are_real
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.formatting import number
from basins.plot.colours import palette
from basins.plot.colours.colouring import OUTSIDE, basin_colours
from basins.service.live.cells import (
    ReachedRoots,
    WindowCells,
    require_affordable,
    solved_cells,
    stored_cells,
)
from basins.service.live.frames import Frame, axes_of, is_continuous, is_moving, with_solvers
from basins.service.live.maps import LiveMap

_MOST_NAMED, _MOST_MARKED = 2000, 4000


class Window(Frame):
    solver: int = Field(default=0, ge=0)
    live: bool = Field(default=False, description="Solve at the centre of each pixel.")
    glance: bool = Field(
        default=False, description="Compile nothing for it, which suits a few pixels."
    )
    against: int | None = Field(
        default=None, ge=0, description="Another solver, for the difference."
    )


def window_document(live_map: LiveMap, window: Window) -> dict[str, Any]:
    """Return a window as plain data.

    Its arrays are in base64, little-endian, row after row from the bottom.
    """
    sweep = live_map.sweep
    solvers = [window.solver] if window.against is None else [window.solver, window.against]
    with_solvers(sweep, solvers)
    shades: Any = [0, (window.max_iterations or sweep.stopping.max_iterations) / 2]
    if window.live:
        require_affordable(live_map, window, len(solvers))
        cells, *others = (solved_cells(live_map, k, window, window.glance) for k in solvers)
    elif live_map.stored:
        result = live_map.stored()
        cells, *others = (stored_cells(result, solver, window) for solver in solvers)
    else:
        raise InputError("nothing of this is stored", "Ask for a live window.")
    document = {
        "extent": cells.extent,
        "width": cells.status.shape[1],
        "height": cells.status.shape[0],
        "status": _encoded(cells.status, "u1"),
        "iterations": _encoded(cells.iterations, "<u2"),
        "period": _encoded(cells.period, "u1"),
        "root": _encoded(cells.root, "<i4"),
        "unlabelled": palette.OTHER_ROOTS[1],
        "shades": shades,
        "legend": [],
    }
    if cells.found is not None:
        colours = live_map.colours()
        document["shades"] = getattr(colours, "shades", shades)
        document |= _key(sweep, window, cells.found, colours.named)
    if others:
        document["difference"] = _difference(cells, others[0])
    return document


def _encoded(array: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype).tobytes()).decode()


def root_colours(found: ReachedRoots, named: dict[int, str], moving: bool) -> NDArray[np.float64]:
    # A root that was never reached before takes a pale colour by its value, the same in any window.
    with np.errstate(all="ignore"):
        by_value = np.abs(found.values).sum(axis=0).astype(np.float32) * 1000 % 3
    turns = np.where(found.basins < 0, 0 if moving else np.nan_to_num(by_value), found.basins)
    return basin_colours(found.basins, named, palette.OTHER_ROOTS, turns.astype(int))


def _key(sweep: Sweep, frame: Frame, found: ReachedRoots, named: dict[int, str]) -> dict[str, Any]:
    system, moving = sweep.system, is_moving(sweep, frame)
    values, basins, outside = found.values.T, found.basins, found.outside
    shown = [_member(found, basin) for basin in named if basin in basins]
    texts = system.spell(values[shown], 4 if moving else 5)
    names = None
    if len(values) <= _MOST_NAMED:
        spelled = zip(system.spell(values, 8), outside, strict=True)
        names = [name + OUTSIDE if is_out else name for name, is_out in spelled]
    spanned = [span.dimension for span in frame.spans if span.dimension in found.parameters]

    def entry(root: int, text: str) -> dict[str, Any]:
        own = {"basin": int(basins[root]), "colour": named[basins[root]]}
        if not moving:
            is_complex = bool(values[root].imag.any())
            return own | {"text": text + OUTSIDE if outside[root] else text, "striped": is_complex}
        place = ", ".join(f"{n} = {number(found.parameters[n][root], 3)}" for n in spanned)
        member = f"{text} at {place}"
        return own | {"text": f"family {basins[root]}", "striped": False, "member": member}

    return {
        "outside": _encoded(outside, "u1"),
        "colours": _encoded(np.rint(255 * root_colours(found, named, moving)), "u1"),
        "names": names,
        "legend": list(map(entry, shown, texts)),
        "has_others": not np.isin(basins, list(named)).all(),
        "marks": _marks(sweep, frame, found, named),
    }


def _member(found: ReachedRoots, basin: int) -> int:
    """Return a root from the middle of a family, by preference a real one within bounds."""
    members = np.flatnonzero(found.basins == basin)
    sound = members[~(found.values[:, members].imag.any(axis=0) | found.outside[members])]
    members = sound if len(sound) else members
    return int(members[len(members) // 2])


def _marks(sweep: Sweep, frame: Frame, found: ReachedRoots, named: dict[int, str]) -> list[Any]:
    """Return a mark for each root that has a place on the axes, with its values along them."""
    axes = [axes_of(sweep)[span.dimension] for span in frame.spans]
    starts, unknowns = [a for a in axes if a.role == "start"], sweep.system.unknowns
    if not starts or not all(map(is_continuous, axes)):
        return []
    if any(axis.entry not in unknowns for axis in starts):
        return []
    rows = []
    for axis in axes:
        own = found.parameters.get(axis.name)
        own = found.values[unknowns.index(axis.entry)] if own is None else own
        rows.append(own.imag if axis.part == "im" and axis.role == "start" else own.real)
    is_named = np.isin(found.basins, list(named))
    # Where only its real part can be shown, a root is not where it is marked.
    is_off = ~are_real(found.values) & all(axis.part != "im" for axis in starts)
    kept = np.flatnonzero(~is_off | (is_named & (len(starts) == len(axes))))
    kept = kept[np.argsort(~is_named[kept], kind="stable")][:_MOST_MARKED]
    return [
        {
            "at": [float(row[root]) for row in rows],
            "colour": named.get(found.basins[root]),
            "real_part_only": bool(is_off[root]),
        }
        for root in kept
    ]


def _difference(cells: WindowCells, other: WindowCells) -> dict[str, str]:
    """Return how a solver's cells differ from another's.

    ``kind`` is 0 where neither reaches a root, 1 or 2 where only the solver or only the other
    does, 3 for different roots and 4 for the same. ``saved`` is in iterations, by the solver.
    """
    if cells.found is None or other.found is None:
        raise InputError("the store's roots are not yet told apart", "Ask for a live window.")
    theirs = np.append(cells.found.among(other.found), -1)[cells.root]
    kind = (cells.root >= 0) + 2 * (other.root >= 0) + ((theirs >= 0) & (theirs == other.root))
    saved = other.iterations.astype(int) - cells.iterations
    return {"kind": _encoded(kind, "u1"), "saved": _encoded(saved, "<i4")}
