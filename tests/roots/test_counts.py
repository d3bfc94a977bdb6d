"""Counts of iterations, against plain loops and against sweeps with their parameters fixed."""

import numpy as np
import pytest

import basins
from basins.sweep import solving
from tests.helpers import command, converged, plane, span, sweep

SCALES = [1e-6, 1e-3, 1]


def plain_counts(step, x, is_short, limit=50):
    """For each start, the first step that is short; 0 if there is none."""
    counts = np.zeros(np.shape(x), int)
    for count in range(1, limit + 1):
        before, x = x, step(x)
        counts[(counts == 0) & is_short(np.abs(x - before))] = count
    return counts


def starts_of(cells):
    return (cells["z_re"] + 1j * cells["z_im"]).transpose(*cells["status"].dims[1:]).values


def test_the_same_iteration_in_other_units_takes_the_same_steps():
    config = {
        "equations": "x^2 = 2*s^2",
        "parameters": {"s": SCALES},
        "start": {"x": "10*s"},
        "methods": "newton",
        "stop": "relative",
    }
    assert plain_counts(lambda x: x / 2 + 1 / x, np.array(10.0), lambda d: d < 1e-5 * 10) == 7
    assert basins.run(config)["iterations"].values.ravel().tolist() == [7, 7, 7]
    for s in SCALES:
        assert basins.solve(config, {"s": s})["iterations"].item() == 7


PROBLEMS = {
    "a range in each unit": ("x^2 = 2*s^2", {"x": "s*u", "u": span(0.5, 9, 6)}, "u = 1"),
    "a logarithmic range": (
        "x^2 = 2*s^2",
        {"x": "s*u", "u": span(0.01, 100, 5) | {"scale": "log"}},
        "u = 1",
    ),
    "a double root": ("(x - s)^2 = 0", {"x": "7*s"}),
    "a start at 0 at one point": ("x^2 + s*x = 2*s^2", {"x": "5*s*(1 - s)"}),
    "a cycle": ("x^3 - 2*s^2*x + 2*s^3 = 0", {"x": "s/100"}),
    "a kink": ("abs(x)*x = 2*s^2", {"x": "-3*s"}),
    "a start that only grows": ("x^2 = 2", {"x": "1/s"}),
}


@pytest.mark.parametrize("stop", ["step", "relative", "residual"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_each_point_is_counted_as_if_it_were_alone(name, stop):
    first, start, *others = PROBLEMS[name]

    def swept(s):
        return sweep([first, *others], start, parameters={"s": s}, stop=stop)

    together = swept(SCALES)
    for s in SCALES:
        alone, own = swept(s), together.sel(s=s)
        for variable in ("status", "iterations"):
            np.testing.assert_array_equal(own[variable], alone[variable], f"{variable} at {s}")


@pytest.mark.compiled
def test_sizes_in_a_plane_of_parameters_whatever_its_tiles(monkeypatch):
    monkeypatch.setattr(solving, "_WORTH_COMPILING", 0)
    config = {
        "equations": "x^3 + a*b*x^2 = 12*(a*b)^3",
        "parameters": {"a": span(1e-9, 1e6, 6) | {"scale": "log"}, "b": [1, 2**-20, 2**10]},
        "start": {"x": {"re": "30*a*b", "im": 0}},
        "methods": "newton",
        "stop": "relative",
    }
    cells = basins.run(config, tile=4)
    one = basins.run(config | {"parameters": {"a": 1, "b": 1}})
    assert (cells["iterations"] == one["iterations"].item()).all()
    roots = basins.reached_roots(cells) / (cells["a"] * cells["b"])
    np.testing.assert_allclose(roots, 2, rtol=1e-14)


def test_check_names_starts_that_are_small_at_some_points(tmp_path):
    config = "equations: x^2 = 2*s^2\nparameters: {s: [%s, 1]}\nstart: {x: 10*s}"
    (path := tmp_path / "sweep.yaml").write_text(config % "1e-6")
    assert "The starts of x (down to 1e-05) are small" in command("check", path)
    path.write_text(config % "0")
    assert "are small" not in command("check", path)


def cubic(z):
    return (z**3 + z**2 - 5 * z - 7) / (3 * z**2 + 2 * z - 5)


@pytest.mark.parametrize(
    ("tolerance", "relaxation"), [(1e-12, 1), (1e-13, 1), (1e-14, 1), (1e-14, 0.75)]
)
def test_counts_to_a_tight_tolerance_are_those_of_the_rule_itself(tolerance, relaxation):
    method = {"method": "newton", "relaxation": relaxation}
    cells = sweep("z^3 + z^2 - 5*z = 7", {"z": plane(2, 100)}, [method], tolerance=tolerance)
    z = starts_of(cells)

    def counts(tolerance):
        return plain_counts(lambda z: z - relaxation * cubic(z), z, lambda d: d < tolerance)

    # A step that is within a few roundings of the tolerance may fall on either side of it.
    fewest, most = counts(tolerance + 1.5e-15), counts(tolerance - 1.5e-15)
    found, ends = cells["iterations"].values[0], converged(cells).values[0] & (most > 0)
    assert ends.mean() > 0.95 and (fewest == most)[ends].mean() > 0.7
    assert ((fewest <= found) & (found <= most))[ends].all()
    assert (found == counts(tolerance))[ends].mean() > 0.95


@pytest.mark.parametrize("stop", ["step", "relative"])
def test_the_factored_method_to_a_tight_tolerance(stop):
    """Its steps are noisier, so more of them count as rounding, but not if the rule is met next."""
    config = {
        "equations": "z^4 - z^3 = 1",
        "start": {"z": span(1.4, 30, 400)},
        "methods": "factored",
        "tolerance": 1e-14 if stop == "step" else 1e-15,
        "stop": stop,
    }
    cells = basins.run(config)
    unit = 1 if stop == "step" else 30

    def step(x):
        # The nearest y with y1 - y2 = 1, and then one linear step in u = (y1^(1/4), y2^(1/3)).
        shift = (1 - x**4 + x**3) / 2
        u1, u2 = (x**4 + shift) ** (1 / 4), (x**3 - shift) ** (1 / 3)
        return (4 * u1**4 - 3 * u2**3) / (4 * u1**3 - 3 * u2**2)

    def counts(margin):
        bound = config["tolerance"] * unit + margin
        return plain_counts(step, cells["z"].values, lambda d: d < bound)

    found = cells["iterations"].values[0]
    assert ((counts(3e-15) <= found) & (found <= counts(-3e-15))).all()


def test_below_the_spacing_of_doubles_a_step_of_rounding_is_the_last():
    """Whether the next step is exactly 0 is chance, which the count must not depend on."""
    cells = sweep("x^2 = 2e24", {"x": span(2e12, 9e12, 300)})
    x = cells["x"].values / 1e12

    def counts(bound):
        return plain_counts(lambda x: x / 2 + 1 / x, x, lambda d: d < bound)

    found = cells["iterations"].values[0]
    assert ((counts(1e-14) <= found) & (found <= counts(5e-16))).all()
