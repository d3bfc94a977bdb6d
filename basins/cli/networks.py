"""The command that solves one network."""

import re
from contextlib import nullcontext
from typing import Annotated, Any

import typer

import basins
from basins.cli.options import Workers
from basins.cli.output import Output, show, with_output
from basins.errors import InputError
from basins.studies.powerflow import POWERFLOW


@with_output
def powerflow(
    output: Output,
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A .m, .mat or .raw file, or a name: case14.")
    ],
    method: Annotated[
        str, typer.Option(metavar="M", help="factored, newton or another.")
    ] = "factored",
    tolerance: Annotated[float, typer.Option(metavar="T", help="Largest mismatch, in pu.")] = 1e-8,
    load_scale: Annotated[
        float, typer.Option(metavar="L", help="Multiply loads and generation.")
    ] = 1.0,
    max_iterations: Annotated[int, typer.Option(metavar="N", help="Give up after these.")] = 50,
    max_loading: Annotated[
        bool, typer.Option("--max-loading", help="Find the loadability limit too.")
    ] = False,
    q_limits: Annotated[
        bool, typer.Option("--q-limits", help="Enforce the reactive limits.")
    ] = False,
    dc_lines: Annotated[bool, typer.Option("--dc-lines", help="Model the DC lines.")] = False,
    start: Annotated[
        str, typer.Option(metavar="FROM", help="flat, or case for its voltages.")
    ] = "flat",
    outage: Annotated[
        list[str] | None, typer.Option(metavar="FROM-TO", help="Take out a branch.")
    ] = None,
    grow_buses: Annotated[
        str | None, typer.Option(metavar="N,N", help="Scale only these loads.")
    ] = None,
    grow_generators: Annotated[
        bool | None,
        typer.Option(
            "--grow-generators/--no-grow-generators",
            help="Scale the generation too.  [default: if all loads are]",
        ),
    ] = None,
    contingencies: Annotated[
        bool, typer.Option("--contingencies", help="Rank all single outages.")
    ] = False,
    workers: Workers = None,
) -> None:
    """Solve a power network; find its loadability and its worst outages."""
    from basins.networks.study.document import flow_document

    if grow_buses is not None and not re.fullmatch(
        r"\s*[0-9]{1,16}(\s*,\s*[0-9]{1,16})*\s*", grow_buses
    ):
        raise InputError(
            f"{grow_buses[:80]!r} is no list of buses", "Write it like --grow-buses 9,14."
        )
    with _progress() if contingencies else nullcontext() as report:
        flow = basins.powerflow(
            case,
            method=method,
            tolerance=tolerance,
            load_scale=load_scale,
            max_iterations=max_iterations,
            max_loading=max_loading,
            q_limits=q_limits,
            dc_lines=dc_lines,
            start=start,
            outage=outage or (),
            grow_buses=None if grow_buses is None else list(map(int, grow_buses.split(","))),
            grow_generators=grow_generators,
            contingencies=contingencies,
            workers=workers,
            progress=report,
        )
    show(*output.of_study(POWERFLOW, flow_document(flow)))
    if flow["status"] != "real":
        raise typer.Exit(1)


def _progress() -> Any:
    from basins.cli.progress import progress_display

    return progress_display("Stopped.")
