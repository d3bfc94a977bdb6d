"""PSS/E RAW files, against MATPOWER twins that PYPOWER solves, closed forms and PowSyBl."""

import json
import random
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import basins
from basins import InputError
from basins.cli.main import app
from basins.networks.building import network_from_text
from jobs.power_peers import matrices, whole_run
from tests.networks.raw_writer import Raw, everything, four_buses
from tests.networks.twin import TWIN, assert_twins

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

VERSIONS = range(30, 36)


@pytest.fixture
def file(tmp_path):
    def write(raw):
        text = raw.text() if isinstance(raw, Raw) else raw
        (tmp_path / "case.raw").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "case.raw"

    return write


@pytest.fixture
def read(file):
    return lambda raw: basins.load_network(file(raw))


@pytest.fixture
def solve(file):
    return lambda raw, **options: basins.powerflow(file(raw), **options)


def twin_with(**rows):
    """``TWIN`` with more rows, of which the last columns may be left out."""
    usual = {
        "bus": [0, 1, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
        "branch": [0] * 10 + [1, -360, 360],
        "gen": [0, 0, 0, 300, -300, 1, 100, 1, 300, 0],
    }
    more = {
        name: [[*row, *usual[name][len(row) :]] for row in rows.get(name, [])] for name in usual
    }
    return TWIN | {name: np.vstack([TWIN[name], *more[name]]) for name in usual}


def assert_voltages(flow, twin):
    peer = whole_run(twin)["bus"]
    own = flow.sel(bus=peer[:, 0])
    np.testing.assert_allclose([own["vm"], own["va"]], peer.T[7:9], atol=1e-7, rtol=0)


def assert_alike(flow, other, names=("vm", "va", "pf", "qf", "pt", "qt", "pg", "qg"), atol=1e-9):
    for name in names:
        np.testing.assert_allclose(flow[name], other[name], atol=atol, rtol=0, err_msg=name)


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


# Versions and spellings


@pytest.mark.parametrize("version", VERSIONS)
def test_each_version_gives_the_twin(solve, version):
    for q_limits in (False, True):
        flow = solve(four_buses(version), q_limits=q_limits)
        assert_twins(flow, TWIN, q_limits)
    assert flow.ignored == flow.notes == [] and flow["at_limit"][1] != ""
    np.testing.assert_allclose(flow["loading"], basins.powerflow(TWIN, q_limits=True)["loading"])


@pytest.mark.parametrize("version", VERSIONS)
def test_every_record_is_modelled_or_named_in_each_version(read, version):
    network = read(everything(version))
    assert network.text == read(everything(33)).text
    assert set(network.case.ignored) == {
        "the voltage dependence of 1 load",
        "the switching of 1 shunt",
        "the control of 1 tap changer",
        "2 DC lines",
        "1 multi-terminal DC line",
        "1 FACTS device",
        "the interchange of 1 area",
        "1 transfer between areas",
        "the grouping of 1 multi-section line",
        "1 zone name",
        "1 owner name",
        *["1 GNE device"] * (version >= 32),
        *["1 induction machine"] * (version >= 33),
        *["2 lines of system-wide settings"] * (version >= 34),
    }


@pytest.mark.parametrize("version", VERSIONS)
def test_a_header_without_a_version(read, version):
    raw = everything(version)
    expected = read(raw)
    for raw.header in (f"0, 100.0 / PSS(tm)E-{version}.2  FRI", "0 100.0", ",,,"):
        assert (network := read(raw)) == expected
    assert re.search(f"names no version, and fits .*{version}", network.notes[0])


def test_a_file_that_differs_between_versions_must_name_one(read):
    raw = four_buses().add("switched", "7,1,0,1,1,1,0,100,,7")
    raw.header = "0, 100.0"
    with pytest.raises(InputError, match=r"raw:1: it names no version, and differs as version 31"):
        read(raw)


def test_a_change_case_is_read_as_a_whole_one(solve):
    flow = solve(four_buses(35).text().replace("0, 100.00", "1, 100.00"))
    assert_twins(flow, TWIN)
    assert "IC = 1" in flow.notes[0]


SPELLINGS = {
    "blanks": lambda text: text.replace(",", "  "),
    "tabs": lambda text: text.replace(",", " ,\t"),
    "double quotes": lambda text: text.replace("'", '"'),
    "awkward names": lambda text: text.replace("BUS 5", 'A, "B" / C').replace("BUS 7", "JOHN'S"),
    "doubled quotes": lambda text: text.replace("BUS 5", "5'' DROP ").replace("' '", "''"),
    "bare identifiers": lambda text: text.replace("'1'", "1"),
    "comments": lambda text: text.replace("\n", " / it's 1, 2\n"),
    "comment lines": lambda text: "@!IC\n" + text.replace("DATA\n", "DATA\n@! I,'ID\n\n / so\n"),
    "bare ends": lambda text: re.sub(r"0 / END.*", " 0", text),
    "ends without a slash": lambda text: text.replace("0 / END", "0 END"),
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "exponents": lambda text: text.replace("0.975", "9.75D-1").replace("0.003", "+.3E-2"),
    "CRLF": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "CR": lambda text: text.replace("\n", "\r"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.replace("BUS 5", "Malmö…é").encode("cp1252"),
    "no Q": lambda text: text.removesuffix("Q\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, spelling):
    for version in (30, 35):
        text = everything(version).text()
        network, expected = read(SPELLINGS[spelling](text)), read(text)
        assert (network.text, network.ignored) == (expected.text, expected.ignored)


def test_defaults_and_an_early_q_against_the_closed_form(solve):
    text = ",,33\n\n\n1,,,3\n2\n0\n2,,,,,50\n0\n0\n1\n0\n1,2,,,0.2\n0\n1,2\n,0.2\n,\n,,\nQ\nmore"
    flow = solve(text)
    # Without reactive load, V = cos θ and sin 2θ = 2 P X.
    angle = np.arcsin(2 * 0.5 * 0.1) / 2
    np.testing.assert_allclose([flow["vm"][1], flow["va"][1]], [np.cos(angle), -np.degrees(angle)])
    assert flow.ignored[1:] == ["1 line after the Q"]


def test_a_gne_device_with_its_status_in_its_first_line(read):
    raw = four_buses().add("gne", "'G','MODEL',1,5,0,2,1,1,1,1,5", "1.5,2.5", "0", "'A'")
    assert read(raw).ignored[1:] == ("1 GNE device",)


def test_version_34_without_its_settings(read):
    text = four_buses(34).text()
    assert read(text.replace("0 / END OF SETTINGS DATA\n", "")) == read(text)


@pytest.mark.parametrize("version", [30, 33, 35])
def test_a_solved_case_has_its_own_voltages(solve, version):
    """Its parallel branches all have the same circuit identifier."""
    case = whole_run(matrices("case57"))
    raw = Raw(version)
    for number, kind, p, q, g, b, _, vm, va in case["bus"][:, :9].tolist():
        raw.bus(int(number), int(kind), shunt=complex(g, b), vm=vm, va=va)
        raw.load(int(number), complex(p, q))
    for bus, p, *_, setpoint in case["gen"][:, :6].tolist():
        raw.machine(int(bus), p, setpoint)
    for near, far, r, x, b, *_, tap in case["branch"][:, :9].tolist():
        if tap:
            raw.transformer((int(near), int(far)), f"{r},{x}", [raw.winding(tap), "1.0"])
        else:
            raw.line(int(near), int(far), complex(r, x), b)
    flow = solve(raw, start="case")
    assert flow["iterations"] == 0 and flow.sizes["branch"] == 80
    np.testing.assert_allclose([flow["vm"], flow["va"]], case["bus"].T[7:9], atol=1e-7)
    assert flow["losses"] == pytest.approx(27.864, abs=1e-3)
    assert re.search(r"identifier of an earlier one .* \(lines \d+, \d+\)", flow.notes[0])


# What stands at the buses


def test_loads_and_shunts(solve):
    raw = four_buses(35).load(7, 5 + 2j, 10 + 1j, 3 - 20j, name="3", own=(4, 6, 1))
    raw.load(5, 0j, name="3", own=(4, 6, 0)).add("shunt", "2,'1',0,50.0,50.0")
    flow, twin = solve(raw.switched_shunt(7, 7.0).switched_shunt(5, 9.0, status=0)), twin_with()
    twin["bus"][3, 2:6] += 11, -3, 3, -13
    assert_twins(flow, twin)
    assert flow.ignored[1:] == ["the voltage dependence of 1 load", "the switching of 1 shunt"]


def test_a_machine_at_a_bus_of_type_1_is_off(solve):
    flow = solve(four_buses().machine(5, 60.0, 1.0).machine(7, 9.0, 1.0, status=0))
    assert_twins(flow, TWIN)
    assert flow["pg"][2] == 0 and flow.ignored[1:] == ["1 machine at a bus of type 1 (5)"]


@pytest.mark.parametrize("version", [31, 34, 35])
def test_the_controls_of_machines_are_named(read, version):
    network = read(four_buses(version).machine(2, 0.0, 1.03, name="W", remote=5, wind=2))
    assert network.ignored[1:] == (
        "the remote bus of 1 generator",
        "the power factor of 1 wind machine",
    )


def test_an_isolated_bus_and_machines_without_a_range(solve):
    raw = four_buses().bus(9, 4).load(9, 50 + 5j).line(5, 9, 0.1j).line(9, 7, 0j)
    flow = solve(raw.text().replace("300.0,-300.0", "0.0,0.0"))
    assert_twins(flow.isel(branch=flow["in_service"]), TWIN)
    assert flow["vm"].sel(bus=9).isnull() and flow.notes == []


# Lines and transformers


def test_line_shunts_a_metered_end_and_no_reactance(solve):
    flow = solve(four_buses().line(2, -7, 0.3 + 0j, 0.02, ends=(0.01 - 0.05j, 0.02 + 0.04j)))
    twin = twin_with(branch=[[2, 7, 0.3, 0, 0.02]])
    twin["bus"][[1, 3], 4:6] += [[1, -5], [2, 4]]
    assert_voltages(flow, twin)


@pytest.mark.parametrize("impedance", [0.1j, 0j])
def test_a_line_from_a_bus_to_itself_adds_its_charging(solve, impedance):
    flow, twin = solve(four_buses().line(5, -5, impedance, 0.3)), twin_with()
    twin["bus"][2, 5] += 30
    assert_voltages(flow, twin)
    assert len(flow.notes) == 1 and "from a bus to itself" in flow.notes[0]


def in_all_units(raw, buses, codes):
    """The same transformer, whose windings are rated 5% above and 4% below their buses."""
    cw, cz, cm = codes
    kv, ratios = [230.0, 115.0, 20.0][: len(buses)], [0.98, 1.03, 1.01]
    windings = []
    for base, ratio, rated, angle in zip(kv, ratios, (1.05, 0.96, 1), (5, 0, 30), strict=False):
        given = {1: ratio, 2: ratio * base, 3: ratio / rated}[cw or 1]
        windings.append(raw.winding(given, base * rated, angle))
    parts = []
    for z, mva in ((0.004 + 0.09j, 60), (0.01 + 0.2j, 40), (0.02 + 0.25j, 25))[: 2 * len(kv) - 3]:
        own = z * mva / 100
        r, x = {1: (z.real, z.imag), 2: (own.real, own.imag), 3: (own.real * mva * 1e6, abs(own))}[
            cz or 1
        ]
        parts.append(f"{r},{x},{mva}")
    iron = 0.002 - 0.01j
    if cm == 2:
        iron = complex(iron.real * 100e6, abs(iron) * 100 / 60) * 1.05**2
    return raw.transformer(buses, ",".join(parts), windings, f"{cw},{cz},{cm}", iron)


CODES = [(1, 1, 1), (2, 2, 2), (3, 3, 1), (1, 3, 2), (0, 0, 0)]


@pytest.mark.parametrize("codes", CODES)
def test_two_windings_in_all_units(solve, codes):
    flow = solve(in_all_units(four_buses(transformer=False), (5, 7), codes))
    twin = twin_with()
    twin["branch"][3, [2, 3, 8]] = 0.004 * 1.03**2, 0.09 * 1.03**2, 0.98 / 1.03
    twin["bus"][2, 4:6] += 0.2, -1
    assert_voltages(flow, twin)
    assert len(flow.notes) == codes.count(0)


@pytest.mark.parametrize("codes", CODES)
def test_three_windings_in_all_units(solve, codes):
    raw = four_buses().bus(8, kv=20.0).load(8, 9 + 3j)
    flow = solve(in_all_units(raw, (5, 7, 8), codes))
    legs = [(5, 0.007, 0.07, 0.98, 5), (7, -0.003, 0.02, 1.03, 0), (8, 0.013, 0.18, 1.01, 30)]
    branches = [[bus, 9, r, x, 0, 0, 0, 0, tap, shift] for bus, r, x, tap, shift in legs]
    twin = twin_with(bus=[[8, 1, 9, 3], [9]], branch=branches)
    # PYPOWER needs a start that follows the phase shift.
    twin["bus"][4, 8] = 30
    twin["bus"][2, 4:6] += 0.2, -1
    assert_voltages(flow, twin)


@pytest.mark.parametrize(("status", "pair"), [(0, None), (2, (5, 2)), (3, (5, 7)), (4, (7, 2))])
def test_the_statuses_of_three_windings(solve, status, pair):
    raw = four_buses()
    raw.transformer((5, 7, 2), "0,0.2,,0,0.3,,0,0.4", [raw.winding()] * 3, status=status)
    reactance = {(5, 7): 0.2, (7, 2): 0.3, (5, 2): 0.4}
    assert_voltages(solve(raw), twin_with(branch=[[*pair, 0, reactance[pair]]] if pair else []))


def test_two_windings_of_which_one_is_out(solve):
    raw = four_buses()
    flow = solve(raw.transformer((2, 7), "0,0.1", [raw.winding(), "1.0"], status=2))
    assert_voltages(flow, TWIN)
    assert "one of its two windings out" in flow.notes[0]


def test_a_ratio_of_0_as_matpower_exports_it(solve):
    flow, twin = solve(four_buses().text().replace("0.975,", "0,")), twin_with()
    twin["branch"][3, 8] = 0
    assert_twins(flow, twin)
    assert "WINDV = 0" in flow.notes[0]


@pytest.mark.parametrize("version", [30, 33, 34, 35])
@pytest.mark.parametrize(
    ("control", "table", "factor"), [(0, 1, 1.15), (-3, 2, 1.25), (0, 3, 0.8), (0, 2, 1), (0, 4, 1)]
)
def test_impedance_correction(solve, version, control, table, factor):
    raw = four_buses(version, transformer=False)
    winding = raw.winding(0.975, angle=5.0, control=control, table=table)
    raw.transformer((5, 7), "0.003,0.09", [winding, "1.0"])
    raw.table(1, [(0.5 + k / 20, 2.1 - k / 10) for k in range(11)])
    raw.table(2, [(-10, 1.5), (0, 1.0), (10, 1.5)]).table(3, [(1.0, 0.8), (1.1, 0.9)])
    flow, twin = solve(raw), twin_with()
    twin["branch"][3, 2:4] *= factor
    assert_twins(flow, twin)
    assert flow.ignored[1:] == ["the impedance correction of 1 winding"] * (factor == 1)


def test_a_complex_correction_and_one_between_three_buses(solve):
    raw = four_buses(35).table(1, [(0.9, 1 + 0.1j), (1.1, 1.2 + 0.3j)])
    raw.transformer((2, 7), "0,0.5", [raw.winding(table=1), "1.0"])
    windings = [raw.winding(table=1), raw.winding(), raw.winding()]
    flow = solve(raw.transformer((5, 7, 2), "0,0.2,,0,0.3,,0,0.4", windings, status=3, zcod=1))
    assert_voltages(flow, twin_with(branch=[[2, 7, -0.1, 0.55], [5, 7, 0, 0.2]]))
    assert flow.ignored[1:] == ["the impedance correction of 1 winding"]


@pytest.mark.slow
@pytest.mark.parametrize("version", [32, 33, 35])
@pytest.mark.parametrize("codes", CODES[:4])
def test_against_powsybl(file, version, codes):
    powsybl = pytest.importorskip("pypowsybl")
    raw = four_buses(version).bus(8, kv=20.0).bus(9, kv=115.0).load(8, 9 + 3j).load(9, 7 + 2j)
    raw.line(1, 5, 0.02 + 0.2j, 0.03, name="2", ends=(0.01 - 0.05j, 0.02 + 0.04j))
    path = file(in_all_units(in_all_units(raw, (5, 7, 8), codes), (2, 9), codes))
    peer = powsybl.network.load(str(path))
    parameters = powsybl.loadflow.Parameters(
        distributed_slack=False,
        use_reactive_limits=False,
        provider_parameters={"newtonRaphsonConvEpsPerEq": "1e-10"},
    )
    powsybl.loadflow.run_ac(peer, parameters)
    peer.per_unit = True
    flow = basins.powerflow(path).sel(bus=[1, 2, 5, 7, 8, 9])
    theirs = peer.get_bus_breaker_view_buses().loc[[f"B{bus}" for bus in flow["bus"].values]]
    np.testing.assert_allclose(flow["vm"], theirs.v_mag, atol=1e-8)
    np.testing.assert_allclose(flow["va"], np.degrees(theirs.v_angle), atol=1e-6)


# Joins


def with_a_ninth_bus(version=35):
    """It has a load and a line, and the tests join it to bus 5."""
    return four_buses(version).bus(9, shunt=2 + 4j).load(9, 12 + 3j).line(2, 9, 0.02 + 0.2j)


def merged_twin():
    twin = twin_with(branch=[[2, 5, 0.02, 0.2]])
    twin["bus"][2, 2:6] += 12, 3, 2, 4
    return twin


JOINS = {
    "no impedance": lambda: with_a_ninth_bus(30).line(9, 5, 0j),
    "a breaker as a branch": lambda: with_a_ninth_bus(33).line(9, 5, 1e-4j, name="@1"),
    "a switch": lambda: with_a_ninth_bus(34).switch(9, 5),
    "a switch that is stuck": lambda: with_a_ninth_bus().switch(9, 5, status=2),
    "a raised threshold": lambda: (
        with_a_ninth_bus().switch(9, 5, x=5e-4).add("settings", "GENERAL, THRSHZ=0.001")
    ),
    "a substation": lambda: with_a_ninth_bus().substation([(1, 9, 1), (2, 5, 1)], [(1, 2, 1)], []),
}


@pytest.mark.parametrize("kind", JOINS)
def test_a_join_makes_one_bus_of_two(solve, kind):
    flow = solve(JOINS[kind]())
    assert_voltages(flow, merged_twin())
    assert_alike(flow.sel(bus=9), flow.sel(bus=5), ["vm", "va"], atol=0)
    assert flow["joined_to"].values.tolist() == [1, 2, 5, 7, 5] and "bus 9 to 5" in flow.notes[0]
    line, join = flow.isel(branch=3), flow.isel(branch=np.argmax(flow["from_bus"].values))
    assert (line["to_bus"], join["to_bus"], join["loss"]) == (9, 5, 0)
    used = 12 + 3j + (2 - 4j) * flow["vm"].sel(bus=9) ** 2
    np.testing.assert_allclose(join["pf"] + 1j * join["qf"], -used - line["pt"] - 1j * line["qt"])


def test_what_does_not_join(solve):
    flow = solve(with_a_ninth_bus().switch(9, 5, status=0).line(9, 7, 0j, status=0))
    ninth, line = [9, 1, 12, 3, 2, 4], [2, 9, 0.02, 0.2]
    assert_voltages(flow, twin_with(bus=[ninth], branch=[line]))
    flow = solve(with_a_ninth_bus().switch(9, 5, x=0.01).line(9, 7, 1e-4j))
    assert_voltages(flow, twin_with(bus=[ninth], branch=[line, [9, 5, 0, 0.01], [9, 7, 0, 1e-4]]))
    assert "joined_to" not in flow and "PSS/E would join" in flow.notes[0]


def awkward_joins(x):
    """With x = 0 it has ideal transformers, a joined slack, and branches beside a join."""
    raw = with_a_ninth_bus().bus(3).bus(4, shunt=1 + 5j).bus(6, 2).load(4, 8 + 2j).load(3, 6 + 1j)
    raw.line(9, 5, x * 1j, 0.04, ends=(0.01 + 0j, 0.02j)).line(5, 9, 0.01 + 0.1j, 0.03, name="2")
    raw.transformer((9, 5), "0.01,0.3", [raw.winding(1.05, angle=3.0), "1.0"])
    raw.line(3, 1, x * 1j).line(3, 4, 0.01 + 0.3j, 0.05).line(4, 2, 0.01 + 0.25j, 0.02)
    raw.transformer((4, 9), f"0,{x}", [raw.winding(1.04, angle=4.0), "1.01"], iron=0.01 - 0.02j)
    raw.transformer((7, 6), f"0,{x}", [raw.winding(0.97, angle=-2.0), "1.0"])
    raw.sections["bus"][0] = "1,'SLACK',230.0,3,1,1,1,1.04,10.0"
    return raw.machine(6, 15.0, 1.06, limit=12.0)


def exact_and_nearly(solve, x, **options):
    """A small impedance with a ratio is beyond the flat start, so it starts from the join's."""
    exact, raw = solve(awkward_joins(0), **options), awkward_joins(x)
    for row, (vm, va) in enumerate(zip(exact["vm"].values, exact["va"].values, strict=True)):
        raw.sections["bus"][row] = raw.sections["bus"][row].replace(",1.0,0.0", f",{vm},{va}")
    return exact, solve(raw, start="case", **options)


@pytest.mark.parametrize(
    "options", [{}, {"q_limits": True}, {"load_scale": 1.3, "outage": "3-4", "method": "newton"}]
)
def test_a_join_is_the_limit_of_a_small_impedance(solve, options):
    exact, nearly = exact_and_nearly(solve, 1e-8, **options)
    assert exact["joined_to"].values.tolist() == [1, 2, 4, 6, 4, 1, 4, 6]
    assert "bus 5, 7, 9 differs" in exact.notes[1]
    assert_alike(exact, nearly, ["vm", "va"], atol=2e-6)
    assert_alike(exact, nearly, ["pf", "qf", "pt", "qt", "pg", "qg", "losses"], atol=1e-4)
    for name in ("from_bus", "to_bus", "generator_bus", "at_limit"):
        assert exact[name].equals(nearly[name])


def test_the_limits_and_outages_of_a_network_with_joins(solve):
    exact, nearly = exact_and_nearly(solve, 1e-6, contingencies=True)
    assert_alike(exact, nearly, ["max_loading", "limit_vm"], atol=1e-4)
    exact, nearly = (own.swap_dims(contingency="contingency_branch") for own in (exact, nearly))
    assert exact.sizes["contingency_branch"] == exact.sizes["branch"] - 4
    nearly = nearly.sel(contingency_branch=exact["contingency_branch"])
    names = ["contingency_from", "contingency_to", "contingency_max_loading"]
    assert_alike(exact, nearly, names, atol=1e-4)
    assert exact["contingency_cut_off"][-1] == "7 6"


@pytest.mark.parametrize("ratio", [1.0, 1.05])
def test_a_star_leg_of_no_impedance(solve, ratio):
    raw = four_buses()
    windings = [raw.winding(ratio, control=3), raw.winding(), raw.winding()]
    flow = solve(raw.transformer((5, 7, 2), "0,0.1,100,0,0.3,100,0,0.2,100,1,0", windings))
    legs = [[5, bus, 0, x, 0, 0, 0, 0, ratio] for bus, x in ((7, 0.1), (2, 0.2))]
    assert_voltages(flow, twin_with(branch=legs))
    assert flow["vm"].sel(bus=8) * ratio == pytest.approx(flow["vm"].sel(bus=5).item(), rel=1e-14)
    assert flow["pt"][-3:].sum() == pytest.approx(0, abs=1e-10)
    assert flow.ignored[1:] == ["the control of 1 tap changer"]


def test_joined_generators_keep_their_power_and_one_setpoint(solve):
    raw = four_buses().bus(0, 2).line(0, 1, 0j).bus(3, 2).line(3, 2, 0j).machine(3, 5.0, 1.03)
    raw.machine(0, 25.0, 0.99).sections["generator"].reverse()
    flow = solve(raw)
    twin = twin_with(gen=[[2, 5, 0, 300, -300, 1.03], [1, 25, 0, 300, -300, 1.04]])
    assert_voltages(flow, twin)
    np.testing.assert_allclose(flow["pg"], whole_run(twin)["gen"][::-1, 1], atol=1e-6)
    assert flow["generator_bus"].values.tolist() == [0, 3, 2, 1]
    assert flow.ignored[1:] == ["the setpoint of 1 generator at a joined bus"]


def test_a_loop_of_joins_has_no_flows_of_its_own(file):
    raw = with_a_ninth_bus().bus(10).load(10, 0j).line(9, 5, 0j).line(5, 9, 0j, name="2")
    path = file(raw.line(9, 10, 0j))
    flow = basins.powerflow(path)
    assert_voltages(flow, merged_twin())
    assert np.flatnonzero(flow["pf"].isnull()).tolist() == [4, 5] and flow["losses"] > 0
    assert re.search(
        r"9 +5( +-){4} +0.000", CliRunner().invoke(app, ["powerflow", str(path)]).stdout
    )
    document = json.loads(CliRunner().invoke(app, ["powerflow", str(path), "--json"]).stdout)
    assert document["joined_to"] == [1, 2, 5, 7, 5, 5] and document["branches"][4]["pf"] is None


def test_joins_survive_in_a_store(file, tmp_path):
    path = file(awkward_joins(0).text().replace("0, 100.00", "1, 100.00"))
    network, flow = basins.load_network(path), basins.powerflow(path)
    copy = network_from_text("copy", network.text)
    assert copy == network and copy.notes == network.notes[1:]
    assert basins.powerflow(copy).equals(flow)

    config = {"network": str(path), "methods": "newton", "parameters": {"status_5_9_2": [0, 1]}}
    basins.run(config, tmp_path / "s.zarr")
    path.unlink()
    reached = basins.reached_roots(basins.open_store(tmp_path / "s.zarr")).sel(unknown="vm_4")
    without = basins.powerflow(network, outage="5-9-2")
    np.testing.assert_allclose(reached.squeeze(), [own["vm"].sel(bus=4) for own in (without, flow)])
    summary = CliRunner().invoke(app, ["analyse", str(tmp_path / "s.zarr")]).stdout
    assert "IC = 1" in summary and "9 to 4" in summary


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"pd_9": [1, 2]}}, "bus 9 is joined to bus 4"),
        ({"parameters": {"vg_3": [1, 1.1]}}, "bus 3 is joined to bus 1"),
        ({"start": {"vm_5": [1, 2]}}, "bus 5 is joined to bus 4"),
        ({"bounds": "vm_9 >= 0.9"}, "bus 9 is joined to bus 4"),
        ({"parameters": {"load_scale": [1, 2]}, "grow": {"buses": [9]}}, "joined to bus 4"),
        ({"parameters": {"status_3_1": [0, 1]}}, "from bus 3 to bus 1 has no impedance"),
        ({"parameters": {"outage": [0, 5]}}, "from bus 9 to bus 5 has no impedance"),
        ({"parameters": {"tap_5_7": [1, 1.1]}}, "adds its own ratio"),
    ],
)
def test_a_config_is_told_what_became_of_a_joined_bus(file, keys, message):
    with pytest.raises(InputError, match=message):
        basins.run({"network": str(file(awkward_joins(0))), **keys})


