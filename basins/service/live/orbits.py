"""The orbits from a start that was picked on a map."""

from typing import Any

from pydantic import BaseModel, Field

from basins.config.sweep import Sweep
from basins.report import formats
from basins.service.live.frames import Limit, with_solvers
from basins.service.settings import Limits
from basins.studies.orbits import ORBITS
from basins.studies.subject import Subject
from basins.sweep.window import with_limit


class Start(BaseModel):
    at: dict[str, str | float] = Field(description="A value for each dimension.")
    solvers: list[int] | None = Field(default=None, min_length=1, description="By index; else all.")
    max_iterations: Limit = None


def orbits_from(start: Start, sweep: Sweep, limits: Limits) -> Any:
    sweep = with_limit(with_solvers(sweep, start.solvers), start.max_iterations)
    subject = Subject(config=sweep, most_work=limits.max_view_work)
    return formats.strict(ORBITS.compute(subject, at=start.at))
