"""The vectorised functions and solves, compiled and in NumPy, against mpmath and LAPACK."""

import jax
import mpmath
import numpy as np
import pytest

from basins.compiler import linear
from basins.compiler.complex_numbers import Complex, numbers
from basins.compiler.graph import Graph, where
from basins.compiler.interpreter import Interpreter
from basins.compiler.linear import Troubles
from basins.compiler.program import program_of
from basins.compiler.xla import fusion
from basins.expressions.evaluation import evaluate
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import formula
from basins.expressions.parsing.scope import parse_expression
from basins.expressions.special import SPECIAL
from basins.expressions.tree import symbol
from basins.iteration.recording import RecordingLane
from basins.problem.system import System
from tests.oracle import exact

EPS = np.finfo(float).eps
# SciPy's functions and the real ones have tests of their own.
NAMES = [n for n, f in FUNCTIONS.items() if f.is_typed and not f.is_real and n not in SPECIAL]


def on_lanes(function, rows, compiled=True):
    graph, rows = Graph(), [np.ascontiguousarray(row) for row in rows]
    program = program_of(graph, len(rows), 0, function(graph.inputs("own", len(rows))))
    if not compiled:
        return Interpreter(program)(rows, [])
    with jax.enable_x64(True):
        return np.array(fusion.compiled(fusion.over_lanes(program))(rows, []))


def lane_values(tree, z, real=False, compiled=True):
    """The values, and where they are deferred to NumPy."""

    def function(own):
        lane = RecordingLane(System((), ()), careful=not compiled)
        (value,) = lane.evaluate([tree], {"u": Complex(own[0]) if real else Complex(*own)})
        return [value.re, value.im, where(lane.troubles.deferred, 1.0, 0.0)]

    z = np.asarray(z, complex)
    re, im, deferred = on_lanes(function, [z.real, z.imag], compiled)
    values = re.astype(complex)
    values.imag = im
    return values, deferred > 0


@pytest.fixture(params=["compiled", "NumPy"])
def values_of(request):
    """As in a sweep: what compiled code defers, NumPy computes."""

    def values(tree, z, real=False):
        quick, deferred = lane_values(tree, z, real, request.param == "compiled")
        return np.where(deferred, lane_values(tree, z, real, False)[0], quick)

    return values


def sample():
    generator = np.random.default_rng(0)
    turn = np.exp(2j * np.pi * generator.random(300))
    sizes = 10 ** np.concatenate(
        [generator.uniform(*ends, 100) for ends in ((-1, 1), (-12, 2.5), (-290, 290))]
    )
    near = 10 ** generator.uniform(-14, -1, 60) * turn[:60]
    flat = generator.uniform(-30, 30, 60) + 1j * near.real
    return np.concatenate([sizes * turn, 1 + near, near - 1, 1j + near, flat, flat * 1j])


def assert_accurate(tree, z, values, units=8):
    checked = 0
    for point, value in zip(z, values, strict=True):
        with mpmath.workdps(700 if not 1e-20 < abs(point) < 1e20 else 60):
            if tree.op in FUNCTIONS and FUNCTIONS[tree.op].is_periodic and abs(point) > 1e4:
                continue
            expected = complex(exact(tree, {"u": point}))
        if 1e-290 < abs(expected) < 1e290:
            # A general power goes through a logarithm, whose rounding it magnifies.
            slack = 1 + abs(np.log(abs(point))) if tree.op in ("cbrt", "^") else 1
            assert abs(value - expected) <= units * slack * EPS * abs(expected), point
            checked += 1
    assert checked > len(z) // 2


@pytest.mark.parametrize(
    "text", [*(f"{name}(u)" for name in NAMES), "1/u", "u^0.37", "u^(0.3+0.2i)"]
)
def test_complex_accuracy(values_of, text):
    tree, z = parse_expression(text, ["u"]), sample()
    assert_accurate(tree, z, values_of(tree, z))


