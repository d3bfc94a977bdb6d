"""A change of units changes no answer, and a cell belongs to the root that its method reaches."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import basins
from basins import Status
from basins.sweep import solving
from tests.helpers import converged, plane, span, square, sweep

# Simple roots, some on axes and one in the origin; each with half the width of its starts.
SYSTEMS = {
    "cubic": (["x^3 - 2*x + 0.5"], 2),
    "origin": (["sinh(x) + 2*x - y", "y + y^3 + x/2"], 2),
    "axes": (["x^2 + y^2 - 4", "x*y + y^3/10"], 3),
    "exponential": (["x^2 + y^2 - 4", "exp(x) + y - 1"], 3),
    "three": (["x^2 + y + z - 3", "x + 2*y^2 - z - 2", "x - y + z^3 + 3*z - 4"], 3),
    "chain": ([f"3*{b} + {b}^3 - {a}/2 - 3.5" for a, b in pairwise("wxyzstuvw")], 3),
}


def in_units(name, unit, weight, methods, **keys):
    """Units and weights are swept parameters of one value, so that a system compiles once."""
    equations, half = SYSTEMS[name]
    names = "xyzstuvw"[: len(equations)]
    scaled = str.maketrans({x: f"({x}/k{x})" for x in names})
    texts = [
        "exp".join(
            "sinh".join(p.translate(scaled) for p in q.split("sinh")) for q in f.split("exp")
        )
        for f in equations
    ]
    parameters = {f"k{x}": [k] for x, k in zip(names, unit, strict=False)}
    parameters |= {f"m{index}": [m] for index, m in enumerate(weight[: len(names)])}
    points = 24 if len(names) > 1 else 400
    start = {
        x: span(-half * k, 1.1 * half * k, points) if index < 2 else 0.7 * k
        for index, (x, k) in enumerate(zip(names, unit, strict=False))
    }
    texts = [f"m{index}*({text})" for index, text in enumerate(texts)]
    return sweep(texts, start, methods, parameters=parameters, **keys)


def exponents(most):
    return st.lists(st.integers(-most, most), min_size=8, max_size=8)


def inner(labels):
    """The cells of each solver's map whose neighbours all have their label."""
    padded = np.pad(labels, [(0, 0)] + [(1, 1)] * (labels.ndim - 1), "edge")
    axes = range(1, labels.ndim)
    alike = np.all([np.roll(padded, way, axis) == padded for axis in axes for way in (-1, 1)], 0)
    return alike[:, *[slice(1, -1)] * len(axes)]


@pytest.mark.parametrize("name", SYSTEMS)
def test_powers_of_ten_change_neither_roots_nor_basins(name):
    methods = ["newton", "halley"]
    plain = in_units(name, [1] * 8, [1] * 8, methods)
    labels = plain["root"].squeeze().values
    assert (converged(plain).values.reshape(2, -1).mean(axis=1) > 0.3).all()

    @settings(max_examples=10, derandomize=True, deadline=None, database=None)
    @given(exponents(12), exponents(12))
    def check(of_unknowns, of_equations):
        unit = 10.0 ** np.array(of_unknowns)
        scaled = in_units(name, unit, 10.0 ** np.array(of_equations), methods)
        roots = scaled["root_value"].values / unit[: plain.sizes["unknown"]]
        np.testing.assert_allclose(roots, plain["root_value"], rtol=1e-12)
        same = scaled["root"].squeeze().values == labels
        assert same[inner(labels) & (labels >= 0)].all()
        assert same.mean() > 0.97
        assert not (scaled["status"] == Status.STALLED).any()
        means = [basins.summarise(dataset)["mean_iterations"].values for dataset in (plain, scaled)]
        np.testing.assert_allclose(*means, rtol=0, atol=2)

    check()


@pytest.mark.parametrize("name", SYSTEMS)
def test_powers_of_two_leave_the_relative_rules_counts_equal(name):
    methods = ["newton", "halley"]
    plain = in_units(name, [1] * 8, [1] * 8, methods, stop="relative")

    @settings(max_examples=5, derandomize=True, deadline=None, database=None)
    @given(exponents(40), exponents(40))
    def check(of_unknowns, of_equations):
        unit, weight = 2.0 ** np.array([of_unknowns, of_equations])
        scaled = in_units(name, unit, weight, methods, stop="relative")
        for variable in ("status", "iterations", "root"):
            np.testing.assert_array_equal(scaled[variable].values, plain[variable].values)

    check()


