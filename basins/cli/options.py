"""Arguments and flags that several commands share, and how they are read."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import basins
from basins.arguments import pairs
from basins.studies.study import BOX, SCHEDULER, SELECT, WORKERS, Input


def _flag(own: Input) -> Any:
    return typer.Option(metavar=own.metavar, help=own.help)


def option(own: Input) -> Any:
    """Return the type under which Typer reads a study's input."""
    return Annotated[own.kind, _flag(own)]


Config = Annotated[
    Path, typer.Argument(metavar="CONFIG", help="A YAML file, or an example's name.")
]
Store = Annotated[str, typer.Argument(metavar="STORE", help="A store's folder or URL.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a key, as in start.x.points=64."),
]
Select = Annotated[list[str] | None, _flag(SELECT)]
Box = Annotated[int, _flag(BOX)]
Workers = Annotated[int | None, _flag(WORKERS)]
Scheduler = Annotated[str | None, _flag(SCHEDULER)]
Trailing = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", hidden=True)]
Width = Annotated[
    str | None,
    typer.Option(metavar="LENGTH", help="Of the figure: 85mm, 3.5in, column or page."),
]
FontSize = Annotated[
    float | None, typer.Option(metavar="POINTS", help="[default: 9, or 8 with --width]")
]
NoHeading = Annotated[
    bool, typer.Option("--no-heading", help="Leave the name and equations to a caption.")
]


def load(
    config: Path, settings: list[str] | None, how: Callable[..., "basins.Sweep"] | None = None
) -> "basins.Sweep":
    sweep = (how or basins.load)(config, overrides_of(settings))
    if not config.exists() or config.is_dir():
        own = f", not {config}.yaml" if os.path.isfile(f"{config}.yaml") else ""
        tell(f"config: the example {config}{own}")
    return sweep


def overrides_of(settings: list[str] | None) -> dict[str, Any]:
    from basins.config.reading import read_bytes

    return {
        key: read_bytes(os.fsencode(text), f"--set {key}").data
        for key, text in pairs("--set", settings)
    }


def file_name(name: str) -> str:
    """A sweep's name as a file's, which cannot lead out of the current folder."""
    return "".join(c if c.isalnum() or c in " -_+.()" else "_" for c in name).lstrip(".") or "sweep"


def beside(store: str, ending: str) -> Path:
    """A file next to a local store; for a URL, in the current folder."""
    path = Path(os.path.expanduser(store.removeprefix("file://")))
    path = Path(path.name) if "://" in store.removeprefix("file://") else path
    path = path if path.name not in ("", "..") else path.resolve()
    return path.with_name(path.name.removesuffix(".zarr") + ending)


def tell(message: str) -> None:
    print(message, file=sys.stderr)
