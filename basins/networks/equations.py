"""A network's equations as users see them: magnitudes in pu, angles in degrees, powers in MW."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import EPSILON, Mask, Reals, Values, are_real
from basins.expressions.evaluation import evaluate
from basins.expressions.tree import Expression
from basins.formatting import number
from basins.networks.form import Array, Form, form_of
from basins.networks.jacobians import Jacobians
from basins.networks.network import ISOLATED, PQ, Network
from basins.problem.system import Linearisation, Parameters

# Cuts are moved by this much, off the round values that symmetric networks give.
_OFF_THE_CUT = 1e-5
# Below this a bus has no voltage to speak of, and so no angle.
_NO_VOLTAGE = 1e-7
COLLAPSED = 0.5
_UNITS = {"vm": "pu", "va": "degrees", "pd": "MW", "qd": "MVAr", "pg": "MW"}


class Growth(NamedTuple):
    """What ``load_scale`` multiplies."""

    buses: tuple[int, ...] | None = None
    """The rows of the buses whose loads grow, or None for all."""
    generators: bool = True

    @staticmethod
    def of(network: Network, buses: Sequence[int] | None, generators: bool | None) -> Growth:
        """Return the growth at these buses. By default generators follow only if all loads grow."""
        rows = None if buses is None else tuple(sorted(set(map(network.row_of, buses))))
        return Growth(rows, rows is None if generators is None else generators)

    def of_loads(self, buses: int) -> Mask:
        return np.isin(np.arange(buses), range(buses) if self.buses is None else self.buses)


class Change(NamedTuple):
    """What a setting does to the injections."""

    row: int
    slope: float
    grows: bool


@dataclass(frozen=True)
class NetworkEquations:
    network: Network
    settings: tuple[tuple[str, Expression], ...] = ()
    """``load_scale``, ``pd_N``, ``qd_N`` and ``pg_N``, in terms of the swept parameters."""
    growth: Growth = Growth()  # noqa: RUF009
    from_case: frozenset[str] = frozenset()
    """Which of ``vm`` and ``va`` start from the file's values."""

    caption = "lowest voltage"
    symbolic = None

    @property
    def form(self) -> Form:
        return form_of(self.network)

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        kinds = ("vm", self.form.magnitudes), ("va", self.form.angles)
        return tuple(f"{kind}_{bus}" for kind, rows in kinds for bus in self.network.bus[rows])

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(sorted(frozenset[str]().union(*(value.symbols for _, value in self.settings))))

    @property
    def base_network(self) -> Network:
        """The network with each bus of the kind that its case gives it."""
        return self.network

    @property
    def ignored(self) -> tuple[str, ...]:
        return self.network.ignored

    @property
    def has_pieces(self) -> bool:
        return False

    def pieces(self, x: Values, parameters: Parameters) -> Any:
        return x[:0]

    @cached_property
    def units(self) -> Reals:
        """A column with the factor that takes each unknown from the form's units to the users'."""
        return np.repeat([1, 180 / np.pi], self._counts)[:, None]

    @property
    def _counts(self) -> list[int]:
        return [len(self.form.magnitudes), len(self.form.angles)]

    def require_saved_voltages(self) -> None:
        case = self.network.case
        is_voltage = np.isfinite(case.columns["VM"]) & (case.columns["VM"] > 0)
        bad = ~is_voltage & (self.network.kind == PQ)
        case.refuse("bus", bad, "VM is no voltage to start from".format, "Use the flat start.")

    def starts(self, given: Mapping[str, Values], cells: int) -> Values:
        """Return the flat start, but for any given ``vm``, ``va``, ``vm_N``, ``va_N``, ``imag``."""
        form, count = self.form, len(self.form.magnitudes)
        x = np.empty((form.size, cells), complex)
        saved = self.network.case.columns
        vm = saved["VM"][form.magnitudes, None] if "vm" in self.from_case else 1
        va = saved["VA"] if "va" in self.from_case else self.network.flat_va
        x[:count], x[count:] = given.get("vm", vm), given.get("va", va[form.angles, None])
        for name in given.keys() - {"vm", "va", "imag"}:
            x[self.unknowns.index(name)] = given[name]
        if "imag" in given:
            # The offset is on ln V and on the angles in radians.
            x[:count] *= np.exp(1j * given["imag"])
            x[count:] += 1j * given["imag"] * self.units[count:]
        return x

    @cached_property
    def injection_parts(self) -> tuple[Reals, Reals, dict[str, Change]]:
        """The parts ``scaled`` and ``constant`` of the injections, and each setting's change.

        They make ``p = load_scale·scaled + constant``, where a setting adds to one row of either.
        """
        network, form, generators = self.network, self.form, self.network.generators
        by_dc = generators.by_bus(generators.power.real * generators.is_dc, len(network.bus))
        own = {
            "pg": network.generation.real - by_dc + 0j,
            "pd": -network.load.real + 0j,
            "qd": -1j * network.load.imag,
        }
        loads = self.growth.of_loads(len(network.bus))
        grows = {"pg": np.full_like(loads, self.growth.generators), "pd": loads, "qd": loads}
        changes = {}
        for name in dict(self.settings).keys() - {"load_scale"}:
            kind, at = name[:2], network.row_of(int(name[3:]))
            own[kind][at] = 0
            row = int((form.vm_places if kind == "qd" else form.va_places)[at])
            if row < form.size:
                changes[name] = Change(
                    row, (1 if kind == "pg" else -1) / network.base_mva, bool(grows[kind][at])
                )
        scaled, fixed = (
            sum(own[kind] * (grows[kind] == way) for kind in own) for way in (True, False)
        )
        constant = (
            form.rows(fixed + by_dc + 1j * network.generation.imag) / network.base_mva - form.known
        )
        return form.rows(scaled) / network.base_mva, constant, dict(sorted(changes.items()))  # type: ignore[arg-type]

    def setting_values(self, parameters: Parameters) -> dict[str, Values]:
        names = [name for name, _ in self.settings]
        return dict(zip(names, evaluate([v for _, v in self.settings], parameters), strict=True))

    def injections(self, parameters: Parameters, cells: int) -> Values:
        """Return the injections ``p``, by row and cell."""
        values, (own, constant, changes) = self.setting_values(parameters), self.injection_parts
        scaled, fixed = (np.repeat(part[:, None] + 0j, cells, axis=1) for part in (own, constant))
        for name, (row, slope, grows) in changes.items():
            (scaled if grows else fixed)[row] += slope * values[name]
        return np.asarray(values.get("load_scale", 1) * scaled + fixed)

    def mismatch(self, x: Array, y: Array, parameters: Parameters, slopes: Array | None) -> Values:
        """Return ``E y - p``, for ``x`` in the form's units and its terms ``y``.

        A subclass may also change the Jacobian's ``slopes``.
        """
        return np.asarray(self.form.E @ y - self.injections(parameters, x.shape[1]))

    def residual(self, x: Values, parameters: Parameters) -> Values:
        x = x / self.units
        return self.mismatch(x, self.form.terms(x), parameters, None)

    @np.errstate(all="ignore")
    def linearise(self, x: Values, parameters: Parameters) -> Linearisation:
        form, p = self.form, self.injections(parameters, x.shape[1])
        x = x / self.units
        y = form.terms(x if x.imag.any() else x.real)
        U, K, L = form.split(np.abs(y))
        angle = form.at_buses(x)[1]
        # K and L are differences of products that grow with the angles' imaginary parts.
        size = np.exp(np.abs(angle.imag)) * (2 + np.abs(angle))
        pairs = (K + L) * size[form.i] * size[form.j]
        noise = EPSILON * (abs(form.E) @ np.concatenate([2 * U, pairs, pairs]) + np.abs(p))
        scale = np.concatenate([x[: len(U)], np.broadcast_to(self.units, x.shape)[len(U) :]])
        slopes = form.jacobian[1] @ y + 0j
        residual = self.mismatch(x, y, parameters, slopes)
        return Linearisation(residual, Jacobians(form, slopes, scale), noise, np.zeros(x.shape[1]))

    @np.errstate(all="ignore")
    def canonical(self, x: Values) -> Values:
        """Return the same voltages, with magnitudes to the right of 0 and angles within ±180°."""
        form, count = self.form, len(self.form.magnitudes)
        vm, va = x[:count], x[count:].copy()
        negative = vm.real + _OFF_THE_CUT * vm.imag < 0
        turns = form.va_places[form.magnitudes] - count
        negative &= (turns < len(va))[:, None]
        va[turns[turns < len(va)]] += 180 * negative[turns < len(va)]
        va -= 360 * np.ceil((va.real - 180 - _OFF_THE_CUT) / 360)
        return np.asarray(np.concatenate([np.where(negative, -vm, vm), va]) + 0j)

    def apart(self, x: Values, root: Values) -> Values:
        return np.asarray(self.canonical(x) - root)

    def is_at_a_corner(self, x: Values, parameters: Parameters) -> Mask:
        return np.zeros(x.shape[1], bool)

    def is_isolated(self, x: Values) -> Any:
        """Tell which solutions have a voltage at every bus.

        A bus with no injection is in balance at zero voltage, whatever its angle.
        """
        return (np.abs(x[: len(self.form.magnitudes)]) > _NO_VOLTAGE).all(axis=0)

    def is_collapsed(self, x: Values) -> Mask:
        """Tell which solutions are real, with a voltage too low for any network to run at."""
        return np.asarray(
            are_real(x) & (np.abs(x[: len(self.form.magnitudes)]) < COLLAPSED).any(axis=0)
        )

    def about(self, name: str) -> dict[str, Any]:
        """Return the unit of an unknown or of a setting, and the case's own value of a setting."""
        if name == "load_scale":
            return {"case_value": 1.0}
        if name not in dict(self.settings):
            return {"units": _UNITS[name[:2]]} if name in ("vm", "va", *self.unknowns) else {}
        network = self.network
        own = {"pd": network.load.real, "qd": network.load.imag, "pg": network.generation.real}
        return {
            "units": _UNITS[name[:2]],
            "case_value": float(own[name[:2]][network.row_of(int(name[3:]))]),
        }

    def voltages(self, x: Values) -> tuple[Values, Values]:
        """Return the magnitudes and angles at all buses, by bus and cell; NaN at isolated ones."""
        network, form = self.network, self.form
        vm, va = (
            np.repeat(v[:, None] + 0j, x.shape[1], 1) for v in (network.flat_vm, network.flat_va)
        )
        vm[form.magnitudes], va[form.angles] = np.split(x, self._counts[:1])
        vm[network.kind == ISOLATED] = va[network.kind == ISOLATED] = np.nan
        joins, joined = network.joins, network.joins.is_joined
        vm[joined] = vm[joins.kept[joined]] * joins.scale[joined, None]
        va[joined] = va[joins.kept[joined]] + joins.shift[joined, None]
        return vm, va

    def spell(self, roots: Sequence[Values] | Values, digits: int = 5) -> list[str]:
        """Name each root by its lowest voltage, and by its widest angle if that is not enough."""
        if not len(roots):
            return []
        vm, va = self.voltages(np.array(roots, complex).T)
        bus, cells = self.network.bus, np.arange(vm.shape[1])
        lowest = np.argmin(np.nan_to_num(np.abs(vm), nan=np.inf), axis=0)
        widest = np.argmax(np.nan_to_num(np.abs(va), nan=-1), axis=0)
        texts = [
            f"{number(v, digits - 1)} pu at bus {bus[at]}"
            for v, at in zip(vm[lowest, cells], lowest, strict=True)
        ]
        times = Counter(texts)
        return [
            f"{text}, {number(angle, digits - 1)}° at bus {bus[at]}"
            if times[text] > 1 or not len(self.form.magnitudes)
            else text
            for text, angle, at in zip(texts, va[widest, cells], widest, strict=True)
        ]
