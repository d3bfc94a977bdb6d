"""Every row of the function table has all that each arithmetic needs of it."""

import numpy as np
import pytest

from basins.compiler import complex_functions
from basins.expressions import primitives
from basins.expressions.derivatives import partials
from basins.expressions.evaluation import definition, evaluate
from basins.expressions.functions import FUNCTIONS, SPELLINGS, Function
from basins.expressions.many_digits import Precise
from basins.expressions.special import SPECIAL
from basins.expressions.tree import Expression, symbol, walk
from basins.problem.unfolding.terms import K, Y, function_term
from basins.proof.enclosing import Enclosure, as_slopes, lowered, require_enclosures
from basins.proof.intervals import Interval


def call_of(name):
    return Expression(name, *map(symbol, FUNCTIONS[name].arguments))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_row_has_a_definition_or_else_code_in_numpy_and_in_a_step(name):
    is_primitive = not FUNCTIONS[name].definition
    assert (name in primitives.PRIMITIVES) == is_primitive
    assert (name in complex_functions.PRIMITIVES) == is_primitive


def test_numpy_and_a_step_have_the_same_helpers():
    assert primitives.PRIMITIVES.keys() == complex_functions.PRIMITIVES.keys()


@pytest.mark.parametrize("name", [*FUNCTIONS, *sorted(primitives.PRIMITIVES.keys() - FUNCTIONS)])
def test_a_row_or_helper_has_a_routine_in_many_digits(name):
    assert name in Precise(20)._primitives or FUNCTIONS[name].definition


@pytest.mark.parametrize("name", [name for name, row in FUNCTIONS.items() if row.is_typed])
def test_a_row_and_its_slopes_have_enclosures_unless_they_need_scipy(name):
    (tree,) = lowered([call_of(name)])
    if any(node.op in SPECIAL for node in walk([tree])) and not FUNCTIONS[name].monotone:
        return
    slopes = [slope for node in walk([tree]) if node.args for slope in partials(node)]
    require_enclosures([tree, *as_slopes(slopes)])


@pytest.mark.parametrize("name", SPECIAL)
def test_a_typed_row_from_scipy_says_what_its_routine_loses(name):
    assert FUNCTIONS[name].ulps or not FUNCTIONS[name].is_typed


def test_no_two_rows_share_a_name():
    names = [*FUNCTIONS, *(n for row in FUNCTIONS.values() for n in (*row.spellings, *row.numpy))]
    assert len(names) == len(set(names))
    assert all(spelling == spelling.lower() for spelling in SPELLINGS)


def test_a_definition_is_enough_for_values_slopes_and_enclosures(monkeypatch):
    # coth has no enclosure either, and is replaced in its turn.
    row = Function(definition="2*coth(u)", inverse="atanh(2/y)")
    monkeypatch.setitem(FUNCTIONS, "twice_coth", row)
    tree, u = call_of("twice_coth"), 0.7
    value, slope = 2 / np.tanh(u), -2 / np.sinh(u) ** 2
    found = evaluate([tree, *partials(tree)], {"u": np.complex128(u)})
    assert found == pytest.approx([value, slope])
    assert complex(Precise(20).call("twice_coth", u)) == pytest.approx(value)

    term = function_term("twice_coth", symbol("u"))
    at = {Y.leaf: np.complex128(value), K.leaf: np.complex128(0)}
    assert evaluate([term.inverse, term.slope], at) == pytest.approx([u, slope])

    assert lowered([tree]) == lowered([definition("twice_coth")])
    enclosure = Enclosure(lowered([tree]))({"u": 0}, Interval(*np.full((2, 1, 1), u)))
    assert enclosure.low < value < enclosure.high < enclosure.low + 1e-12
