"""The commands that run the service, or talk to it."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

import basins
from basins.cli.options import Config, Scheduler, Settings, Workers, file_name, load, tell
from basins.cli.output import Output, show, with_output
from basins.errors import BasinsError
from basins.service.settings import Limits

Id = Annotated[str, typer.Argument(metavar="ID", help="A sweep's id on the server.")]
Url = Annotated[
    str, typer.Option("--server", metavar="URL", envvar="BASINS_SERVER", help="The service.")
]
Token = Annotated[
    str | None, typer.Option(metavar="TEXT", envvar="BASINS_TOKEN", help="The service's token.")
]
Wait = Annotated[bool, typer.Option("--wait", help="Follow it to its end.")]
_URL = "http://127.0.0.1:8000"


def serve(
    host: Annotated[
        str, typer.Option(metavar="H", help="Needs a token unless loopback.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="P", help="0 takes a free one.")] = 8000,
    data: Annotated[Path, typer.Option(metavar="DIR", help="For the queue and the stores.")] = Path(
        "basins-data"
    ),
    token: Token = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    max_body: Annotated[int, typer.Option(metavar="BYTES", help="Of a request.")] = Limits.max_body,
    max_cells: Annotated[int, typer.Option(metavar="N", help="In one sweep.")] = Limits.max_cells,
    max_view_work: Annotated[
        int, typer.Option(metavar="N", help="In one live view.")
    ] = Limits.max_view_work,
    max_queue: Annotated[
        int, typer.Option(metavar="N", help="Unfinished sweeps.")
    ] = Limits.max_queue,
    max_disk: Annotated[int | None, typer.Option(metavar="BYTES", help="Of all stores.")] = None,
    max_seconds: Annotated[int | None, typer.Option(metavar="N", help="Of one sweep.")] = None,
    root_path: Annotated[str, typer.Option(metavar="PATH", help="A proxy's prefix.")] = "",
) -> None:
    """Run the service: a queue of sweeps, an API and a web page."""
    limits = Limits(max_body, max_cells, max_view_work, max_queue, max_disk, max_seconds)
    basins.serve(
        data,
        host=host,
        port=port,
        token=token,
        workers=workers,
        scheduler=scheduler,
        limits=limits,
        root_path=root_path,
    )


def submit(
    config: Config,
    url: Url = _URL,
    wait: Wait = False,
    settings: Settings = None,
    token: Token = None,
) -> None:
    """Queue a sweep on a server, and print its id."""
    server = basins.Server(url, token)
    print(id := server.submit(load(config, settings))["id"], flush=True)
    tell(f"page: {url.rstrip('/')}/#sweep={id}")
    if wait:
        _follow(server, id)


def _follow(server: "basins.Server", id: str) -> None:
    from basins.cli.progress import progress_display

    with progress_display("Stopped waiting. The sweep goes on.") as report:
        sweep = server.wait(id, report)
    if sweep["state"] != "done":
        raise BasinsError(f"the sweep is {sweep['state']}. {sweep['error'] or ''}".strip())


@with_output
def sweeps(output: Output, url: Url = _URL, token: Token = None) -> None:
    """List the sweeps on a server."""
    show(*output.texts(basins.Server(url, token).sweeps(), _tables))


def _tables(sweeps: list[dict[str, Any]]) -> list[Any]:
    from basins.tables import BARE, Column, Shown, Table, text_column

    columns = [
        *map(text_column, ("id", "state")),
        Column("progress", "progress"),
        Column("place", "place", "count"),
        Column("seconds_left", "left"),
        Column("cells", "cells", "count"),
        *map(text_column, ("submitted", "name")),
    ]
    rows = []
    for sweep in sweeps:
        name = f"{sweep['name']}: {sweep['error']}" if sweep["error"] else sweep["name"]
        rows.append(
            [
                *(sweep["id"], sweep["state"]),
                Shown(f"{sweep['progress']:.0%}", sweep["progress"]),
                sweep.get("position") or None,
                Shown(_time_left(sweep), sweep.get("seconds_left")),
                *(sweep["cells"], sweep["submitted"]),
                # Names come from other people, and must not steer the terminal.
                "".join(c if c.isprintable() else "?" for c in name),
            ]
        )
    return [Table("sweeps", "Sweeps", columns, rows, look=BARE)]


def _time_left(sweep: dict[str, Any]) -> str:
    if lacking := sweep.get("waiting_for"):
        return f"no {lacking}"
    return (
        "-" if (left := sweep.get("seconds_left")) is None else str(timedelta(seconds=round(left)))
    )


def cancel(id: Id, url: Url = _URL, token: Token = None) -> None:
    """Stop a sweep on a server."""
    basins.Server(url, token).cancel(id)
    tell(f"cancelled: {id}")


def resume(id: Id, url: Url = _URL, wait: Wait = False, token: Token = None) -> None:
    """Go on with a failed or cancelled sweep on a server."""
    (server := basins.Server(url, token)).resume(id)
    tell(f"resumed: {id}")
    if wait:
        _follow(server, id)


def delete(id: Id, url: Url = _URL, token: Token = None) -> None:
    """Remove a sweep and its store from a server."""
    basins.Server(url, token).delete(id)
    tell(f"deleted: {id}")


def download(
    id: Id,
    store: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="STORE", help="[default: NAME.zarr]")
    ] = None,
    url: Url = _URL,
    token: Token = None,
) -> None:
    """Copy a finished sweep's store from a server."""
    server = basins.Server(url, token)
    store = store or Path(f"{file_name(server.sweep(id)['name'])}.zarr")
    server.download(id, store)
    tell(f"store: {store}")
