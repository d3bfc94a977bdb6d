"""The parameters of a network that set its taps, shifts, setpoints and outages."""

import numpy as np

from basins.config.grid import Grid
from basins.errors import InputError, under_key
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import Expression, number
from basins.networks.controls import Control
from basins.networks.network import ISOLATED, PV, SLACK, Network


def read_controls(names: list[str], grid: Grid, network: Network) -> list[Control]:
    controls: dict[tuple[str, int], Control] = {}
    for name in names:
        with under_key("parameters", name):
            value = dict(grid.parameters)[name]
            values = np.ravel(grid.some_values(value)[0])
            if values.imag.any() or not np.isfinite(values).all():
                raise InputError("a control must be real and finite", "Give it such values.")
            read = _outages if name == "outage" else _one
            for control in read(name, value, values.real, network):
                if (other := controls.setdefault(control[:2], control)) is not control:
                    raise InputError(
                        f"{other.name or 'outage'} sets the same", "Keep one of the two."
                    )
    return list(controls.values())


def _one(name: str, value: Expression, values: np.ndarray, network: Network) -> list[Control]:
    quantity, _, place = name.partition("_")
    if quantity in ("vg", "tap") and values.min() <= 0:
        raise InputError("it must be positive", "Give values such as 0.95 or 1.05.")
    if quantity == "vg":
        if network.kind[row := network.row_of(int(place))] not in (PV, SLACK):
            raise InputError(
                f"no generator holds the voltage of bus {place}", "Choose a PV bus or a slack."
            )
        return [Control(quantity, row, value, name)]
    row = network.branches.named(place, network.bus)
    if quantity == "status" and values.min() < 0:
        raise InputError("it is negative", "Give 1 for in service, and 0 for out.")
    ends = network.branches.ends[:, row]
    if quantity != "status" and network.bus[ends[0]] != int(place.partition("_")[0]):
        raise InputError(
            "the case has this branch the other way round", "Name the bus with the tap first."
        )
    if quantity != "status" and _has_ideal_ratio(network, quantity, ends):
        problem = "a transformer of no impedance at one of its ends adds its own ratio to it"
        raise InputError(problem, "Give that transformer an impedance, or choose another branch.")
    if not network.branches.is_live[row] and not (
        quantity == "status" and _can_serve(network, row)
    ):
        raise InputError("this branch is out of service", "Choose another.")
    return [Control(quantity, row, value, name)]


def _has_ideal_ratio(network: Network, quantity: str, ends: np.ndarray) -> bool:
    near, far = (network.joins.scale if quantity == "tap" else network.joins.shift)[ends]
    return bool(near != far)


def _can_serve(network: Network, row: int) -> bool:
    ends = network.kind[[network.branches.near[row], network.branches.far[row]]]
    return bool(ISOLATED not in ends and np.isfinite(network.branches.series[:, row]).all())


def _outages(name: str, value: Expression, values: np.ndarray, network: Network) -> list[Control]:
    """Return a status control for each branch that the ``outage`` parameter takes out.

    Between two whole values one branch comes back as the next goes, so roots can be followed.
    """
    count = len(network.branches.near)
    is_fractional = (np.abs(values - values.round()) > 1e-9).any()
    if is_fractional or not 0 <= values.min() <= values.max() <= count:
        mend = f"Give rows of the branch matrix, from 1 to {count}, or 0 for no outage."
        raise InputError("this is no branch's number", mend)
    rows = [row - 1 for row in np.unique(values.round()).astype(int).tolist() if row]
    for row in rows:
        network.branches.require_impedance(row, network.bus)
    # What is left of a range's rounding must not count as a connection.
    text = "max(min((abs(n - k) - 1/2^20)/(1 - 1/2^19), 1), 0)"
    return [
        Control("status", row, formula(text, n=value, k=number(row + 1)))
        for row in rows
        if network.branches.is_live[row]
    ]
