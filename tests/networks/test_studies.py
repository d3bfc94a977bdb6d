import json

import numpy as np
import pytest

import basins
from basins import InputError
from jobs.power_peers import bisected_loadability, matrices, whole_run
from tests.helpers import command

# Computed on PYPOWER's admittance matrix and Newton solver.
FIGURES = {
    "case9": (4.6410, 4.6410, 0, 2.641240, 2.565583, "limit"),
    "case14": (13.3933, 13.3933, 0, 4.060253, 1.777995, "fold"),
    "case30": (2.4438, 2.4438, 0, 5.478842, 2.853852, "fold"),
    "case39": (43.6411, 43.6275, 1, 2.135698, 1.299182, "limit"),
}


def assert_like_pypower(flow, peer):
    for names, matrix, columns, accuracy in (
        (("vm", "va"), "bus", [7, 8], 1e-8),
        (("pf", "qf", "pt", "qt"), "branch", [13, 14, 15, 16], 1e-6),
        (("pg", "qg"), "gen", [1, 2], 1e-6),
    ):
        ours = np.transpose([flow[name] for name in names])
        np.testing.assert_allclose(ours, peer[matrix][:, columns], atol=accuracy, rtol=0)


@pytest.mark.parametrize("case", FIGURES)
def test_losses_and_loadability(case):
    plain, limited = (basins.powerflow(case, max_loading=True, q_limits=q) for q in (False, True))
    figures = FIGURES[case]
    assert [plain["losses"], limited["losses"]] == pytest.approx(figures[:2], abs=5e-5)
    assert (limited["at_limit"] != "").sum() == figures[2]
    assert [plain["max_loading"], limited["max_loading"]] == pytest.approx(figures[3:5], abs=1e-6)
    assert (plain["limit_cause"], limited["limit_cause"]) == ("fold", figures[5])
    assert ("reactive power limits" in plain.ignored, limited.ignored) == (True, [])


@pytest.mark.parametrize("q_limits", [False, True])
@pytest.mark.parametrize(
    "case",
    ["case9", "case14", "case24_ieee_rts", "case30", "case39", "case57", "case118", "case300"],
)
def test_voltages_flows_and_outputs_against_pypower(case, q_limits):
    peer = whole_run(matrices(case), q_limits)
    for method in ("factored", "newton"):
        flow = basins.powerflow(case, q_limits=q_limits, method=method)
        assert_like_pypower(flow, peer)
        assert sorted(set(flow["generator_bus"].values[flow["at_limit"] != ""])) == peer["held"]


def scaled(case, scale):
    ppc = matrices(case)
    ppc["bus"][:, 2:4] *= scale
    ppc["gen"][:, 1] *= scale
    return ppc


@pytest.mark.parametrize("case", ["case14", "case118"])
def test_the_order_in_which_generators_are_held_and_released(case):
    flow, held = basins.powerflow(case, q_limits=True, max_loading=True), set()
    scales = np.append(flow["switch_load_scale"].fillna(1), flow["max_loading"])
    assert (np.diff(scales) >= 0).all()
    assert ("setpoint" in flow["switch_to"]) == (case == "case118")
    for k, (bus, to) in enumerate(zip(flow["switch_bus"].values, flow["switch_to"], strict=True)):
        held = held - {bus} if to == "setpoint" else held | {bus}
        if scales[k + 1] > scales[k] and (k < 10 or k % 10 == 0):
            assert whole_run(scaled(case, scales[k : k + 2].mean()), True)["held"] == sorted(held)


def test_the_command_gives_flows_and_limits():
    flow = json.loads(command("powerflow", "case14", "--json"))
    slack, first = flow["generators"][0], flow["branches"][0]
    assert (slack["bus"], first["from"], first["to"]) == (1, 1, 2)
    assert [slack["pg"], slack["qg"], first["pf"], first["qf"], flow["losses"]] == pytest.approx(
        [232.393, -16.549, 156.883, -20.404, 13.3933], abs=5e-4
    )
    assert "4.0602527 times the case's load, ignoring reactive limits" in command(
        "powerflow", "case14", "--max-loading"
    )
    text = command("powerflow", "case9", "--max-loading", "--q-limits")
    assert "ends at a reactive limit" in text and "Ignored" not in text


def test_loadings_are_shares_of_the_rating():
    peer = whole_run(matrices("case30"))["branch"]
    most = np.hypot(peer[:, [13, 15]], peer[:, [14, 16]]).max(axis=1)
    np.testing.assert_allclose(basins.powerflow("case30")["loading"], most / peer[:, 5], atol=1e-8)
    assert "Above their rating: 1 branch" in command("powerflow", "case30")
    assert basins.powerflow("case14")["loading"].isnull().all()


