"""Where a solver's cells stall, and what to try."""

from collections.abc import Sequence

import numpy as np

from basins.config.choices import Choice
from basins.config.sweep import Sweep
from basins.formatting import number, share
from basins.methods import Factored
from basins.methods.formulas.formula import Formula
from basins.status import Status
from basins.store.counts import Counts

_MANY = 0.02
_MOST_SOLVERS, _MOST_UNKNOWNS = 4, 4
# Rounding blurs the phase of a periodic function from about here on.
_FAR_OUT = 1e6


def stall_reports(sweep: Sweep, counts: Sequence[Counts]) -> list[str]:
    """Return a paragraph for each of the solvers that stall most."""
    shares = np.array([own.by_status[Status.STALLED] / own.by_status.sum() for own in counts])
    worst = np.sort(np.argsort(-shares, kind="stable")[:_MOST_SOLVERS])
    return [
        _report(sweep, sweep.solvers[index], counts[index], shares[index])
        for index in worst
        if shares[index] >= _MANY and counts[index].stalls.size
    ]


def _report(sweep: Sweep, choice: Choice, counts: Counts, fraction: float) -> str:
    dimensions, unknowns = sweep.grid.dimensions, sweep.system.unknowns
    indices, real, imaginary = np.split(
        counts.stalls, np.cumsum([len(dimensions), len(unknowns)]), axis=1
    )
    cells = [
        _range(d.name, *(d.values(slice(at, at + 1))[0] for at in ends))
        for d, ends in zip(dimensions, indices.astype(int).T, strict=True)
        if d.spacing not in ("sobol", "critical")
    ]
    places = []
    for name, re, im in list(zip(unknowns, real.T, imaginary.T, strict=True))[:_MOST_UNKNOWNS]:
        is_real = np.abs(im).max() <= sweep.stopping.tolerance * np.abs(re).max()
        parts = [("", re)] if is_real else [("Re ", re), ("Im ", im)]
        places += [_range(part + name, *ends) for part, ends in parts]
    if len(unknowns) > _MOST_UNKNOWNS:
        places.append("…")
    lines = [f"{choice.label} stalls on {share(fraction)} of the cells, where there is no root."]
    if cells:
        lines.append(f"  These cells have {', '.join(cells)}.")
    lines.append(f"  They stop at {', '.join(places)}. Try:")
    far_out = np.abs(real).max() > _FAR_OUT * max(sweep.stopping.start_sizes)
    return "\n".join(lines + [f"  - {line}" for line in _suggestions(sweep, choice, far_out)])


def _range(name: str, low: complex, high: complex) -> str:
    first, last = number(low, 4), number(high, 4)
    return f"{name} = {first}" if first == last else f"{name} from {first} to {last}"


def _suggestions(sweep: Sweep, choice: Choice, far_out: bool) -> list[str]:
    if far_out:
        first = "methods: [damped], since long steps lead to where rounding hides any root"
    elif isinstance(choice.solver.method, Factored):
        first = "other branches, since these have a fixed point that is no root; 'check' lists them"
    elif isinstance(choice.solver.method, Formula):
        first = "other options or another method, if this one has a fixed point that is no root"
    elif sweep.problem.real_functions:
        first = "other starts, if these end in a jump or at a complex point, which are no roots"
    else:
        first = "other starts, if the equations have a pole or a branch cut there"
    return [first, "'basins solve' with --at for one of these cells, to see its iterates"]