@pytest.mark.parametrize("name", NAMES)
def test_real_arguments_and_cuts_from_above(values_of, name):
    tree = parse_expression(f"{name}(u)", ["u"])
    x = np.array([0.3, 0.999, 1.001, 2.5, 40, 1e-9, 1e-200])
    x = np.concatenate([x, -x])
    with mpmath.workdps(700):
        expected = [complex(exact(tree, {"u": mpmath.mpc(value, "1e-320")})) for value in x]
    below = np.array([complex(value, -0.0) for value in x])
    for values in (
        values_of(tree, x, real=True),
        *values_of(tree, np.append(x + 0j, below)).reshape(2, -1),
        evaluate([tree], {"u": x + 0j})[0],
        evaluate([tree], {"u": below})[0],
    ):
        np.testing.assert_allclose(values, expected, rtol=1e-13 if name == "cbrt" else 8 * EPS)
        assert (values.imag[np.abs(np.imag(expected)) < 1e-310] == 0).all()


@pytest.mark.parametrize(
    "text", ["atan(u)", "asinh(u)", "cos_asin(u)", "sinh_acosh(u)", "cos_asin(i*u)"]
)
def test_jax_and_numpy_take_the_same_side_of_every_cut(values_of, text):
    tree = formula(text, u=symbol("u"))
    ends = [(a, b) for a in (3.0, -3.0, 0.5, -0.5) for b in (0.0, -0.0)]
    z = np.array([complex(a, b) for a, b in ends] + [complex(b, a) for a, b in ends])
    values = values_of(tree, z)
    np.testing.assert_allclose(values, evaluate([tree], {"u": z})[0], rtol=8 * EPS)
    np.testing.assert_array_equal(values[::2], values[1::2])


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_huge_angles(values_of, name):
    tree = parse_expression(f"{name}(u)", ["u"])
    generator = np.random.default_rng(1)
    x = np.concatenate(
        [10 ** generator.uniform(3, 14, 300), -(10 ** generator.uniform(13, 308, 100))]
    )
    multiples = np.pi / 2 * np.round(10 ** generator.uniform(0, 13, 100))
    with mpmath.workdps(400):
        expected = np.array([float(exact(tree, {"u": value})) for value in [*x, *multiples]])
    values = values_of(tree, [*x, *multiples]).real
    np.testing.assert_allclose(values[:400], expected[:400], rtol=0, atol=3 * EPS)
    np.testing.assert_allclose(values[400:], expected[400:], rtol=3 * EPS, atol=1e-25)
    fast, flagged = lane_values(tree, x)
    np.testing.assert_array_equal(flagged, np.abs(x) > 2**45)
    np.testing.assert_allclose(fast[~flagged].real, expected[:400][~flagged], rtol=0, atol=2 * EPS)


@pytest.mark.parametrize(
    ("text", "z", "expected"),
    [
        ("exp(u)", [-np.inf, -800, 0], [0, 0, 1]),
        ("tan(u)", [1e3j, -1e300j, 0], [1j, -1j, 0]),
        ("sqrt(u)", [0, -0.0, 1e308, -1e308], [0, 0, 1e154, 1e154j]),
        ("u^0.3", [0, 1], [0, 1]),
        ("log(u)", [0, 1, np.inf], [-np.inf, 0, np.inf]),
        ("acos(u)", [1, -1, 0], [0, np.pi, np.pi / 2]),
    ],
)
def test_limits(values_of, text, z, expected):
    values = values_of(parse_expression(text, ["u"]), z)
    np.testing.assert_allclose(values, expected, rtol=2 * EPS, atol=1e-250)


@pytest.mark.parametrize("text", ["sin(u)", "cosh(u)", "exp(u)", "1/(u - u)"])
def test_nan_and_overflow_never_look_like_numbers(values_of, text):
    z = [np.nan, complex(1, np.nan), np.inf, 1e3 + 1e3j]
    assert not np.isfinite(values_of(parse_expression(text, ["u"]), z)).any()


