"""A sweep in words: its unfolding, its branch keys and its size. ``check`` prints it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject) -> Document:
    from basins.studies.description.document import description_document

    return description_document(subject.sweep)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.description.tables import description_tables

    return description_tables(document)


DESCRIPTION = Study(
    "description",
    "Description",
    "Validate a config, and show its unfolding, branch keys and size.",
    _document,
    _tables,
    takes="config",
    command="check",
)
