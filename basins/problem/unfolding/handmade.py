"""An unfolding that the user supplies, and the equations that it folds back into."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from basins.errors import InputError
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import ONE, ZERO, Expression, symbol
from basins.problem.system import System
from basins.problem.unfolding.form import Matrix, Unfolding, Vector
from basins.problem.unfolding.terms import Term, U, function_term, monomial_term, power_term


def handmade(
    unknowns: Sequence[str],
    logarithmic: Collection[str],
    *,
    terms: Vector,
    E: Matrix,
    p: Vector,
    C: Matrix,
    c: Vector,
) -> tuple[System, Unfolding]:
    """Check the shapes of a user's unfolding, and return its equations together with it.

    Each of ``terms`` is one function or power of the symbol ``U``.
    """
    n, m = len(unknowns), len(terms)
    for name, matrix, height, width in (("E", E, n, m), ("C", C, m, n)):
        if len(matrix) != height or any(len(row) != width for row in matrix):
            mend = f"With {n} unknowns and {m} terms, give {height} rows of {width} entries."
            raise InputError("the matrix has the wrong shape", mend, (name,))
    for name, vector, length in (("p", p, n), ("c", c, m)):
        if len(vector) != length:
            raise InputError(f"it has {len(vector)} entries", f"Give {length}.", (name,))
    columns = tuple(
        _term(terms[j], dict(zip(unknowns, C[j], strict=True)), c[j], logarithmic, j)
        for j in range(m)
    )
    equations = tuple(
        sum((entry * term.value for entry, term in zip(row, columns, strict=True)), ZERO) - target
        for row, target in zip(E, p, strict=True)
    )
    in_logarithms = tuple(name in logarithmic for name in unknowns)
    unfolding = Unfolding(tuple(unknowns), (), in_logarithms, (ZERO,) * n, columns, E, p, C, c)
    unfolding.check_ranks()
    return System(tuple(unknowns), equations), unfolding


def _term(
    g: Expression,
    row: dict[str, Expression],
    constant: Expression,
    logarithmic: Collection[str],
    index: int,
) -> Term:
    row = {name: entry for name, entry in row.items() if entry is not ZERO}
    z = {x: Expression("log", symbol(x)) if x in logarithmic else symbol(x) for x in row}
    argument = sum((entry * z[name] for name, entry in row.items()), ZERO) + constant
    if g is Expression("exp", U) and all(name in logarithmic for name in row):
        term = monomial_term(row)
        factor = ONE if constant is ZERO else Expression("exp", constant)
        return replace(term, key=factor * term.value, value=factor * term.value)
    if g.op in FUNCTIONS and not FUNCTIONS[g.op].inverse:
        mend = "Give the equations instead, for the other methods."
        raise InputError(f"the factored method cannot invert {g.op}", mend, ("terms", index))
    if g.op in FUNCTIONS and g.args == (U,):
        term = function_term(g.op, argument)
    elif g is U:
        term = power_term(argument, ONE)
    elif g.op == "^" and g.args[0] is U and U.leaf not in g.args[1].symbols:
        term = power_term(argument, g.args[1])
    else:
        mend = "Write it like sin(u), u^3 or u; factors and shifts go into E, C and c."
        raise InputError("it is not one function or power of u", mend, ("terms", index))
    return replace(term, sheeted=any(name in logarithmic for name in row))
