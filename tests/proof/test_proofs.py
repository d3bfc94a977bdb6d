"""Proved counts and regions, against closed forms and exact arithmetic."""

import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import basins
from basins import InputError
from tests.helpers import BOGGS, CONFIGS, assert_same_arrays, cli, command, span, square

CUSP = {"equations": "x^3 + a*x + b", "parameters": square("a b", 2, 41), "start": {"x": [-3, 3]}}
FOLD = {"equations": "x^2 = p", "parameters": {"p": span(-1, 1.05, 12)}, "start": {"x": [0.5, 3]}}


def prove(equations, **box):
    return basins.prove({"equations": equations, "start": dict.fromkeys(box, 1)}, within=box)


def assert_encloses(proof, roots, prefix=""):
    lower, upper = proof[f"{prefix}lower"].values, proof[f"{prefix}upper"].values
    assert len(lower) == len(roots)
    for low, high, root in zip(
        lower, upper, sorted(np.reshape(roots, lower.shape).tolist()), strict=True
    ):
        assert all(a <= x <= b for a, x, b in zip(low.tolist(), root, high.tolist(), strict=True))
    assert (upper - lower <= 1e-9 * (1 + np.abs(upper))).all()


def test_boggs_system_has_exactly_three_roots():
    proof = basins.prove({"equations": BOGGS, "start": square("x1 x2", 10)})
    assert proof["complete"]
    with mpmath.workdps(40):
        assert_encloses(proof, [(-1, 2), (-mpmath.sqrt(0.5), 1.5), (0, 1)])


def test_keplers_equation_has_one():
    proof = prove("x - 0.9*sin(x) = 0.3", x=(-100, 100))
    assert proof["complete"]
    with mpmath.workdps(40):
        assert_encloses(proof, [mpmath.findroot(lambda x: 10 * x - 9 * mpmath.sin(x) - 3, 1)])


def test_the_libration_points_are_five_and_only_the_poles_are_undecided():
    proof = basins.prove(CONFIGS / "libration-points.yaml")
    assert proof["count"] == 5
    m = Fraction("0.01215")
    assert_encloses(proof, [(-m, 0), (1 - m, 0)], "undecided_")


def test_rastrigins_function_has_441_stationary_points():
    proof = prove([f"2*{x} + 20*pi*sin(2*pi*{x})" for x in "xy"], x="-5.12..5.12", y=(-5.12, 5.12))
    assert proof["complete"]
    assert proof["count"] == 441


def test_the_cusp_has_three_roots_inside_and_one_outside():
    proof = basins.prove(CUSP)
    discriminant = 4 * proof["a"] ** 3 + 27 * proof["b"] ** 2
    np.testing.assert_array_equal(proof["complete"], discriminant != 0)
    assert (proof["count"] == 1 + 2 * (discriminant < 0)).where(proof["complete"], True).all()
    assert proof.attrs["feasible_fraction"] > 0.999


@pytest.mark.parametrize(
    ("equation", "box", "roots"),
    [
        ("log(x) = 1", (-5, 5), [math.e]),
        ("sqrt(x) = -1", (-5, 5), []),
        ("sqrt(x)^2 = -1", (-5, 5), []),
        ("x^1.5 = 8", (-9, 9), [4]),
        ("cbrt(x) = -2", (-9, 9), [-8]),
        ("asin(x) + acosh(2*x) = 5", (-9, 9), []),
        ("abs(x - 1) = 2", (-9, 9), [-1, 3]),
        ("max(x, 3*x - 2) = 1", (-9, 9), [1]),
        ("x*abs(x) + x", (-9, 9), [0]),
        ("if(x > 0, sqrt(x), x) = 2", (-9, 9), [4]),
        ("asinh(x) + atanh(x/9) + erf(x) + expm1(x) + log1p(x/9)", (-8, 8), [0]),
        ("sinc(x)", (-4, 4), [-mpmath.pi, mpmath.pi]),
        ("lambertw(x) = 1", (-9, 9), [math.e]),
        ("exp(x) = 1e300", (-1e6, 1e6), [300 * mpmath.log(10)]),
        ("(x - 1e-13)*(x + 2e-13)*(x - 1e5)", (-1e9, 1e9), [-2e-13, 1e-13, 1e5]),
    ],
)
def test_domains_kinks_and_scales(equation, box, roots):
    proof = prove(equation, x=box)
    assert proof["complete"]
    assert_encloses(proof, roots)


