"""How much one live request may compute."""

from basins.config.sweep import Sweep
from basins.service.settings import Limits

# Across parameters each cell has a root of its own to polish and to recognise.
_OWN_ROOT_WORK = 60
# Without compiled code, this much takes about a tenth of a second.
_GLANCE_WORK = 2**16


def live_cells(sweep: Sweep, limits: Limits, moving: bool) -> int:
    """``moving`` tells that a parameter varies across the view."""
    work = sweep.cell_work * max(sweep.stopping.max_iterations / 50, 1)
    return int(limits.max_view_work / (work + moving * (_OWN_ROOT_WORK + sweep.cell_work)))


def glance_cells(sweep: Sweep, limits: Limits, moving: bool) -> int:
    """So few that they are solved at once."""
    quick = max(int(_GLANCE_WORK / (sweep.cell_work + 4 + 12 * moving)), 64)
    return min(quick, live_cells(sweep, limits, moving))
