"""A sweep in words: its unfolding, its branch keys and its size."""

from collections.abc import Sequence

from basins.config.build import Source, load
from basins.config.choices import Choice, spell
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.expressions.evaluation import constant_value
from basins.expressions.tree import ZERO, Expression
from basins.formatting import counted, in_bytes, listing, number, table
from basins.methods import Factored
from basins.methods.formulas.formula import Formula
from basins.problem.unfolding.form import Unfolding
from basins.sweep.admission import estimated_bytes

_BRANCHES_SHOWN, _UNKNOWNS_SHOWN = 8, 6


def describe(config: Source) -> str:
    """Validate a config, and return the text that ``basins check`` prints."""
    sweep = load(config)
    system = sweep.system
    typed = system.symbolic.equations if system.symbolic else ()
    parts = ["\n  ".join([f"{sweep.name}: {sweep.problem.headline}", *map(_as_read, typed)])]
    parts += _which_roots(sweep)
    ranges = (*sweep.grid.dimensions, *sweep.grid.sampled)
    swept = {dimension.entry for dimension in ranges}
    held = [
        [name, verb, str(value) if value.symbols else number(constant_value(value), 15)]
        for verb, entries in (("=", sweep.grid.parameters), ("starts at", sweep.grid.starts))
        for name, value in entries
        if name not in swept
    ]
    parts += [f"Not swept\n{table(held, '<<<', '  ')}"] if held else []
    by_unfolding: dict[Unfolding, list[Choice]] = {}
    for choice in sweep.solvers:
        if isinstance(choice.solver.method, Factored):
            by_unfolding.setdefault(choice.solver.method.unfolding, []).append(choice)
    for unfolding, choices in by_unfolding.items():
        offset = choices[0].options.get("offset")
        heading = f"Unfolding with offset {spell(offset)}" if offset else "Unfolding"
        parts += [
            f"{heading}: E y = p, y = g(C z + c)\n{_unknowns(unfolding)}",
            _matrices(unfolding),
            _branches(unfolding, choices),
        ]
    stopping = sweep.stopping
    rule = f"the {stopping.rule} is below {stopping.tolerance:g}"
    if stopping.rule == "relative":
        rule = f"each unknown's step is below {stopping.tolerance:g} of its size"
    if stopping.by_distance:
        rule = f"the iterate is within {stopping.tolerance:g} of its root"
    title = f"Solvers, until {rule}, for at most {stopping.max_iterations} iterations"
    parts.append("\n  ".join([title, *(_solver(c, len(system.unknowns)) for c in sweep.solvers)]))
    parts += notes(sweep)
    rows = [["solver", f"{len(sweep.solvers):,}", ""]]
    rows += [[d.name, f"{d.size:,}", _extent(d)] for d in sweep.grid.dimensions]
    if sweep.grid.sampled:
        rows[-1][-1] = f"scrambled Sobol points, seed {sweep.grid.seed}, of:"
        rows += [[f"  {d.name}", "", _extent(d)] for d in sweep.grid.sampled]
    size = f"{counted(sweep.cells, 'cell')}, about {in_bytes(estimated_bytes(sweep))} on disk"
    parts.append(f"Size: {size}\n{table(rows, '<><', '  ')}")
    return "\n\n".join(parts)


def _solver(choice: Choice, unknowns: int) -> str:
    method = choice.solver.method
    if not isinstance(method, Formula):
        return choice.label
    nouns = ("evaluation", "linear solve", "factorisation")[: 3 if unknowns > 1 else 1]
    return f"{choice.label}, with {', '.join(map(counted, method.cost, nouns))} in a step"


def _which_roots(sweep: Sweep) -> list[str]:
    system, parts = sweep.system.symbolic, []
    if system and system.real_functions:
        parts.append(f"With {listing(system.real_functions)}, only real points are roots.")
    if system and system.periods:
        pairs = zip(system.unknowns, system.periods, strict=True)
        lines = [f"{name}: {number(period, 15)}" for name, period in pairs if period]
        parts.append("\n  ".join(["Roots that differ by these periods are one", *lines]))
    if sweep.bounds:
        lines = list(map(str, sweep.bounds.inequalities))
        parts.append(
            "\n  ".join(["Real roots count within the bounds", listing(lines, "\n  ", 24)])
        )
    return parts