@pytest.mark.parametrize(
    ("equation", "roots", "undecided"),
    [
        ("tan(x)", [0], [-math.pi / 2, math.pi / 2]),
        ("1/x + x", [], [0]),
        ("sign(x - 1) + x - 1", [], [1]),
        ("if(x < 1, x - 1, x + 5)", [], [1]),
        ("(x - 1)^2*(x + 1)", [-1], [1]),
        ("x*(x - 2)", [0], [2]),
    ],
)
def test_poles_jumps_multiple_roots_and_edges_stay_undecided(equation, roots, undecided):
    proof = prove(equation, x=(-2, 2))
    assert_encloses(proof, roots)
    assert_encloses(proof, undecided, "undecided_")


def test_a_whole_swept_exponent_takes_a_negative_base():
    config = {"equations": "x^n = 2", "parameters": {"n": [2, 2.5, 3, -2]}, "start": {"x": [-3, 3]}}
    assert basins.prove(config)["count"].values.tolist() == [2, 1, 1, 2]


def test_a_proved_count_of_a_random_polynomial_is_never_wrong():
    random, complete = np.random.default_rng(14), 0
    for _ in range(120):
        exact = [
            Fraction(int(k), 1000) for k in random.integers(-3000, 3000, random.integers(1, 5))
        ]
        gap = Fraction(1, 10 ** int(random.integers(2, 13)))
        coefficients, kind = np.array([Fraction(1)]), random.integers(4)
        exact += [[], [exact[0] + gap], [exact[0]], []][kind]
        for root in exact:
            coefficients = np.convolve(coefficients, [1, -root])
        # A complex pair, which may lie just off the axis.
        coefficients = np.convolve(
            coefficients, [1, -1, Fraction(1, 4) + gap ** (2 * int(kind == 3))]
        )
        proof = prove(
            " + ".join(f"({c})*x^{k}" for k, c in enumerate(coefficients[::-1])), x=(-2, 2)
        )
        inside = {root for root in exact if abs(root) <= 2}

        def held(prefix, proof=proof, inside=inside):
            ends = (proof[prefix + side].values[:, 0].tolist() for side in ("lower", "upper"))
            return [{r for r in inside if a <= r <= b} for a, b in zip(*ends, strict=True)]

        assert [len(own) for own in held("")] == [1] * proof["count"].item()
        assert len(set().union(*held(""))) == proof["count"]
        assert set().union(*held(""), *held("undecided_")) == inside
        complete += proof["complete"].item()
    assert 50 < complete < 110


def two_bus(points):
    plane = {"pd_2": span(-200, 200, points), "qd_2": span(-100, 100, points)}
    return {"network": "two_bus", "parameters": plane, "bounds": "0.01 <= vm <= 2"}


@pytest.mark.parametrize(
    ("points", "most"), [(30, 0.1), pytest.param(200, 0.04, marks=pytest.mark.slow)]
)
def test_the_two_bus_plane(points, most):
    proof = basins.prove(two_bus(points))
    P, Q = np.meshgrid(proof["pd_2"] / 100, proof["qd_2"] / 100, indexing="ij")
    assert (proof["count"].values[P**2 + 2 * Q > 1] == 0).all()
    assert (proof["count"].values[(P**2 + 2 * Q < 1) & proof["complete"].values] > 0).all()
    # The largest and the least of P² + 2Q on each cell.
    squares = np.array([P[:-1, :-1], P[1:, :-1]]) ** 2
    largest = squares.max(axis=0) + 2 * Q[1:, 1:]
    least = np.where(P[:-1, :-1] * P[1:, :-1] < 0, 0, squares.min(axis=0)) + 2 * Q[:-1, :-1]
    feasible, infeasible = proof["feasible_share"].values, proof["infeasible_share"].values
    assert (largest[feasible == 1] < 1).all() and (least[feasible > 0] < 1).all()
    assert (least[infeasible == 1] > 1).all() and (largest[infeasible > 0] > 1).all()
    area = (3**1.5 * 2 / 3) / 8
    assert 0 < area - proof.attrs["feasible_fraction"] < most
    assert 1 - proof.attrs["feasible_fraction"] - proof.attrs["infeasible_fraction"] < most


