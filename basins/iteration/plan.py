"""What a problem is told when it is asked to make a solver ready."""

from dataclasses import dataclass

from basins.iteration.driver import Driver
from basins.iteration.engines import Workload
from basins.iteration.kernel import Kernel, narrowed
from basins.iteration.solver import Iteration, Solver
from basins.iteration.stopping import Stopping
from basins.problem.system import System


@dataclass(frozen=True)
class Plan:
    solver: Solver
    stopping: Stopping
    workload: Workload
    complex_parameters: frozenset[str]
    real_starts: bool

    def recorded(self, system: System) -> Iteration:
        """Record the solver's step on these equations, in real arithmetic if that will do."""
        kernel = Kernel(
            system,
            self.solver.method,
            self.stopping.rule,
            branched=tuple(column for column, _ in self.solver.branches),
            complex_parameters=self.complex_parameters,
            has_small_unknowns=self.stopping.may_have_small_unknowns,
            sized_by_point=self.stopping.sized_by_point,
        )
        if self.real_starts:
            kernel = narrowed(kernel)
        branches = [branch for _, branch in self.solver.branches]
        return Driver(kernel, self.stopping, self.workload, branches)
