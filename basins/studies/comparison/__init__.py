"""Methods by problems, with the figures that papers on iterative methods give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from basins.studies.study import SELECT, Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject, select: Mapping[str, Any]) -> Document:
    from basins.studies.comparison.compare import compare
    from basins.studies.comparison.tables import comparison_document

    return comparison_document(compare([subject.stored, *subject.others], select=select))


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.comparison.tables import comparison_tables

    return comparison_tables(document)


COMPARISON = Study(
    "comparison",
    "Methods compared",
    "Print one table of methods by problems.",
    _document,
    _tables,
    inputs=(SELECT,),
    takes="stores",
    command="compare",
    section="Methods",
)
