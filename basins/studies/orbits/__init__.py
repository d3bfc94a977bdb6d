"""One start, iterate by iterate. ``solve`` prints it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from basins.studies.study import Input, Study, named_values

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject, at: Mapping[str, Any]) -> Document:
    from basins.studies.orbits.solve import require_affordable, solve
    from basins.studies.orbits.tables import orbits_document

    if subject.most_work is not None:
        require_affordable(subject.sweep, at, subject.most_work)
    return orbits_document(solve(subject.sweep, at))


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.orbits.tables import orbits_tables

    return orbits_tables(document)


AT = Input(
    "at", list[str] | None, "NAME=VALUE", "The value of a start or a parameter.", read=named_values
)
ORBITS = Study(
    "iterates",
    "Iterates",
    "Follow one start with every solver, iterate by iterate.",
    _document,
    _tables,
    inputs=(AT,),
    applies=lambda sweep: sweep.planned.cells == 1,
    takes="config",
    route="orbits",
)
