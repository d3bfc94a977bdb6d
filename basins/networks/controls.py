"""A network whose taps, outages or setpoints are swept, or whose generators have limits."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from basins.arrays import Indices, Mask, Reals, Values
from basins.expressions.evaluation import constant_value, evaluate
from basins.expressions.tree import Expression
from basins.networks.equations import NetworkEquations
from basins.networks.equipment import Branches
from basins.networks.form import Array
from basins.networks.network import FREE_SLACK, LIMITS, PQ, SLACK, Network
from basins.networks.regulation import Modes, Regulation, reactive_limits
from basins.problem.system import Parameters

# Within this many pu of both its limit and its setpoint, a generator is at the corner.
_CORNER = 1e-6
_CONTROL = re.compile(r"(tap|shift|status)_([0-9]+_[0-9]+(?:_[0-9]+)?)|(vg)_([0-9]{1,16})|outage")


class Control(NamedTuple):
    quantity: str
    """What is set: ``status``, ``tap`` or ``shift`` of a branch, or ``vg`` of a bus."""
    row: int
    value: Expression
    name: str = ""
    """The name of the parameter that is the control's value, if there is one."""


def is_control(name: str) -> bool:
    return bool(_CONTROL.fullmatch(name))


def with_controls(
    plain: NetworkEquations, controls: list[Control], q_limits: bool
) -> NetworkEquations:
    """Return the equations with these controls, and with reactive limits if they are asked for.

    A control that is not swept goes into the network itself.
    """
    swept = tuple(control for control in controls if control.value.symbols)
    fixed = {(c.quantity, c.row): constant_value(c.value).real for c in controls if c not in swept}
    # A branch that is ever in service needs its place in the matrices.
    fixed |= {("status", c.row): 1.0 for c in swept if c.quantity == "status"}
    base = adjusted(plain.network, fixed)
    if not (swept or q_limits):
        return replace(plain, network=base)
    limits = (
        reactive_limits(base) if q_limits else np.full((2, len(base.bus)), [[-np.inf], [np.inf]])
    )
    is_open = np.asarray(np.isfinite(limits).any(axis=0))
    is_open[[c.row for c in swept if c.quantity == "vg"]] = True
    opened_kind = np.where(base.kind == SLACK, FREE_SLACK, PQ)
    kind = np.where(is_open, opened_kind, base.kind).astype(np.int8)
    opened = base.with_buses(
        kind, base.flat_vm, np.where(is_open, base.generation.real, base.generation)
    )
    columns = tuple(map(tuple, limits[:, is_open].tolist()))
    return ControlledEquations(
        opened, plain.settings, plain.growth, plain.from_case, swept, columns, q_limits, base=base
    )


def adjusted(network: Network, values: Mapping[tuple[str, int], float]) -> Network:
    if of_branches := {key: value for key, value in values.items() if key[0] != "vg"}:
        own = Branches._make(array.copy() for array in network.branches)
        for (quantity, row), value in of_branches.items():
            if quantity == "status":
                own.is_live[row] = value != 0
                own.series[:, row] *= value or 1
                own.charging[:, row] *= value or 1
            else:
                getattr(own, quantity)[row] = value
        network = network.with_branches(own)
    if setpoints := {row: value for (quantity, row), value in values.items() if quantity == "vg"}:
        flat_vm = network.flat_vm.copy()
        flat_vm[list(setpoints)] = list(setpoints.values())
        network = network.with_buses(network.kind, flat_vm, network.generation)
    return network


