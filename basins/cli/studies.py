"""The commands that are made from the list of studies."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from basins.arguments import Argument, with_arguments
from basins.cli.options import Config, Settings, Store, Trailing, load, option
from basins.cli.output import Output, show, with_output
from basins.errors import InputError
from basins.studies.study import Study

_SOURCES = {
    "store": Store,
    "stores": Annotated[
        list[str], typer.Argument(metavar="STORE...", help="One for each problem.")
    ],
    "config": Config,
    "config or store": Annotated[str, typer.Argument(metavar="CONFIG_OR_STORE")],
}
_SAVING: list[Argument] = [
    (
        "no_save",
        Annotated[bool, typer.Option("--no-save", help="Leave the store as it is.")],
        False,
    ),
    ("overwrite", Annotated[bool, typer.Option("--overwrite", help="Compute it again.")], False),
]


def command_of(study: Study) -> Callable[..., None]:
    def command(source: Any, output: Output, **given: Any) -> None:
        values = {}
        for own in study.inputs:
            typed = given[own.name]
            if own.is_trailing:
                typed = [*(typed or []), *(given["trailing"] or [])]
            values[own.name] = own.read(f"--{own.name}", typed)
        origin = _origin(study, source, given.get("settings"))
        from basins.studies.subject import Subject

        save, overwrite = not given.get("no_save"), bool(given.get("overwrite"))
        with _progress(study) as progress:
            subject = Subject(**origin, save=save, overwrite=overwrite, progress=progress)
            document = study.compute(subject, **values)
        show(*output.of_study(study, document))

    arguments: list[Argument] = [("source", _SOURCES[study.takes], inspect.Parameter.empty)]
    if any(own.is_trailing for own in study.inputs):
        arguments.append(("trailing", Trailing, None))
    arguments += [(own.name, option(own), own.default) for own in study.inputs]
    if "config" in study.takes:
        arguments.append(("settings", Settings, None))
    if study.saves:
        arguments += _SAVING
    command.__doc__ = study.about
    return with_output(with_arguments(command, arguments))


def _origin(study: Study, source: Any, settings: list[str] | None) -> dict[str, Any]:
    """Return the fields of the ``Subject`` that the command's first argument stands for."""
    if study.takes == "stores":
        return {"store": source[0], "others": source[1:]}
    if study.takes != "config":
        from basins.store.reading import is_store

        if study.takes == "store" or is_store(source):
            if settings:
                mend = "Give the config itself with --set."
                raise InputError("a store's config cannot be changed", mend)
            return {"store": source}
    return {"config": load(Path(source), settings, study.load)}


def _progress(study: Study) -> Any:
    if study.is_saved is None:
        return nullcontext()
    from basins.cli.progress import progress_display

    held = f"The store holds this {study.name} already; --overwrite computes it again."
    return progress_display("Stopped. Nothing is saved.", held)
