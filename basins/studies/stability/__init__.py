"""At which parameter points every start of a solver reaches a root."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject) -> Document:
    from basins.studies.stability.shares import stability_document

    return stability_document(subject.dataset)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.stability.shares import stability_tables

    return stability_tables(document)


STABILITY = Study(
    "stability",
    "Stability",
    "Give the share of the parameter points at which every start reaches a root.",
    _document,
    _tables,
    views=("stability",),
    applies=lambda sweep: sweep.is_critical and sweep.planned.points > 1,
    # The summary says the same.
    section=None,
)
