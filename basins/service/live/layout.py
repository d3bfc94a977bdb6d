"""What the page needs in order to ask for windows, to paint them and to label them."""

import re
from typing import Any

from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.config.titles import solver_title
from basins.expressions.evaluation import constant_value
from basins.expressions.parsing.tokens import NAME
from basins.plot.views import VIEWS
from basins.service.live.frames import axes_of, is_continuous, is_endless
from basins.service.live.shades import colour_tables
from basins.service.live.work import glance_cells, live_cells
from basins.service.settings import Limits
from basins.studies import STUDIES
from basins.studies.orbits.solve import orbit_steps
from basins.studies.study import Study

# This matches an exponent, an index, or the ends of a loop.
_COUNTING = re.compile(r"(?:\^|\*\*|\.\.)\s*(?:\([^()]*\)|\w+)|\w+\s*\.\.|(?<=\w)\[[^\]]*\]")


def layout(sweep: Sweep, limits: Limits) -> dict[str, Any]:
    axes, count = list(axes_of(sweep).values()), len(sweep.grid.dimensions)
    labels = [choice.label for choice in sweep.solvers]
    return {
        "name": sweep.name,
        "solvers": labels,
        "titles": list(map(solver_title, labels)),
        "caption": sweep.system.caption,
        "dimensions": [_axis(sweep, axis) for axis in axes[:count]],
        "sampled": [_axis(sweep, axis) for axis in axes[count:]],
        "parameters": _fixed_parameters(sweep),
        "max_iterations": sweep.stopping.max_iterations,
        "orbit_steps": orbit_steps(sweep, limits.max_view_work),
        "live_cells": live_cells(sweep, limits, moving=False),
        "live_cells_across_parameters": live_cells(sweep, limits, moving=True),
        "glance_cells": glance_cells(sweep, limits, moving=False),
        "glance_cells_across_parameters": glance_cells(sweep, limits, moving=True),
        "is_network": bool(sweep.problem.case_name),
        "notes": sweep.problem.notes,
        "studies": [_study(sweep, study) for study in STUDIES if study.applies(sweep)],
        "is_critical": sweep.is_critical,
        **colour_tables(),
    }


def _study(sweep: Sweep, study: Study) -> dict[str, Any]:
    """Describe a study's panel on the page."""
    sizes = {"solver": len(sweep.solvers)} | {d.name: d.size for d in sweep.grid.dimensions}
    return {
        "name": study.name,
        "title": study.title,
        "route": study.path,
        "views": [view for view in study.views if VIEWS[view].applies(sweep, sizes)],
        "saves": study.saves,
        "is_long": study.is_saved is not None,
    }


def _axis(sweep: Sweep, axis: Dimension) -> dict[str, Any]:
    about = sweep.problem.about(axis.entry)
    return {
        **{key: getattr(axis, key) for key in ("name", "role", "entry", "part", "spacing", "size")},
        "continuous": is_continuous(axis),
        "endless": is_endless(sweep, axis),
        "units": about.get("units"),
        "given": [[value.real, value.imag] for value in axis.given],
    }


def _fixed_parameters(sweep: Sweep) -> list[dict[str, Any]]:
    """Describe each fixed parameter for its slider. ``whole`` only says how the slider steps."""
    counting = {*NAME.findall(" ".join(_COUNTING.findall(sweep.config_json))), "outage"}
    values = {name: complex(constant_value(value)) for name, value in sweep.grid.fixed.items()}
    return [
        {"name": name, "value": [z.real, z.imag], "whole": name in counting and z == round(z.real)}
        for name, z in values.items()
    ]
