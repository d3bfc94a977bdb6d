"""The commands that write a store out as a figure, a report or a file of cells."""

from pathlib import Path
from typing import Annotated, Any

import typer

import basins
from basins.arguments import selection
from basins.cli.options import (
    Box,
    FontSize,
    NoHeading,
    Select,
    Store,
    Width,
    beside,
    tell,
)
from basins.studies.study import BOX

_VIEWS = (
    "roots, iterations, status, difference, histogram, samples, fractions, stability, "
    "bifurcation, feasibility, count, proof or voltage"
)


def plot(
    store: Store,
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg, .pdf or .gif file."),
    ] = None,
    view: Annotated[str, typer.Option(metavar="VIEW", help=f"One of {_VIEWS}.")] = "roots",
    select: Select = None,
    animate: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write a GIF along this dimension.")
    ] = None,
    dpi: Annotated[int | None, typer.Option(metavar="N", help="Dots an inch.")] = None,
    width: Width = None,
    font_size: FontSize = None,
    palette: Annotated[
        str, typer.Option(metavar="NAME", help="colour, or grey-safe for printing in grey.")
    ] = "colour",
    no_heading: NoHeading = False,
) -> None:
    """Draw a store."""
    path = path or beside(store, f"-{view}" * (view != "roots") + (".gif" if animate else ".png"))
    choices: dict[str, Any] = {"view": view, "select": selection(select), "dpi": dpi}
    choices |= {
        "width": width,
        "font_size": font_size,
        "palette": palette,
        "heading": not no_heading,
    }
    if animate:
        basins.animate(store, path, animate, **choices)
    else:
        basins.draw(store, path, **choices)
    tell(f"figure: {path}")


def report(
    store: Store,
    path: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="An .html file.")
    ] = None,
    select: Select = None,
    box: Box = BOX.default,
) -> None:
    """Write the config, tables and figures as one HTML file."""
    path = path or beside(store, ".html")
    basins.write_report(store, path, select=selection(select), box=box)
    tell(f"report: {path}")


def export(
    store: Store,
    path: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .csv, .nc or .mat file.  [default: NAME.csv]"
        ),
    ] = None,
    select: Select = None,
) -> None:
    """Write every cell with the root that it reached, for other programs."""
    basins.export(store, path := path or beside(store, ".csv"), select=selection(select))
    tell(f"cells: {path}")
