"""A sweep's report, figures, windows and orbits."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse, JSONResponse

from basins.arguments import selection
from basins.plot.draw import SCREEN_DPI
from basins.plot.views import VIEWS
from basins.report.html_report import POLICY, report_page
from basins.service.http.figures import IMAGES, Look, image_response
from basins.service.http.state import Shared, reading
from basins.service.http.study_routes import computed
from basins.service.live.layout import layout
from basins.service.live.maps import MapSubject
from basins.service.live.orbits import Start, orbits_from
from basins.service.live.windows import Window, window_document
from basins.service.settings import Refusal
from basins.studies import STUDIES
from basins.studies.study import BOX, DEFAULT_BOX

router = APIRouter(prefix="/api/sweeps/{id}", dependencies=[Depends(reading)])

Select = Annotated[list[str] | None, Query(description="NAME=VALUE, as for --select.")]
Box = Annotated[int, Query(le=BOX.most_served)]


@router.get("/report", response_class=HTMLResponse)
def report(id: str, service: Shared, select: Select = None, box: Box = DEFAULT_BOX) -> Response:
    """What `basins report` writes."""
    service.results.finished(id)
    with service.figures.taken():
        page = report_page(service.jobs.store(id), selection(select), box)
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
        live_map = service.live_maps.of(MapSubject(sweep=id))
        return JSONResponse(window_document(live_map, wanted))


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
    for study in STUDIES:
        # A long study is made within the server's limits, and the view then finds it saved.
        if view in study.views and study.is_pending(result.subject):
            computed(study, service, id)
    return image_response(service, result.subject, view, suffix, selection(select), dpi, style)
