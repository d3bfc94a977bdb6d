"""A coarse look at a sweep that has no store, to learn which roots deserve a colour."""

import math
import tempfile
from dataclasses import replace

import numpy as np

from basins.config.sweep import Sweep
from basins.roots.merging import Roots, merge
from basins.service.live.frames import Span, values_along
from basins.service.live.rewriting import thinned
from basins.service.live.work import glance_cells, live_cells
from basins.service.settings import Limits
from basins.store.reading import open_store
from basins.studies.subject import Subject
from basins.sweep.run import fill_store
from basins.sweep.window import narrowed, solve_window, uncompiled
from basins.workers.pools import threads

_MOST_SOLVERS, _MOST_CELLS = 32, 2**11
_LONGEST = {"parameter": 129, "start": 2048}


def in_memory(sweep: Sweep) -> Subject:
    """Run a small sweep and return its store, of which nothing stays on disk."""
    with tempfile.TemporaryDirectory() as folder, threads() as pool:
        fill_store(sweep, folder, None, pool, None, False, None)
        dataset = open_store(folder).load()
    del dataset.encoding["source"]
    return Subject(dataset)


def _sizes(sweep: Sweep, limits: Limits) -> tuple[int, dict[str, int]]:
    """Return how many solvers to look at, and how many values of each dimension."""
    moving = sweep.planned.points > 1
    allowed = live_cells(sweep, limits, moving)
    solvers = max(min(len(sweep.solvers), _MOST_SOLVERS, allowed // 16), 1)
    cells = max(min(glance_cells(sweep, limits, moving), _MOST_CELLS, allowed // solvers), 1)
    sizes = {d.name: min(d.size, _LONGEST[d.role]) for d in sweep.grid.dimensions}
    while math.prod(sizes.values()) > cells:
        longest = max(sizes, key=sizes.__getitem__)
        sizes[longest] = sizes[longest] * 7 // 8
    return solvers, sizes


def coarse_store(sweep: Sweep, limits: Limits) -> Subject:
    solvers, sizes = _sizes(sweep, limits)
    coarse = uncompiled(thinned(sweep, sizes))
    return in_memory(replace(coarse, solvers=coarse.solvers[:solvers]))


def leading_roots(sweep: Sweep, limits: Limits) -> Roots:
    """Return the roots of a sweep with one parameter point.

    Those within bounds come first, and then those with the larger basins.
    """
    solvers, sizes = _sizes(sweep, limits)
    dimensions = {}
    for own in sweep.grid.dimensions:
        # The first samples are spread evenly, which those at a stride are not.
        last = sizes[own.name] if own.spacing == "sobol" else own.size
        span = Span(dimension=own.name, first=0, last=last, pixels=sizes[own.name])
        dimensions[own.name] = own.with_values(values_along(own, span)[0])
    parts = [narrowed(uncompiled(sweep), solver, dimensions) for solver in range(solvers)]
    found = [solve_window(part)[0] for part in parts]
    roots, place = merge(Roots.join([own.roots for own in found]))
    cells = [np.bincount(own.root[own.root >= 0], minlength=own.roots.size) for own in found]
    shares = np.bincount(place, np.concatenate(cells), roots.size)
    if sweep.bounds:
        inside = sweep.in_bounds(roots.value, roots.error, sweep.grid.parameters_at(roots.point))
        shares = shares + inside * shares.sum()
    return roots.take(np.argsort(-shares, kind="stable"))
