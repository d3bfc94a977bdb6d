"""Whether more sampled starts would find more roots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject) -> Document:
    from basins.studies.samples.sampling import samples_document

    return samples_document(subject.summary)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.samples.sampling import samples_tables

    return samples_tables(document)


SAMPLES = Study(
    "samples",
    "Samples",
    "Tell whether new roots were still turning up among the samples.",
    _document,
    _tables,
    views=("roots", "samples"),
    applies=lambda sweep: bool(sweep.grid.sampled),
    # The summary says the same.
    section=None,
)
