"""Whether the service can do its work."""

from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

import basins
from basins.formatting import in_bytes
from basins.service.http.state import Shared

router = APIRouter(prefix="/api")

_LEAST_FREE = 2**20


class Cluster(BaseModel):
    connected: bool
    workers: int
    threads: int


class Storage(BaseModel):
    used: int = Field(description="Bytes that the stores take.")
    free: int
    limit: int | None


class Health(BaseModel):
    status: Literal["ok", "degraded"]
    problems: list[str]
    version: str
    cluster: Cluster
    sweeps: dict[str, int] = Field(description="How many are queued, and how many run.")
    disk: Storage


@router.get("/health", responses={503: {"model": Health}})
def health(service: Shared, response: Response) -> Health:
    """Return the state of the cluster, the queue and the disk.

    The status is 503 if any of them is in trouble.
    """
    runner, link, limit = service.runner, service.runner.link, service.limits.max_disk
    threads, sweeps, used = link.threads, runner.counts(), runner.disk.used
    try:
        free = runner.disk.free
    except OSError:
        free = 0
    troubles = {
        "The Dask scheduler does not answer.": not link.client,
        # An adaptive cluster has none while it is idle.
        "The cluster has no workers.": link.client and not threads and any(sweeps.values()),
        f"The queue cannot be kept: {runner.trouble}.": runner.trouble,
        f"The data folder has {in_bytes(free)} free.": free < _LEAST_FREE,
        "The stores take all that --max-disk allows.": limit and used >= limit,
    }
    found = [text for text, holds in troubles.items() if holds]
    response.status_code = 503 if found else 200
    return Health(
        status="degraded" if found else "ok",
        problems=found,
        version=basins.__version__,
        cluster=Cluster(connected=bool(link.client), workers=len(threads), threads=sum(threads)),
        sweeps=sweeps,
        disk=Storage(used=used, free=free, limit=limit),
    )