def test_a_join_cannot_be_taken_out(solve):
    with pytest.raises(InputError, match="from bus 3 to bus 1 has no impedance, and joins them"):
        solve(awkward_joins(0), outage="1-3")


# Substations


def with_bus_5_in_nodes(opened=(), out=(), version=35):
    """Its two busbars are nodes 1 and 2, and each piece of equipment has a node behind a switch."""
    terminals = ["3,'B',1,'1'", "4,'B',2,'1'", "5,'2',7,'T'", "6,'L','1'", "7,'F','1 '"]
    pairs = [(1, 2), (1, 3), (2, 4), (1, 5), (2, 6), (1, 7)]
    return four_buses(version).substation(
        [(node, 5, int(node not in out)) for node in range(1, 9)],
        [(*pair, int(pair not in opened)) for pair in pairs],
        [f"5,{terminal}" for terminal in terminals],
    )


@pytest.mark.parametrize("version", [34, 35])
def test_closed_switches_in_a_substation_change_nothing(read, version):
    network = read(with_bus_5_in_nodes(version=version))
    assert network == read(four_buses()) and network.notes == ()


def test_an_open_coupler_splits_a_bus(solve):
    flow, twin = solve(with_bus_5_in_nodes([(1, 2)])), twin_with(bus=[[8, 1, 90, 30]])
    twin["bus"][2, 2:4], twin["branch"][2, 1] = 0, 8
    assert_twins(flow, twin)
    assert flow.notes == ["Open switches in substations split off the new bus 8 from 5 at node 2."]


