import json

import numpy as np
import pytest
from scipy.io import savemat

import basins
from basins import InputError
from basins.networks.readers.matpower.files import find_named
from jobs.paper_power_flow import counts, rows
from jobs.power_cases import phasors, reference
from tests.helpers import cli, command


@pytest.mark.parametrize("row", rows(), ids=lambda row: row["case"])
def test_the_table_of_iterations(row):
    network = basins.load_network(row["case"])
    assert [counts(network, tolerance) for tolerance in (1e-3, 1e-5)] == [row["1e-3"], row["1e-5"]]


@pytest.mark.parametrize(
    "case",
    # Among them: a turned slack, phase shifters, idle generators, several islands, expressions,
    # a branch of almost no impedance, and one on which Newton's method fails.
    [
        "three_bus",
        "case9",
        "case14",
        "case57",
        "case118",
        "case89pegase",
        "case16ci",
        "case16am",
        "case533mt_hi",
        "case_RTS_GMLC",
        "case1888rte",
    ],
)
def test_voltages_against_pypower(case):
    np.testing.assert_allclose(phasors(basins.powerflow(case)), reference(case), atol=1e-8, rtol=0)


def test_isolated_buses_and_unsorted_numbers(tmp_path):
    text = find_named("three_bus").read_text()
    text = text.replace("mpc.bus = [", "mpc.bus = [\n 90 4 50 0 0 0 1 1 0 1 1 1 1")
    text = text.replace("mpc.branch = [", "mpc.branch = [\n 90 3 0 0 0 0 0 0 0 0 1 0 0")
    (tmp_path / "case.m").write_text(text)
    flow = json.loads(command("powerflow", tmp_path / "case.m", "--json"))
    assert flow["bus"] == [90, 1, 2, 3]
    assert flow["vm"] == [None, *basins.powerflow("three_bus")["vm"].values]


@pytest.mark.parametrize(
    ("case", "limit", "growth"),
    [("case9", 2.641240, 0.6475), ("case14", 4.060253, 1.0447), ("case30", 5.478842, 0.5045)],
)
def test_loadability(case, limit, growth):
    found = basins.powerflow(case, max_loading=True)["max_loading"].item()
    assert found == pytest.approx(limit, abs=1e-6)
    assert basins.powerflow(case, load_scale=found - 1e-6)["status"] == "real"
    beyond = basins.powerflow(case, load_scale=found + 1e-4, max_loading=True)
    assert beyond["imaginary"] == pytest.approx(growth * 1e-2, rel=1e-3)
    assert beyond["vm"].isnull().all()
    assert beyond["max_loading"] == pytest.approx(found, rel=1e-12)


@pytest.mark.parametrize("method", ["factored", "newton"])
def test_two_buses_in_closed_form(method):
    flow = basins.powerflow("two_bus", method=method, max_loading=True)
    assert flow["vm"].sel(bus=2) ** 2 == pytest.approx(0.8, rel=1e-14)
    assert flow["max_loading"] == pytest.approx(1.25, rel=1e-13)
    assert flow["limit_vm"].sel(bus=2) ** 2 == pytest.approx(0.5)
    U = (
        basins.powerflow("two_bus", method=method, load_scale=1.25 / 0.8)["complex_vm"][1].item()
        ** 2
    )
    assert (U.real, abs(U.imag)) == pytest.approx((0.5, 0.375))


def test_newtons_failure_is_not_passed_off_as_infeasibility():
    flow = basins.powerflow("case1888rte", method="newton", max_iterations=12)
    assert flow["status"] == "max_iterations"
    assert flow.attrs["real_solution_known"]


def test_the_command():
    flow = json.loads(command("powerflow", "case14", "--max-loading", "--json"))
    assert (flow["status"], flow["iterations"], flow["bus"]) == ("real", 3, list(range(1, 15)))
    assert flow["va"][13] == pytest.approx(-16.03, abs=0.01)
    assert flow["mismatch"][-1] < 1e-8 < flow["mismatch"][-2]
    assert flow["weakest_buses"][0]["bus"] == 5
    assert "Lowest voltage: 1.01000 pu at bus 3" in command("powerflow", "case14")

    result = cli("powerflow", "two_bus", "--load-scale", 2, "--json")
    flow = json.loads(result.stdout)
    assert (result.returncode, flow["status"], flow["vm"]) == (1, "complex", None)


