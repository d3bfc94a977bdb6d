"""The power flow of a sweep's own case. The study itself is in ``networks.study``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basins.studies.study import Input, Study

if TYPE_CHECKING:
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


def _document(subject: Subject, load_scale: float) -> Document:
    from basins.config.networks import case_of
    from basins.networks.study.document import flow_document
    from basins.networks.study.powerflow import powerflow

    network, options = case_of(subject.sweep)
    document = flow_document(powerflow(network, load_scale=load_scale, **options))
    document["notes"].append("This is the case as its file has it, without the sweep's parameters.")
    return document


def _tables(document: Document) -> Sequence[Block]:
    from basins.networks.study.tables import flow_tables

    return flow_tables(document)


POWERFLOW = Study(
    "powerflow",
    "Power flow of the base case",
    "Solve the sweep's network as its file has it, as `basins powerflow` does.",
    _document,
    _tables,
    inputs=(Input("load_scale", float, "L", "Multiply loads and generation.", 1.0),),
    applies=lambda sweep: bool(sweep.problem.case_name),
    takes="config",
)