def test_an_open_breaker_leaves_a_line_charged_from_its_other_end(solve):
    twin = twin_with(bus=[[8]])
    twin["branch"][1, 1] = 8
    assert_twins(solve(with_bus_5_in_nodes([(1, 3)])), twin)


@pytest.mark.parametrize("change", [{"opened": [(2, 6)]}, {"out": [6]}])
def test_a_load_that_a_substation_cuts_off(solve, change):
    flow, twin = solve(with_bus_5_in_nodes(**change)), twin_with()
    twin["bus"][2, 2:4] = 0
    assert_twins(flow, twin)
    assert "cut off bus 8" in flow.notes[1]


def test_a_transformer_that_a_substation_cuts_off_takes_its_far_bus_along(solve):
    flow = solve(with_bus_5_in_nodes([(1, 5)]))
    assert_voltages(flow, TWIN | {"bus": TWIN["bus"][:3], "branch": TWIN["branch"][:3]})
    assert "cut off bus 7, 8" in flow.notes[1]


def test_a_split_swing_bus_has_one_slack(solve):
    terminals = ["1,1,'B',2,'1'", "1,2,'B',5,'1'", "1,2,'M','1'", "1,1,'M','2'", "1,3,'M','3'"]
    raw = four_buses(35).machine(1, 30.0, 1.02, name="2").machine(1, 9.0, 1.0, name="3")
    flow = solve(raw.substation([(k, 1, 1) for k in (1, 2, 3)], [(1, 2, 0)], terminals))
    twin = twin_with(bus=[[8, 2]], gen=[[1, 30, 0, 300, -300, 1.02]])
    twin["gen"][0, 0] = twin["branch"][1, 0] = 8
    assert_twins(flow, twin)
    assert flow["pg"][3] == 0


