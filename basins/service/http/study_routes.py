"""A route for each study, with the study's inputs and the formats of its output."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import JSONResponse

from basins.arguments import Argument, with_arguments
from basins.report import formats
from basins.report.formats import strict
from basins.service.http.state import Service, Shared, reading
from basins.studies import STUDIES
from basins.studies.study import Input, Study
from basins.studies.subject import Subject
from basins.tables import Block, Document

router = APIRouter(prefix="/api/sweeps/{id}", dependencies=[Depends(reading)])

Form = Annotated[
    Literal["json", "text", "csv", "markdown", "latex", "tables"], Query(alias="format")
]
TableName = Annotated[str | None, Query(alias="table")]
_Others = Annotated[
    list[str] | None, Query(alias="with", max_length=32, description="Further sweeps.")
]


def answer(
    document: Document,
    tables: Callable[[Document], Sequence[Block]],
    form: str,
    name: str | None,
    csv_table: str = "",
) -> Response:
    if form == "json":
        return JSONResponse(strict(document))
    blocks = formats.chosen(tables(document), form, name, csv_table)
    if form == "tables":
        return JSONResponse(list(map(formats.as_data, blocks)))
    media_type = "text/csv" if form == "csv" else "text/plain"
    return Response(formats.spelled(blocks, form), media_type=media_type)


def computed(
    study: Study, service: Service, id: str, others: Sequence[str] = (), **given: Any
) -> Document:
    """Compute a study of a sweep within the server's limits, and save it if the study does."""
    results, most_work = service.results, service.limits.max_view_work
    if study.takes == "config":
        subject, lock = Subject(config=results.sweep(id), most_work=most_work), None
    else:
        result = results.finished(id)
        stores = [results.finished(other).subject.dataset for other in others]
        # Given the folder, the summary reads the counts that are saved in it, and not the cells.
        store = service.jobs.store(id)
        subject = Subject(store, result.sweep, stores, save=True, most_work=most_work)
        lock = result.saving if study.saves else None
    with service.analyses.taken(), lock or nullcontext():
        return study.compute(subject, **given)


def query(own: Input) -> Any:
    """Return the type under which FastAPI reads an input."""
    description = f"{own.help} Give {own.metavar}." if "=" in own.metavar else own.help
    return Annotated[own.kind, Query(description=description, le=own.most_served)]


def _add_route(study: Study) -> None:
    inputs = [own for own in study.inputs if not own.is_local]

    def route(id: str, service: Service, form: str, name: str | None, **given: Any) -> Response:
        values = {own.name: own.read(own.name, given[own.name]) for own in inputs}
        document = computed(study, service, id, given.get("others") or (), **values)
        return answer(document, study.tables, form, name, study.csv_table)

    required = inspect.Parameter.empty
    arguments: list[Argument] = [("id", str, required), ("service", Shared, required)]
    if study.takes == "stores":
        arguments.append(("others", _Others, None))
    arguments += [(own.name, query(own), own.default) for own in inputs]
    arguments += [("form", Form, "json"), ("name", TableName, None)]
    description = study.about
    if study.command:
        description = f"What `basins {study.command}` prints."
    if study.saves:
        description += " The result is saved in the store."
    register = router.get(f"/{study.path}", name=study.path, description=description)
    register(with_arguments(route, arguments))


for _study in STUDIES:
    _add_route(_study)
