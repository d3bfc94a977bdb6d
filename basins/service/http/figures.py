"""A figure as a response, and the arguments by which it is fitted to a journal."""

import io
from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import Depends, Query, Response

from basins.plot.draw import figure_of
from basins.plot.saving import render
from basins.plot.style import Style, style_of
from basins.service.http.state import Service
from basins.service.settings import Refusal
from basins.studies.subject import Subject

_WIDEST_INCHES = 12


def _style(
    width: Annotated[str | None, Query(description="Such as 85mm, column or page.")] = None,
    font_size: Annotated[float | None, Query(description="In points.")] = None,
    palette: Annotated[str, Query(description="colour or grey-safe.")] = "colour",
    heading: bool = True,
) -> Style:
    style = style_of(width, font_size, palette, heading)
    if (style.width or 0) > _WIDEST_INCHES:
        raise Refusal(422, f"A figure from the service is at most {_WIDEST_INCHES} inches wide.")
    return style


Look = Annotated[Style, Depends(_style)]

IMAGES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


def image_response(
    service: Service,
    subject: Subject,
    view: str,
    suffix: str,
    select: Mapping[str, Any] | None,
    dpi: int,
    style: Style,
) -> Response:
    with service.figures.taken():
        render(figure_of(subject, view, select, dpi, style), image := io.BytesIO(), f".{suffix}")
    return Response(image.getvalue(), media_type=IMAGES[suffix])
