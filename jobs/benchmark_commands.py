"""Time whole commands on one core, each beside what it is measured against.

That is a plain script, the smallest sweep, or the first release as git holds it.

Usage: python -m jobs.benchmark_commands [WORDS]   (only the rows whose names hold the words)
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from jobs.timing import machine, timed, use_one_core

ROOT = Path(__file__).parent.parent
FIRST_RELEASE, ROUNDS = "5361718", 5
Timer = Callable[[], float]

PLAIN_SCRIPT = """
import matplotlib.pyplot as plt
import numpy as np

side = np.linspace(-2, 2, 600)
z = (side + 1j * side[:, None]).ravel()
counts, live = np.zeros(z.size, int), np.arange(z.size)
for count in range(1, 51):
    step = (z[live] ** 3 - 1) / (3 * z[live] ** 2)
    z[live] -= step
    counts[live] = count
    live = live[abs(step) >= 1e-5]
root = abs(z[:, None] - np.exp(2j * np.pi * np.arange(3) / 3)).argmin(axis=1)
plt.imshow(root.reshape(600, 600), extent=(-2, 2, -2, 2), origin="lower")
plt.savefig("plain.png", dpi=160)
"""
SOLVING_ALONE = """
import sys, time
import basins
from basins.sweep.solving import driver_for

sweep = basins.load(sys.argv[1])
starts, parameters = sweep.cells_in([slice(None)] * len(sweep.grid.shape))
for _ in range(2):
    began = time.perf_counter()
    for solver in range(len(sweep.solvers)):
        driver_for(sweep, solver).solve(starts, parameters)
print(time.perf_counter() - began)
"""
WHOLE_RUN = """
import sys, time
import basins

sweep, times = basins.load(sys.argv[1]), []
for _ in range(4):
    began = time.perf_counter()
    basins.run(sweep, "whole.zarr", overwrite=True)
    times.append(time.perf_counter() - began)