@pytest.mark.parametrize(
    "options",
    [{"method": "haley"}, {"tolerance": 0}, {"load_scale": np.nan}, {"max_iterations": 0}],
)
def test_refusals(options):
    with pytest.raises(InputError):
        basins.powerflow("two_bus", **options)


def network(tmp_path, buses, branches):
    """Bus 1 is a slack; the others are (type, Pd, Qd), and branches (from, to, r, x, shift)."""
    buses = [(3, 0, 0), *buses]
    matrices = {
        "bus": [[k, *bus, 0, 0, 1, 1, 0] for k, bus in enumerate(buses, 1)],
        "gen": [[k, 0, 0, 0, 0, 1, 0, 1] for k, bus in enumerate(buses, 1) if bus[0] > 1],
        "branch": [[*branch[:4], 0, 0, 0, 0, 0, branch[4], 1] for branch in branches],
    }
    savemat(tmp_path / "case.mat", matrices | {"baseMVA": 100})
    return basins.load_network(tmp_path / "case.mat")


@pytest.mark.parametrize("method", ["factored", "newton"])
@pytest.mark.parametrize("shift", [90, 150, 180, -120])
def test_a_phase_shift_in_a_radial_network_only_turns_the_angles(tmp_path, method, shift):
    plain, shifted = (
        basins.powerflow(
            network(
                tmp_path, [(1, 59, 10), (1, 118, 5)], [(1, 2, 0.01, 0.1, s), (2, 3, 0.05, 0.2, 0)]
            ),
            method=method,
            max_loading=True,
        )
        for s in (0, shift)
    )
    for name in ("vm", "max_loading", "limit_vm"):
        np.testing.assert_allclose(shifted[name], plain[name], rtol=1e-7)


@pytest.mark.parametrize(
    ("buses", "branches", "limit", "weakest"),
    [
        # Two like feeders collapse together.
        (
            [(1, 50, 10)] * 2,
            [(1, 2, 0.05, 0.3, 0), (1, 3, 0.05, 0.3, 0)],
            0.5 / (0.055 + np.hypot(0.055, 0.145)),
            {2, 3},
        ),
        # The angle of a PV bus reaches 90 degrees.
        ([(2, 160, 0), (1, 5, 0)], [(1, 2, 0, 0.5, 0), (1, 3, 0, 0.1, 0)], 1.25, {2}),
        # Behind a resistance, the flat start is singular.
        ([(2, -50, 0)], [(1, 2, 0.5, 0, 0)], 8, {2}),
    ],
)
def test_limits_in_closed_form(tmp_path, buses, branches, limit, weakest):
    flow = basins.powerflow(network(tmp_path, buses, branches), max_loading=True)
    assert flow["max_loading"] == pytest.approx(limit, abs=1e-8)
    assert flow["weakest_bus"][0].item() in weakest


def test_parallel_branches_that_cancel_leave_an_island(tmp_path):
    with pytest.raises(InputError, match="island of bus 2"):
        network(tmp_path, [(1, 5, 0)], [(1, 2, 0, 0.5, 0), (1, 2, 0, -0.5, 0)])


@pytest.mark.parametrize("reactance", [1e-6, 1e-7, 1e-8])
def test_a_tiny_angle_that_carries_power_is_not_taken_for_zero(reactance):
    loads = {1: 0, 2: 6, 3: 50, 4: 5}
    lines = [(1, 2, reactance), (1, 3, 0.2), (3, 4, reactance), (2, 3, 0.2)]
    case = {
        "baseMVA": 100.0,
        "bus": [
            [k, 3 if k == 1 else 1, p, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for k, p in loads.items()
        ],
        "gen": [[1, 0, 0, 99, -99, 1, 100, 1, 99, 0]],
        "branch": [[i, j, 0, x, 0, 0, 0, 0, 0, 0, 1] for i, j, x in lines],
    }
    flow = basins.powerflow({key: np.array(value, float) for key, value in case.items()})
    # Nothing is lost, and the two equal lines share the 55 MW beyond them.
    np.testing.assert_allclose(flow["pf"], [33.5, 27.5, 5, 27.5], atol=1e-3)
    assert flow["pg"].item() == pytest.approx(61)
