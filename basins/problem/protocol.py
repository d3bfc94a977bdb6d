"""All that a sweep, a study or a figure asks of the equations that it is about.

``config`` chooses a typed problem or a power network once, and nothing later asks which it is.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from basins.arrays import Mask, Reals, Values
from basins.problem.system import Equations, Parameters, System

# These stand for iteration's Plan and Iteration, which are built on this package.
Plan_contra = TypeVar("Plan_contra", contravariant=True)
Iteration_co = TypeVar("Iteration_co", covariant=True)


class RootFlag(NamedTuple):
    """A property of roots that the store's catalogue records, and that the summary counts."""

    holds: Callable[[Values], Mask]
    noun: str
    remark: str
    """It follows the count of the roots that have the property, as in "2 roots <remark>"."""


class Side(NamedTuple):
    """One side of a plane of starts."""

    unknown: str
    low: float
    high: float
    part: str = ""
    """``re`` or ``im``, if both sides belong to one complex unknown."""


class Problem(Protocol[Plan_contra, Iteration_co]):
    @property
    def system(self) -> Equations:
        """The equations, with which roots are confirmed, polished, followed and named."""

    def as_system(self) -> System:
        """Write the equations out as expression trees, for formulas and proofs; or refuse to."""

    # Solving

    def starts(self, names: Sequence[str], given: Values) -> Values:
        """Turn the values of the config's ``start`` entries, one row each, into whole starts."""

    def iteration(self, plan: Plan_contra) -> Iteration_co:
        """Make a solver ready to run on these equations."""

    def own_multipliers(self, plan: Plan_contra, x: Values, parameters: Parameters) -> Reals | None:
        """Return ``‖λ‖₂`` along an orbit, if the solver uses a factored form of the problem's."""

    @property
    def cell_work(self) -> int:
        """Roughly the time that a cell takes, in thirds of a microsecond."""

    @property
    def is_quick_to_record(self) -> bool:
        """Whether recording a step is worth its time for a mere glance at a few cells."""

    # Unknowns, starts and parameters

    @property
    def natural_sizes(self) -> Reals | None:
        """A column with the unknowns' sizes, if they do not depend on the starts."""

    @property
    def periods(self) -> tuple[float, ...]:
        """The real period of each unknown, or 0 where it has none."""

    @property
    def real_functions(self) -> tuple[str, ...]:
        """The functions on account of which only real points are roots."""

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        """Names that stand for several unknowns. The first group tells most about a root."""

    @property
    def imaginary_starts(self) -> tuple[str, ...]:
        """The entries of ``start`` whose real values make the starts complex."""

    @property
    def whole_parameters(self) -> frozenset[str]:
        """The swept parameters that mean nothing between two of their values."""

    def is_confined(self, entry: str) -> bool:
        """Tell whether an entry of the config is valid only within the range given for it."""

    def about(self, name: str) -> dict[str, Any]:
        """Return what is known of an unknown or a parameter: its ``units`` and ``case_value``."""

    def default_plane(self, reach: Sequence[float], swept: Sequence[str]) -> list[Side]:
        """Choose starts worth mapping, given how far each unknown goes and the swept entries."""

    # Words and figures

    @property
    def case_name(self) -> str:
        """The name of the file that the equations come from; empty if they were typed."""

    @property
    def headline(self) -> str:
        """One line that says what the unknowns are."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what the model leaves out or has chosen."""

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The same in a few words each, for a figure's heading."""

    @property
    def complex_start(self) -> str:
        """An example of a complex start, as it would be typed."""

    @property
    def root_flags(self) -> Mapping[str, RootFlag]:
        """Further columns of the catalogue, by their names in the store."""

    @property
    def measures(self) -> Mapping[str, Callable[[Values], Reals]]:
        """Quantities of real roots, by the name of the view that maps each."""
