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
    """Yield a request's live map during a turn, and keep its sweep's store from being deleted."""
    subject = about.subject
    with (
        nullcontext() if subject.sweep is None else service.runner.disk.using(subject.sweep),
        service.views.taken(),
    ):
        yield service.live_maps.of(subject)


@router.post("/layout")
def live_layout(about: About, service: Shared) -> Any:
    """Return the solvers, dimensions and fixed parameters, which are needed to ask for windows."""
    with _opened(about, service) as live_map:
        return layout(live_map.sweep, service.limits) | {
            "quickest_sample": quickest_sample(live_map)
        }


@router.post("/window")
def live_window(wanted: LiveWindow, service: Shared) -> Response:
    """Return the cells of a rectangle. One that is live may reach past the ends of the grid."""
    with _opened(wanted, service) as live_map:
        return JSONResponse(window_document(live_map, wanted))


@router.post("/scales")
def live_scales(histograms: Histograms) -> Response:
    """Return the step of a layout's ramps that each count of iterations gets.

    The steps are for windows that are shown together.
    """
    return JSONResponse(scales(histograms))


@router.post("/orbits")
def live_orbits(start: LiveStart, service: Shared) -> Response:
    """Return the orbits from one start, as `basins solve --json` prints them."""
    with _opened(start, service) as live_map:
        return JSONResponse(orbits_from(start, live_map.sweep, service.limits))


@router.post("/config", response_class=Response)
def live_config(wanted: LiveConfig, service: Shared) -> Response:
    """Return the config of the subject, or of a rectangle of it, as YAML."""
    with _opened(wanted, service) as live_map:
        config = (of_frame(live_map.sweep, wanted.frame) if wanted.frame else live_map.sweep).config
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
    """Draw a rectangle as `basins plot` does. All its solvers together count as one live view."""
    with _opened(wanted, service) as live_map:
        subject, select, style = view_to_draw(live_map, wanted, wanted.solvers, look)
    name = "roots" if view == "map" else view
    return image_response(service, subject, name, suffix, select, dpi, style)
