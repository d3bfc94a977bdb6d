"""Generators that hold their voltage for as long as their reactive power allows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals
from basins.errors import InputError
from basins.networks.form import Array, Form
from basins.networks.network import PV, Network

Modes = NDArray[np.int8]
"""The mode by regulated bus and cell: 1 at the upper limit, -1 at the lower, 0 at the setpoint."""
LIMIT_NAMES = {1: "max", -1: "min", 0: ""}


def reactive_limits(network: Network) -> Reals:
    """Return each bus's least and most reactive power in pu, summed over its generators."""
    generators, buses = network.generators, len(network.bus)
    counts = generators.is_live & (network.kind[generators.at] == PV)
    is_bad = counts & ~(generators.q_min <= generators.q_max)
    mend = "Correct QMIN and QMAX."
    for matrix, own in (("gen", ~generators.is_dc), ("dcline", generators.is_dc)):
        network.case.refuse(
            matrix, is_bad[own], "its reactive limits are not in order".format, mend
        )
    if counts.any() and not (generators.q_min.any() or generators.q_max.any()):
        mend = "Name the case's file again; the first release's stores do not keep the limits."
        raise InputError("every reactive limit of this case is 0", mend)
    with np.errstate(invalid="ignore"):
        limits = np.array(
            [generators.by_bus(q, buses) for q in (generators.q_min, generators.q_max)]
        )
    return np.where(network.kind == PV, limits / network.base_mva, [[-np.inf], [np.inf]])


@dataclass(frozen=True)
class Regulation:
    """The regulated buses, which in ``form`` have unknown magnitudes and no reactive generation.

    So the residual in one of their rows is the reactive power that the generators must give.
    """

    form: Form
    buses: Indices
    least: Reals
    most: Reals
    """The least and the most reactive power of each bus, as columns."""

    @cached_property
    def rows(self) -> Indices:
        return np.asarray(self.form.vm_places[self.buses])

    @cached_property
    def weight(self) -> Reals:
        """The factor that makes a change of V² like the reactive power that it takes."""
        return np.asarray(np.abs(self.form.network.admittance.diagonal()[self.buses])[:, None] / 2)

    @cached_property
    def _entries(self) -> tuple[Indices, Indices, NDArray[np.bool_]]:
        """The Jacobian's entries in these rows: their places, buses, and which are diagonal."""
        rows, columns = self.form.jacobian[0].places
        (places,) = np.nonzero(np.isin(rows, self.rows))
        return places, np.searchsorted(self.rows, rows[places]), (rows == columns)[places]

    def excess(self, x: Array, setpoints: Array) -> Array:
        return np.asarray(self.weight * (x[self.rows] ** 2 - setpoints**2))

    def modes(self, power: Array, excess: Array) -> Modes:
        """Tell which of ``Q - Qmax``, the excess and ``Q - Qmin`` is the middle one.

        That one must be 0.
        """
        level = (power - excess).real
        return np.asarray((level > self.most).astype(np.int8) - (level < self.least))

    def margins(self, power: Array, excess: Array, modes: Modes) -> Reals:
        """Return how far each bus is from having to change its mode."""
        free = np.minimum(self.most - power.real, power.real - self.least)
        # With no range at all, either limit is as good as the other.
        return np.where(modes, np.where(self.least < self.most, -modes * excess.real, np.inf), free)

    def switched(self, power: Array, modes: Modes) -> Modes:
        """Return the mode that each bus would change to."""
        is_upper = self.most - power.real < power.real - self.least
        return np.where(modes, 0, 2 * is_upper - 1).astype(np.int8)

    def held(self, modes: Modes) -> Reals:
        return np.where(modes > 0, self.most, np.where(modes < 0, self.least, 0.0))

    def residual(self, power: Array, excess: Array, modes: Modes) -> Array:
        return np.where(modes, power - self.held(modes), excess)

    def slopes(self, values: Array, x: Array, modes: Modes) -> Any:
        """Set the Jacobian's values, by ``ln V``, for these rows as ``residual`` has them."""
        places, own, is_diagonal = self._entries
        diagonal = (2 * self.weight * x[self.rows] ** 2)[own] * is_diagonal[:, None]
        values[places] = np.where(modes[own], values[places], diagonal)
        return values
