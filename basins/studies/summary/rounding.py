"""Say so when a sweep's real roots may be near misses."""

import numpy as np

from basins.config.sweep import Sweep
from basins.formatting import number, point
from basins.roots.polish import are_real_only_to_rounding
from basins.store.catalogue import Catalogue
from basins.store.reading import Store, open_store

_MOST_ROOTS = 2**17
_ADVICE = (
    "Double precision cannot tell such a root from two close real roots, or from a complex pair "
    "and no real root.\n'basins solve --digits 50' from a complex start may tell."
)


def rounding_note(sweep: Sweep, store: Store) -> str:
    """Return a note on the multiple roots that are real only to rounding.

    It is empty if all real roots are simple or exact, or if there are too many to look through.
    """
    system = sweep.system.symbolic
    if system is None or sweep.planned.points > _MOST_ROOTS:
        return ""
    catalogue, found = Catalogue(open_store(store)), []
    if catalogue.size > _MOST_ROOTS:
        return ""
    for piece in catalogue.pieces():
        at = sweep.grid.parameters_at(piece.point)
        doubtful = are_real_only_to_rounding(system, piece.value, piece.error, at, sweep.stopping)
        found += [piece.take(index) for index in np.flatnonzero(doubtful)]
    if not found:
        return ""
    first = found[0]
    at = sweep.grid.parameters_at(first.point[None])
    where = "".join(f" at {name} = {number(value[0])}" for name, value in at.items())
    root = f"{point(first.value)} ± {number(float(first.error), 1)}{where}"
    if len(found) == 1:
        return f"The multiple root {root} is real only to rounding.\n{_ADVICE}"
    return f"{len(found):,} multiple roots are real only to rounding, such as {root}.\n{_ADVICE}"
