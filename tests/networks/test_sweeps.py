from itertools import islice

import numpy as np
import pytest

import basins
from basins import InputError, Status, Verdict
from basins.networks import solving
from basins.networks.readers.matpower.files import find_named
from basins.sweep.solving import driver_for
from jobs.power_peers import Pypower, matrices
from tests.engines import use_engine
from tests.helpers import CONFIGS, assert_same_arrays, command, span

WAYS = ("compiled", "NumPy", "SuperLU")


def run(monkeypatch, way, config, **options):
    monkeypatch.setattr(solving, "LARGEST_TRANSLATED", 0 if way == "SuperLU" else 100)
    monkeypatch.setattr(solving, "_CELLS_TO_PAY", 0)
    use_engine(monkeypatch, way)
    return basins.run(config, **options)


@pytest.mark.parametrize(
    ("network", "stop"),
    [
        ("three_bus", "residual"),
        ("three_bus", "step"),
        pytest.param("case9", "relative", marks=pytest.mark.slow),
    ],
)
def test_all_three_ways_give_the_same_map(monkeypatch, network, stop):
    bus = 3 if network == "three_bus" else 5
    start = {f"va_{bus}": span(-175, 170, 16), f"vm_{bus}": span(-0.3, 2, 12)}
    config = {"network": network, "start": start, "max_iterations": 12, "stop": stop}
    first, *others = (run(monkeypatch, way, config) for way in WAYS)
    assert first["root_is_real"].sum() >= 2
    assert (first["status"] == Status.MAX_ITERATIONS).any()
    for other in others:
        if network == "three_bus":
            np.testing.assert_allclose(other["root_value"], first["root_value"], atol=1e-10)
        ours, theirs = (basins.reached_roots(dataset).values for dataset in (first, other))
        alike = np.isclose(ours, theirs, 0, 1e-9, equal_nan=True).all(axis=-1)
        alike = alike & (other["iterations"] == first["iterations"])
        # Rounding moves a few chaotic orbits.
        assert (alike & (other["status"] == first["status"])).mean() > 0.97


def test_two_buses_over_the_load_plane(monkeypatch):
    config = {
        "network": "two_bus",
        "parameters": {"pd_2": span(-150, 150, 13), "qd_2": span(-50, 75, 6)},
        "start": {"vm": [1, 0.2, -1], "va": [0, 330], "imag": [0, 0.3]},
    }
    dataset = run(monkeypatch, "NumPy", config)
    P, Q = (v.ravel() / 100 for v in np.meshgrid(dataset["pd_2"], dataset["qd_2"], indexing="ij"))
    A, point = 0.5 * Q, dataset["root_point"].values
    excess = 0.25 - A - (0.5 * P) ** 2
    vm, va = dataset["root_value"].values.T
    np.testing.assert_allclose((vm**2 - 0.5 + A[point]) ** 2, excess[point], atol=1e-12)
    # Turned angles and negative magnitudes are the same roots, and a double root is one.
    assert (np.bincount(point) <= np.where(excess == 0, 1, 2)).all()
    assert ((np.abs(va.real) <= 180.001) & (vm.real > -1e-4)).all()
    np.testing.assert_array_equal(dataset["root_is_real"], excess[point] >= 0)

    result = basins.assess_feasibility(dataset)
    np.testing.assert_array_equal(result["verdict"].values.ravel() == Verdict.REAL, excess >= 0)
    P, Q = result["crossing_at"][result["crossing_changes_verdict"]].values.T / 100
    assert len(P) > 10
    np.testing.assert_allclose(Q / 2 + P**2 / 4, 1 / 4)


def test_settings_mean_what_editing_the_file_would(tmp_path, monkeypatch):
    text = (
        find_named("three_bus").read_text().replace("110  35", "120 60").replace("2   60", "2 30")
    )
    (tmp_path / "edited.m").write_text(text.replace("2    10 ", "2 15 "))
    flow = basins.powerflow(tmp_path / "edited.m", method="newton")
    parameters = {"load_scale": 1.5, "pd_3": [80], "qd_3": "pd_3*k", "k": 0.5, "pg_2": 20}
    dataset = run(monkeypatch, "NumPy", {"network": "three_bus", "parameters": parameters})
    assert list(dataset["unknown"]) == ["vm_3", "va_2", "va_3"]
    np.testing.assert_allclose(dataset["root_value"], [[flow["vm"][2], *flow["va"][1:]]])
    assert dataset["iterations"][0] == flow["iterations"]