def test_a_network_of_six_unknowns():
    """Three loads on lines of their own have two voltages each, so there are eight solutions."""
    loads = {2: 0.8, 3: 0.6, 4: 0.5}
    text = (
        "mpc.baseMVA = 100;\nmpc.gen = [1 0 0 9 -9 1 100 1 9 0];\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 2 0"
        + "".join(f"; {bus} 1 {100 * P} 0 0 0 1 1 0 1 1 2 0" for bus, P in loads.items())
        + f"];\nmpc.branch = [{';'.join(f'1 {bus} 0 0.5 0 0 0 0 0 0 1' for bus in loads)}];\n"
    )
    proof = basins.prove({"network": {"name": "star", "text": text}, "bounds": "0.1 <= vm <= 1.5"})
    assert proof["complete"]
    assert proof["count"] == 8
    lowest = [((1 - (1 - P**2) ** 0.5) / 2) ** 0.5 for P in loads.values()]
    np.testing.assert_allclose(proof["lower"][0, :3], lowest, rtol=1e-11)


@pytest.mark.parametrize(
    ("change", "edge"),
    [
        ({}, 0),
        ({"bounds": ["x < 2", "x^3 > 1/8"]}, 0.25),
        (
            {
                "equations": "x^2 = p - 1e-9",
                "parameters": {"p": span(1e-12, 1, 13) | {"scale": "log"}},
            },
            1e-9,
        ),
    ],
)
def test_a_boundary_is_bracketed_from_both_sides(change, edge):
    proof = basins.prove(FOLD | change, within={"x": (-3, 3)})
    assert proof["stretch_verdict"].values.tolist() == [2, 0, 1]
    low, high = proof["stretch_ends"].values[1]
    assert low < edge < high
    assert high - low < 1e-3 * (edge or 0.1)


def test_the_budget_is_not_spent_on_a_region_that_holds_the_boundary():
    config = FOLD | {"equations": ["x^2 + y^2 = p", "x = y"], "start": square("x y", 2, 2)}
    low, high = basins.prove(config)["stretch_ends"].values[1]
    assert -1e-4 < low < 0 < high < 1e-4


@pytest.mark.parametrize("points", [3, 5])
def test_a_fold_in_the_middle_of_a_short_range(points):
    proof = basins.prove(FOLD | {"parameters": {"p": span(-1, 1, points)}}, within={"x": (-9, 9)})
    assert proof.attrs["feasible_fraction"] + proof.attrs["infeasible_fraction"] > 0.8


@pytest.mark.parametrize(
    ("change", "root"),
    [
        ({"equations": "max(p^x + 3*x, x + 1) = 1.5", "parameters": {"p": 0}}, 0.5),
        ({"equations": "max(p^x + 3*x, x + 1) = 6", "parameters": {"p": [0]}}, 2),
        ({"equations": "x = if(3*p <= 0.3, 1, 2)", "parameters": {"p": 0.1}}, 1),
        ({"equations": "x = if(p > 0.3, 1, 2)", "parameters": {"p": "0.1 + 0.2"}}, 2),
        ({"equations": "x = if(sin(pi) > 0, 1, 2)"}, 2),
        ({"equations": "x = 3.5", "bounds": "x + sign(x - 2) > 4"}, 3.5),
    ],
)
def test_no_piece_is_lost_to_a_slope_or_to_rounding(change, root):
    proof = basins.prove({"start": {"x": [0.1, 10]}, "methods": "newton"} | change, budget=5000)
    assert ((proof["lower"] <= root) & (root <= proof["upper"])).all()
    doubtful = (proof["undecided_lower"] <= root) & (root <= proof["undecided_upper"])
    assert proof["count"].sum() == 1 or doubtful.any()


