import json

import numpy as np
import pytest

import basins
from basins import InputError, Status, Verdict
from jobs.power_peers import matrices, whole_run
from tests.helpers import CONFIGS, command, span, summary_text


def small(name, buses, generators, branches):
    """From rows of (type, Pd, Qd), (bus, Pg, Vg) and (from, to, r, x, shift)."""
    matrix = {
        "bus": [[k, *row, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9] for k, row in enumerate(buses, 1)],
        "gen": [[at, pg, 0, 999, -999, vg, 100, 1, 999, 0] for at, pg, vg in generators],
        "branch": [[*row[:4], 0, 0, 0, 0, 1, row[4], 1] for row in branches],
    }
    return {"name": name, "text": basins.load_network(matrix | {"baseMVA": 100}).text}


def network(embedded, folder):
    (folder / "case.m").write_text(embedded["text"])
    return folder / "case.m"


SLACK = (3, 0, 0)
RING = small(
    "ring",
    [SLACK, (2, 0, 0), (2, 0, 0)],
    [(1, 0, 1), (2, 10, 1), (3, -5, 1)],
    [(1, 2, 0, 1, 0), (2, 3, 0, 1, 0), (3, 1, 0, 1, 0)],
)
BOOSTED = small("boosted", [SLACK, (1, 10, 5)], [(1, 0, 2.2)], [(1, 2, 0.01, 0.1, 0)])
SHIFTED = small(
    "loop",
    [SLACK, (1, 20, 5), (1, 30, 10)],
    [(1, 0, 1)],
    [(1, 2, 0.005, 0.1, 150), (2, 3, 0.005, 0.1, 150), (3, 1, 0.005, 0.1, 60)],
)


@pytest.mark.parametrize("method", ["factored", "newton"])
def test_shifts_that_add_up_to_a_turn(tmp_path, method):
    flow = basins.powerflow(network(SHIFTED, tmp_path), method=method)
    assert flow["vm"].values == pytest.approx([1, 0.9917925, 0.9899092], abs=1e-7)
    config = {"network": SHIFTED, "start": {"va_2": [-150, -140], "va_3": 60}, "methods": method}
    reached = basins.reached_roots(basins.run(config)).sel(unknown="vm_3")
    np.testing.assert_allclose(reached, 0.9899092, atol=1e-7)


def test_angles_that_follow_the_iterate_reach_all_solutions_of_a_ring():
    methods = ["newton", "factored", {"method": "factored", "angles": "nearest"}]
    start = {name: span(-177, 179, 24) for name in ("va_2", "va_3")}
    dataset = basins.run({"network": RING, "start": start, "methods": methods})
    real = dataset["root"].where(dataset["status"] == Status.REAL, -1).values
    assert [len(set(own.ravel()) - {-1}) for own in real] == [6, 2, 6]
    roots = dataset["root_value"].values[dataset["root_is_real"]].real
    a, b = np.radians(roots.T)
    np.testing.assert_allclose(np.sin(a) + np.sin(a - b), 0.1, atol=1e-12)
    np.testing.assert_allclose(np.sin(b) + np.sin(b - a), -0.05, atol=1e-12)
    for root in roots:
        beside = {"va_2": root[0] + 1, "va_3": root[1] - 1}
        one = basins.run({"network": RING, "start": beside, "methods": methods[2:]})
        np.testing.assert_allclose(basins.reached_roots(one).values.ravel(), root, atol=1e-9)


def test_collapsed_solutions_are_marked(tmp_path):
    flows = [basins.powerflow(network(BOOSTED, tmp_path), method=m) for m in ("newton", "factored")]
    assert [flow["vm"][1] for flow in flows] == pytest.approx([0.0051137, 2.1972651], abs=1e-7)
    assert [flow["collapsed"] for flow in flows] == [True, False]
    dataset = basins.run({"network": BOOSTED, "start": {"vm": [1, 2]}}, tmp_path / "s.zarr")
    is_low = abs(dataset["root_value"].sel(unknown="vm_2")) < 0.01
    assert sorted(is_low.values) == [False, True] and (dataset["root_collapsed"] == is_low).all()
    assert "collapsed" in summary_text(tmp_path / "s.zarr")


def voltages(peer, unknowns):
    return [peer["bus"][int(name[3:]) - 1, 7 if name[:2] == "vm" else 8] for name in unknowns]


