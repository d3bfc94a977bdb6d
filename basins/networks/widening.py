"""Iterate in real arithmetic in the hope that it will do, and in complex where it does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from basins.arrays import Mask, Values, are_real
from basins.compiler.complex_numbers import Complex
from basins.compiler.graph import Scalar
from basins.compiler.real import onto_cut
from basins.iteration.driver import Driver
from basins.iteration.method import Method
from basins.iteration.recording import RecordingLane
from basins.iteration.solver import Ends
from basins.iteration.state import LEFT_THE_REALS
from basins.iteration.stopping import Stopping
from basins.problem.system import Parameters, part_of


class HopefulLane(RecordingLane):
    """A lane whose logarithm is real, or conjugate, where its argument is.

    It notes the cells for which that fails.
    """

    def call(self, name: str, *args: Complex) -> Complex:
        z = args[0]
        if name != "log" or z.is_constant:
            return super().call(name, *args)
        if z.is_real:
            self.troubles.left_the_reals |= z.re < 0
            return Complex(super().call(name, z).re)
        if isinstance(z.im, Scalar) and z.im.is_negated:
            return super().call(name, z.conjugate()).conjugate()
        return super().call(name, z)


class BlurredLane(RecordingLane):
    """A lane whose logarithm takes what is within rounding of the cut from above.

    That is for cells that have just left the real numbers.
    """

    def call(self, name: str, *args: Complex) -> Complex:
        z = args[0]
        if name != "log" or z.is_constant:
            return super().call(name, *args)
        return super().call(name, Complex(z.re, onto_cut(z.re, z.im)))


@dataclass
class Widening:
    """An iteration that tries real arithmetic first.

    A cell that leaves the real numbers starts again, so no other cell changes its rounding.
    """

    narrow: Driver
    wide: Driver
    has_real_equations: Callable[[Parameters], Mask | bool]

    def __post_init__(self) -> None:
        self.method: Method = self.wide.method
        self.stopping: Stopping = self.wide.stopping

    @property
    def compiling_seconds(self) -> float:
        return self.narrow.compiling_seconds + self.wide.compiling_seconds

    def solve(
        self, starts: Values, parameters: Parameters, stopping: Stopping | None = None
    ) -> Ends:
        return self._solve(starts, parameters, stopping)[0]

    def _solve(
        self, starts: Values, parameters: Parameters, stopping: Stopping | None
    ) -> tuple[Ends, Mask]:
        """Return the ends, and which cells needed complex numbers."""
        cells, left = starts.shape[1], int(LEFT_THE_REALS)
        is_real = np.asarray(are_real(starts) & self.has_real_equations(parameters))
        if is_real.all():
            ends = self.narrow.solve(starts, parameters, stopping)
        else:
            status, counts = np.full(cells, left, np.uint8), np.zeros(cells, np.uint16)
            ends = Ends(np.empty_like(starts), counts, status, np.zeros(0, int))
            ends = _with(ends, is_real, self.narrow, starts, parameters, stopping)
        is_complex = ends.status == left
        return _with(ends, is_complex, self.wide, starts, parameters, stopping), is_complex

    def iterates(self, starts: Values, parameters: Parameters) -> Iterator[tuple[Values, Values]]:
        is_complex = self._solve(starts, parameters, None)[1]
        orbits = [
            (own, driver.iterates(starts[:, own], part_of(parameters, own)))
            for own, driver in ((~is_complex, self.narrow), (is_complex, self.wide))
            if own.any()
        ]
        layout = self.wide.layout
        while True:
            x, memory = (
                np.empty((n, len(is_complex)), complex) for n in (layout.unknowns, layout.memory)
            )
            for own, orbit in orbits:
                x[:, own], memory[:, own] = next(orbit)
            yield x, memory


def _with(
    ends: Ends,
    which: Mask,
    driver: Driver,
    starts: Values,
    parameters: Parameters,
    stopping: Stopping | None,
) -> Ends:
    """Return the ends, with those of the chosen cells solved anew by this driver."""
    if not len(cells := np.flatnonzero(which)):
        return ends
    own = driver.solve(starts[:, cells], part_of(parameters, cells), stopping)
    x = ends.x.astype(complex, copy=False)
    x[:, cells], ends.iterations[cells], ends.status[cells] = own.x, own.iterations, own.status
    return ends._replace(x=x, resting=np.union1d(ends.resting, cells[own.resting]))