def newton_counts(f, slope, starts, is_last):
    counts = []
    for x in starts:
        for count in range(1, 51):
            step = f(x) / slope(x)
            if is_last(abs(step), abs(x)):
                counts.append(count)
                break
            x -= step
    return counts


@pytest.mark.parametrize(
    ("stop", "scale", "start_size"),
    [("relative", "linear", 1e4), ("relative", "log", 1e-2), ("step", "log", None)],
)
def test_the_rules_against_plain_python(stop, scale, start_size):
    dataset = sweep("x^3 + x = 1e3", {"x": span(1e-2, 1e4) | {"scale": scale}}, stop=stop)
    expected = newton_counts(
        lambda x: x**3 + x - 1e3,
        lambda x: 3 * x * x + 1,
        dataset["x"].values,
        lambda step, x: step < 1e-5 * (max(x, start_size) if start_size else 1),
    )
    assert dataset["iterations"].values.ravel().tolist() == expected


def test_the_count_of_a_cubic_in_any_unit():
    def mean(k):
        dataset = sweep(f"(x/{k})^3 - 2*(x/{k}) + 0.5", {"x": span(-2 * k, 2 * k, 200)})
        assert converged(dataset).all()
        return float(dataset["iterations"].mean())

    assert mean(1e-9) == pytest.approx(mean(1), abs=0.2)


def test_ammonia_in_water():
    equations = [
        "log10(h) + log10(b) = -14",
        "2*log10(b) + log10(1 - h/b) - log10(0.1 - b + h) = log10(1.77e-5)",
    ]
    start = {"h": span(1e-12, 1e-10, 20), "b": span(5e-4, 3e-3, 20)}
    dataset = sweep(equations, {name: axis | {"scale": "log"} for name, axis in start.items()})
    np.testing.assert_allclose(dataset["root_value"], [[7.56662656e-12, 1.32159290e-3]], rtol=1e-8)

    # From too much acid the first step leaves the logarithm's domain, and no later one returns.
    h, b = np.meshgrid(dataset["h"] + 0j, dataset["b"] + 0j, indexing="ij")
    for _ in range(50):
        f = np.log(h) + np.log(b) - np.log(1e-14)
        g = 2 * np.log(b) + np.log(1 - h / b) - np.log(0.1 - b + h) - np.log(1.77e-5)
        g_h, g_b = -1 / (b - h) - 1 / (0.1 - b + h), 1 / b + 1 / (b - h) + 1 / (0.1 - b + h)
        determinant = g_b / h - g_h / b
        h, b = h - (f * g_b - g / b) / determinant, b - (g / h - f * g_h) / determinant
    np.testing.assert_array_equal(converged(dataset)[0], np.abs(h / 7.56662656e-12 - 1) < 1e-6)
    assert not dataset["status"].isin([Status.STALLED, Status.SINGULAR]).any()


def test_a_wavelength_in_metres_has_the_map_of_one_in_micrometres():
    metres, micrometres = (
        sweep(
            "(1 - exp(-c/(T*x)))*5 = c/(T*x)",
            {"x": span(3e-7 * unit, 9e-7 * unit, 61)},
            parameters={"c": 0.014387769 * unit, "T": 5816},
        )
        for unit in (1, 1e6)
    )
    exact = 0.014387769 / 5816 / (5 + mpmath.lambertw(-5 * mpmath.exp(-5)))
    assert metres["root_value"].item() == pytest.approx(complex(exact), rel=1e-14)
    np.testing.assert_array_equal(metres["status"], micrometres["status"])
    assert (
        np.abs(metres["iterations"].values - micrometres["iterations"].values.astype(int)).max()
        <= 1
    )


def test_the_five_libration_points():
    earth, moon = "(1-m)/((x+m)^2 + y^2)^1.5", "m/((x-1+m)^2 + y^2)^1.5"
    equations = [f"x - (x+m)*{earth} - (x-1+m)*{moon}", f"y - y*{earth} - y*{moon}"]
    m = 0.01215
    roots = sweep(equations, square("x y", 2, 200), parameters={"m": m})["root_value"].values
    collinear = [
        mpmath.findroot(
            lambda x: (
                x - (1 - m) * (x + m) / abs(x + m) ** 3 - m * (x - 1 + m) / abs(x - 1 + m) ** 3
            ),
            guess,
        )
        for guess in (-1.0, 0.83, 1.15)
    ]
    exact = [[float(x), 0] for x in collinear] + [[0.5 - m, y * 0.75**0.5] for y in (-1, 1)]
    np.testing.assert_allclose(roots, sorted(exact), rtol=1e-13)