@pytest.mark.parametrize("q_limits", [False, True])
@pytest.mark.parametrize(
    ("name", "values", "matrix", "place"),
    [
        ("tap_4_7", [0.9, 1.1], "branch", (7, 8)),
        ("shift_5_6", [-10, 12], "branch", (9, 9)),
        ("status_2_3", [0, 1], "branch", (2, 10)),
        ("vg_6", [0.98, 1.12], "gen", (3, 5)),
        ("vg_1", [1.0, 1.08], "gen", (0, 5)),
        ("pd_14", [0, 70], "bus", (13, 2)),
    ],
)
def test_controls_against_pypower(name, values, matrix, place, q_limits):
    swept = basins.run({"network": "case14", "parameters": {name: values}, "q_limits": q_limits})
    for value in values:
        ppc = matrices("case14")
        ppc[matrix][place] = value
        peer = whole_run(ppc, q_limits)
        fixed = {"network": "case14", "parameters": {name: value}, "q_limits": q_limits}
        for dataset in (swept.sel({name: value}), basins.run(fixed)):
            expected = voltages(peer, dataset["unknown"].values)
            np.testing.assert_allclose(basins.reached_roots(dataset), [expected] * 2, atol=1e-8)


def test_outages_as_a_parameter():
    dataset = basins.run({"network": "case14", "parameters": {"outage": span(0, 20, 21)}})
    assert (dataset["status"].sel(outage=14) == Status.SINGULAR).all()
    for row in (0, 1, 7, 20):
        ppc = matrices("case14")
        ppc["branch"][row - 1, 10] = row == 0
        expected = voltages(whole_run(ppc), dataset["unknown"].values)
        np.testing.assert_allclose(
            basins.reached_roots(dataset.sel(outage=row))[0], expected, 0, 1e-8
        )


def test_the_slopes_of_controlled_equations():
    parameters = {"tap_4_7": [1, 1.1], "shift_4_7": [0, 9], "status_1_2": [0, 1], "vg_2": [1, 1.1]}
    system = basins.load({"network": "case14", "parameters": parameters, "q_limits": True}).system
    at = {name: np.array([0.3 * low + 0.7 * high + 0j]) for name, (low, high) in parameters.items()}
    chance = np.random.default_rng(0)
    x = system.starts({}, 1) + 0.02 * system.units * chance.normal(size=system.units.shape)
    move = 1e-6 * system.units * chance.normal(size=x.shape)
    change = (system.residual(x + move, at) - system.residual(x - move, at)) / 2
    assert np.count_nonzero(system.pieces(x, at)) > 0
    solved = system.linearise(x, at).jacobian.solve([change], None)[0]
    np.testing.assert_allclose(solved, move, rtol=1e-5, atol=1e-11)


def ends(config, folder):
    basins.run(config, folder / "s.zarr")
    return json.loads(command("feasibility", folder / "s.zarr", "--json"))


@pytest.mark.parametrize(
    ("case", "keys", "limit", "cause"),
    [
        ("case14", {"q_limits": True}, 1.777995, "fold"),
        ("case9", {"q_limits": True}, 2.565583, "limit"),
        ("case14", {"parameters": {"status_1_2": 0}}, 1.344056, "fold"),
    ],
)
def test_feasibility_honours_limits_and_outages(tmp_path, case, keys, limit, cause):
    parameters = {"load_scale": span(1, 3, 11), **keys.get("parameters", {})}
    found = ends({"network": case, **keys, "parameters": parameters}, tmp_path)
    (end,) = found["boundary"]
    assert (end["parameters"]["load_scale"], end["cause"]) == (
        pytest.approx(limit, abs=1e-6),
        cause,
    )
    assert ("reactive power limits" in json.dumps(found)) == ("q_limits" not in keys)


def test_load_that_grows_in_chosen_buses(tmp_path):
    config = {"network": "case14", "parameters": {"load_scale": span(1, 12, 12)}}
    (end,) = ends(config | {"grow": {"buses": [9, 14]}}, tmp_path)["boundary"]
    flow = basins.powerflow("case14", grow_buses=[9, 14], max_loading=True)
    assert end["parameters"]["load_scale"] == pytest.approx(flow["max_loading"].item(), 1e-9)