@dataclass(frozen=True)
class ControlledEquations(NetworkEquations):
    """The equations of a network with swept controls or reactive limits.

    The magnitudes of the buses that are regulated here are unknowns of ``network``.

    These equations confirm and follow solutions. To find them, ``switching`` solves the ordinary
    network that each cell's controls and modes make of ``base``.
    """

    base: Network = field(kw_only=True)
    controls: tuple[Control, ...] = ()
    limits: tuple[tuple[float, ...], ...] = ()
    q_limits: bool = False

    @cached_property
    def regulation(self) -> Regulation:
        (buses,) = np.nonzero(self.network.kind != self.base.kind)
        return Regulation(self.form, buses, *np.reshape(self.limits, (2, len(buses), 1)))

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        values = [*dict(self.settings).values(), *(control.value for control in self.controls)]
        return tuple(sorted(frozenset[str]().union(*(value.symbols for value in values))))

    @property
    def base_network(self) -> Network:
        return self.base

    def about(self, name: str) -> dict[str, Any]:
        for quantity, row, _, own in self.controls:
            if own == name and quantity == "vg":
                return {"units": "pu", "case_value": float(self.base.flat_vm[row])}
            if own == name and quantity != "status":
                value = float(getattr(self.base.branches, quantity)[row])
                return {"case_value": value} | ({"units": "degrees"} if quantity == "shift" else {})
        return super().about(name)

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(text for text in self.network.ignored if text != LIMITS or not self.q_limits)

    @property
    def has_pieces(self) -> bool:
        return self.q_limits

    def control_values(self, parameters: Parameters, cells: int) -> Values:
        values = evaluate([control.value for control in self.controls], parameters)
        rows = [np.broadcast_to(value, cells) for value in values]
        return np.array(rows, complex).reshape(len(rows), cells)

    def ordinary(self, values: Reals, modes: Modes) -> NetworkEquations:
        """Return the equations of the ordinary network at one cell's controls and modes."""
        network = adjusted(
            self.base, {c[:2]: value for c, value in zip(self.controls, values, strict=True)}
        )
        if modes.any():
            held = self.regulation.buses[modes != 0]
            kind, generation = network.kind.copy(), network.generation.copy()
            kind[held] = PQ
            generation.imag[held] = (
                self.regulation.held(modes[:, None])[modes != 0, 0] * network.base_mva
            )
            network = network.with_buses(kind, network.flat_vm, generation)
        return NetworkEquations(network, self.settings, self.growth)

    def starts(self, given: Mapping[str, Values], cells: int) -> Values:
        x, regulation = super().starts(given, cells), self.regulation
        x[regulation.rows] = self.base.flat_vm[regulation.buses, None]
        return x

    def setpoints(self, parameters: Parameters, cells: int) -> Values:
        buses = self.regulation.buses
        setpoints = np.repeat(self.base.flat_vm[buses, None] + 0j, cells, axis=1)
        for control, values in zip(
            self.controls, self.control_values(parameters, cells), strict=True
        ):
            if control.quantity == "vg":
                setpoints[np.searchsorted(buses, control.row)] = values
        return setpoints

    @np.errstate(all="ignore")
    def demands(self, x: Values, parameters: Parameters) -> tuple[Values, Values]:
        """Return what the regulated buses' generators give, and their voltages' excess."""
        x = x / self.units
        power = self._balance(x, self.form.terms(x), parameters, None)[self.regulation.rows]
        return power, self.regulation.excess(x, self.setpoints(parameters, x.shape[1]))

    def pieces(self, x: Values, parameters: Parameters) -> Modes:
        return self.regulation.modes(*self.demands(x, parameters))

    def is_at_a_corner(self, x: Values, parameters: Parameters) -> Mask:
        power, excess = self.demands(x, parameters)
        margins = self.regulation.margins(power, excess, self.regulation.modes(power, excess))
        return np.asarray((np.abs(margins) < _CORNER).any(axis=0))

    def mismatch(self, x: Array, y: Array, parameters: Parameters, slopes: Array | None) -> Values:
        regulation, residual = self.regulation, self._balance(x, y, parameters, slopes)
        power = residual[regulation.rows]
        excess = regulation.excess(x, self.setpoints(parameters, x.shape[1]))
        modes = regulation.modes(power, excess)
        residual[regulation.rows] = regulation.residual(power, excess, modes)
        if slopes is not None:
            regulation.slopes(slopes, x, modes)
        return residual

    def _balance(self, x: Array, y: Array, parameters: Parameters, slopes: Array | None) -> Values:
        """Return the mismatch, with what the swept branches carry beyond those of ``base``."""
        residual = super().mismatch(x, y, parameters, None)
        if not len(rows := self._branch_rows):
            return residual
        (V, angle), branches = self.form.at_buses(x), self.base.branches
        near, far, cells = branches.near[rows], branches.far[rows], x.shape[1]
        usual = {
            "status": np.ones(len(rows)),
            "tap": branches.tap[rows],
            "shift": branches.shift[rows],
        }
        swept = {name: np.repeat(own[:, None] + 0j, cells, axis=1) for name, own in usual.items()}
        for control, values in zip(
            self.controls, self.control_values(parameters, cells), strict=True
        ):
            if control.quantity != "vg":
                swept[control.quantity][np.searchsorted(rows, control.row)] = values
        ends = (
            branches.series[:, rows, None],
            branches.charging[:, rows, None],
            V[near],
            V[far],
            angle[near] - angle[far],
        )
        unchanged = {name: own[:, None] for name, own in usual.items()}
        change = _flows(*ends, **swept) - _flows(*ends, **unchanged)
        into_rows, into_entries = self._scatter
        if slopes is not None:
            slopes += into_entries @ change[1:].reshape(into_entries.shape[1], cells)
        return np.asarray(residual + into_rows @ change[0].reshape(into_rows.shape[1], cells))

    @cached_property
    def _branch_rows(self) -> Indices:
        rows = np.unique([c.row for c in self.controls if c.quantity != "vg"]).astype(np.int64)
        return np.asarray(rows[self.base.branches.is_live[rows]])

    @cached_property
    def _scatter(self) -> tuple[Any, Any]:
        """The matrices that add the branches' powers and slopes to their buses' rows, if any."""
        form, branches, pattern = self.form, self.base.branches, self.form.jacobian[0]
        ends = branches.near[self._branch_rows], branches.far[self._branch_rows]
        places = np.array([at[end] for at in (form.vm_places, form.va_places) for end in ends])
        columns, rows = (array.ravel() for array in np.broadcast_arrays(places[:, None], places))
        index = sparse.csr_array((1 + np.arange(pattern.entries), pattern.places))
        is_free = (rows < form.size) & (columns < form.size)
        entry = np.full(len(rows), -1)
        entry[is_free] = index[rows[is_free], columns[is_free]] - 1

        def gathering(targets: Indices, height: int) -> Any:
            (kept,) = np.nonzero((targets >= 0) & (targets < height))
            return sparse.csr_array(
                (np.ones(len(kept)), (targets[kept], kept)), (height, len(targets))
            )

        return gathering(places.ravel(), form.size), gathering(entry, pattern.entries)


