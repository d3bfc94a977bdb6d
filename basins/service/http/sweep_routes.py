"""Submit, follow, cancel and delete sweeps."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from basins.config.examples import example, examples
from basins.methods.library import list_methods
from basins.report.methods import library_tables
from basins.service.configs import as_typed, sweep_from, typed_text
from basins.service.http.state import Shared
from basins.service.http.study_routes import Form, TableName, answer
from basins.service.live.thumbnails import thumbnail
from basins.service.queue.jobs import Job
from basins.service.settings import Refusal

router = APIRouter(prefix="/api")

_CONFIG_BODY = {
    "requestBody": {
        "required": True,
        "description": "A sweep's config, as YAML or JSON.",
        "content": {
            "application/yaml": {"schema": {"type": "string"}},
            "application/json": {"schema": {"type": "object"}},
        },
    }
}


async def _body(request: Request) -> bytes:
    return await request.body()


Body = Annotated[bytes, Depends(_body)]


@router.post("/sweeps", status_code=201, openapi_extra=_CONFIG_BODY)
def submit(body: Body, service: Shared, request: Request, response: Response) -> Job:
    """Queue a sweep. A bad config gets 422, with the message that the command line gives."""
    service.jobs.require_room(service.limits.max_queue)
    with service.configs.taken():
        job = service.runner.submit(sweep_from(body, service.limits), typed_text(body))
    response.headers["location"] = f"{request.scope.get('root_path', '')}/api/sweeps/{job.id}"
    return job


@router.post("/check", openapi_extra=_CONFIG_BODY)
def check(body: Body, service: Shared) -> dict[str, Any]:
    """Validate a config without queueing it."""
    with service.configs.taken():
        sweep = sweep_from(body, service.limits)
    return {"name": sweep.name, "cells": sweep.cells, "solvers": [c.label for c in sweep.solvers]}


@router.get("/sweeps")
def list_sweeps(service: Shared) -> list[Job]:
    """All sweeps, the newest first."""
    return service.runner.all()


@router.get("/sweeps/{id}")
def get_sweep(id: str, service: Shared) -> Job:
    """A sweep's state, progress, place in the queue, time left and any error."""
    return service.runner.get(id)


@router.get("/sweeps/{id}/config")
def get_config(
    id: str,
    service: Shared,
    form: Annotated[Literal["json", "yaml"], Query(alias="format")] = "json",
) -> Response:
    """The config with its defaults filled in, as JSON; or as YAML, the way it was typed."""
    if form == "yaml":
        with service.configs.taken():
            text = service.jobs.text(id) or as_typed(json.loads(service.jobs.config(id)))
        return Response(text, media_type="application/yaml")
    return Response(service.jobs.config(id), media_type="application/json")


@router.post("/sweeps/{id}/cancel")
def cancel(id: str, service: Shared) -> Job:
    """Stop a queued or running sweep. The cells computed so far are kept."""
    service.runner.cancel(id)
    if (job := service.runner.get(id)).state != "cancelled":
        raise Refusal(409, f"The sweep is {job.state} already.")
    return job


@router.post("/sweeps/{id}/resume")
def resume(id: str, service: Shared) -> Job:
    """Queue a failed or cancelled sweep again. It goes on from the tiles that it has finished."""
    with service.configs.taken():
        return service.runner.resume(id)


@router.delete("/sweeps/{id}", status_code=204)
def delete(id: str, service: Shared) -> None:
    """Remove a sweep and its store, stopping it if need be."""
    service.runner.delete(service.jobs.get(id).id)


@router.get("/methods")
def methods(form: Form = "json", name: TableName = None) -> Response:
    """What `basins methods` prints."""
    return answer(list_methods(), library_tables, form, name)


@router.get("/examples")
def list_examples() -> dict[str, str]:
    """The YAML of each example, by name."""
    return examples()


@router.get("/examples/{name}.png", response_class=Response)
def example_picture(name: str, service: Shared) -> Response:
    """A small map of an example. It is solved when it is first asked for, and kept in memory."""
    with service.thumbnails.taken():
        image = thumbnail(example(name), service.limits)
    return Response(image, media_type="image/png")
