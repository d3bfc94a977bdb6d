"""Every operation on intervals against Arb, at points of its arguments."""

import math
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import arb

from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import symbol
from basins.proof.enclosing import Enclosure, lowered, require_enclosures
from basins.proof.functions import ENCLOSURES
from basins.proof.intervals import CONTINUOUS, NOWHERE, PI, E, Interval

COUNT, NAN, LARGEST = 600, arb("nan"), np.finfo(float).max
SPECIAL = [
    0,
    1,
    2,
    3,
    0.5,
    5e-324,
    1e-310,
    2.3e-308,
    1e-160,
    1e154,
    1.4e154,
    LARGEST,
    709.78,
    745.2,
]
SPECIAL += [math.pi / 2 * k for k in (1, 2, 3, 4, 5, 10**6 + 1, 10**15 + 1)] + [1 / math.e, 27.2]


@pytest.fixture(autouse=True)
def enough_digits():
    """For the sum of the largest double and the smallest."""
    with flint.ctx.workprec(2400):
        yield


def intervals(random):
    """Ends that are hard, or next to hard ones, or anything; and some points between them."""
    size = 2, COUNT
    special = random.choice(SPECIAL, size)
    beside = np.nextafter(special, random.choice([0, LARGEST], size))
    kinds = special, beside, 4 * random.random(size), 10 ** random.uniform(-323, 308, size)
    ends = np.choose(random.integers(4, size=size), kinds) * random.choice([-1, 1], size)
    with np.errstate(over="ignore"):
        close = np.clip(ends[0] * (1 + 10 ** random.uniform(-16, 0, COUNT)), -LARGEST, LARGEST)
    ends[1] = np.choose(random.integers(4, size=COUNT), [ends[0], close, ends[1], ends[1]])
    low, high = np.sort(ends, axis=0)
    marks = random.choice(SPECIAL, (3, COUNT)) * random.choice([-1, 1], (3, COUNT))
    share = random.random((2, COUNT))
    points = np.clip([low, high, 0 * low, *marks, *(low * share + high * (1 - share))], low, high)
    endless = random.random(size) < 0.04
    return Interval(np.where(endless[0], -np.inf, low), np.where(endless[1], np.inf, high)), points


def power(a, b):
    if a == 0:
        return arb(0) if b > 0 else arb(1) if b == 0 else NAN
    if a < 0 and not b.is_integer():
        return NAN
    return abs(a) ** b * (-1 if a < 0 and not (b / 2).is_integer() else 1)


def undefined_unless(condition, value):
    return value() if condition else NAN


ORACLES = {
    "a + b": lambda a, b: a + b,
    "a - b": lambda a, b: a - b,
    "a*b": lambda a, b: a * b,
    "a/b": lambda a, b: a / b,
    "a^b": power,
    "min(a, b)": lambda a, b: a.min(b),
    "max(a, b)": lambda a, b: a.max(b),
    "hypot(a, b)": lambda a, b: (a * a + b * b).sqrt(),
    "atan2(a, b)": arb.atan2,
    "if(a < b, sqrt(a), b)": lambda a, b: a.sqrt() if a < b else b,
    "if(a <= b and a != 0, 1/a, log(b))": lambda a, b: 1 / a if a <= b and a != 0 else b.log(),
    "if(a == b or a < 0, 3, b)": lambda a, b: arb(3) if a == b or a < 0 else b,
    **{f"a^{n}": lambda a, b, n=n: a**n for n in (0, 1, 2, 3, 6, 7, 101, -1, -2, -3)},
    "a^1.5": lambda a, b: a.sqrt() ** 3,
    "a^(-1/3)": lambda a, b: undefined_unless(a > 0, lambda: 1 / a.root(3)),
    "abs(a)": lambda a, b: abs(a),
    "sign(a)": lambda a, b: a.sgn(),
    "cbrt(a)": lambda a, b: a.sgn() * abs(a).root(3) if a != 0 else a,
    "log10(a)": lambda a, b: a.log() / arb(10).log(),
    "acot(a)": lambda a, b: (1 / a).atan() if a != 0 else arb.pi() / 2,
    "sinc_slope(a)": lambda a, b: (a.sinc() - a.cos()) / a / a if a != 0 else 1 / arb(3),
    "cos_asin(a)": lambda a, b: (1 - a * a).sqrt(),
    "cos_asin(i*a)": lambda a, b: (1 + a * a).sqrt(),
    "sinh_acosh(a)": lambda a, b: (a * a - 1).sqrt(),
}
LACKING = {"gamma", "lgamma", "besselj", "bessely", "besseli", "besselk"}
NAMED_ALIKE = [
    name
    for name, row in FUNCTIONS.items()
    if row.arguments == "u"
    and hasattr(arb, name)
    and f"{name}(a)" not in ORACLES
    and name not in LACKING
]
ORACLES |= {f"{name}(a)": lambda a, b, name=name: getattr(a, name)() for name in NAMED_ALIKE}


