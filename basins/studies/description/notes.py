"""Where a sweep departs from the defaults without having been asked to."""

from basins.config.sweep import Sweep
from basins.formatting import listing, number

_UNKNOWNS_SHOWN = 6


def departures_from_defaults(sweep: Sweep) -> list[str]:
    notes = []
    if sweep.why_newton_alone:
        notes.append(f"Newton's method runs alone, since {sweep.why_newton_alone}.")
    if escaping := [c.label for c in sweep.solvers if c.critical and c.critical.infinity_attracts]:
        notes.append(f"For {listing(escaping)}, infinity attracts whatever the critical orbits do.")
    if small := _small_unknowns_note(sweep):
        notes.append(small)
    return [*notes, *sweep.problem.notes]


def _small_unknowns_note(sweep: Sweep) -> str:
    """Say where ``stop: step`` departs from an absolute tolerance, if it does."""
    stopping, names = sweep.stopping, sweep.system.unknowns
    if not stopping.may_have_small_unknowns:
        return ""
    least = sweep.sizes_by_point.least() if sweep.sizes_by_point else {}
    small = [
        f"{names[k]} ({'down to ' if k in least else ''}{number(size, 2)})"
        for k, size in (dict(enumerate(stopping.start_sizes)) | least).items()
        if 0 < size < stopping.small
    ]
    if not small:
        return ""
    listed = ", ".join(small if len(small) <= _UNKNOWNS_SHOWN else [*small[:_UNKNOWNS_SHOWN], "…"])
    then = (
        f"While an unknown is below {stopping.small:g}, its step is measured against its own size."
    )
    if stopping.by_distance:
        then = "The distance is absolute, so the counts mean little. Give a smaller tolerance."
    return (
        f"The starts of {listed} are small beside the tolerance of {stopping.tolerance:g}.\n{then}"
    )