# Refusals


@pytest.mark.parametrize(
    ("version", "old", "new", "message"),
    [
        (33, "0, 100.00, 33", "0, 100.00, 29", "cannot read it as a PSS/E file of version 29"),
        (33, "0, 100.00, 33", "0, 100.00 / PSS/E-36.0", "cannot read it as a PSS/E file of v"),
        (33, "0, 100.00, 33", "function mpc = a", "this is not the first line"),
        (33, "0, 100.00", "0, 0", "SBASE = 0 in field 2 is not positive"),
        (33, "1,5,'1',", "1,6,'1',", "bus 6 is missing"),
        (33, "1,5,'1',", "1,'BUS 5 230.0','1',", "J = .* is no bus number"),
        (33, "1,5,'1',", "1,5,'1,", "a quote is not closed"),
        (33, "0.02,0.12", "0.02,", "X in field 5 is missing"),
        (33, "0.02,0.12", "0.02,nan", "X = nan in field 5 is no number"),
        (33, "0.02,0.12", "0.02,1_2", "X = 1_2 in field 5 is no number"),
        (33, "0.02,0.12", "0.02,1e200", "X = 1e200 in field 5 is too large"),
        (33, "7,'BUS 7'", "5,'BUS 7'", "bus 5 occurs twice"),
        (33, "115.0,1", "115.0,5", "IDE = 5 in field 4 is not one of its codes"),
        (33, "'T',1,2,1", "'T',4,2,1", "CW = 4"),
        (33, "0.975,", "-0.975,", "no winding has a ratio of -0.975"),
        (33, "1,0.9,1.0,", "1,1.9,1.0,", "the points of this table are not in ascending order"),
        (33, "0 / END OF BUS", "6,'ALONE'\n0 / END OF BUS", ".*island of bus 6 has no slack"),
        (33, "-1.0,1.03", "-1.0,0.0", ".*the voltage setpoint is not positive"),
        (33, "Q\n", "1,2,3\nQ\n", "this record follows the last section"),
        (33, "0 / END OF DC", "'A',1,5.0\n0 / END OF DC", "the record that begins here is cut"),
        (35, "1,2,'1','S'", "1,3,'1','S'", "its substation has no node 3"),
        (35, "1,1,'M'", "2,1,'M'", "node 1 is of bus 1, not of bus 2"),
    ],
)
def test_a_refusal_names_its_line(read, version, old, new, message):
    text = everything(version).text()
    with pytest.raises(InputError, match=rf"case\.raw:{line_of(text, old)}: {message}"):
        read(text.replace(old, new, 1))


