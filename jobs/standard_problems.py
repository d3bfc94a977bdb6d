"""Run the square systems of Moré, Garbow and Hillstrom, and check each root in mpmath.

The fourteen systems of equations, their sizes and their starts are from *Testing unconstrained
optimization software*, ACM TOMS 7(1), 1981. Each is run from its start times 1, 10 and 100.

Usage: python -m jobs.standard_problems [WORDS]   (only the systems whose names hold the words)
"""

import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import mpmath
import numpy as np

import basins
from basins.expressions.tree import Expression, fold
from basins.store.lattice import sweep_of

METHODS = ("newton", "damped")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": mpmath.fadd,
    "-": mpmath.fsub,
    "*": mpmath.fmul,
    "/": mpmath.fdiv,
    "^": mpmath.power,
    "neg": mpmath.fneg,
    "pi": lambda: +mpmath.pi,
}


class Problem(NamedTuple):
    name: str
    equations: list[str]
    start: list[float]


def _x(k: int, n: int) -> str:
    return f"x{k}" if 1 <= k <= n else "0"


def _sum(terms: Iterator[str]) -> str:
    return f"({' + '.join(terms) or 0})"


def watson(n: int) -> Problem:
    """Return Watson's problem, whose equations are half the gradient of its sum of squares."""
    ks, equations = range(1, n + 1), []
    value = {i: _sum(f"({i}/29)^{j - 1}*x{j}" for j in ks) for i in range(1, 30)}
    slope = {i: _sum(f"{j - 1}*({i}/29)^{j - 2}*x{j}" for j in ks[1:]) for i in value}
    for k in ks:
        terms = (
            f"({slope[i]} - {value[i]}^2 - 1)*({i}/29)^({k - 2})*({k - 1} - 2*{i}/29*{value[i]})"
            for i in value
        )
        more = {1: " + x1*(1 - 2*(x2 - x1^2 - 1))", 2: " + x2 - x1^2 - 1"}
        equations.append(_sum(terms) + more.get(k, ""))
    return Problem("Watson", equations, [0] * n)


def chebyquad(n: int) -> Problem:
    def polynomial(degree: int, x: str) -> str:
        coefficients = np.polynomial.chebyshev.cheb2poly([0] * degree + [1])
        return _sum(f"({c:.0f})*(2*{x} - 1)^{p}" for p, c in enumerate(coefficients) if c)

    ks, equations = range(1, n + 1), []
    for k in ks:
        mean = _sum(polynomial(k, f"x{j}") for j in ks) + f"/{n}"
        equations.append(f"{mean} + 1/{k * k - 1}" if k % 2 == 0 else mean)
    return Problem("Chebyquad", equations, [j / (n + 1) for j in ks])


def of_any_size(n: int) -> Iterator[Problem]:
    ks, m = range(1, n + 1), n + 1
    total, parabola = _sum(f"x{j}" for j in ks), [j / m * (j / m - 1) for j in ks]
    product = "*".join(f"x{j}" for j in ks)
    yield Problem(
        "Brown almost-linear",
        [*(f"x{k} + {total} - {m}" for k in ks[:-1]), f"{product} - 1"],
        [0.5] * n,
    )
    cube = {k: f"(x{k} + {k}/{m} + 1)^3" for k in ks}
    yield Problem(
        "Discrete boundary value",
        [f"2*x{k} - {_x(k - 1, n)} - {_x(k + 1, n)} + {cube[k]}/{2 * m * m}" for k in ks],
        parabola,
    )
    green = {(k, j): min(k, j) * (m - max(k, j)) for k in ks for j in ks}
    yield Problem(
        "Discrete integral equation",
        [f"x{k} + {_sum(f'{green[k, j]}*{cube[j]}' for j in ks)}/{2 * m**3}" for k in ks],
        parabola,
    )
    cosines = _sum(f"cos(x{j})" for j in ks)
    yield Problem(
        "Trigonometric",
        [f"{n} - {cosines} + {k}*(1 - cos(x{k})) - sin(x{k})" for k in ks],
        [1 / n] * n,
    )
    moment = _sum(f"{j}*(x{j} - 1)" for j in ks)
    yield Problem(
        "Variably dimensioned",
        [f"x{k} - 1 + {k}*{moment}*(1 + 2*{moment}^2)" for k in ks],
        [1 - j / n for j in ks],
    )
    yield Problem(
        "Broyden tridiagonal",
        [f"(3 - 2*x{k})*x{k} - {_x(k - 1, n)} - 2*{_x(k + 1, n)} + 1" for k in ks],
        [-1] * n,
    )
    band = {k: _sum(f"x{j}*(1 + x{j})" for j in ks if j != k and -5 <= j - k <= 1) for k in ks}
    yield Problem("Broyden banded", [f"x{k}*(2 + 5*x{k}^2) + 1 - {band[k]}" for k in ks], [-1] * n)


