"""Put the service together, and run it."""

import logging
import os
import signal
import socket
import sqlite3
import sys
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import jax
import uvicorn
from anyio import to_thread
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from basins.compiler.xla import backend
from basins.errors import BasinsError, InputError
from basins.service.http import (
    health,
    live_routes,
    result_routes,
    store_routes,
    study_routes,
    sweep_routes,
)
from basins.service.http.guard import Guard, UnderPrefix, route_of
from basins.service.http.state import THREADS, Service
from basins.service.memory import keep_returning_memory
from basins.service.queue.connection import Connection
from basins.service.queue.jobs import Jobs
from basins.service.settings import Limits, Refusal, check_token, checked_prefix, is_loopback
from basins.workers.devices import gpu_is_asked_for

_PAGE = Path(__file__).parents[1] / "page"
# Windows takes these from its registry, where scripts are often plain text. Browsers refuse that.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}

_log = logging.getLogger("basins.service")


def serve(
    data: str | os.PathLike[str] = "basins-data",
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    token: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    limits: Limits | None = None,
    root_path: str = "",
) -> None:
    """Run the service until it is interrupted. docs/service.md describes it.

    Args:
        data: The folder of the queue and the stores. Unfinished sweeps in it are resumed.
        host: Any address but a loopback one needs a token.
        port: 0 takes a free one. The address is printed on standard error.
        token: What clients must send as ``Authorization: Bearer``.
        workers: Processes of the embedded cluster; by default one for each core.
        scheduler: A Dask cluster to use instead, whose workers see ``data`` at the same path.
        limits: On bodies, sweeps, live views, the queue, the disk and the time.
        root_path: The prefix under which a proxy serves it, such as ``/basins``.

    It logs to ``basins.service``, and to standard error if the program has not set up logging.
    """
    if not token and not is_loopback(host):
        mend = "Give one with --token or BASINS_TOKEN, or listen on 127.0.0.1."
        raise InputError(f"other machines could reach {host!r}, so the server needs a token", mend)
    check_token(token)
    prefix = checked_prefix(root_path)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("cannot use these workers", "Give 1 or more, or else a scheduler.")
    with closing(_listen(host, port)) as listener, closing(Jobs(Path(data))) as jobs:
        # Any GPUs are the workers'. This comes before the cluster sets their environment.
        if gpu_is_asked_for():
            jax.config.update("jax_platforms", "cpu")
        backend.device()
        keep_returning_memory()
        service = Service(jobs, limits or Limits(), link := Connection(scheduler, workers))
        config = uvicorn.Config(
            application(service, token, prefix), log_level="warning", timeout_graceful_shutdown=3
        )
        with _ending_quietly(), link.kept(), _logging():
            name = f"[{host}]" if ":" in host else host
            print(
                f"serving on http://{name}:{listener.getsockname()[1]}", file=sys.stderr, flush=True
            )
            with service.runner.started():
                uvicorn.Server(config).run([listener])


@contextmanager
def _logging() -> Iterator[None]:
    logger = logging.getLogger("basins")
    with ExitStack() as stack:
        if not logger.hasHandlers():
            handler = logging.StreamHandler()
            handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logger.level or logging.INFO)
        yield


@contextmanager
def _ending_quietly() -> Iterator[None]:
    """Let an interrupt or SIGTERM end the block without an error.

    Uvicorn raises its signal again when it has stopped, while the cluster is yet to close.
    """
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        yield


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=256)
    except (OSError, OverflowError) as error:
        raise BasinsError(
            f"cannot listen on {host}:{port} ({error}). Try another --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    to_thread.current_default_thread_limiter().total_tokens = THREADS
    yield


class _PageFiles(StaticFiles):
    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        if kind := _TYPES.get(Path(full_path).suffix):
            response.headers["content-type"] = f"{kind}; charset=utf-8"
        return response


def application(service: Service, token: str | None, prefix: str) -> FastAPI:
    # FastAPI's own pages for the API load their scripts from other sites.
    app = FastAPI(title="basins", version="1", docs_url=None, redoc_url=None, lifespan=_lifespan)
    app.state.service = service
    app.add_middleware(Guard, token=token, max_body=service.limits.max_body)
    app.add_middleware(UnderPrefix, prefix=prefix)
    for kind in (Refusal, BasinsError, RequestValidationError, sqlite3.Error, OSError):
        app.add_exception_handler(kind, _explained)
    app.add_exception_handler(404, _not_found)
    app.include_router(health.router)
    app.include_router(sweep_routes.router)
    app.include_router(live_routes.router)
    app.include_router(store_routes.router)
    app.include_router(study_routes.router)
    app.include_router(result_routes.router)
    app.get("/", include_in_schema=False)(lambda: _page("index.html"))
    app.get("/docs", include_in_schema=False)(lambda: _page("docs.html"))
    app.mount("/page", _PageFiles(directory=_PAGE))
    return app


def _page(name: str) -> FileResponse:
    return FileResponse(_PAGE / name, media_type=_TYPES[".html"])


def _not_found(request: Request, error: Exception) -> JSONResponse:
    detail = "Not Found"
    if not route_of(request.scope).startswith(("/api/", "/page/")):
        detail += ". If a proxy serves this under a prefix, give the server that as --root-path."
    return JSONResponse({"detail": detail}, 404)


def _explained(request: Request, error: Any) -> JSONResponse:
    if isinstance(error, InputError):
        line = error.line if error.file == "config" else None
        return JSONResponse({"detail": str(error), "line": line}, 422)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return JSONResponse({"detail": f"{'.'.join(map(str, first['loc']))}: {first['msg']}"}, 422)
    if not isinstance(error, Refusal):
        _log.error("%s %r failed: %r", request.method, request.scope["path"], str(error))
    if isinstance(error, sqlite3.Error | OSError):
        cause = getattr(error, "strerror", None) or error
        return JSONResponse(
            {"detail": f"The server cannot use its data folder ({cause}). Try again."}, 503
        )
    return JSONResponse({"detail": str(error)}, getattr(error, "status", 500))
