"""A power network as a problem like any other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from basins import limits
from basins.arrays import Reals, Values
from basins.iteration.plan import Plan
from basins.iteration.solver import Iteration
from basins.networks.controls import is_control
from basins.networks.equations import COLLAPSED, NetworkEquations
from basins.networks.network import PQ
from basins.networks.solving import LARGEST_TRANSLATED, multiplier_norms, network_iteration
from basins.networks.steps import NetworkFactored
from basins.networks.translation import as_system
from basins.problem.protocol import RootFlag, Side
from basins.problem.system import Parameters, System

# With more unknowns than this, recording a step may take longer than the sparse solver does.
_LARGEST_GLANCED_AT = 32
# An unknown costs so many thirds of a microsecond in a recorded step, and with SuperLU.
_RECORDED_WORK, _SPARSE_WORK = 2, 16


@dataclass(frozen=True)
class NetworkProblem:
    """A network's equations as a ``Problem``, which documents the members."""

    system: NetworkEquations
    notes: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    whole_parameters: frozenset[str] = frozenset()

    real_functions = ()
    imaginary_starts = ("imag",)
    complex_start = "start: {imag: [0.1, 0.3]}"

    def as_system(self) -> System:
        size, mend = len(self.system.unknowns), "Use newton or factored."
        limits.within(size, LARGEST_TRANSLATED, "unknowns for this method", mend)
        return as_system(self.system)

    def starts(self, names: Sequence[str], given: Values) -> Values:
        return self.system.starts(dict(zip(names, given, strict=True)), given.shape[1])

    def iteration(self, plan: Plan) -> Iteration:
        return network_iteration(
            self.system, plan.solver.method, plan.stopping, plan.workload, plan.complex_parameters
        )

    def own_multipliers(self, plan: Plan, x: Values, parameters: Parameters) -> Reals | None:
        if not isinstance(plan.solver.method, NetworkFactored):
            return None
        return multiplier_norms(self.system, self.iteration(plan), x, parameters)

    @property
    def cell_work(self) -> int:
        size = len(self.system.unknowns)
        return size * (_RECORDED_WORK if size <= LARGEST_TRANSLATED else _SPARSE_WORK)

    @property
    def is_quick_to_record(self) -> bool:
        return len(self.system.unknowns) <= _LARGEST_GLANCED_AT

    @property
    def natural_sizes(self) -> Reals:
        return self.system.units

    @property
    def periods(self) -> tuple[float, ...]:
        return (0.0,) * len(self.groups["vm"]) + (360.0,) * len(self.groups["va"])

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        unknowns, magnitudes = self.system.unknowns, len(self.system.form.magnitudes)
        return {"vm": unknowns[:magnitudes], "va": unknowns[magnitudes:]}

    def is_confined(self, entry: str) -> bool:
        return is_control(entry)

    def about(self, name: str) -> dict[str, Any]:
        return self.system.about(name)

    def default_plane(self, reach: Sequence[float], swept: Sequence[str]) -> list[Side]:
        network = self.system.base_network
        loads = network.bus[network.kind == PQ]
        if not len(loads):
            return [Side(name, -180, 180) for name in self.groups["va"][-2:]]
        # A bus whose load is swept is the one to look at.
        named = [entry.rpartition("_")[2] for entry in swept]
        bus = next((own for own in named if own in map(str, loads)), loads[-1])
        return [Side(f"va_{bus}", -180, 180), Side(f"vm_{bus}", 0.01, 2)]

    @property
    def case_name(self) -> str:
        return self.system.network.name

    @property
    def headline(self) -> str:
        return f"{self.system.base_network.describe()}, {len(self.system.unknowns):,} unknowns"

    @property
    def root_flags(self) -> Mapping[str, RootFlag]:
        remark = f"with a voltage below {COLLAPSED} pu: no network runs there"
        return {"root_collapsed": RootFlag(self.system.is_collapsed, "real solution", remark)}

    @property
    def measures(self) -> Mapping[str, Callable[[Values], Reals]]:
        return {"voltage": self._lowest_voltage}

    def _lowest_voltage(self, roots: Values) -> Reals:
        return np.asarray(np.nanmin(self.system.voltages(roots)[0].real, axis=0))