def problems() -> list[Problem]:
    radius = "sqrt(x1^2 + x2^2)"
    # This is the angle in turns, from -1/4 to 3/4 as in the paper, by the half-angle formula.
    turns = f"(1/4 - atan(x1/({radius} + x2))/pi)"
    return [
        Problem("Rosenbrock", ["1 - x1", "10*(x2 - x1^2)"], [-1.2, 1]),
        Problem(
            "Powell singular",
            ["x1 + 10*x2", "sqrt(5)*(x3 - x4)", "(x2 - 2*x3)^2", "sqrt(10)*(x1 - x4)^2"],
            [3, -1, 0, 1],
        ),
        Problem("Powell badly scaled", ["1e4*x1*x2 - 1", "exp(-x1) + exp(-x2) - 1.0001"], [0, 1]),
        Problem(
            "Wood",
            [
                "-200*x1*(x2 - x1^2) - (1 - x1)",
                "200*(x2 - x1^2) + 20.2*(x2 - 1) + 19.8*(x4 - 1)",
                "-180*x3*(x4 - x3^2) - (1 - x3)",
                "180*(x4 - x3^2) + 20.2*(x4 - 1) + 19.8*(x2 - 1)",
            ],
            [-3, -1, -3, -1],
        ),
        Problem(
            "Helical valley", [f"10*(x3 - 10*{turns})", f"10*({radius} - 1)", "x3"], [-1, 0, 0]
        ),
        watson(6),
        *map(chebyquad, (5, 7)),
        *of_any_size(10),
    ]


def run(problem: Problem) -> Any:
    # A start of all zeros is replaced by 10 or 100 itself; 'off' is 0 for the factor 1, and else 1.
    texts = [f"factor*({x!r})" if any(problem.start) else "factor*off" for x in problem.start]
    parameters = {"factor": [1, 10, 100], "off": "1 - (factor - 10)*(factor - 100)/891"}
    return basins.run(
        {
            "equations": problem.equations,
            "parameters": parameters,
            "start": {f"x{k}": text for k, text in enumerate(texts, 1)},
            "methods": list(METHODS),
            "max_iterations": 200,
        }
    )


def error_of(equations: tuple[Expression, ...], root: np.ndarray) -> float:
    """Return a root's relative distance from mpmath's in 50 digits, in its worst unknown."""

    def residual(*x: Any) -> list[Any]:
        def visit(node: Expression, args: list[Any]) -> Any:
            if node.op == "number":
                return mpmath.mpf(node.leaf.numerator) / node.leaf.denominator
            if node.op == "symbol":
                return x[int(node.leaf[1:]) - 1]
            return (_OPERATIONS.get(node.op) or getattr(mpmath, node.op))(*args)

        return fold(equations, visit)

    with mpmath.workdps(50):
        ours = [mpmath.mpmathify(z if z.imag else z.real) for z in root.tolist()]
        if not any(residual(*ours)):
            return 0.0
        exact = mpmath.findroot(residual, ours)
        pairs = zip(ours, exact, strict=True)
        return float(max(abs(a - b) / (abs(b) + mpmath.mpf(10) ** -25) for a, b in pairs))


def row(problem: Problem) -> tuple[str, float]:
    """Return a problem's row of the table, and the largest error in it."""
    dataset, cells = run(problem), []
    for status, counts in zip(dataset["status"].values, dataset["iterations"].values, strict=True):
        names = {basins.Status.REAL: "{}", basins.Status.COMPLEX: "{} (complex)"}
        pairs = zip(map(basins.Status, status), counts, strict=True)
        cells.append(", ".join(names.get(s, f"`{s.name.lower()}`").format(n) for s, n in pairs))
    system = sweep_of(dataset).system
    roots = np.unique(dataset["root_value"].values, axis=0)
    error = max((error_of(system.equations, root) for root in roots), default=0)
    return f"| {problem.name} | {len(problem.start)} | {' | '.join(cells)} | {error:.0e} |", error


def main() -> None:
    print(f"| system | unknowns | {' | '.join(f'`{m}`' for m in METHODS)} | largest error |")
    print("|---|--:|---|---|--:|")
    for problem in problems():
        if " ".join(sys.argv[1:]) in problem.name:
            text, error = row(problem)
            print(text.replace("0e+00", "0"), flush=True)
            if error > 1e-10:
                sys.exit(f"{problem.name}: a root is off by {error:.0e}")


if __name__ == "__main__":
    main()
