"""What a study is. Its command, its route, its section and its panel all follow from that."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from basins.arguments import pairs, selection

# The commands are made from the studies, so nothing that is slow to import may stand here.
if TYPE_CHECKING:
    from basins.config.sweep import Sweep
    from basins.studies.subject import Subject
    from basins.tables import Block, Document


@dataclass(frozen=True)
class Input:
    """An argument of a study: a flag of its command, and a query parameter of its route."""

    name: str
    kind: Any
    """The type in which it is given, such as ``int`` or ``list[str] | None``."""
    metavar: str
    help: str
    default: Any = None
    read: Callable[[str, Any], Any] = lambda label, given: given
    """Turns what was given under this label into the value that the study takes."""
    is_local: bool = False
    """Whether only the command takes it, since it would spend more than a server allows."""
    most_served: int | None = None
    """The largest value that a server takes."""
    is_trailing: bool = False
    """Whether the command also takes its values without the flag, after the other arguments."""


def named_values(label: str, texts: list[str] | None) -> dict[str, str]:
    return dict(pairs(label, texts))


SELECT = Input(
    "select",
    list[str] | None,
    "NAME=VALUE",
    "Fix a dimension, or keep a solver.",
    read=lambda label, texts: selection(texts),
)
USUAL_WORK = 2**24
"""What a report allows a study, and what a server allows a live view unless told otherwise."""
DEFAULT_BOX = 5
BOX = Input("box", int, "CELLS", "The side of the entropy's boxes.", DEFAULT_BOX, most_served=1000)
WORKERS = Input(
    "workers", int | None, "N", "Processes.  [default: up to one a core]", is_local=True
)
SCHEDULER = Input("scheduler", str | None, "ADDRESS", "Use this Dask cluster.", is_local=True)


@dataclass(frozen=True)
class Study:
    name: str
    """The id of its panel on the page."""
    title: str
    about: str
    """One sentence, for the help of its command and for the description of its route."""
    document: Callable[..., Document]
    """Computes the result from a ``Subject``, and from the inputs as keyword arguments."""
    tables: Callable[[Document], Sequence[Block]]
    inputs: tuple[Input, ...] = ()
    views: tuple[str, ...] = ()
    """The figures that go with it, of which those that apply are shown."""
    applies: Callable[[Sweep], bool] = lambda sweep: True
    """Whether the report and the page offer it for a sweep, with no inputs given."""
    takes: Literal["store", "stores", "config", "config or store"] = "store"
    command: str = ""
    """The name of the command that is made for it; none if a command of its own prints it."""
    route: str = ""
    """The last part of its route, if that is not its name."""
    section: str | None = ""
    """Its heading in the report, if that is not its title. With None it has no section."""
    csv_table: str = ""
    """The table that CSV holds unless another is asked for, if that is not the first."""
    saves: bool = False
    """Whether it keeps its result in the store."""
    is_saved: Callable[[Subject], bool] | None = None
    """A study that may take long has this. It shows progress, and a report has it only if saved."""
    caveats: Callable[[Document], Sequence[str]] = lambda document: ()
    """What a command must say on standard error when its output is for another program."""
    load: Callable[[Any, Mapping[str, Any]], Sweep] | None = None
    """Reads a config and its overrides, if ``basins.load`` would refuse one that it can use."""

    @property
    def path(self) -> str:
        """The last part of its route."""
        return self.route or self.name

    def is_pending(self, subject: Subject) -> bool:
        """Tell whether it may take long, and the subject's store does not hold it yet."""
        return self.is_saved is not None and not self.is_saved(subject)

    def compute(self, subject: Subject, **given: Any) -> Document:
        """Return the document, with the default of each input that is not given."""
        defaults = {own.name: own.read(own.name, own.default) for own in self.inputs}
        return self.document(subject, **defaults | given)
