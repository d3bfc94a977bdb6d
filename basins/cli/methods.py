"""The commands for those who study iterative methods."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

import basins
from basins.arguments import pairs, selection
from basins.cli.options import Config, Json, Select, Settings, overrides_of
from basins.errors import InputError

Form = Annotated[
    Literal["text", "csv", "markdown", "latex", "json"],
    typer.Option("--format", help="Of the output."),
]


def methods(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The one to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the methods, or print one as a formula to start from."""
    from basins.methods.library import method_name
    from basins.report import formats, strict_json
    from basins.studies.methods.tables import entry_text, library_table

    known = basins.list_methods()
    name = name and method_name(name)
    if as_json:
        print(strict_json.as_json(known[name] if name else known))
    elif not name:
        print(formats.as_text(library_table(known)))
    elif known[name]["entry"] is None:
        raise InputError(
            f"{name} is not written as a formula", "Start from another, such as newton."
        )
    else:
        typer.echo(entry_text(name, known[name]).encode())


def compare(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="One for each problem.")],
    select: Select = None,
    form: Form = "text",
    as_json: Json = False,
) -> None:
    """Print one table of methods by problems."""
    from basins.studies.methods.tables import comparison_document, comparison_tables

    comparison = basins.compare(stores, select=selection(select))
    _show(comparison_document(comparison), comparison_tables, "json" if as_json else form)


def dynamics(
    config: Config,
    at: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The value of a parameter.")
    ] = None,
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", hidden=True)
    ] = None,
    settings: Settings = None,
    form: Form = "text",
    as_json: Json = False,
) -> None:
    """Find the methods' fixed points and free critical points on a rational equation."""
    from basins.config.build import load_for_dynamics
    from basins.studies.methods.tables import dynamics_document, dynamics_tables

    result = basins.dynamics(
        load_for_dynamics(config, overrides_of(settings)),
        dict(pairs("--at", [*(at or []), *(more or [])])),
    )
    _show(dynamics_document(result), dynamics_tables, "json" if as_json else form)


def _show(document: Any, tabulate: Callable[[Any], Any], form: str) -> None:
    """CSV holds the first table only."""
    from basins.report import formats, strict_json

    if form == "json":
        return print(strict_json.as_json(document))
    return print(formats.spelled(tabulate(document)[: 1 if form == "csv" else None], form))
