"""Maps that are solved as they are looked at. Nothing here queues a sweep or keeps a file."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from basins.plot.draw import SCREEN_DPI
from basins.service.configs import as_typed
from basins.service.http.figures import Look, image_response
from basins.service.http.state import Service, Shared
from basins.service.live.cells import quickest_sample
from basins.service.live.frames import Frame
from basins.service.live.layout import layout
from basins.service.live.maps import LiveMap, MapSubject
from basins.service.live.orbits import Start, orbits_from
from basins.service.live.pictures import view_to_draw
from basins.service.live.rewriting import of_frame
from basins.service.live.shades import Histograms, scales
from basins.service.live.windows import Window, window_document

router = APIRouter(prefix="/api/live")


class About(BaseModel):
    subject: MapSubject


class LiveWindow(About, Window):
    pass


class LiveStart(About, Start):
    pass


class LiveConfig(About):
    frame: Frame | None = Field(
        default=None, description="A rectangle, whose pixels become the cells."
    )
    name: str | None = Field(default=None, min_length=1, description="In place of the config's.")


class LiveFigure(About, Frame):
    solvers: list[int] | None = Field(default=None, min_length=1, description="By index; else all.")


@contextmanager
def _opened(about: About, service: Service) -> Iterator[LiveMap]:
    """Takes a turn, and keeps a sweep's store from being deleted meanwhile."""
    subject = about.subject
    with (
        nullcontext() if subject.sweep is None else service.runner.disk.using(subject.sweep),
        service.views.taken(),
    ):
        yield service.problems.of(subject)


@router.post("/layout")
def live_layout(about: About, service: Shared) -> Any:
    """The solvers, dimensions and fixed parameters, for asking for windows."""
    with _opened(about, service) as problem:
        return layout(problem.sweep, service.limits) | {"quickest_sample": quickest_sample(problem)}


@router.post("/window")
def live_window(wanted: LiveWindow, service: Shared) -> Response:
    """The cells of a rectangle. One that is live may reach past the ends of the grid."""
    with _opened(wanted, service) as problem:
        return JSONResponse(window_document(problem, wanted))


@router.post("/scales")
def live_scales(histograms: Histograms) -> Response:
    """Which step of a layout's ramps each count of iterations gets, in windows shown together."""
    return JSONResponse(scales(histograms))


@router.post("/orbits")
def live_orbits(start: LiveStart, service: Shared) -> Response:
    """What `basins solve --json` prints."""
    with _opened(start, service) as problem:
        return JSONResponse(orbits_from(start, problem.sweep, service.limits))


@router.post("/config", response_class=Response)
def live_config(wanted: LiveConfig, service: Shared) -> Response:
    """As YAML, the config of the subject or of a rectangle of it."""
    with _opened(wanted, service) as problem:
        config = (of_frame(problem.sweep, wanted.frame) if wanted.frame else problem.sweep).config
        text = as_typed(config | {"name": wanted.name or config["name"]})
    return Response(text, media_type="application/yaml")


@router.post("/{view}.{suffix}", response_class=Response)
def live_figure(
    view: Literal["map", "difference"],
    suffix: Literal["png", "svg", "pdf"],
    wanted: LiveFigure,
    service: Shared,
    look: Look,
    dpi: Annotated[int, Query(le=400)] = SCREEN_DPI,
) -> Response:
    """A rectangle as `basins plot` draws it. All its solvers together count as one live view."""
    with _opened(wanted, service) as problem:
        source, select, style = view_to_draw(problem, wanted, wanted.solvers, look)
    name = "roots" if view == "map" else view
    return image_response(service, source, name, suffix, select, dpi, style)
