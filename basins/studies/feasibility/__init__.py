"""Where the equations have a real solution, and the folds at which it ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject) -> Document:
    from basins.studies.feasibility.document import feasibility_document

    return feasibility_document(subject.feasibility, subject.sweep)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.feasibility.tables import feasibility_tables

    return feasibility_tables(document)


FEASIBILITY = Study(
    "feasibility",
    "Feasibility",
    "Find where the equations have a real solution, and the boundary of that.",
    _document,
    _tables,
    views=("feasibility", "count", "bifurcation", "voltage"),
    applies=lambda sweep: sweep.grid.parameter_rank > 0,
    command="feasibility",
    csv_table="boundary",
    saves=True,
    caveats=lambda document: document["notes"],
)
