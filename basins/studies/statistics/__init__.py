"""Which solver is better, and by how much."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from basins.studies.study import BOX, SELECT, Input, Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject, select: Mapping[str, Any], box: int, along: str | None) -> Document:
    from basins.studies.statistics.document import analysis_document

    return analysis_document(subject.stored, select, box, along)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.statistics.tables import analysis_tables

    return analysis_tables(document)


STATISTICS = Study(
    "statistics",
    "Statistics",
    "Compare the solvers: shares, iterations, cost and basin boundaries.",
    _document,
    _tables,
    inputs=(SELECT, BOX, Input("along", str | None, "NAME", "Go along this parameter only.")),
    command="analyse",
    route="analysis",
    section="Analysis",
)
