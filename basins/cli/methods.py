"""The command that lists the methods."""

from typing import Annotated

import typer

import basins
from basins.cli.output import Output, show, with_output
from basins.errors import InputError


@with_output
def methods(
    output: Output,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The one to print.")] = None,
) -> None:
    """List the methods, or print one as a formula to start from."""
    from basins.methods.library import method_name
    from basins.report.methods import entry_text, library_tables

    known = basins.list_methods()
    if not name:
        return show(*output.texts(known, library_tables))
    name = method_name(name)
    if not output.is_plain:
        return show(*output.texts(known[name], lambda row: library_tables({name: row})))
    if known[name]["entry"] is None:
        mend = "Start from another, such as newton."
        raise InputError(f"{name} is not written as a formula", mend)
    return typer.echo(entry_text(name, known[name]).encode())
