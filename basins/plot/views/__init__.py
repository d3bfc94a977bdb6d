"""The views. Each makes a chart of one frame of a scene."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import xarray as xr

from basins.config.sweep import Sweep
from basins.plot.chart import Chart
from basins.plot.scene import Scene
from basins.plot.views.bifurcation import bifurcation_chart
from basins.plot.views.count import count_chart
from basins.plot.views.difference import difference_chart
from basins.plot.views.feasibility import feasibility_chart
from basins.plot.views.fractions import fractions_chart
from basins.plot.views.histogram import histogram_chart
from basins.plot.views.outcomes import iterations_chart, roots_chart, status_chart
from basins.plot.views.proof import proof_chart
from basins.plot.views.samples import samples_chart
from basins.plot.views.stability import stability_chart
from basins.plot.views.voltage import voltage_chart

Sizes = Mapping[Any, int]
"""The sizes of the dimensions that a selection has left."""


def _has_a_parameter(sweep: Sweep, sizes: Sizes) -> bool:
    swept = sweep.grid.dimensions[: sweep.grid.parameter_rank]
    return any(sizes.get(dimension.name, 1) > 1 for dimension in swept)


def _has_samples(sweep: Sweep, sizes: Sizes) -> bool:
    return bool(sweep.grid.sampled) and sweep.grid.dimensions[-1].name in sizes


def _has_two_solvers(sweep: Sweep, sizes: Sizes) -> bool:
    return sizes["solver"] > 1


def _has_critical_orbits(sweep: Sweep, sizes: Sizes) -> bool:
    return sweep.is_critical and _has_a_parameter(sweep, sizes)


def _has_voltages(sweep: Sweep, sizes: Sizes) -> bool:
    return "voltage" in sweep.problem.measures and _has_a_parameter(sweep, sizes)


class View(NamedTuple):
    chart: Callable[[Scene, xr.Dataset], Chart]
    over: Literal["cells", "parameters", "samples", "nothing"]
    """The dimensions that it spreads out. Any beyond ``rank`` are fixed, and the rest pooled."""
    rank: int
    applies: Callable[[Sweep, Sizes], bool] = lambda sweep, sizes: True
    """Whether the report and the page show it without being asked."""
    needs_labels: bool = True
    """Whether the sweep must be finished, so that its roots are told apart."""
    pools_solvers: bool = False
    """Whether all solvers share its panels, so that there may be any number of them."""
    shows_unknowns: bool = False
    """Whether a selection may choose the unknowns that it shows."""
    needs_a_parameter: bool = True
    """Whether a view over the parameters is refused when none is swept."""


VIEWS = {
    "roots": View(roots_chart, "cells", 2, needs_labels=False),
    "iterations": View(iterations_chart, "cells", 2, needs_labels=False),
    "status": View(status_chart, "cells", 2, needs_labels=False),
    "difference": View(difference_chart, "cells", 2, _has_two_solvers),
    "histogram": View(histogram_chart, "nothing", 0, needs_labels=False),
    "samples": View(samples_chart, "samples", 0, _has_samples),
    "fractions": View(fractions_chart, "parameters", 1, _has_a_parameter),
    "stability": View(stability_chart, "parameters", 2, _has_critical_orbits),
    "bifurcation": View(
        bifurcation_chart,
        "parameters",
        1,
        _has_a_parameter,
        pools_solvers=True,
        shows_unknowns=True,
    ),
    "feasibility": View(feasibility_chart, "parameters", 2, _has_a_parameter, pools_solvers=True),
    "count": View(count_chart, "parameters", 2, _has_a_parameter, pools_solvers=True),
    "voltage": View(voltage_chart, "parameters", 2, _has_voltages, pools_solvers=True),
    "proof": View(proof_chart, "parameters", 2, pools_solvers=True, needs_a_parameter=False),
}
