"""The flags that choose how a result is printed. They are the same for every command."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from basins.arguments import Argument, with_arguments
from basins.cli.options import tell
from basins.errors import InputError
from basins.studies.study import Study

if TYPE_CHECKING:
    from basins.tables import Block, Document

_Form = Literal["text", "csv", "markdown", "latex", "json"]
_SHORTHANDS = {"json": "Print JSON.", "csv": "Print one table as CSV.", "latex": "Print LaTeX."}
_FLAGS: list[Argument] = [
    ("form", Annotated[_Form, typer.Option("--format", help="Of the output.")], "text"),
    (
        "table",
        Annotated[str | None, typer.Option(metavar="NAME", help="Print only this table.")],
        None,
    ),
    *(
        (f"as_{form}", Annotated[bool, typer.Option(f"--{form}", help=help)], False)
        for form, help in _SHORTHANDS.items()
    ),
]


@dataclass(frozen=True)
class Output:
    form: str
    table: str | None

    @property
    def is_plain(self) -> bool:
        return self.form == "text" and not self.table

    def texts(
        self, document: Any, tables: Callable[[Any], Sequence[Block]], csv_table: str = ""
    ) -> tuple[str, list[str]]:
        """Return the output, and the notes for which it has no room."""
        from basins.report.formats import as_json, chosen, spelled
        from basins.tables import Note

        if self.form == "json":
            return as_json(document), []
        blocks = tables(document)
        kept = chosen(blocks, self.form, self.table, csv_table)
        notes = [block.text for block in blocks if isinstance(block, Note)]
        return spelled(kept, self.form), notes if len(kept) < len(blocks) else []

    def of_study(self, study: Study, document: Document) -> tuple[str, list[str]]:
        text, notes = self.texts(document, study.tables, study.csv_table)
        return text, notes if self.is_plain else [*notes, *study.caveats(document)]


def show(text: str, notes: Sequence[str]) -> None:
    print(text, flush=True)
    for note in notes:
        tell(note)


def with_output(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's argument ``output`` by the flags. They are checked before it runs."""

    @wraps(command)
    def printing(form: str, table: str | None, **given: Any) -> None:
        shorthands = [name for name in _SHORTHANDS if given.pop(f"as_{name}")]
        form = shorthands[0] if shorthands else form
        if len(shorthands) > 1 or (form == "json" and table):
            mend = "Give --json, --csv or --latex alone."
            raise InputError("these flags exclude one another", mend)
        command(**given, output=Output(form, table))

    own = inspect.signature(command).parameters.values()
    arguments = [(p.name, p.annotation, p.default) for p in own if p.name != "output"]
    return with_arguments(printing, [*arguments, *_FLAGS])