def test_the_secure_region_lies_inside_the_solvable_one(tmp_path):
    config = {"network": "two_bus", "parameters": {"pd_2": span(3, 123, 13)}}
    dataset = basins.run(config | {"bounds": "0.95 <= vm <= 1.05"}, tmp_path / "s.zarr")
    # With x = 0.5 pu and no reactive load, V² = 1/2 + sqrt(1/4 - P²/4).
    secure, load = 200 * np.sqrt(0.25 - (0.95**2 - 0.5) ** 2), dataset["pd_2"].values
    verdicts = Verdict.REAL, Verdict.OUT_OF_BOUNDS
    found = basins.assess_feasibility(tmp_path / "s.zarr")["verdict"].values
    assert (found[load < 100] == np.where(load < secure, *verdicts)[load < 100]).all()
    assert not np.isin(found[load > 100], verdicts).any()
    figure = basins.draw(dataset, view="voltage")
    (axes,) = (own for own in figure.axes if own.get_xlabel())
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        r"$\mathrm{pd}_{2}$ (MW)",
        "lowest voltage (pu)",
    )
    lowest = np.sqrt(0.5 + np.sqrt(0.25 - (load[load < 100] / 200) ** 2))
    np.testing.assert_allclose(axes.lines[0].get_ydata()[load < 100], lowest, 1e-10)
    assert axes.lines[1].get_xdata()[0] == basins.load_network("two_bus").load.real[1]


@pytest.mark.slow
def test_what_is_ignored_is_said_everywhere(tmp_path):
    config = {"network": "three_bus", "parameters": {"load_scale": span(1, 6, 6)}}
    for q_limits in (False, True):
        store = tmp_path / f"{q_limits}.zarr"
        basins.run(config | {"q_limits": q_limits}, store)
        texts = [command(name, store) for name in ("feasibility", "analyse")]
        texts.append(summary_text(store))
        command("plot", store, "-o", tmp_path / f"{q_limits}.svg")
        command("report", store, "-o", tmp_path / f"{q_limits}.html")
        texts += [(tmp_path / f"{q_limits}.{kind}").read_text() for kind in ("svg", "html")]
        assert ["reactive power limits" in text for text in texts] == [not q_limits] * 5


def test_a_sweep_from_the_voltages_of_the_case():
    saved = matrices("case14")["bus"]
    orbits = basins.solve({"network": "case14", "start": "case", "methods": "newton"})
    first = orbits["x"].isel(solver=0, iterate=0)
    np.testing.assert_array_equal(first, voltages({"bus": saved}, orbits["unknown"].values))


@pytest.mark.slow
def test_all_solutions_of_case9():
    assert basins.run(CONFIGS / "power-case9-solutions.yaml")["root_is_real"].sum() == 8


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": {"tap_7_4": [1, 1.1]}}, "the other way round"),
        ({"parameters": {"tap_4_7": [0, 1]}}, "must be positive"),
        ({"parameters": {"vg_4": [1, 1.1]}}, "no generator holds"),
        ({"parameters": {"outage": [0.5, 21]}}, "no branch's number"),
        ({"parameters": {"status_7_8": 0}}, "cut off the buses 8"),
        ({"parameters": {"status_1_2": [0, 1], "outage": [1, 2]}}, "sets the same"),
        ({"grow": {"buses": [14]}}, "nothing grows"),
        ({"q_limits": True, "methods": "halley"}, "cannot take reactive limits"),
    ],
)
def test_what_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        basins.load({"network": "case14"} | keys)


def test_a_limit_ends_the_solutions_that_have_left_their_bounds(tmp_path):
    config = {"network": "case9", "q_limits": True, "bounds": ["0.9 <= vm <= 1.1"]}
    basins.run(config | {"parameters": {"load_scale": span(1, 3, 11)}}, store := tmp_path / "s")
    assert "a generator reaches its reactive limit" in command("feasibility", store)
    (change,) = json.loads(command("feasibility", store, "--json"))["other_changes"]
    limit = json.loads(command("powerflow", "case9", "--q-limits", "--max-loading", "--json"))
    assert change["cause"] == "limit"
    assert change["parameters"]["load_scale"] == pytest.approx(limit["max_loading"], rel=1e-7)
    command("report", store, "--output", page := tmp_path / "report.html")
    assert "a generator reaches its reactive limit" in page.read_text()
    for view in ("feasibility", "count", "bifurcation"):
        command("plot", store, "--view", view, "--output", tmp_path / f"{view}.png")