def test_a_simple_root_in_the_origin():
    x = ["0", *(f"x{k}" for k in range(1, 11)), "0"]
    equations = [
        f"2*{x[k]} + 10/121*sinh(10*{x[k]}) - {x[k - 1]} - {x[k + 1]}" for k in range(1, 11)
    ]
    dataset = sweep(equations, dict.fromkeys(x[1:-1], 0.3) | square("x1 x2", 1, 10))
    assert (dataset["status"] == Status.REAL).all()
    assert dataset["root_value"].values.tolist() == [[0] * 10]


def test_a_high_mode_of_a_beam():
    dataset = sweep("cos(x)*cosh(x) = 1", {"x": span(312.2, 313, 9)}, ["newton", "factored"])
    assert (dataset["status"] == Status.REAL).all()
    # On branch 0 the inverse of the cosine is below π, so the factored method ends at mode 0.
    np.testing.assert_allclose(basins.reached_roots(dataset)[..., 0].T, [[99.5 * np.pi, 0]] * 9)


@pytest.mark.parametrize("scale", ["1e-250", "1e250"])
@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("start", [2, "2+i"])
def test_extreme_terms_overflow_in_no_determinant_or_pivot(scale, count, start):
    x = [f"x{k}" for k in range(count)]
    equations = [f"{scale}*({x[k]}^3 + {x[k - 1]} - 2)" for k in range(count)]
    dataset = sweep(equations, dict.fromkeys(x, start) | {"x0": [1.5, 3]})
    assert (dataset["status"] == Status.REAL).all()
    np.testing.assert_allclose(dataset["root_value"], np.ones((1, count)), rtol=1e-15)


@pytest.mark.parametrize("size", [1e-200, 1e200])
@pytest.mark.parametrize("stop", ["step", "relative"])
def test_extreme_unknowns_overflow_in_no_modulus(size, stop):
    start = {"x": [size * (1 + 1j), size * (-3 + 1j)]}
    dataset = sweep(f"(x/{size})^2 = 2", start, stop=stop)
    np.testing.assert_allclose(dataset["root_value"][:, 0] / size, [-(2**0.5), 2**0.5], rtol=1e-15)
    assert 4 < dataset["iterations"].min() <= dataset["iterations"].max() < 10


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ("log(x) = 2", {"x": span(100, 1000)}),
        (["log(x) + log(y) = 1", "log(x) - log(y) = 0.3"], {"x": span(20, 99), "y": [30, 50]}),
        ("atan(x)", {"x": span(2, 10)}),
    ],
)
def test_a_cell_that_runs_away_has_diverged(equations, start):
    assert (sweep(equations, start, max_iterations=500)["status"] == Status.DIVERGED).all()


def test_a_curve_of_solutions_beside_an_isolated_root():
    equations = ["(x^2 + y^2 - 1)*(x - 2)", "(x^2 + y^2 - 1)*(y - 2)"]
    dataset = sweep(equations, square("x y", 3, 60))
    assert dataset["root_value"].values.tolist() == [[2, 2]]
    assert (dataset["status"] == Status.SINGULAR).mean() > 0.3
    assert not (dataset["status"] == Status.STALLED).any()


def test_a_curve_that_is_small_beside_the_starts_is_no_root():
    equations = ["(x^2 + y^2 - 1)*(x - 2)", "(x^2 + y^2 - 1)*(y - 2)"]
    dataset = sweep(equations, {"x": [-1e4, -1.5, 0.3], "y": [-1.2, 0.5]})
    assert (dataset["status"] == Status.SINGULAR).any()
    assert all(root == [2, 2] for root in dataset["root_value"].values.tolist())


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.compiled)])
@pytest.mark.parametrize(
    ("equations", "roots"),
    [
        (
            ["x^2 + y = 2", "y = 1e-40*x"],
            [[-(2**0.5), -(2**0.5) * 1e-40], [2**0.5, 2**0.5 * 1e-40]],
        ),
        (["x + y = 1", "y + y^3 = 1e-40"], [[1, 1e-40]]),
        (["x + 3*y + z = 2", "y = 1e-40*x", "x - 5*y - z^3 - z + 1"], [[1, 1e-40, 1]]),
        (["x + y = 1", "x - y + y^3 = 1"], None),
    ],
)
def test_a_tiny_component_is_kept_and_a_zero_is_exact(equations, roots, compiled, monkeypatch):
    monkeypatch.setattr(solving, "_WORTH_COMPILING", 0 if compiled else 2**60)
    start = {"x": span(-2, 3, 10), "y": [-0.3, 0.4]} | ({"z": 2} if len(equations) > 2 else {})
    dataset = sweep(equations, start)
    assert converged(dataset).all()
    np.testing.assert_allclose(dataset["root_value"], roots or [[1, 0]], rtol=1e-14)


