import numpy as np
import pypower.api
import pytest

import basins
from jobs.power_peers import whole_run
from tests.networks.twin import TWIN, assert_twins

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def test_a_dictionary_of_pypowers(tmp_path):
    assert_twins(basins.powerflow(case := pypower.api.case30()), case)
    dataset = basins.run(
        {"network": case, "parameters": {"load_scale": [1, 2]}}, tmp_path / "s.zarr"
    )
    reached = basins.reached_roots(dataset).sel(unknown="vm_30", load_scale=1)
    np.testing.assert_allclose(reached, whole_run(case)["bus"][29, 7], 1e-9)


@pytest.fixture
def pp():
    return pytest.importorskip("pandapower")


@pytest.fixture
def net(pp):
    net = pp.create_empty_network(sn_mva=100)
    for number, _, p, q, *rest in TWIN["bus"]:
        pp.create_load(net, pp.create_bus(net, rest[5], index=int(number)), p, q)
    pp.create_ext_grid(net, 1, 1.04)
    pp.create_gen(net, 2, 70, 1.03, max_q_mvar=1, min_q_mvar=-1)
    pp.create_shunt(net, 5, q_mvar=-12, p_mw=1)
    ohms = 230**2 / 100
    for near, far, r, x, b in TWIN["branch"][:3, :5]:
        farads = b / ohms / (2 * np.pi * 50)
        pp.create_line_from_parameters(
            net, int(near), int(far), 1, r * ohms, x * ohms, 1e9 * farads, 0.4
        )
    impedance = 0.3, 100 * np.hypot(0.003, 0.09)
    pp.create_transformer_from_parameters(net, 5, 7, 100, 230 * 0.975, 115, *impedance, 0, 0, 5)
    return net


@pytest.mark.slow
def test_a_pandapower_network(net):
    for q_limits in (False, True):
        assert_twins(basins.powerflow(net, q_limits=q_limits), TWIN, q_limits)


@pytest.mark.slow
def test_conductances_switches_and_dc_lines_against_pandapower(pp, net, tmp_path):
    from pandapower.converter.matpower import to_mpc

    def assert_like_runpp(flow, buses):
        pp.runpp(net, tolerance_mva=1e-10, numba=False)
        theirs = net.res_bus.loc[[1, 2, 5, 7]]
        np.testing.assert_allclose(flow["vm"].sel(bus=buses), theirs.vm_pu, atol=1e-9)
        np.testing.assert_allclose(flow["va"].sel(bus=buses), theirs.va_degree, atol=1e-8)

    net.line["g_us_per_km"], net.trafo["pfe_kw"], net.trafo["i0_percent"] = 20.0, 300.0, 1.0
    to_mpc(net, str(tmp_path / "export.mat"), init="flat")
    assert_like_runpp(basins.powerflow(tmp_path / "export.mat"), [1, 2, 3, 4])

    net.line.loc[2, "in_service"] = False
    assert_like_runpp(basins.powerflow(net), [1, 2, 5, 7])
    assert basins.powerflow(net, start="case")["iterations"] == 0
    net.line.loc[2, "in_service"] = True
    pp.set_user_pf_options(net, trafo_model="pi")
    pp.create_switch(net, 7, pp.create_bus(net, 115, index=9), "b")
    pp.create_sgen(net, 9, 12, 3)
    pp.create_switch(net, 5, 1, "l", closed=False)
    pp.create_dcline(net, 1, 7, 20, 2, 0.5, 1.04, 1.01)
    flow = basins.powerflow(net, dc_lines=True)
    assert_like_runpp(flow, [1, 2, 5, 7])
    assert flow["loading"][0] == pytest.approx(net.res_line.loading_percent[0] / 100, rel=0.05)

    pp.create_svc(net, 5, 1, -10, 1.0, 145)
    pp.create_ssc(net, 2, 0, 5, 1.0)
    pp.set_user_pf_options(net, distributed_slack=True)
    devices = "1 DC line", "1 static var compensator", "1 static synchronous compensator"
    assert {*devices, "the option distributed_slack"} < set(basins.powerflow(net).ignored)
