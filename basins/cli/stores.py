"""The commands that read a store."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import basins
from basins.arguments import pairs, selection
from basins.cli.options import (
    FontSize,
    Json,
    NoHeading,
    Scheduler,
    Select,
    Settings,
    Store,
    Width,
    Workers,
    beside,
    load,
    tell,
)
from basins.errors import InputError

Csv = Annotated[bool, typer.Option("--csv", help="Print one table as CSV.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print the tables as LaTeX.")]
TableName = Annotated[
    str | None, typer.Option("--table", metavar="NAME", help="Print only this table.")
]
NoSave = Annotated[bool, typer.Option("--no-save", help="Leave the store as it is.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Compute it again.")]
Box = Annotated[int, typer.Option(metavar="CELLS", help="The side of the entropy's boxes.")]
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


def analyse(
    store: Store,
    select: Select = None,
    box: Box = 5,
    along: Annotated[
        str | None, typer.Option(metavar="NAME", help="Go along this parameter only.")
    ] = None,
    as_json: Json = False,
    csv: Csv = False,
    latex: Latex = False,
    table: TableName = None,
) -> None:
    """Compare the solvers: shares, iterations, cost and basin boundaries."""
    from basins.studies.statistics.document import analysis_document
    from basins.studies.statistics.tables import analysis_tables

    show = _printer(as_json, csv, latex, table, analysis_tables, "outcomes")
    show(analysis_document(store, selection(select), box, along))


def feasibility(
    store: Store,
    as_json: Json = False,
    csv: Csv = False,
    latex: Latex = False,
    table: TableName = None,
    no_save: NoSave = False,
    overwrite: Overwrite = False,
) -> None:
    """Find where the equations have a real solution, and the boundary of that."""
    from basins.store.lattice import sweep_of
    from basins.studies.feasibility.document import feasibility_document
    from basins.studies.feasibility.tables import feasibility_tables

    show = _printer(as_json, csv, latex, table, feasibility_tables, "boundary")
    dataset = basins.open_store(store)
    result = basins.assess_feasibility(dataset, save=not no_save, overwrite=overwrite)
    show(document := feasibility_document(result, sweep_of(dataset)))
    if as_json or csv or latex or table:
        tell("\n".join(document["notes"]))


def prove(
    source: Annotated[str, typer.Argument(metavar="CONFIG_OR_STORE")],
    within: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW..HIGH", help="A side of the box, for its bounds or starts."),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(metavar="BOXES", help="For each parameter point.")
    ] = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = False,
    latex: Latex = False,
    table: TableName = None,
    no_save: NoSave = False,
    overwrite: Overwrite = False,
) -> None:
    """Enclose all real roots in a box, and prove where there are none."""
    from basins.cli.progress import progress_display
    from basins.studies.proof.document import proof_document
    from basins.studies.proof.prove import is_store
    from basins.studies.proof.tables import proof_tables

    show = _printer(as_json, csv, latex, table, proof_tables, "roots")
    if is_store(source) and settings:
        raise InputError("a store's config cannot be changed", "Give the config itself with --set.")
    held = "The store holds this proof already; --overwrite computes it again."
    with progress_display("Stopped. Nothing is saved.", held) as report:
        proof = basins.prove(
            source if is_store(source) else load(Path(source), settings),
            within=dict(pairs("--within", within)),
            budget=budget,
            save=not no_save,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
            progress=report,
        )
    show(proof_document(proof))


def report(
    store: Store,
    path: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="An .html file.")
    ] = None,
    select: Select = None,
    box: Box = 5,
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


def _printer(
    as_json: bool, csv: bool, latex: bool, name: str | None, tabulate: Any, first: str
) -> Callable[[Any], None]:
    """Checks the flags before any work is done. CSV holds one table, by default ``first``."""
    from basins.report import formats, strict_json

    if as_json + csv + latex > 1 or (as_json and name):
        raise InputError("these flags exclude one another", "Give --json, --csv or --latex alone.")
    name = name or (first if csv else None)

    def show(document: Any) -> None:
        if as_json:
            return print(strict_json.as_json(document))
        form = "csv" if csv else "latex" if latex else "text"
        return print(formats.spelled(formats.chosen(tabulate(document), name), form))

    return show