def test_limits_that_move_take_a_periodic_unknown_along():
    config = {
        "equations": "sin(a) = 0.5",
        "parameters": {"p": list(range(15))},
        "periods": {"a": "2*pi"},
        "bounds": "p < a < p + 1",
        "start": {"a": 0},
    }
    roots = np.add.outer([np.pi / 6, 5 * np.pi / 6], 2 * np.pi * np.arange(3))
    assert set(np.flatnonzero(basins.prove(config)["count"])) == set(roots.astype(int).flat) - {15}


SIXTH = math.pi / 6


@pytest.mark.parametrize(
    ("bounds", "within", "sixths"),
    [
        ("p < x < p + 7", None, [[1, 5], [5, 13]]),
        ("p < x < 20", None, [[1, 5], [5, 13]]),
        ("0 < x < 20 + p", None, [[1, 5], [1, 5]]),
        (["x > p", "x > 1 - p", "x < 20"], None, [[5, 13], [5, 13]]),
        ("0 < x < 20 + p", "-30..30", [[1, 5], [1, 5]]),
        (["0 < x < 20", "p < 2"], "-30..30", [[1, 5], [1, 5]]),
        ("x > p", "-30..30", [[1, 5], [5]]),
        ("x^2 > p", "-30..30", [[1, 5], [5]]),
        ("p < 2", "1..30", [[5, 13], [5, 13]]),
    ],
)
def test_a_periodic_root_counts_once(bounds, within, sixths):
    config = {
        "equations": "sin(x) = 0.5",
        "parameters": {"p": [0, 1]},
        "start": {"x": [-3, -1, 1, 3]},
        "periods": {"x": "2*pi"},
        "bounds": bounds,
        "methods": "newton",
    }
    swept = basins.run(config)
    proof = basins.prove(swept, within=within and {"x": within})
    assert proof["complete"].all() and proof["found"].all() and not proof["unproved"].any()
    for point, expected in enumerate(sixths):
        roots = np.sort(proof["lower"].values[proof["point"] == point, 0])
        np.testing.assert_allclose(roots, SIXTH * np.array(expected), rtol=1e-13)
        assert swept["root_in_bounds"][swept["root_point"] == point].sum() == len(expected)


def test_a_networks_angle_counts_as_a_sweep_stores_it():
    config = {"network": "two_bus", "methods": "newton"}
    for bounds, count in (("-700 < va < 700", 2), ("90 < va < 400", 0)):
        proof = basins.prove(config | {"bounds": [bounds, "0.01 < vm < 2"]})
        assert (proof["count"], proof["complete"]) == (count, True)


def test_an_island_between_two_grid_points_is_not_called_infeasible():
    config = FOLD | {"equations": "x^2 + (p - 0.3)^2 = 1e-6", "parameters": {"p": span(0, 1, 3)}}
    proof = basins.prove(config, within={"x": (-1, 1)})
    assert (proof["verdict"] == 2).all()
    assert proof.attrs["feasible_fraction"] == pytest.approx(2e-3, rel=0.1)


def test_a_system_that_is_too_large_says_what_it_left():
    config = {
        "equations": "x[k] = sum(sin(k*x[j] + j) for j in 1..30) for k in 1..30",
        "start": {"x[k] for k in 1..30": 0},
        "bounds": "-9 < x[k] < 9 for k in 1..30",
        "methods": "newton",
    }
    proof = basins.prove(config, budget=500)
    assert proof["out_of_budget"] and not proof["complete"] and proof["verdict"] == 0
    assert 0 < proof.sizes["undecided_id"] <= 256


