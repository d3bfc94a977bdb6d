"""How much one live request may compute."""

from basins.config.sweep import Sweep
from basins.service.settings import Limits

# Across parameters each cell has a root of its own to polish and to recognise.
_OWN_ROOT_WORK = 60
# Without compiled code, this much takes about a tenth of a second.
_GLANCE_WORK = 2**16


def live_cells(sweep: Sweep, limits: Limits, moving: bool) -> int:
    """Return the most cells that a live view may have.

    ``moving`` tells that a parameter varies across the view.
    """
    work = sweep.cell_work * max(sweep.stopping.max_iterations / 50, 1)
    if moving:
        work += _OWN_ROOT_WORK + sweep.cell_work
    return int(limits.max_view_work / work)


def glance_cells(sweep: Sweep, limits: Limits, moving: bool) -> int:
    """Return a number of cells so small that they are solved at once."""
    work = sweep.cell_work + 4
    if moving:
        work += 12
    quick = max(int(_GLANCE_WORK / work), 64)
    return min(quick, live_cells(sweep, limits, moving))
