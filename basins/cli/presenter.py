"""A process that summarises and draws a finished sweep.

Importing xarray and matplotlib takes as long as a small sweep does. In a process of its own that
happens on another core, while this one reads the config and compiles.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import basins
from basins.cli.garbage import rare_collections
from basins.cores import cores
from basins.errors import BasinsError, InputError

_EXIT_SECONDS = 3
_MODULES = ["basins.studies.summary.tables", "basins.store.verified"]
_DRAWING_MODULES = ["basins.plot.draw", "matplotlib.backends.backend_agg", "PIL.PngImagePlugin"]


@contextmanager
def presenter(draws: bool) -> Iterator[Callable[[Any, str, Path], Iterator[str]]]:
    """Yields ``present(sweep, store, picture)``, which gives the summary, then news of the map."""
    if cores() == 1:
        yield partial(_present, draws)
        return
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, draws), daemon=True)
    process.start()
    theirs.close()

    def present(*request: Any) -> Iterator[str]:
        try:
            ours.send(request)
            for _ in range(1 + draws):
                if isinstance(reply := ours.recv(), BasinsError):
                    raise reply
                yield reply
        except (EOFError, OSError):
            raise BasinsError("the store is complete, but could not be shown. Run again.") from None
        finally:
            # Left to end by itself, it gives back the semaphores that its libraries have made.
            process.join(_EXIT_SECONDS)

    try:
        yield present
    finally:
        process.kill()
        process.join()


def _serve(connection: Connection, draws: bool) -> None:
    # The parent answers Ctrl-C; if it dies, the pipe closes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with rare_collections(), suppress(EOFError, ConnectionError):
        for name in _MODULES + _DRAWING_MODULES * draws:
            import_module(name)
        # At its first use, xarray imports the libraries whose arrays it has to recognise.
        import_module("xarray").DataArray([0], {"first": [0]}).astype(float)
        if draws:
            import_module("basins.plot.text.lettering").warm_up()
        request = connection.recv()
        try:
            for reply in _present(draws, *request):
                connection.send(reply)
        except BasinsError as error:
            connection.send(error)


def _present(draws: bool, sweep: Any, store: str, picture: Path) -> Iterator[str]:
    from basins.studies.summary.tables import summary_text

    figures = import_module("basins.plot.draw") if draws else None
    source = figures and figures.Source(store)
    yield summary_text(sweep, source.summary if source else basins.summarise(store), store)
    if figures:
        yield _draw(figures, source, picture, sweep)


def _draw(figures: Any, source: Any, picture: Path, sweep: Any) -> str:
    view = "stability" if sweep.is_critical and sweep.planned.points > 1 else "roots"
    try:
        figures.save(figures.figure_of(source, view), picture)
    except InputError as error:
        return f"no map: {error}"
    return f"map:   {picture}"
