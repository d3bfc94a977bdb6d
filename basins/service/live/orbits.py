"""The orbits from a start that was picked on a map."""

from typing import Any

from pydantic import BaseModel, Field

from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.report import strict_json
from basins.service.live.frames import Limit, with_solvers
from basins.service.live.work import orbit_steps
from basins.service.settings import Limits
from basins.studies.orbits.solve import solve
from basins.studies.orbits.tables import orbits_document
from basins.sweep.window import with_limit


class Start(BaseModel):
    at: dict[str, str | float] = Field(description="A value for each dimension.")
    solvers: list[int] | None = Field(default=None, min_length=1, description="By index; else all.")
    max_iterations: Limit = None


def orbits_from(start: Start, sweep: Sweep, limits: Limits) -> Any:
    sweep = with_limit(with_solvers(sweep, start.solvers), start.max_iterations)
    if start.at.keys() - {d.name for d in (*sweep.grid.dimensions, *sweep.grid.sampled)}:
        raise InputError("only swept dimensions can be given", "Check them against the layout.")
    if len(sweep.solvers) * sweep.stopping.max_iterations > orbit_steps(sweep, limits):
        raise InputError("these orbits are too long", "Ask for fewer, or raise --max-view-work.")
    return strict_json.strict(orbits_document(solve(sweep, start.at)))
