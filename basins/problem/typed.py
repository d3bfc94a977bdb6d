"""The problem of equations that a user has typed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from basins.arrays import Reals, Values
from basins.problem.protocol import Iteration_co, RootFlag, Side
from basins.problem.system import Parameters, System


class _Recorder(Protocol[Iteration_co]):
    def recorded(self, system: System) -> Iteration_co: ...


@dataclass(frozen=True)
class TypedProblem:
    """``Problem`` documents its members. Most are plain, since nothing is known but the text."""

    system: System

    is_quick_to_record = True
    natural_sizes = None
    imaginary_starts = ()
    whole_parameters = frozenset[str]()
    case_name = ""
    notes = ()
    assumptions = ()

    def as_system(self) -> System:
        return self.system

    def starts(self, names: Sequence[str], given: Values) -> Values:
        return given

    def iteration(self, plan: _Recorder[Iteration_co]) -> Iteration_co:
        return plan.recorded(self.system)

    def own_multipliers(self, plan: object, x: Values, parameters: Parameters) -> None:
        return None

    @property
    def cell_work(self) -> int:
        unknowns = self.system.unknowns
        return sum(len(f.symbols.intersection(unknowns)) for f in self.system.equations)

    @property
    def periods(self) -> tuple[float, ...]:
        typed = self.system.periods or (0j,) * len(self.system.unknowns)
        return tuple(0.0 if period.imag else period.real for period in typed)

    @property
    def real_functions(self) -> tuple[str, ...]:
        return self.system.real_functions

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        return {}

    def is_confined(self, entry: str) -> bool:
        return False

    def about(self, name: str) -> dict[str, Any]:
        return {}

    def default_plane(self, reach: Sequence[float], swept: Sequence[str]) -> list[Side]:
        unknowns = self.system.unknowns
        if len(unknowns) == 1 and not self.real_functions:
            return [Side(unknowns[0], -reach[0], reach[0], part) for part in ("re", "im")]
        return [Side(name, -far, far) for name, far in zip(unknowns[:2], reach, strict=False)]

    @property
    def headline(self) -> str:
        return f"unknowns {', '.join(self.system.unknowns)}"

    @property
    def complex_start(self) -> str:
        return f"start: {{{self.system.unknowns[0]}: {{re: ..., im: 0.5}}}}"

    @property
    def root_flags(self) -> Mapping[str, RootFlag]:
        return {}

    @property
    def measures(self) -> Mapping[str, Callable[[Values], Reals]]:
        return {}