def test_records_that_contradict_one_another(read):
    def assert_refused(text, part, message):
        with pytest.raises(InputError, match=rf"raw:{line_of(text, part)}: .*{message}"):
            read(text)

    raw = four_buses().line(5, 7, 0j)
    assert_refused(raw.text().replace("0.003,0.09", "0,0"), "5,7,0", "ratios do not cancel")
    text = with_bus_5_in_nodes([(1, 2)]).text().replace("5,6,'L','1'\n", "")
    assert_refused(text, "5,'1',1,3,2,90", "open switches split bus 5")
    text = in_all_units(four_buses(transformer=False), (5, 7), (2, 1, 1)).text()
    assert_refused(text.replace("115.0,1", "0,1"), "118.45", "bus 7 has no base voltage")
    assert_refused(
        four_buses().text().replace("'T',1,1,1", "'T',1,3,1").replace("0.003,0.09", "1e7,0.09"),
        "1e7",
        "less than the resistance",
    )
    assert_refused(Raw().text(), "Q", "it has no buses")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_wrong_version_is_refused_or_changes_nothing(read, version):
    raw = everything(version)
    expected = read(raw)
    for other in VERSIONS:
        raw.header = f"0, 100.0, {other}"
        assert outcome(read, raw.text()) in (None, expected)