def test_a_store_keeps_its_proof_and_is_compared_with_it(tmp_path):
    store = tmp_path / "fold.zarr"
    basins.run(FOLD | {"methods": "newton"}, store)
    assert json.loads(command("feasibility", store, "--json"))["proof"] is None
    document = json.loads(command("prove", store, "--within", "x=-3..3", "--json"))
    assert document["box"] == {"x": [-3, 3]}
    assert document["counts"] == {"0": 6, "2": 6}
    assert document["missed_roots"] == 6
    assert [root["found"] for root in document["roots"]] == [False, True] * 6
    assert sum(document["regions"].values()) == pytest.approx(1)
    assert json.loads(command("prove", store, "--json")) == document
    assert "6 real roots outside" in command("prove", store, "--within", "x=5..6", "--no-save")
    feasibility = json.loads(command("feasibility", store, "--json"))
    assert feasibility["proof"]["infeasible_points"] == 6
    assert {row["proved"] for row in feasibility["infeasible"]} == {"infeasible"}
    command("report", store)
    page = (tmp_path / "fold.html").read_text("utf-8")
    assert "proved infeasible" in page and "The proof view" in page and "sweep missed 6" in page
    assert "exact at 12 of 12" in basins.draw(store, view="count").texts[-1].get_text()


def test_a_root_with_complex_parts_is_not_called_proved_infeasible(tmp_path):
    config = FOLD | {"equations": "sqrt(x)^2 = p", "start": {"x": [-3, 3]}, "methods": "newton"}
    basins.run(config, store := tmp_path / "own.zarr")
    assert "The sweep has 6 real roots more" in command("prove", store)
    assert json.loads(command("feasibility", store, "--json"))["proof"]["infeasible_points"] == 0


def test_dimensions_keep_their_names(tmp_path):
    parameters = {"proof": span(1, 2, 3), "count": [1, 2]}
    config = {"equations": "x = proof*count", "parameters": parameters, "start": {"x": [0, 9]}}
    before = basins.run(config, store := tmp_path / "own.zarr").load()
    assert basins.prove(store)["count"].dims == ("proof", "count_")
    assert_same_arrays(basins.open_store(store), before)
    assert basins.assess_feasibility(store)["verdict_proved"].all()


@pytest.mark.slow
def test_workers_give_the_same_proof(tmp_path):
    config, stages = CUSP | {"parameters": square("a b", 2, 120)}, set()
    basins.run(config | {"methods": "newton"}, store := tmp_path / "cusp.zarr")
    alone = basins.prove(
        store, save=False, progress=lambda now: stages.add((now.stage, now.done == now.total))
    )
    assert {("counting", True), ("regions", True)} <= stages
    assert cli("prove", store, "--workers", 2).returncode == 0
    assert_same_arrays(basins.prove(store), alone)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"equations": "gamma(x) = p"}, {}, "no rigorous enclosure for gamma"),
        ({"equations": "x^2 = p*i"}, {}, "complex numbers"),
        ({"parameters": {"p": [1, "i"]}}, {}, "p is complex"),
        ({"equations": "x^2 = p + sqrt(-1)^2"}, {}, "complex numbers"),
        ({"bounds": ["x > 2", "x < 1"]}, {}, "above 2 and below 1"),
        ({"start": {"x": 1}}, {}, "give x a range"),
        ({}, {"within": {"y": (0, 1)}}, "y is not an unknown"),
        ({}, {"within": {"x": "3..1"}}, "no range"),
        ({}, {"budget": 0}, "budget"),
    ],
)
def test_what_cannot_be_proved_is_refused(change, options, words):
    with pytest.raises(InputError, match=words):
        basins.prove(FOLD | change, **options)


def test_an_equation_that_gives_an_unknown_outright_leaves_nothing_undecided():
    proof = basins.prove(
        {
            "equations": ["x^2 + y^2 = 4", "y - a*x^2 = c"],
            "parameters": {"a": [0], "c": np.linspace(-2.95, 2.95, 1500)},
            "start": {"x": span(-3, 3), "y": span(-3, 3)},
        }
    )
    assert proof["complete"].all()
    np.testing.assert_array_equal(proof["count"][0], 2 * (np.abs(proof["c"]) < 2))
