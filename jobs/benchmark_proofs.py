"""Time proofs on one core, beside a plain recursive Krawczyk search on Arb's balls."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from flint import arb

import basins
from basins.formatting import table
from basins.studies.proof.statement import statement_of
from basins.studies.proof.tiles import count_all
from basins.workers.pools import threads
from jobs.timing import machine, side_by_side, use_one_core

Box = Sequence[tuple[float, float]]
Equations = Callable[[Sequence[arb]], Any]
_CUT, _FINEST, _NARROW, _MOST_NARROWINGS = 0.4923, 1e-9, 1e-12, 20


def _image(f: Equations, jacobian: Equations, x: Sequence[arb]) -> list[arb]:
    """Return Krawczyk's image of a box of one unknown or two, or an empty list if it has none."""
    centre, slopes, n = [arb(ball.mid()) for ball in x], jacobian(x), len(x)
    if not (inverse := _inverse([[float(entry) for entry in row] for row in slopes])):
        return []
    values, image = f(centre), []
    for i, row in enumerate(inverse):
        k = centre[i] - sum(c * value for c, value in zip(row, values, strict=True))
        for j in range(n):
            identity = 1 if i == j else 0
            k += (identity - sum(row[m] * slopes[m][j] for m in range(n))) * (x[j] - centre[j])
        image.append(k)
    return image


def recursive_count(f: Equations, jacobian: Equations, box: Box, narrow: bool) -> int:
    """Count the roots that are proved unique. With ``narrow``, enclose them tightly, as we do."""
    x = [arb((low + high) / 2, (high - low) / 2) for low, high in box]
    if any(not value.contains(0) for value in f(x)):
        return 0
    if image := _image(f, jacobian, x):
        if not all(k.overlaps(ball) for k, ball in zip(image, x, strict=True)):
            return 0
        if all(ball.contains_interior(k) for k, ball in zip(image, x, strict=True)):
            for _ in range(_MOST_NARROWINGS if narrow else 0):
                if all(k.rad() < _NARROW for k in image):
                    break
                image = _image(f, jacobian, image)
            return 1
    axis = max(range(len(box)), key=lambda i: box[i][1] - box[i][0])
    low, high = box[axis]
    if high - low < _FINEST:
        return 0
    cut = low + _CUT * (high - low)
    halves = ([*box[:axis], half, *box[axis + 1 :]] for half in ((low, cut), (cut, high)))
    return sum(recursive_count(f, jacobian, half, narrow) for half in halves)


def _inverse(matrix: list[list[float]]) -> list[list[float]]:
    if len(matrix) == 1:
        return [[1 / matrix[0][0]]] if matrix[0][0] else []
    (a, b), (c, d) = matrix
    size = a * d - b * c
    return [[d / size, -b / size], [-c / size, a / size]] if size else []


def rastrigin_on_arb(narrow: bool) -> int:
    turn = 2 * arb.pi()

    def jacobian(x: Sequence[arb]) -> Any:
        first, second = (2 + 10 * turn * turn * (turn * ball).cos() for ball in x)
        return [[first, arb(0)], [arb(0), second]]

    def f(x: Sequence[arb]) -> Any:
        return [2 * ball + 10 * turn * (turn * ball).sin() for ball in x]

    return recursive_count(f, jacobian, [(-5.12, 5.12)] * 2, narrow)


def cusp_on_arb(narrow: bool) -> int:
    def count(a: arb, b: arb) -> int:
        return recursive_count(
            lambda x: [x[0] * x[0] * x[0] + a * x[0] + b],
            lambda x: [[3 * x[0] * x[0] + a]],
            [(-3, 3)],
            narrow,
        )

    values = [arb(value) for value in np.linspace(-2, 2, 201).tolist()]
    return sum(count(a, b) for a in values for b in values)


RASTRIGIN = {
    "equations": [f"2*{x} + 20*pi*sin(2*pi*{x})" for x in "xy"],
    "start": {x: [-5.12, 5.12] for x in "xy"},
}
CUSP = {
    "equations": "x^3 + a*x + b",
    "parameters": {name: {"from": -2, "to": 2, "points": 201} for name in "ab"},
    "start": {"x": [-3, 3]},
}


def counter(config: dict[str, Any]) -> Callable[[], int]:
    sweep = basins.load(config)

    def count() -> int:
        statement = statement_of(sweep, None, None)
        with threads(2) as pool:
            return len(count_all(statement, pool, lambda _: None).roots.owner)

    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    use_one_core()
    rows = [["problem", "roots", "on Arb", "ours, s", "Arb, s", "ratio", "not narrowed"]]
    for name, config, theirs, turns in (
        ("Rastrigin", RASTRIGIN, rastrigin_on_arb, 8 * rounds + 1),
        ("cusp", CUSP, cusp_on_arb, rounds),
    ):
        ours = counter(config)
        alike, rough = partial(theirs, True), partial(theirs, False)
        counts = [f"{count():,}" for count in (ours, alike)]
        figures = [*side_by_side(ours, alike, turns), side_by_side(ours, rough, turns)[2]]
        rows.append([name, *counts, *(f"{figure:.3g}" for figure in figures)])
    print(f"{machine()}\n{table(rows, '<>>>>>>')}")


if __name__ == "__main__":
    main()
