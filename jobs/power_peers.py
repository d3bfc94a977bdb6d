"""PYPOWER's and lightsim2grid's power flows, on the matrices of a case file."""

import copy
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pypower.api import bustypes, ext2int, makeSbus, makeYbus, newtonpf, ppoption, runpf

from basins.networks.readers.matpower.files import find, read_fields


def matrices(case: str) -> dict[str, Any]:
    fields = read_fields(find(case)).values
    ppc = {name: fields[name].copy() for name in ("bus", "gen", "branch")}
    return ppc | {"version": "2", "baseMVA": fields["baseMVA"].item()}


class Pypower:
    """Runs PYPOWER's Newton method alone, with the admittance matrix made beforehand."""

    def __init__(self, ppc: dict[str, Any]) -> None:
        self.buses = len(ppc["bus"])
        ppc = ext2int(ppc)
        bus, gen, base = ppc["bus"], ppc["gen"], ppc["baseMVA"]
        self.rows = ppc["order"]["bus"]["status"]["on"]
        self.kinds = slack, _, pq = bustypes(bus, gen)
        self.admittance = makeYbus(base, bus, ppc["branch"])[0]
        self.power = makeSbus(base, bus, gen)
        setpoint = np.ones(len(bus))
        setpoint[gen[:, 0].astype(int)] = gen[:, 5]
        setpoint[pq] = 1
        angle = np.full(len(bus), bus[slack[0], 8])
        angle[slack] = bus[slack, 8]
        self.flat = setpoint * np.exp(1j * np.radians(angle))
        setpoint[pq] = bus[pq, 7]
        self.saved = setpoint * np.exp(1j * np.radians(bus[:, 8]))
        """These are the file's voltages, which are near the solution in the hard cases."""

    def solve(self, start: np.ndarray, tolerance: float) -> tuple[np.ndarray, bool, int]:
        """Return the voltage at each bus of the file, whether it converged, and the iterations."""
        options = ppoption(VERBOSE=0, PF_TOL=tolerance)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solved, converged, count = newtonpf(
                self.admittance, self.power, start, *self.kinds, options
            )
        voltages = np.full(self.buses, np.nan, complex)
        voltages[self.rows] = solved
        return voltages, bool(converged), count


def lightsim(ppc: dict[str, Any], start: np.ndarray, tolerance: float) -> Callable[[], np.ndarray]:
    """Return a function that runs lightsim2grid's Newton method, which is C++ on KLU.

    The symbolic factorisation is kept between calls.
    """
    from lightsim2grid import AlgorithmType
    from lightsim2grid.network import init_from_matpower

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        grid = init_from_matpower(ppc)
    grid.change_algorithm(AlgorithmType.NRSing_KLU)
    return lambda: grid.ac_pf(start.copy(), 20, tolerance)


def whole_run(ppc: dict[str, Any], q_limits: bool = False) -> dict[str, Any]:
    """Return the result of ``runpf``, within the reactive limits if ``q_limits`` is set.

    It then runs again after each switch of the bus that violates its limits most. PYPOWER's own
    option limits the slack too, and never releases a generator.
    """
    options = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11, PF_MAX_IT=30)
    ppc, held = copy.deepcopy(ppc), dict[int, int]()
    bus, gen = ppc["bus"], ppc["gen"]
    own = {row: (gen[:, 0] == bus[row, 0]) & (gen[:, 7] > 0) for row in range(len(bus))}
    own = {row: at for row, at in own.items() if bus[row, 1] == 2 and at.any()}
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result, converged = runpf(ppc, options)
        if not converged:
            raise ArithmeticError("PYPOWER did not converge")
        faults = {}
        for row, at in own.items():
            given, most, least = result["gen"][at, 2:5].sum(axis=0)
            if row in held:
                faults[row] = 1e4 * held[row] * (result["bus"][row, 7] - gen[at, 5][-1]), 0
            else:
                faults[row] = max((given - most, 1), (least - given, -1))
        row = max(faults, key=faults.__getitem__, default=None)
        if not q_limits or row is None or faults[row][0] < 1e-7:
            return result | {"held": sorted(bus[list(held), 0])}
        if side := faults[row][1]:
            held[row], bus[row, 1] = side, 1
            gen[own[row], 2] = gen[own[row], 3 if side > 0 else 4]
        else:
            bus[row, 1] = 2
            del held[row]


def bisected_loadability(ppc: dict[str, Any], accuracy: float) -> float:
    """Return the greatest loading that has a solution, by bisection with ``newtonpf`` alone.

    Each solve starts from the last solution, and all share one admittance matrix.
    """
    peer = Pypower(ppc)
    power, (start, solved, _) = peer.power, peer.solve(peer.saved, 1e-8)
    low, high = 1.0, np.inf
    while solved and high - low > accuracy:
        scale = min(2 * low, (low + high) / 2)
        peer.power = scale * power
        voltages, converged, _ = peer.solve(start, 1e-8)
        if converged:
            low, start = scale, voltages
        else:
            high = scale
    return low if solved else np.nan