def outcome(read, text):
    """The network, or None for a refusal, which must name a line of the file."""
    try:
        return read(text)
    except InputError as error:
        assert 1 <= error.line <= len(text.splitlines()) + 1, error
        return None


@pytest.mark.parametrize("version", [30, 33, 35])
def test_a_truncated_file_is_refused_unless_all_that_matters_is_there(read, version):
    text = everything(version).text()
    expected, ends = read(text), [found.end() for found in re.finditer("\n", text)]
    for size in (0, *ends, *range(5, len(text), 97)):
        if network := outcome(read, text[:size]):
            assert network == expected
            assert network.ignored == expected.ignored or "without a Q" in network.notes[0]


@pytest.mark.parametrize("version", [30, 33, 35])
def test_a_lost_or_doubled_end_of_a_section_is_never_misread(read, version):
    for raw in (everything(version), four_buses(version).switched_shunt(7, 7.0)):
        text, expected = raw.text(), read(raw)
        for end in re.findall(r"0 / END.*\n", text):
            for changed in (text.replace(end, ""), text.replace(end, 2 * end)):
                assert outcome(read, changed) in (None, expected), end


ODD_FIELDS = "| |0|-1|2|3|4|5|9|0.5|1e-300|1e29|-1e29|1e999|nan|99999999999999999999|'|''|Q|/|é|\0"