def enclosure_of(text, a, b):
    tree = lowered([formula(text, a=symbol("a"), b=symbol("b"))])
    with np.errstate(all="ignore"):
        value = Enclosure(tree)(
            {"a": 0, "b": 1}, Interval(np.array([a.low, b.low]), np.array([a.high, b.high]))
        )
    return value.low[0], value.high[0], value.grade[0]


@pytest.mark.parametrize("text", ORACLES)
def test_the_result_holds_arbs(text):
    random = np.random.default_rng(14)
    (a, of_a), (b, of_b) = intervals(random), intervals(random)
    low, high, grade = enclosure_of(text, a, b)
    assert (low <= high).all()
    assert (low < np.inf).all()
    assert (high > -np.inf).all()
    defined = 0
    for first, second in zip(of_a, random.permutation(of_b), strict=True):
        for box, (x, y) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
            exact, case = ORACLES[text](arb(x), arb(y)), (x, y, low[box], high[box])
            if exact.is_finite():
                defined += 1
                assert grade[box] != NOWHERE, case
                assert not exact < low[box], case
                assert not exact > high[box], case
            elif max(abs(x), abs(y)) < 1e100:
                assert grade[box] != CONTINUOUS, case
    assert defined > COUNT


@pytest.mark.parametrize("text", ORACLES)
def test_a_point_gives_a_narrow_result(text):
    """Or else the whole line would pass for an enclosure."""
    a, b = np.array([0.3, 1.7]), np.array([2.0, 0.4])
    low, high, grade = enclosure_of(text, Interval(a, a), Interval(b, b))
    assert (grade == CONTINUOUS).any()
    assert (high - low <= 1e-11 * np.abs(high))[grade == CONTINUOUS].all()


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        *[(text, -1e-9, 1e-9) for text in ("1/a", "sign(a)", "acot(a)", "atan2(a, -1)", "cot(a)")],
        *[(text, 0, 1) for text in ("log(a)", "atanh(a)", "a^(-1/3)", "if(a < 1, 0, 1)")],
        ("tan(a)", math.pi / 2, np.nextafter(math.pi / 2, 2)),
        ("tan(a)", 0, 7),
    ],
)
def test_a_pole_or_a_jump_is_never_called_continuous(text, first, last):
    a = Interval(np.array([first], float), np.array([last], float))
    assert enclosure_of(text, a, a)[2] != CONTINUOUS


def test_extrema_between_doubles_are_reached():
    below = np.array([float((arb.pi() * k / 2).mid()) for k in range(1, 2000)])
    a = Interval(below - 0.7, below + 0.6)
    for text, rows in (("sin(a)", slice(0, None, 2)), ("cos(a)", slice(1, None, 2))):
        low, high, _ = enclosure_of(text, a, a)
        assert (np.maximum(-low, high)[rows] == 1).all()


def test_constants():
    values = [Fraction(1, 10), Fraction(-1, 3), Fraction(1, 10**330), Fraction(-(10**400))]
    exact = [arb(value.numerator) / value.denominator for value in values]
    for own, value in zip(
        [*map(Interval.of, values), PI, E], [*exact, arb.pi(), arb(1).exp()], strict=True
    ):
        assert float(own.low) < value < float(own.high)


def test_every_function_is_tested_here_or_is_named_as_lacking():
    tested = {text.partition("(")[0] for text in ORACLES}
    assert {name for name, row in FUNCTIONS.items() if row.is_typed} - tested == LACKING
    assert ENCLOSURES.keys() - tested == {"^", "<", "<=", "slope_if"}
    with pytest.raises(Exception, match="no rigorous enclosure for besselj, gamma"):
        require_enclosures([formula("gamma(a) + besselj(0, a)", a=symbol("a"))])
