"""Proofs for a sweep: all its real roots in a box, and the regions that have none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from basins.studies.study import SCHEDULER, WORKERS, Input, Study, named_values

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(
    subject: Subject, within: Mapping[str, str], budget: int | None, **cluster: Any
) -> Document:
    from basins.studies.proof.document import proof_document
    from basins.studies.proof.prove import affordable_budget, prove

    if subject.most_work is not None:
        # Only another box is a reason to spend limited work on a store that has a proof.
        if not within and (saved := subject.saved_proof) is not None:
            return proof_document(saved)
        budget = affordable_budget(subject.sweep, within, subject.most_work)
    proof = prove(
        subject.sweep if subject.store is None else subject.store,
        within=within,
        budget=budget,
        save=subject.save,
        overwrite=subject.overwrite,
        progress=subject.progress,
        **cluster,
    )
    return proof_document(proof)


def _tables(document: Document) -> Sequence[Block]:
    from basins.studies.proof.tables import proof_tables

    return proof_tables(document)


_WITHIN = Input(
    "within",
    list[str] | None,
    "NAME=LOW..HIGH",
    "A side of the box, for its bounds or starts.",
    read=named_values,
)
_BUDGET = Input("budget", int | None, "BOXES", "For each parameter point.", is_local=True)
PROOF = Study(
    "proof",
    "Proof",
    "Enclose all real roots in a box, and prove where there are none.",
    _document,
    _tables,
    inputs=(_WITHIN, _BUDGET, WORKERS, SCHEDULER),
    views=("proof",),
    takes="config or store",
    command="prove",
    csv_table="roots",
    saves=True,
    is_saved=lambda subject: subject.saved_proof is not None,
)