def test_tiles_change_nothing_and_the_store_needs_no_file(tmp_path):
    (tmp_path / "mine.m").write_bytes(find_named("case14").read_bytes())
    (tmp_path / "map.yaml").write_text(
        "network: mine.m\nmax_iterations: 14\n"
        "start: {va_14: {from: -180, to: 180, points: 13}, vm_14: {from: 0, to: 2, points: 7}}"
    )
    dataset = basins.run(tmp_path / "map.yaml", tmp_path / "map.zarr")
    assert_same_arrays(basins.run(tmp_path / "map.yaml", tile=12), dataset)
    orbits = basins.solve(tmp_path / "map.yaml", {"va_14": 30, "vm_14": 2})
    np.testing.assert_array_equal(
        orbits["iterations"], dataset["iterations"].sel(va_14=30, vm_14=2)
    )
    assert (orbits["residual"].min("iterate") < 1e-8).all()
    assert "14 buses (1 slack, 4 PV, 9 PQ)" in command("check", tmp_path / "map.yaml")

    (tmp_path / "mine.m").unlink()
    legend = [text.get_text() for text in basins.draw(tmp_path / "map.zarr").legends[0].texts]
    assert any(text.endswith(":  1.01 pu at bus 3") for text in legend)
    assert "0.03566 pu at bus 14" in command("analyse", tmp_path / "map.zarr")


@pytest.mark.parametrize("method", ["damped", "halley", "chebyshev", "traub"])
def test_every_method_solves_a_network_as_pypower_does(method):
    peer = Pypower(matrices("case30"))
    expected, _, newtons_count = peer.solve(peer.flat, 1e-8)
    flow = basins.powerflow("case30", method=method)
    np.testing.assert_allclose(flow["vm"] * np.exp(1j * np.radians(flow["va"])), expected, 1e-8)
    assert flow["iterations"] == newtons_count - (method != "damped")
    assert flow["mismatch"][-1] < 1e-8 < flow["mismatch"][-2]
    dataset = basins.run({"network": "case30", "start": {"va": [0, 5]}, "methods": method})
    assert (dataset["root"] == 0).all()
    assert dataset["iterations"][0, 0] == flow["iterations"]


def test_real_and_complex_roots_in_one_tile_or_in_several():
    start = {"imag": [0, 0.3], "vm": span(0.5, 1.5, 3)}
    config = {"network": "case14", "parameters": {"load_scale": span(1, 6, 8)}, "start": start}
    assert_same_arrays(basins.run(config), basins.run(config, tile=1))


def test_a_step_that_leaves_the_reals_takes_the_cut_from_above_in_every_way(monkeypatch):
    sweep = basins.load(
        {
            "network": "case9",
            "methods": "factored",
            "start": {"vm": span(0.3, 1.5, 5), "va": span(-170, 170, 12)},
        }
    )
    starts, firsts = sweep.cells_in([slice(None)] * 2)[0], []
    monkeypatch.setattr(solving, "_CELLS_TO_PAY", 0)
    for largest in (0, 100):
        monkeypatch.setattr(solving, "LARGEST_TRANSLATED", largest)
        firsts.append(list(islice(driver_for(sweep, 0).iterates(starts, {}), 2))[1][0])
    assert (np.abs(firsts[0].imag) > 0.01).any(axis=0).sum() >= 5
    np.testing.assert_allclose(*firsts, rtol=1e-6, atol=1e-6)


def test_a_bus_at_zero_voltage_is_no_root():
    # Bus 7 has no injection, so it is in balance at zero voltage whatever its angle.
    dataset = basins.run({"network": "case14", "start": {"vm_7": [0.05, 1]}, "methods": "newton"})
    assert list(dataset["status"][0]) == [Status.SINGULAR, Status.REAL]


