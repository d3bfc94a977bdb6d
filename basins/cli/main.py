"""The commands. Each imports what it needs when it runs, so that ``--help`` is quick."""

import io
import os
import sys
from typing import Annotated

import typer

import basins
from basins.cli import methods, networks, service, stores, sweeps
from basins.cli.garbage import rare_collections
from basins.cli.options import tell
from basins.cli.studies import command_of
from basins.errors import BasinsError, InputError
from basins.studies import STUDIES
from basins.studies.statistics import STATISTICS

app = typer.Typer(
    help="Map the basins of attraction of Newton's method and the factored method.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"basins {basins.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command()(sweeps.run)
app.command()(sweeps.solve)
for study in sorted(STUDIES, key=lambda study: study.command):
    if study.command:
        app.command(study.command)(command_of(study))
for command in (
    *(stores.plot, stores.report, stores.export),
    *(networks.powerflow, methods.methods, sweeps.examples, sweeps.schema),
    *(service.serve, service.submit, service.sweeps),
    *(service.cancel, service.resume, service.delete, service.download),
):
    app.command()(command)
app.command("analyze", hidden=True)(command_of(STATISTICS))


def main() -> None:
    # A CUDA build of JAX would otherwise take hold of the GPUs.
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Not every locale has π or a user's own letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with rare_collections():
            app(prog_name="basins")
    except BasinsError as error:
        tell(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
