"""The commands that read a config."""

from pathlib import Path
from typing import Annotated

import typer

import basins
from basins.arguments import pairs
from basins.cli.options import (
    Config,
    FontSize,
    NoHeading,
    Scheduler,
    Settings,
    Trailing,
    Width,
    Workers,
    beside,
    file_name,
    load,
    tell,
)
from basins.cli.output import Output, show, with_output
from basins.cli.presenter import presenter
from basins.studies.orbits import AT, ORBITS


@with_output
def run(
    output: Output,
    config: Config,
    store: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="STORE", help="A folder or URL.  [default: NAME.zarr]"
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    tile: Annotated[int | None, typer.Option(metavar="CELLS", help="Cells in one task.")] = None,
    settings: Settings = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Draw no map.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the store.")] = False,
) -> None:
    """Sweep or resume; print a summary and draw the map."""
    with presenter(draws=not no_plot) as present:
        # A bad config is refused before the slow imports.
        sweep = load(config, settings)
        from basins.cli.progress import progress_display
        from basins.sweep.run import fill_store

        store = store or f"{file_name(sweep.name)}.zarr"
        with progress_display() as report:
            fill_store(sweep, store, workers, scheduler, tile, overwrite, report)
        tell(f"store: {store}")
        replies = present(sweep, store, beside(store, ".png"), output)
        show(*next(replies))
        for reply in replies:
            tell(reply)


@with_output
def solve(
    output: Output,
    config: Config,
    at: Annotated[list[str] | None, typer.Option(metavar=AT.metavar, help=AT.help)] = None,
    more: Trailing = None,
    settings: Settings = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the convergence plot.")
    ] = None,
    width: Width = None,
    font_size: FontSize = None,
    no_heading: NoHeading = False,
    digits: Annotated[
        int | None, typer.Option(metavar="N", help="Iterate in N digits, and compute the order.")
    ] = None,
) -> None:
    """Follow one start with every solver, iterate by iterate."""
    from basins.studies.orbits.tables import orbits_document

    sweep = load(config, settings)
    orbits = basins.solve(sweep, dict(pairs("--at", [*(at or []), *(more or [])])), digits=digits)
    if plot:
        basins.draw_convergence(
            orbits, plot, width=width, font_size=font_size, heading=not no_heading
        )
        tell(f"plot: {plot}")
    show(*output.of_study(ORBITS, orbits_document(orbits)))


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The one to print.")] = None,
) -> None:
    """List the example configs, or print one."""
    from basins.config.examples import example

    # As bytes, so that a redirected config is UTF-8 in any locale.
    typer.echo((example(name).rstrip() if name else "\n".join(basins.examples())).encode())


def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    from importlib.resources import files

    print(files(basins).joinpath("config.schema.json").read_text("utf-8"), end="")