def notes(sweep: Sweep) -> list[str]:
    """Where the sweep departs from the defaults without having been asked to."""
    alone = (
        sweep.why_newton_alone and f"Newton's method runs alone, since {sweep.why_newton_alone}."
    )
    escaping = [c.label for c in sweep.solvers if c.critical and c.critical.infinity_attracts]
    escapes = (
        escaping and f"For {listing(escaping)}, infinity attracts whatever the critical orbits do."
    )
    return list(
        filter(None, (alone, escapes or "", _small_unknowns_note(sweep), *sweep.problem.notes))
    )


def _small_unknowns_note(sweep: Sweep) -> str:
    """Says where ``stop: step`` departs from an absolute tolerance, if it does."""
    stopping, names = sweep.stopping, sweep.system.unknowns
    if not stopping.may_have_small_unknowns:
        return ""
    least = sweep.sizes_by_point.least() if sweep.sizes_by_point else {}
    small = [
        f"{names[k]} ({'down to ' if k in least else ''}{number(size, 2)})"
        for k, size in (dict(enumerate(stopping.start_sizes)) | least).items()
        if 0 < size < stopping.small
    ]
    if not small:
        return ""
    listed = ", ".join(small[:_UNKNOWNS_SHOWN]) + ", …" * (len(small) > _UNKNOWNS_SHOWN)
    then = (
        f"While an unknown is below {stopping.small:g}, its step is measured against its own size."
    )
    if stopping.by_distance:
        then = "The distance is absolute, so the counts mean little. Give a smaller tolerance."
    return (
        f"The starts of {listed} are small beside the tolerance of {stopping.tolerance:g}.\n{then}"
    )


def _as_read(equation: Expression) -> str:
    """With every sign written out, and the fixed parameters put in."""
    return " = ".join(map(str, equation.args if equation.op == "-" else (equation, 0)))


def _extent(dimension: Dimension) -> str:
    if dimension.spacing == "critical":
        return f"start: {dimension.entry} at each free critical point"
    values = [number(value) for value in dimension.given[:9]]
    if dimension.spacing == "list":
        return f"{dimension.role}: {', '.join(values[:8])}{', …' * (len(values) > 8)}"
    scale = ", logarithmic" * (dimension.spacing == "log")
    return f"{dimension.role}: from {values[0]} to {values[1]}{scale}"


def _unknowns(form: Unfolding) -> str:
    rows = []
    for index, name in enumerate(form.unknowns):
        shifted = name if form.offsets[index] is ZERO else f"{name} + ({form.offsets[index]})"
        notes = ["logarithmic"] * form.logarithmic[index]
        if name in form.auxiliaries:
            notes.append(f"auxiliary, {name} = {form.auxiliaries[name]}")
        z = f"ln({shifted})" if form.logarithmic[index] else name
        rows.append([f"z{index + 1} = {z}", "; ".join(notes)])
    return table(rows, "<<", "  ")


def _matrices(form: Unfolding) -> str:
    ys = [f"y{index + 1}" for index in range(len(form.terms))]
    zs = [f"z{index + 1}" for index in range(len(form.unknowns))]
    E = [["E", *ys, "|", "p"]]
    E += [["", *map(str, row), "|", str(p)] for row, p in zip(form.E, form.p, strict=True)]
    C = [["Terms", "C", *zs, "|", "c"]]
    for y, term, row, c in zip(ys, form.terms, form.C, form.c, strict=True):
        C.append([f"{y} = {term.value}", "", *map(str, row), "|", str(c)])
    return "\n\n".join(table(rows, "<" + ">" * (len(rows[0]) - 1), "  ") for rows in (C, E))


def _branches(form: Unfolding, choices: Sequence[Choice]) -> str:
    rows = [["Branch key", "branch", "reaches", ""]]
    for column, term in enumerate(form.terms):
        if term.has_branches:
            swept = {dict(choice.solver.branches).get(column, 0) for choice in choices}
            shown = sorted(swept | {0, 1} | set(term.all_branches[:_BRANCHES_SHOWN]))
            for branch in shown:
                key = str(term.key) if branch == shown[0] else ""
                rows.append([key, str(branch), term.reach(branch), "in use" * (branch in swept)])
    return table(rows, "<><<", "  ") if len(rows) > 1 else "  No term has more than one branch."
