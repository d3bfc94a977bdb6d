"""A sweep's store, file by file or as one, and its cells for other programs."""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import StreamingResponse

from basins.arguments import selection
from basins.report.export import FORMATS
from basins.service.http.result_routes import Select
from basins.service.http.state import Service, Shared, reading
from basins.service.settings import Refusal
from basins.store.selection import select as select_cells
from basins.store.workspace import FOLDER

router = APIRouter(prefix="/api/sweeps/{id}", dependencies=[Depends(reading)])


@router.get("/store.zip")
def store_zip(id: str, service: Shared) -> Response:
    """Return the whole store as one file."""
    service.results.finished(id)
    store, file = service.jobs.store(id), _scratch(service)
    with service.analyses.taken(), zipfile.ZipFile(file, "w") as archive:
        for path in sorted(store.rglob("*")):
            if path.is_file() and FOLDER not in (name := path.relative_to(store)).parts:
                archive.write(path, name)
    return _streamed(file, "application/zip")


@router.get("/cells.csv", response_class=Response)
@router.get("/cells.nc", response_class=Response)
@router.get("/cells.mat", response_class=Response)
def exported(id: str, request: Request, service: Shared, select: Select = None) -> Response:
    """Return the cells as `basins export` writes them."""
    cells = select_cells(service.results.finished(id).subject.dataset, selection(select))
    if (count := cells["status"].size) * cells.sizes["unknown"] > service.limits.max_view_work:
        raise Refusal(
            413,
            f"{count:,} cells are too many to export here. "
            "Select some, or download the store and use basins export.",
        )
    suffix, file = Path(request.url.path).suffix, _scratch(service)
    with service.analyses.taken():
        FORMATS[suffix](cells, file)
    return _streamed(file, "text/csv" if suffix == ".csv" else "application/octet-stream")


def _scratch(service: Service) -> BinaryIO:
    return tempfile.TemporaryFile(dir=service.jobs.stores)


def _streamed(file: BinaryIO, media_type: str) -> Response:
    def pieces() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(lambda: file.read(2**20), b"")

    headers = {"content-length": str(file.seek(0, os.SEEK_END))}
    return StreamingResponse(pieces(), media_type=media_type, headers=headers)


@router.head("/store/{key:path}", include_in_schema=False)
@router.get("/store/{key:path}")
def store_file(id: str, key: str, service: Shared) -> Response:
    """Return a file of the Zarr store, so that `xarray.open_zarr(".../store")` works."""
    store = service.jobs.store(service.jobs.get(id).id).resolve()
    try:
        path = (store / key).resolve()
        if FOLDER not in path.relative_to(store).parts and path.is_file():
            # Read in one go, since the file may be replaced at any moment.
            return Response(path.read_bytes(), media_type="application/octet-stream")
    except (ValueError, OSError):
        pass
    raise Refusal(404, "The store has no such file.")