def without(case, row):
    ppc = matrices(case)
    ppc["branch"][row, 10] = 0
    return ppc


def test_outages():
    for outage, row, limit in (("1-2", 0, 1.344056), ((3, 2), 2, 2.272866)):
        flow = basins.powerflow("case14", outage=outage, max_loading=True)
        assert flow["max_loading"] == pytest.approx(limit, abs=1e-6)
        assert_like_pypower(flow, whole_run(without("case14", row)))
    assert_like_pypower(
        basins.powerflow("case57", outage="4-18-2"), whole_run(without("case57", 19))
    )


@pytest.mark.slow
def test_the_ranking_against_bisection():
    *whole, split = json.loads(command("powerflow", "case14", "--contingencies", "--json"))[
        "contingencies"
    ]
    assert (split["from"], split["to"], split["cut_off"], split["max_loading"]) == (7, 8, [8], None)
    limits = [bisected_loadability(without("case14", row["branch"] - 1), 1e-5) for row in whole]
    assert [row["max_loading"] for row in whole] == pytest.approx(sorted(limits), abs=2e-5)
    assert len(whole) == 19 and limits == sorted(limits)


@pytest.mark.slow
def test_the_ranking_with_limits_on_workers():
    here, there = (
        basins.powerflow("case30", contingencies=True, q_limits=True, workers=n) for n in (None, 2)
    )
    assert here.identical(there)
    for k in (0, 5, 20):
        one = here.isel(contingency=k)
        outage = one["contingency_from"].item(), one["contingency_to"].item()
        alone = basins.powerflow("case30", outage=outage, q_limits=True, max_loading=True)
        assert one["contingency_max_loading"] == pytest.approx(alone["max_loading"].item(), 1e-8)


@pytest.mark.parametrize(
    ("options", "buses", "generators"),
    [
        ({"grow_buses": [9, 14]}, [8, 13], 1),
        ({"grow_buses": [14], "grow_generators": True}, [13], 1.5),
        ({"grow_generators": False}, slice(None), 1),
    ],
)
def test_what_grows(options, buses, generators):
    ppc = matrices("case14")
    ppc["bus"][buses, 2:4] *= 1.5
    ppc["gen"][:, 1] *= generators
    assert_like_pypower(basins.powerflow("case14", load_scale=1.5, **options), whole_run(ppc))


def test_dc_lines_are_pairs_of_generators():
    ppc = matrices("case30")
    line = [7, 30, 1, 10, 0, 0, 0, 1.01, 1.0, 0, 20, -50, 50, -1, 1, 0.5, 0.02]
    twin = ppc | {"gen": np.vstack([ppc["gen"], ppc["gen"][:2]]), "bus": ppc["bus"].copy()}
    twin["gen"][-2:, :6] = [[7, -10, 0, 50, -50, 1.01], [30, 10 - 0.5 - 0.2, 0, 1, -1, 1.0]]
    twin["bus"][[6, 29], 1] = 2
    for q_limits in (False, True):
        flow = basins.powerflow(ppc | {"dcline": [line]}, dc_lines=True, q_limits=q_limits)
        assert_like_pypower(flow, whole_run(twin, q_limits))
    assert flow["at_limit"][-1] != "" and flow["is_dc_line"].sum() == 2 and not flow.ignored
    assert "1 DC line" in basins.powerflow(ppc | {"dcline": [line]}).ignored


def test_the_start_from_the_case():
    flat, saved = (
        basins.powerflow("case1888rte", method="newton", start=start) for start in ("flat", "case")
    )
    assert (flat["status"] == "real", saved["status"].item()) == (False, "real")
    np.testing.assert_allclose(saved["vm"], basins.powerflow("case1888rte")["vm"], atol=1e-9)


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("case14", {"outage": "1-9"}, "no branch between buses 1 and 9"),
        ("case14", {"outage": "7-8"}, "cuts off bus 8"),
        ("case14", {"outage": "one"}, "names no branch"),
        ("case57", {"outage": "4-18"}, "2 branches between buses 4 and 18"),
        ("case14", {"grow_buses": [15]}, "no bus 15"),
        ("case14", {"grow_buses": [7]}, "have none"),
        ("case14", {"outage": ["1-2", "2-1"]}, "named twice"),
        ("case14", {"start": "cases"}, "Did you mean 'case'"),
        ("case14", {"method": "halley", "q_limits": True}, "cannot take reactive limits"),
        (14, {}, "is no network"),
        ({"bus": []}, {}, "no matrix baseMVA"),
    ],
)
def test_what_is_refused(case, options, words):
    with pytest.raises(InputError, match=words):
        basins.powerflow(case, **options)