print(min(times))
"""


def axis(first: Any, last: Any, points: int) -> dict[str, Any]:
    return {"from": first, "to": last, "points": points}


def chain(n: int, points: int) -> dict[str, Any]:
    x = ["0", *(f"x{k}" for k in range(1, n + 1)), "0"]
    return {
        "equations": [
            f"{x[k]}^3 + {x[k]} + sin({x[k - 1]}) - 0.3*{x[k + 1]} = 2" for k in range(1, n + 1)
        ],
        "start": {x[k]: axis(-3, 3, points) if k < 3 else 0.5 for k in range(1, n + 1)},
    }


def cube(points: int, methods: Any = "newton") -> dict[str, Any]:
    square = {part: axis(-2, 2, points) for part in ("re", "im")}
    return {"equations": "z^3 - 1", "start": {"z": square}, "methods": methods}


def square_roots(values: Any) -> dict[str, Any]:
    return {
        "equations": "x^2 = p",
        "parameters": {"p": values},
        "start": {"x": 1},
        "methods": "newton",
    }


def variably_dimensioned(n: int) -> dict[str, Any]:
    total = "(" + " + ".join(f"{k}*(x{k} - 1)" for k in range(1, n + 1)) + ")"
    return {
        "equations": [f"x{k} - 1 + {k}*{total}*(1 + 2*{total}^2)" for k in range(1, n + 1)],
        "start": {f"x{k}": 1 - k / n for k in range(1, n + 1)},
    }


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.first = folder, folder / "first"
        archive = folder / "first.tar"
        subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as tar:
            tar.extractall(self.first, filter="data")
        for tree in (ROOT, self.first):
            compileall.compile_dir(tree / "basins", quiet=1)

    def python(self, *words: Any, first: bool = False, cached: bool = True) -> tuple[float, str]:
        variables = {
            "PYTHONPATH": str(self.first if first else ROOT),
            "BASINS_CACHE": str(self.folder / "cache") if cached else "off",
            "MPLBACKEND": "Agg",
        }
        options = {"cwd": self.folder, "env": os.environ | variables, "capture_output": True}
        command = [sys.executable, *map(str, words)]
        seconds, done = timed(lambda: subprocess.run(command, text=True, **options))
        if done.returncode:
            sys.exit(done.stderr)
        return seconds, done.stdout

    def saved(self, config: dict[str, Any]) -> str:
        name = f"config{len(list(self.folder.glob('*.yaml')))}.yaml"
        YAML(typ="safe").dump(json.loads(json.dumps(config)), self.folder / name)
        return name

    def run(self, config: dict[str, Any], **options: bool) -> Timer:
        name = self.saved(config)
        return lambda: self.python("-m", "basins", "run", name, "--overwrite", **options)[0]

    def analyse(self, first: bool) -> Timer:
        keys = [f"--set=parameters.{name}.points=1000" for name in ("e", "M")]
        store, config = f"plane-{first}.zarr", ROOT / "configs/kepler.yaml"

        def timer() -> float:
            if not (self.folder / store).exists():
                words = "run", config, *keys, "--set=methods=newton", "--no-plot", "-o", store
                self.python("-m", "basins", *words, first=first)
            return self.python("-m", "basins", "analyse", store, first=first)[0]

        return timer

    def with_first(self, script: str, config: Any) -> tuple[Timer, str, Timer]:
        """Return timers of this release and of the first, for a script that prints its own time."""

        def timer(first: bool) -> Timer:
            return lambda: float(self.python("-c", script, config, first=first)[1])

        return timer(False), "the first release", timer(True)

    def rows(self) -> list[tuple[str, Timer, str, Timer]]:
        smallest = {"equations": "x^2 = 2", "start": {"x": [1, 2]}, "methods": "newton"}
        least = "the smallest sweep", self.run(smallest, cached=False)
        relaxations = {"method": "newton", "relaxation": np.linspace(0.5, 1.5, 500).tolist()}
        listed, network = np.linspace(1, 2, 50_000).tolist(), ROOT / "configs/power-case14.yaml"
        boggs = {
            "equations": ["x1^2 - x2 = -1", "x1 - cos(pi*x2/2) = 0"],
            "start": {name: axis(-10, 10, 512) for name in ("x1", "x2")},
            "methods": "factored",
            "branches": "all",
        }
        return [
            ("Boggs, 512², whole run, compiled", *self.with_first(WHOLE_RUN, self.saved(boggs))),
            (
                "z^3 - 1, 600², with its map, second run",
                self.run(cube(600)),
                "NumPy and matplotlib",
                lambda: self.python("-c", PLAIN_SCRIPT)[0],
            ),
            ("case14 map, solving alone", *self.with_first(SOLVING_ALONE, network)),
            ("`analyse`, 10⁶ roots", self.analyse(False), "the first release", self.analyse(True)),
            ("chain of 50, 100², two methods", self.run(chain(50, 100), cached=False), *least),
            (
                "chain of 100, 30², Newton",
                self.run(chain(100, 30) | {"methods": "newton"}, cached=False),
                *least,
            ),
            ("500 relaxations, 16²", self.run(cube(16, [relaxations]), cached=False), *least),
            ("an unfolding of 285 terms", self.run(variably_dimensioned(10), cached=False), *least),
            (
                "a list of 50,000 values",
                self.run(square_roots(listed)),
                "the same as a range",
                self.run(square_roots(axis(1, 2, 50_000))),
            ),
        ]


def main() -> None:
    use_one_core()
    print(f"{machine()}\n\n| command | s | against | s | multiple |\n|---|--:|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, ours, other_name, other in Bench(Path(folder)).rows():
            if " ".join(sys.argv[1:]) in name:
                # The first round only fills the cache, where a row uses it.
                pairs = [(ours(), other()) for _ in range(1 + ROUNDS)][1:]
                own, theirs = map(statistics.median, zip(*pairs, strict=True))
                multiple = statistics.median(a / b for a, b in pairs)
                row = f"| {name} | {own:.2f} | {other_name} | {theirs:.2f} | {multiple:.2f} |"
                print(row, flush=True)


if __name__ == "__main__":
    main()