def test_a_cell_on_its_way_goes_on():
    """From 1e-12 the first steps are far below the tolerance, though the root is 7."""
    dataset = sweep("log(x) = 2", {"x": [1e-12, 1e-8, 5]})
    expected = newton_counts(
        lambda x: np.log(x) - 2,
        lambda x: 1 / x,
        dataset["x"].values,
        lambda step, x: step < 1e-5 and x > 1,
    )
    assert (dataset["status"] == Status.REAL).all()
    assert dataset["iterations"].values.ravel().tolist() == expected
    cut_short = sweep("log(x) = 2", {"x": [1e-12, 5]}, max_iterations=6).isel(solver=0, x=0)
    assert (cut_short["status"], cut_short["iterations"]) == (Status.MAX_ITERATIONS, 6)


def test_in_a_cluster_the_method_chooses_the_root_and_not_the_polisher():
    """The rule is met long before the roots can be told apart, and Halley's basins are his own."""
    methods = ["newton", "halley"]
    cluster = sweep("z^3 = 1e-24", {"z": plane(2, 30)}, methods)
    start = (cluster["z_re"] + 1j * cluster["z_im"]).values
    for index, step in enumerate(
        [lambda z: (2 * z**3 + 1) / (3 * z * z), lambda z: z * (z**3 + 2) / (2 * z**3 + 1)]
    ):
        z = start * 1e8
        for _ in range(200):
            z = step(z)
        reached = basins.reached_roots(cluster).values[index, ..., 0]
        assert (np.abs(reached * 1e8 - z) < 1e-12).mean() > 0.99


@pytest.mark.parametrize("stop", ["step", "relative"])
def test_unknowns_that_start_at_zero(stop):
    tiny = sweep("x*1e9 + (x*1e9)^3 = 10", {"x": 0}, stop=stop)
    ordinary = sweep("x + x^3 = 10", {"x": 0}, stop=stop)
    assert tiny["root_value"].item() == pytest.approx(2e-9, rel=1e-15)
    assert tiny["iterations"].item() == ordinary["iterations"].item()
    on_axis = sweep(["x^2 + y = 2", "sin(y) + x^2 = 2*y + 2"], {"x": [1, 3], "y": 0}, stop=stop)
    np.testing.assert_allclose(on_axis["root_value"], [[2**0.5, 0]], rtol=1e-15)
    assert converged(on_axis).all()
    assert on_axis["iterations"].max() < 8


@pytest.mark.parametrize("weight", ["1e-12", "1e15"])
def test_the_residual_rule_with_an_equation_of_any_size(weight):
    start = {"z": plane(2, 20)}
    scaled = sweep(f"{weight}*(z^3 - 2)", start, stop="residual")
    np.testing.assert_array_equal(scaled["root"], sweep("z^3 - 2", start)["root"])


@pytest.mark.compiled
def test_compiled_confirmation_agrees_with_numpys(monkeypatch):
    keys = {"parameters": {"a": span(-3, 1, 21), "b": span(-2, 2, 21)}}
    arguments = "x^3 + a*x + b", {"x": [-3, "0.1+i", 3]}
    in_numpy = sweep(*arguments, **keys)
    monkeypatch.setattr(solving, "_WORTH_COMPILING", 0)
    compiled = sweep(*arguments, **keys)
    for name in ("status", "iterations", "root"):
        np.testing.assert_array_equal(compiled[name], in_numpy[name])
    apart = np.abs(compiled["root_value"] - in_numpy["root_value"]).max("unknown")
    assert (apart <= in_numpy["root_error"]).all()
