"""A sweep's figures, analyses, windows, orbits and store."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse, JSONResponse

from basins.arguments import pairs, selection
from basins.plot.draw import SCREEN_DPI
from basins.plot.views import VIEWS
from basins.report import formats, strict_json
from basins.report.html_report import POLICY, report_page
from basins.service.http.figures import IMAGES, Look, image_response
from basins.service.http.state import Shared, reading
from basins.service.live.layout import layout
from basins.service.live.maps import Subject
from basins.service.live.orbits import Start, orbits_from
from basins.service.live.windows import Window, window_document
from basins.service.settings import Refusal
from basins.studies.comparison.compare import compare
from basins.studies.feasibility.document import feasibility_document
from basins.studies.feasibility.tables import feasibility_tables
from basins.studies.methods.tables import comparison_document, comparison_tables
from basins.studies.proof.document import proof_document
from basins.studies.proof.tables import proof_tables
from basins.studies.statistics.analyse import DEFAULT_BOX
from basins.studies.statistics.document import analysis_document
from basins.studies.statistics.tables import analysis_tables
from basins.tables import Table

router = APIRouter(prefix="/api/sweeps/{id}", dependencies=[Depends(reading)])

Select = Annotated[list[str] | None, Query(description="NAME=VALUE, as for --select.")]
Box = Annotated[int, Query(le=1000)]
Form = Annotated[
    Literal["json", "text", "csv", "markdown", "latex", "tables"], Query(alias="format")
]
TableName = Annotated[str | None, Query(alias="table")]


def _spelled(
    document: Any, tabulate: Callable[[Any], list[Table]], form: str, name: str | None
) -> Response:
    if form == "json":
        return JSONResponse(strict_json.strict(document))
    tables = formats.chosen(tabulate(document), name)
    if form == "tables":
        return JSONResponse(list(map(formats.as_data, tables)))
    return Response(
        formats.spelled(tables, form), media_type="text/csv" if form == "csv" else "text/plain"
    )


@router.get("/analysis")
def analysis(
    id: str,
    service: Shared,
    select: Select = None,
    box: Box = DEFAULT_BOX,
    along: str | None = None,
    form: Form = "json",
    name: TableName = None,
) -> Response:
    """What `basins analyse` prints."""
    dataset = service.results.finished(id).source.dataset
    with service.analyses.taken():
        document = analysis_document(dataset, selection(select), box, along)
        return _spelled(document, analysis_tables, form, name or "outcomes" * (form == "csv"))


@router.get("/comparison")
def comparison(
    id: str,
    service: Shared,
    others: Annotated[
        list[str] | None, Query(alias="with", max_length=32, description="Further sweeps.")
    ] = None,
    select: Select = None,
    form: Form = "json",
) -> Response:
    """What `basins compare` prints."""
    stores = [service.results.finished(each).source.dataset for each in (id, *(others or ()))]
    with service.analyses.taken():
        document = comparison_document(compare(stores, select=selection(select)))
        return _spelled(document, comparison_tables, form, None)


@router.get("/feasibility")
def feasibility(id: str, service: Shared, form: Form = "json", name: TableName = None) -> Response:
    """What `basins feasibility` prints. The result is saved in the store."""
    result = service.results.finished(id)
    with service.analyses.taken():
        document = feasibility_document(result.feasibility(), result.sweep)
        return _spelled(document, feasibility_tables, form, name or "boundary" * (form == "csv"))


@router.get("/proof")
def proof(
    id: str,
    service: Shared,
    within: Annotated[list[str] | None, Query(description="NAME=LOW..HIGH")] = None,
    form: Form = "json",
    name: TableName = None,
) -> Response:
    """What `basins prove` prints. The result is saved in the store."""
    result = service.results.finished(id)
    with service.analyses.taken():
        document = proof_document(result.proof(service.limits, dict(pairs("within", within))))
        return _spelled(document, proof_tables, form, name or "roots" * (form == "csv"))


@router.get("/report", response_class=HTMLResponse)
def report(id: str, service: Shared, select: Select = None, box: Box = DEFAULT_BOX) -> Response:
    """What `basins report` writes."""
    dataset = service.results.finished(id).source.dataset
    with service.figures.taken():
        page = report_page(dataset, selection(select), box)
    return HTMLResponse(page, headers={"content-security-policy": POLICY})


@router.get("/layout")
def get_layout(id: str, service: Shared) -> Any:
    """The solvers and dimensions, for asking for windows."""
    return layout(service.results.sweep(id), service.limits)


@router.post("/window")
def window(id: str, wanted: Window, service: Shared) -> Response:
    """The cells of a rectangle, with their colours. Places are counted in cells of the grid."""
    # Unlike /live/window, this refuses a sweep that has no store yet.
    service.results.so_far(id)
    with service.views.taken():
        problem = service.problems.of(Subject(sweep=id))
        return JSONResponse(window_document(problem, wanted))


@router.post("/orbits")
def orbits(id: str, start: Start, service: Shared) -> Response:
    """What `basins solve --json` prints."""
    sweep = service.results.sweep(id)
    with service.views.taken():
        return JSONResponse(orbits_from(start, sweep, service.limits))


@router.get("/{view}.{suffix}", response_class=Response)
def figure(
    id: str,
    view: str,
    suffix: str,
    service: Shared,
    style: Look,
    select: Select = None,
    dpi: Annotated[int, Query(le=400)] = SCREEN_DPI,
) -> Response:
    """A view of `basins plot` as png, svg or pdf. `map` is the view `roots`."""
    view = "roots" if view == "map" else view
    if view not in VIEWS or suffix not in IMAGES:
        raise Refusal(404, f"There are the views map, {', '.join(VIEWS)}, as png, svg or pdf.")
    results = service.results
    result = results.finished(id) if VIEWS[view].needs_labels else results.so_far(id)
    if view == "proof":
        with service.analyses.taken():
            result.proof(service.limits)
    return image_response(service, result.source, view, suffix, selection(select), dpi, style)