def _flows(
    series: Values,
    charging: Values,
    near: Array,
    far: Array,
    turn: Array,
    status: Array,
    tap: Array,
    shift: Array,
) -> Values:
    """Return Q into the near and far end, then P; and their slopes by each ``ln V`` and angle."""
    turn, near = turn - shift * (np.pi / 180), near / tap
    K, L = near * far * np.cos(turn), near * far * np.sin(turn)
    own, (g, b), zero = series + charging, (series.real, series.imag), np.zeros_like(K)
    # What goes with the square of an end's own voltage, and what goes with K and L.
    squares = (
        np.array(
            [
                -own[0].imag * near**2,
                -own[1].imag * far**2,
                own[0].real * near**2,
                own[1].real * far**2,
            ]
        )
        + zero
    )
    q = np.array([b[0] * K - g[0] * L, b[1] * K + g[1] * L])
    p = np.array([-g[0] * K - b[0] * L, -g[1] * K + b[1] * L])
    mutual, by_turn = np.concatenate([q, p]), np.array([p[0], -p[1], -q[0], q[1]])
    at_near = np.reshape([1, 0, 1, 0], (4, 1, 1))
    by_size = (mutual + 2 * squares * end for end in (at_near, 1 - at_near))
    return np.asarray(status * np.array([squares + mutual, *by_size, by_turn, -by_turn]))
