"""Basins of attraction of Newton's method and the factored method.

Only the names in ``__all__`` are public; the modules behind them may change in any release. They
are loaded on first use, so that importing costs nothing and drawing a store never imports JAX.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from basins.config.build import load as load
    from basins.config.examples import examples as examples
    from basins.config.sweep import Sweep as Sweep
    from basins.errors import BasinsError as BasinsError
    from basins.errors import InputError as InputError
    from basins.methods.library import list_methods as list_methods
    from basins.networks.building import load_network as load_network
    from basins.networks.network import Network as Network
    from basins.networks.study.powerflow import powerflow as powerflow
    from basins.plot.convergence import draw_convergence as draw_convergence
    from basins.plot.draw import animate as animate
    from basins.plot.draw import draw as draw
    from basins.plot.embedding import draw_on as draw_on
    from basins.progress import Progress as Progress
    from basins.report.description import describe as describe
    from basins.report.export import export as export
    from basins.report.export import outcomes as outcomes
    from basins.report.html_report import write_report as write_report
    from basins.service.client import Server as Server
    from basins.service.http.server import serve as serve
    from basins.service.settings import Limits as Limits
    from basins.status import Status as Status
    from basins.store.reading import open_store as open_store
    from basins.store.reading import reached_roots as reached_roots
    from basins.studies.comparison.compare import compare as compare
    from basins.studies.dynamics.fixed_points import dynamics as dynamics
    from basins.studies.families.numbering import root_families as root_families
    from basins.studies.feasibility.assessment import assess_feasibility as assess_feasibility
    from basins.studies.feasibility.verdicts import Verdict as Verdict
    from basins.studies.orbits.solve import solve as solve
    from basins.studies.proof.prove import prove as prove
    from basins.studies.statistics.analyse import analyse as analyse
    from basins.studies.summary.summarise import summarise as summarise
    from basins.sweep.run import run as run
else:
    # The imports above are the one list of public names: type checkers read them, and so do we.
    _HOMES = {
        alias.asname: node.module
        for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'basins' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return list(__all__)
