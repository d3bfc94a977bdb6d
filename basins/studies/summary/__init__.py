"""What each solver achieved, and what to try where one did badly. ``run`` prints it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject) -> Document:
    from basins.studies.summary.document import summary_document

    return summary_document(subject)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.summary.tables import summary_tables

    return summary_tables(document)


SUMMARY = Study(
    "summary",
    "Summary",
    "Give each solver's outcomes and the roots that it reached, as `basins run` does.",
    _document,
    _tables,
)