def solved(augmented, filled=None, careful=False):
    """The solutions of systems ``[A | b]``, and which are singular and which deferred."""
    cells, n, _ = augmented.shape

    def function(own):
        entries = numbers(list(map(Complex, own[::2], own[1::2]))).reshape(n, n + 1)
        if filled is not None:
            entries[:, :n][~filled] = Complex(0.0)
        troubles = Troubles()
        x = linear.factorise(entries[:, :n], [1.0] * n, troubles, careful)(entries[:, n])
        flags = (where(flag, 1.0, 0.0) for flag in (troubles.singular, troubles.deferred))
        return [*flags, *(part for z in x for part in (z.re, z.im))]

    rows = augmented.reshape(cells, -1).view(float).T
    singular, deferred, *parts = on_lanes(function, rows, not careful and n < 20)
    return np.array(parts).T.copy().view(complex), singular > 0, deferred > 0


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 30])
def test_linear_solves_with_row_exchanges(n):
    generator = np.random.default_rng(n)
    augmented = generator.normal(size=(64, n, n + 1, 2)) @ [1, 1j]
    if n > 1:
        augmented[:32, 0, 0] = 0
    expected = np.linalg.solve(augmented[..., :n], augmented[..., n:])[..., 0]
    augmented *= 10.0 ** generator.integers(-250, 250, (64, n, 1))
    augmented[-1, :, 0] = 0
    x, singular, deferred = solved(augmented, careful=n == 8)
    assert np.flatnonzero(singular).tolist() == [63]
    assert not deferred.any()
    np.testing.assert_allclose(x[:-1], expected[:-1], rtol=1e-10)


@pytest.mark.parametrize(("n", "shuffled"), [(9, False), (9, True), (60, False), (60, True)])
def test_fixed_pivots_are_accurate_in_any_units_or_say_that_they_are_not(n, shuffled):
    generator = np.random.default_rng(n)
    filled = np.eye(n, dtype=bool) | (generator.random((n, n)) < 2 / n)
    filled |= np.roll(np.eye(n, dtype=bool), 1, axis=1)
    filled = filled[generator.permutation(n)] if shuffled else filled
    augmented = generator.normal(size=(256, n, n + 1, 2)) @ [1, 1j]
    augmented[..., :n] *= filled
    # In half the systems a few entries are tiny, and some of those are pivots.
    augmented[128:, :, :n] *= np.where(generator.random((128, n, n)) < 1 / n, 1e-13, 1)
    matrices, sides = augmented[..., :n].copy(), augmented[..., n:].copy()
    units = 10.0 ** generator.integers(-50, 50, (256, 1, n))
    augmented *= 10.0 ** generator.integers(-50, 50, (256, n, 1))
    augmented[..., :n] *= units
    x, _, deferred = solved(augmented, filled)
    assert deferred[:128].mean() < 0.01 < 0.1 < deferred[128:].mean() < 0.9
    x = (x * units[:, 0])[..., None]
    backward = np.abs(matrices @ x - sides).max(axis=(1, 2)) / np.abs(x).max(axis=(1, 2))
    assert backward[~deferred].max() < 1e-8 < 1e-5 < backward[deferred].max()


@pytest.mark.parametrize("name", [name for name in SPECIAL if FUNCTIONS[name].is_typed])
def test_special_functions_in_a_step(name):
    x = np.array([0.3, 2.5, 17.2, -0.2, -3.7])
    for order in ("0, ", "3, ", "0.5, ") if name.startswith("bessel") else [""]:
        tree = parse_expression(f"{name}({order}u)", ["u"])
        for z, real in ((x, True), (x + 0j, False), (x - 0.6j, False)):
            with mpmath.workdps(40):
                expected = np.array([complex(exact(tree, {"u": value})) for value in z])
            values = lane_values(tree, z, real, compiled=False)[0]
            np.testing.assert_allclose(values, expected, rtol=1e-12)
            assert (values.imag[expected.imag == 0] == 0).all()


@pytest.mark.parametrize(
    "text",
    [
        *("abs(u)", "sign(u)", "min(u, u^2)", "max(u, -1)", "hypot(u, 3*u)", "atan2(u, -1)"),
        *("atan2(2, u)", "if(0 < u <= 2, log(u), u)", "if(u == 2 or u != u, 7, 1)"),
    ],
)
def test_real_functions_in_a_step(values_of, text):
    tree, x = parse_expression(text, ["u"]), np.array([0, 2, 0.3, -0.3, -7, 1e-150, 1e150])
    expected = [complex(exact(tree, {"u": value})) for value in x]
    for values in (
        values_of(tree, x, True),
        values_of(tree, x),
        evaluate([tree], {"u": x + 0j})[0],
    ):
        np.testing.assert_allclose(values, expected, rtol=4 * EPS)
    assert np.isnan(values_of(tree, [np.nan], True)).all()
    off_axis = x[1:5] + 0.01j
    np.testing.assert_allclose(
        values_of(tree, off_axis), evaluate([tree], {"u": off_axis})[0], 1e-14
    )