def mutated(text, chance):
    lines = text.split("\n")
    for _ in range(chance.choice((1, 1, 2, 4))):
        row, kind = chance.randrange(len(lines)), chance.randrange(10)
        fields = lines[row].split(",")
        place = chance.randrange(len(fields))
        if kind == 0:
            del lines[row]
        elif kind == 1:
            lines.insert(row, chance.choice(lines))
        elif kind == 2:
            lines[row] = lines[row][: chance.randrange(len(lines[row]) + 1)]
        elif kind == 3:
            lines[row] = ",".join(fields[:place] + fields[place + 1 :])
        else:
            fields[place] = chance.choice(ODD_FIELDS.split("|"))
            lines[row] = ",".join(fields)
    return "\n".join(lines)


@pytest.mark.parametrize("count", [600, pytest.param(8000, marks=pytest.mark.slow)])
def test_a_mutated_file_is_read_or_refused_with_a_line(read, count):
    chance = random.Random(count)
    files = [*map(everything, VERSIONS), awkward_joins(0), with_bus_5_in_nodes([(1, 2)])]
    files.append(in_all_units(four_buses().bus(8, kv=20.0), (5, 7, 8), (3, 3, 2)))
    texts = [raw.text() for raw in files]
    texts.append(texts[3].replace(", 33, 0, 0, 50.00", ""))
    networks = [outcome(read, mutated(chance.choice(texts), chance)) for _ in range(count)]
    accepted = [network for network in networks if network]
    assert count / 10 < len(accepted) < count * 9 / 10
    for network in accepted[::10]:
        assert network_from_text("copy", network.text) == network