def test_the_nose_curve_of_case118(tmp_path):
    overrides = {"parameters.load_scale": span(3.1, 3.3, 5), "max_iterations": 20}
    dataset = basins.run(basins.load(CONFIGS / "power-case118-nose.yaml", overrides))
    limit = basins.powerflow("case118", max_loading=True)["max_loading"].item()
    result = basins.assess_feasibility(dataset)
    assert result["crossing_at"][result["crossing_changes_verdict"]].item() == pytest.approx(limit)
    assert list(np.bincount(basins.root_families(dataset))[:2]) == [5, 5]
    figure = basins.draw(dataset, view="bifurcation", dpi=50)
    assert figure.axes[0].get_ylabel().startswith(r"Re $\mathrm{vm}_")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": {"vm_2": 1}}, "voltage of bus 2 is fixed"),
        ({"start": {"va_1": 1}}, "slack"),
        ({"start": {"vm_9": 1}}, "no bus 9"),
        ({"start": {"x": 1}}, "no such entry"),
        ({"parameters": {"loadscale": 1}}, "Did you mean 'load_scale'"),
        ({"parameters": {"Pd_3": 1, "qd_3": "Pd_3/2"}}, "Did you mean 'pd_N'"),
        ({"parameters": {"qd_2": 1}}, "takes up any reactive load"),
        ({"network": "case1354pegase", "methods": "halley"}, "up to 600 unknowns, not 2,447"),
        ({"methods": {"method": "factored", "offset": 1}}, "no options"),
        ({"equations": "x = 1"}, "takes no 'equations'"),
        ({"network": "nowhere/case.m"}, "no file"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        basins.load({"network": "three_bus"} | keys)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two-bus", "case14", "case14-region"])
def test_every_real_root_of_the_shipped_configs_balances_in_pypower(name):
    full = basins.load(CONFIGS / f"power-{name}.yaml")
    sections = {"start": "start", "parameter": "parameters"}
    ranges = [d for d in full.grid.dimensions if d.spacing != "list"]
    dataset = basins.run(
        basins.load(full, {f"{sections[d.role]}.{d.name}.points": 9 for d in ranges})
    )
    real = dataset.isel(root_id=dataset["root_is_real"].values)
    assert real.sizes["root_id"] >= 2
    for value, point in zip(real["root_value"].values, real["root_point"].values, strict=True):
        case = matrices(full.system.network.name)
        if "pd_14" in dataset.coords:
            case["bus"][13, 2:4] = dataset["pd_14"][point // 9], dataset["qd_14"][point % 9]
        peer = Pypower(case)
        vm, va = full.system.voltages(value[:, None])
        V = (vm * np.exp(1j * np.radians(va.real)))[:, 0]
        mismatch, (_, pv, pq) = V * np.conj(peer.admittance @ V) - peer.power, peer.kinds
        assert np.abs(np.append(mismatch[pv].real, mismatch[pq])).max() < 1e-10


def peers_multiplier(case, voltage):
    """``‖λ‖₂`` with E written out from PYPOWER's admittances, in the terms U, K and L."""
    Y, power, (_, pv, pq) = case.admittance.toarray(), case.power, case.kinds
    pairs = np.transpose(np.nonzero(np.triu(Y, 1)))
    by_term = np.zeros((len(Y), len(pq) + 2 * len(pairs)), complex)
    by_term[pq, np.arange(len(pq))] = Y[pq, pq].conj()
    for k, (i, j) in enumerate(pairs):
        K, L = len(pq) + 2 * k, len(pq) + 2 * k + 1
        by_term[i, [K, L]] = Y[i, j].conj() * np.array([1, 1j])
        by_term[j, [K, L]] = Y[j, i].conj() * np.array([1, -1j])
    mismatch, angles = power - voltage * (Y @ voltage).conj(), np.append(pv, pq)
    E = np.vstack([by_term[pq].imag, by_term[angles].real])
    rest = np.append(mismatch[pq].imag, mismatch[angles].real)
    return np.linalg.norm(np.linalg.solve(E @ E.T, rest))


def test_the_multipliers_of_a_network_are_those_of_its_factored_form():
    orbits = basins.solve({"network": "case9", "methods": ["factored", "newton"]})
    orbit, case = orbits.isel(solver=0), Pypower(matrices("case9"))
    assert orbits["multiplier"][1].isnull().all()
    assert orbit["multiplier"].count() == orbit["iterations"] + 1
    for k in range(3):
        x = dict(zip(orbits["unknown"].values, orbits["x"].values[0, k].real, strict=True))
        vm = [x.get(f"vm_{bus + 1}", abs(flat)) for bus, flat in enumerate(case.flat)]
        va = [x.get(f"va_{bus + 1}", 0) for bus in range(9)]
        expected = peers_multiplier(case, vm * np.exp(1j * np.radians(va)))
        assert orbits["multiplier"][0, k] == pytest.approx(expected, rel=1e-6, abs=1e-13)


def test_the_multipliers_rise_again_where_a_generator_is_held_at_its_limit():
    def multipliers(**keys):
        config = {"network": "case118", "methods": "factored", **keys}
        return basins.solve(config)["multiplier"].values[0]

    free, held = multipliers(), multipliers(q_limits=True)
    switch = len(free) - 1
    np.testing.assert_allclose(held[:switch], free[:switch], rtol=1e-6, atol=1e-12)
    assert free[switch] < 1e-9 < 1e-5 < held[switch] and held[-1] < 1e-9


def test_where_a_network_has_no_real_solution_the_multipliers_are_numbers_too():
    config = {"network": "case9", "parameters": {"load_scale": 3}, "start": {"imag": 0.1}}
    orbit = basins.solve(config | {"methods": "factored"}).isel(solver=0)
    assert orbit["status"] == "complex" and np.isfinite(orbit["multiplier"]).all()
