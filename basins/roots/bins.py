"""Put the points at which cells stopped into small bins."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals

_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
_BATCH = 2**13
# A crowd is worth a pass over all cells if it holds this share of a sample of them.
_SAMPLE, _LEAST_SHARE = 64, 1 / 8


class Bins(NamedTuple):
    cells: Indices
    """The cells, bin after bin, and in ascending order within each."""
    firsts: Indices
    """The place in ``cells`` at which each bin begins."""
    probes: Indices
    """A column for each bin: its first cell, and one extreme cell on each side."""


def _parts(x: NDArray[Any]) -> list[list[Reals]]:
    return [[z] if np.isrealobj(x) else [z.real, z.imag] for z in x]


def crowds(x: NDArray[Any], point: Indices, cells: Indices, widths: Reals) -> Bins | None:
    """Return only the few largest bins of a single parameter point, found without sorting."""
    if point[cells[0]] != point[cells[-1]] or len(cells) < _BATCH:
        return None
    rows = _parts(x)
    parts, radii = [part for own in rows for part in own], np.repeat(widths / 2, len(rows[0]))
    chosen = cells[np.linspace(0, len(cells) - 1, _SAMPLE).astype(int)]
    sample = np.array([part[chosen] for part in parts])
    is_close: Any = (np.abs(sample[:, :, None] - sample[:, None]) <= radii[:, None, None]).all(0)
    is_free, members, probes = np.zeros(len(point), bool), [], []
    is_free[cells] = True
    while (sizes := is_close.sum(axis=1)).max() >= _LEAST_SHARE * _SAMPLE:
        middles, inside = sample[:, sizes.argmax()], is_free.copy()
        is_close &= ~is_close[sizes.argmax()]
        for first in range(0, len(point), 2 * _BATCH):
            batch = slice(first, first + 2 * _BATCH)
            for part, middle, radius in zip(parts, middles, radii, strict=True):
                inside[batch] &= np.abs(part[batch] - middle) <= radius
        if len(own := np.flatnonzero(inside)):
            is_free &= ~inside
            near = (part[own] for part in parts)
            members.append(own)
            probes.append(own[[0, *(int(at) for p in near for at in (p.argmin(), p.argmax()))]])
    if not members:
        return None
    firsts = np.cumsum([0, *map(len, members[:-1])])
    return Bins(np.concatenate(members), firsts, np.transpose(probes))


def hashed(x: NDArray[Any], point: Indices, cells: Indices, widths: Reals) -> Bins:
    """Bin all the cells by the squares of a grid. Two squares that collide only fail to agree."""
    rows = _parts(x)
    slot = np.empty(len(cells), np.uint16)
    for first in range(0, len(cells), _BATCH):
        batch = cells[first : first + _BATCH]
        key = point.take(batch) * math.e
        for index, (parts, width) in enumerate(zip(rows, widths, strict=True)):
            for part, mixer in zip(
                parts, (math.log(2 * index + 3), math.sin(index + 1)), strict=False
            ):
                # The shift keeps round numbers, where roots like to be, off the edges.
                key += np.floor(part[batch] * (1 / width) + 0.381966) * mixer
        slot[first : first + _BATCH] = key.view(np.uint64) * _SCRAMBLE >> np.uint64(48)
    order = np.argsort(slot, kind="stable")
    slot, cells = slot[order], cells[order]
    firsts = np.append(0, 1 + np.flatnonzero(slot[1:] != slot[:-1]))
    outermost = _outermost([part[cells] for parts in rows for part in parts], firsts)
    return Bins(cells, firsts, cells[outermost])


def _outermost(parts: list[Reals], firsts: Indices) -> Indices:
    """Return, for each bin, the place of its first cell and of one extreme cell on each side."""
    places = [firsts]
    for part in parts:
        sizes = np.diff(firsts, append=len(part))
        for extreme in (np.minimum, np.maximum):
            hits = np.flatnonzero(part == np.repeat(extreme.reduceat(part, firsts), sizes))
            places.append(hits[np.searchsorted(hits, firsts)])
    return np.array(places)
