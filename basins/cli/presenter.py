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

from basins.cli.garbage import rare_collections
from basins.cli.output import Output
from basins.cores import cores
from basins.errors import BasinsError, InputError
from basins.studies.stability import STABILITY
from basins.studies.summary import SUMMARY

_EXIT_SECONDS = 3
_MODULES = [
    "basins.studies.summary.tables",
    "basins.studies.summary.summarise",
    "basins.report.formats",
    "basins.store.verified",
]
_DRAWING_MODULES = ["basins.plot.draw", "matplotlib.backends.backend_agg", "PIL.PngImagePlugin"]


@contextmanager
def presenter(draws: bool) -> Iterator[Callable[[Any, str, Path, Output], Iterator[Any]]]:
    """Yield a function that gives the texts of a summary, and then news of the map."""
    if cores() == 1:
        yield partial(_present, draws)
        return
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, draws), daemon=True)
    process.start()
    theirs.close()

    def present(*request: Any) -> Iterator[Any]:
        try:
            ours.send(request)
            for _ in range(2 if draws else 1):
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
        for name in _MODULES + _DRAWING_MODULES if draws else _MODULES:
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


def _present(draws: bool, sweep: Any, store: str, picture: Path, output: Output) -> Iterator[Any]:
    from basins.studies.subject import Subject

    subject = Subject(store, sweep)
    yield output.of_study(SUMMARY, SUMMARY.compute(subject))
    if draws:
        yield _draw(subject, picture)


def _draw(subject: Any, picture: Path) -> str:
    from basins.plot.draw import figure_of
    from basins.plot.saving import save

    view = "stability" if STABILITY.applies(subject.sweep) else "roots"
    try:
        save(figure_of(subject, view), picture)
    except InputError as error:
        return f"no map: {error}"
    return f"map:   {picture}"
