"""The equations of a config, typed or made by hand, and the way to their unfolding."""

from collections.abc import Callable

from basins import limits
from basins.config.choices import CannotUnfold, Offset
from basins.config.declarations import Declarations
from basins.config.grid import Grid
from basins.config.schema import Matrices
from basins.config.values import check_real, has_complex_part, with_values
from basins.errors import InputError, suggest, under_key
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.scope import at_indices
from basins.expressions.tree import ZERO, Expression, walk
from basins.formatting import listing
from basins.problem.system import System
from basins.problem.unfolding.automatic import unfold
from basins.problem.unfolding.form import Unfolding, Vector
from basins.problem.unfolding.handmade import handmade
from basins.problem.unfolding.terms import U

Unfolder = Callable[[Offset], Unfolding]


def typed(texts: list[str] | None, declared: Declarations, grid: Grid) -> tuple[System, Unfolder]:
    if texts is None:
        mend = "Write it like: equations: [x^2 = 2]"
        raise InputError("the key is missing", mend, ("equations",))
    unknowns, parameters = tuple(declared.start), dict(grid.parameters)
    complex_parameters = grid.complex_dimensions.difference(unknowns)
    equations: list[Expression] = []
    for index, text in enumerate(texts):
        with under_key("equations", index):
            for equation, bindings in declared.scope.each(text, "equation"):
                with at_indices(bindings):
                    equations.append(with_values(equation, parameters))
                    _check_equation(equations[-1], text, unknowns, complex_parameters)
                mend = "Eliminate some unknowns; only a power network may be larger."
                limits.within(len(equations), limits.UNKNOWNS, "equations", mend)
    if len(equations) != len(unknowns):
        raise InputError(
            f"the number of equations ({len(equations)}) differs from that of the unknowns under "
            f"'start' ({len(unknowns)}: {listing(unknowns)})",
            "Give one equation for each unknown, and put known values under 'parameters'.",
            ("equations",),
        )
    for name, entry in declared.start.items():
        if not any(name in equation.symbols for equation in equations):
            which = name if entry.bindings else "this unknown"
            raise InputError(f"no equation has {which}", "Check its spelling.", entry.key)
    system = System(unknowns, tuple(equations))

    taken = [*declared.scope.names, *declared.scope.arities]

    def unfolder(offset: Offset) -> Unfolding:
        try:
            return unfold(system, offset, taken)
        except InputError as error:
            raise CannotUnfold(
                f"the factored method cannot unfold them: {error.problem}",
                f"{error.mend} The other methods can still run: try methods: [newton].",
                ("equations",),
            ) from None

    return system, unfolder


def _check_equation(
    equation: Expression, text: str, unknowns: tuple[str, ...], complex_parameters: frozenset[str]
) -> None:
    if equation.symbols.isdisjoint(unknowns):
        raise InputError(f"{text[:200]!r} has no unknown", "List the unknowns under 'start'.")
    if complex_parameters:
        check_real(equation, complex_parameters)
    for node in walk([equation], is_leaf=lambda node: not node.symbols):
        has_order = node.op in FUNCTIONS and FUNCTIONS[node.op].arguments == "nu"
        if has_order and not node.args[0].symbols.isdisjoint(unknowns):
            mend = f"The order comes first: {node.op}(0, x)."
            raise InputError(f"the order of {node.op} depends on an unknown", mend)


def check_real_starts(system: System, declared: Declarations, grid: Grid) -> None:
    if not system.real_functions:
        return
    for name, start in grid.starts:
        if has_complex_part(start, grid.complex_dimensions):
            problem = f"it is complex, and {listing(system.real_functions)} makes the system real"
            raise InputError(problem, "Give real starts.", declared.start[name].key)


def made_by_hand(given: Matrices, declared: Declarations, grid: Grid) -> tuple[System, Unfolder]:
    unknowns, parameters = list(declared.start), dict(grid.parameters)

    def vector(texts: list[str], *key: str | int, **extra: Expression) -> Vector:
        entries = []
        for index, text in enumerate(texts):
            with under_key(*key, index):
                entry = declared.scope.expression(text, extra)
                if used := entry.symbols.intersection(unknowns):
                    raise InputError(f"it has the unknown {min(used)}", "Use parameters only.")
                entries.append(with_values(entry, parameters))
        return tuple(entries)

    limits.within(len(given.terms), limits.TERMS, "terms", "Use fewer.", "terms")
    for name in given.logarithmic:
        if name not in unknowns:
            raise InputError(f"{name} is not an unknown", suggest(name, unknowns), ("logarithmic",))
    system, unfolding = handmade(
        unknowns,
        given.logarithmic,
        terms=vector(given.terms, "terms", u=U),
        E=tuple(vector(row, "E", index) for index, row in enumerate(given.E)),
        p=vector(given.p, "p"),
        C=tuple(vector(row, "C", index) for index, row in enumerate(given.C)),
        c=vector(given.c, "c") if given.c else (ZERO,) * len(given.terms),
    )

    def unfolder(offset: Offset) -> Unfolding:
        if offset:
            mend = "Write the shifted system's matrices, or give 'equations' instead."
            raise InputError("an offset cannot rewrite matrices made by hand", mend, ("methods",))
        with under_key("unfolding"):
            unfolding.check_size()
        return unfolding

    return system, unfolder
