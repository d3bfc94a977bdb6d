"""What to try when a solver converges almost nowhere."""

import xarray as xr

from basins.config.choices import Choice
from basins.config.sweep import Sweep
from basins.methods import Factored
from basins.problem.unfolding.form import Unfolding

ALMOST_NOWHERE = 0.05


def advise(sweep: Sweep, summary: xr.Dataset) -> dict[str, list[str]]:
    """Return suggestions for each solver that needs them, by label."""
    advice = {}
    shares = zip(sweep.solvers, summary["converged_fraction"].values, strict=True)
    # Most branch choices may well hold no root. If all fail, advice for the first serves all.
    served = {choice.solver.method for choice, share in shares if share >= ALMOST_NOWHERE}
    for choice in sweep.solvers:
        if choice.solver.method not in served:
            served.add(choice.solver.method)
            row = summary.sel(solver=choice.label)
            commonest = str(row["status_fraction"].idxmax("status").item())
            advice[choice.label] = _suggestions(sweep, choice, commonest)
    return advice


def _other_branches(choice: Choice, form: Unfolding) -> str:
    """Spell a ``branches`` entry for the terms whose branches matter most.

    A monomial's seldom do.
    """
    branched = [(column, term) for column, term in enumerate(form.terms) if term.has_branches]
    preferred = [pair for pair in branched if pair[1].argument.op != "log"] or branched
    current = dict(choice.solver.branches)
    entries = []
    for column, term in preferred[:3]:
        others = [k for k in range(2 if term.function == "^" else 3) if k != current.get(column, 0)]
        entries.append(f"{term.key}: {others}")
    return ", ".join(entries)


def _suggestions(sweep: Sweep, choice: Choice, commonest: str) -> list[str]:
    found = []
    if sweep.may_gain_from_complex_starts:
        found.append(
            f"a complex start, in case the roots nearby are complex: {sweep.problem.complex_start}"
        )
    method = choice.solver.method
    if isinstance(method, Factored):
        form = method.unfolding
        if others := _other_branches(choice, form):
            found.append(f"another branch: branches: {{{others}}}")
        if any(form.logarithmic) and sweep.config.get("equations"):
            found.append(
                "an offset, since logarithmic unknowns cannot reach 0 and struggle below it: "
                "methods: [{method: factored, offset: [2, 5, 2i]}]"
            )
        if method.real_domain:
            found.append("domain: complex, which lets the iterates leave the real axis")
        if commonest in ("singular", "diverged") and not method.clamp:
            found.append("bounds on the slopes: clamp: {min: 1e-8, max: 1e8}")
    if commonest == "max_iterations":
        found.append(f"more than {sweep.stopping.max_iterations} iterations (max_iterations)")
    return found or ["other starts, nearer to where a root is expected"]
