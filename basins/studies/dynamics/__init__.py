"""The methods' fixed points and free critical points on one rational equation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from basins.studies.study import Input, Study, named_values

if TYPE_CHECKING:
    from basins.config.sweep import Sweep
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _load(config: Any, overrides: Mapping[str, Any]) -> Sweep:
    from basins.config.build import load_for_dynamics

    return load_for_dynamics(config, overrides)


def _applies(sweep: Sweep) -> bool:
    system = sweep.system.symbolic
    if system is None or len(system.unknowns) > 1 or sweep.planned.points > 1:
        return False
    from basins.methods.dynamics.rational import irrational_part

    has_a_map = any(name != "factored" for name in sweep.planned.solvers)
    return has_a_map and irrational_part(system.equations[0], system.unknowns[0]) is None


def _document(subject: Subject, at: Mapping[str, str]) -> Document:
    from basins.studies.dynamics.fixed_points import of_sweep
    from basins.studies.dynamics.tables import dynamics_document

    return dynamics_document(of_sweep(subject.sweep, at, quickly=subject.most_work is not None))


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.dynamics.tables import dynamics_tables

    return dynamics_tables(document)


_AT = Input(
    "at",
    list[str] | None,
    "NAME=VALUE",
    "The value of a parameter.",
    read=named_values,
    is_trailing=True,
)
DYNAMICS = Study(
    "dynamics",
    "Dynamics",
    "Find the methods' fixed points and free critical points on a rational equation.",
    _document,
    _tables,
    inputs=(_AT,),
    applies=_applies,
    takes="config",
    command="dynamics",
    load=_load,
)
