import json
import os
import pty
import subprocess

import numpy as np
import pytest

import basins
from tests.helpers import COMMAND, CONFIGS, EXAMPLE_3, cli, command, plane, span, square

SMALL = ["--set", "start.x1.points=32", "--set", "start.x2={from: -10, to: 10, points: 24}"]


def test_run_then_plot(tmp_path):
    result = cli("run", CONFIGS / "boggs.yaml", *SMALL, cwd=tmp_path)
    assert result.returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["boggs.png", "boggs.zarr"]
    dataset = basins.open_store(tmp_path / "boggs.zarr")
    assert dataset["status"].shape == (5, 32, 24)
    newton = next(line for line in result.stdout.splitlines() if line.startswith("newton"))
    real = dataset["status"].values[0] == 1
    assert newton.split()[1] == f"{real.mean():.1%}"
    assert newton.split()[-1] == f"{dataset['iterations'].values[0][real].mean():.1f}"
    assert "(-0.70711, 1.5)" in result.stdout
    assert "solving: 100%, 3,840 of 3,840 cells" in result.stderr
    assert "\x1b" not in result.stderr
    assert "Warning" not in result.stderr

    again = cli("run", CONFIGS / "boggs.yaml", *SMALL, "--no-plot", cwd=tmp_path)
    assert (again.stdout, "already" in again.stderr) == (result.stdout, True)
    other = cli("run", CONFIGS / "boggs.yaml", cwd=tmp_path)
    assert (other.returncode, "start.x1.points is 32 there and 1024 here" in other.stderr) == (
        2,
        True,
    )

    chosen = ["--select", "solver=newton", "--select", "x2=1"]
    assert cli("plot", "boggs.zarr", "-o", "strip.svg", *chosen, cwd=tmp_path).returncode == 0
    assert "<svg" in (tmp_path / "strip.svg").read_text()


def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "run", CONFIGS / "example01-quartic.yaml", "--no-plot", "--tile", "100"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "110"}
    with subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.DEVNULL, cwd=tmp_path, env=environment
    ):
        os.close(theirs)
        shown = b""
        while b"store:" not in shown:
            shown += os.read(ours, 65536)
    os.close(ours)
    assert all(sign in shown.decode() for sign in ("━", "cells/s", "left"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["run", "bad.yaml"],
            "error: bad.yaml:3: start.x.pionts: unknown key. Did you mean 'points'?",
        ),
        (["run", "missing.yaml"], "missing.yaml: cannot read it"),
        (["run", CONFIGS / "boggs.yaml", "--set", "tolerance=-1"], "(as overridden): tolerance"),
        (["run", CONFIGS / "boggs.yaml", "--workers", "0"], "Give 1 or more"),
        (["solve", CONFIGS / "boggs.yaml", "--at", "x1=1"], "--at x2=VALUE"),
        (["plot", "nowhere.zarr"], "not a basins store"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, arguments, words):
    (tmp_path / "bad.yaml").write_text(
        "equations: x^2 = 2\nstart:\n  x: {from: 0, to: 1, pionts: 9}\n"
    )
    result = cli(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.yaml"]


def test_advice_for_a_solver_that_converges_nowhere(tmp_path):
    small = ["--set", "start.x.points=8", "--set", "start.y.points=8", "--no-plot"]
    output = cli("run", CONFIGS / "offset.yaml", *small, cwd=tmp_path).stdout
    assert output.count("converges almost nowhere") == 1
    advice = output.partition("factored(offset=0) converges almost nowhere")[2]
    assert all(words in advice for words in ("a complex start", "another branch", "an offset"))


def test_check():
    lines = [
        " ".join(line.split())
        for line in command("check", CONFIGS / "example07-x-sin-x.yaml").splitlines()
    ]
    assert {
        "x*sin(x) + sqrt(x) = 5",
        "z1 = ln(x) logarithmic",
        "z2 = ln(w1) logarithmic; auxiliary, w1 = sin(x)",
        "y2 = sqrt(x) 0.5 0 | 0",
        "1 1 0 0 | 5",
        "sin(x) 0 -π/2 ≤ Re(x) ≤ π/2 in use",
        "2 3π/2 ≤ Re(x) ≤ 5π/2 in use",
        "Size: 14,000 cells, about 14.5 kB on disk",
    } <= set(lines)


def test_a_locale_without_greek():
    result = cli("check", CONFIGS / "boggs.yaml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "within \\u03c0/2 of 0" in result.stdout) == (0, True)


def test_solve_as_json_table_and_plot(tmp_path):
    arguments = ["solve", CONFIGS / "example01-quartic.yaml", "--at", "x=0"]
    output = command(*arguments, "--json", "--plot", tmp_path / "orbit.png")
    newton, factored = json.loads(output, parse_constant=pytest.fail)["solvers"]
    assert (newton["status"], newton["root"], len(newton["iterates"])) == ("singular", None, 1)
    assert (factored["iterations"], len(factored["iterates"])) == (6, 7)
    assert factored["root"] == {"x": [pytest.approx(1.3802775690976141), 0]}
    # At y = 0, λ = p/(E Eᵀ).
    first = {"x": {"x": [0, 0]}, "step": None, "residual": 1, "multiplier": pytest.approx(0.5)}
    assert factored["iterates"][0] == first
    assert (tmp_path / "orbit.png").stat().st_size > 10000
    assert "factored: real after 6 iterations, root 1.3802775691" in command(*arguments)


@pytest.mark.parametrize(
    "config",
    [
        {
            "equations": ["x1^2 - x2 = -1", "x1 - cos(pi*x2/2)"],
            "start": square("x1 x2", 10, 4),
            "methods": ["newton", "damped"],
        },
        {
            "equations": EXAMPLE_3,
            "start": square("x1 x2", 10, 3),
            "methods": "factored",
            "stop": "residual",
        },
        {
            "equations": "z^3 - 2*z + a",
            "parameters": {"a": [2, 3]},
            "start": {"z": plane(1, 3)},
            "methods": "newton",
        },
        {
            "equations": "x*sin(x) + sqrt(x) = 5",
            "start": {"x": span(1, 9, 3)},
            "methods": "factored",
            "branches": "all",
        },
    ],
)
def test_solve_agrees_with_the_sweep(config):
    sweep = basins.load(config)
    dataset = basins.run(sweep)
    dims = dataset["status"].dims[1:]
    for index in np.ndindex(sweep.grid.shape):
        cell = dataset.isel(dict(zip(dims, index, strict=True)))
        orbits = basins.solve(sweep, {dim: cell[dim].item() for dim in dims})
        assert list(orbits["status"].values) == [
            basins.Status(s).name.lower() for s in cell["status"].values
        ]
        np.testing.assert_array_equal(orbits["iterations"], cell["iterations"])
        np.testing.assert_allclose(orbits["root"], basins.reached_roots(cell), atol=1e-13)
        last = orbits.isel(iterate=orbits["iterations"]).where(orbits["root"].notnull())
        np.testing.assert_allclose(last["x"], orbits["root"], atol=1e-3)


def test_solve_takes_a_complex_start_whole_and_replaces_fixed_values():
    config = {
        "equations": "z^2 = a",
        "parameters": {"a": 1},
        "start": {"z": plane(1)},
        "methods": "newton",
    }
    orbit = basins.solve(config, {"z": "1-3i", "a": -4})
    assert (orbit["x"].values[0, 0, 0], orbit["root"].item()) == (1 - 3j, -2j)


def test_examples_are_listed_and_printed():
    assert "boggs" in command("examples").split()
    assert command("examples", "boggs") == (CONFIGS / "boggs.yaml").read_text()


def test_solve_is_not_misled_by_the_configs_names():
    config = {"equations": "x = i", "parameters": {"i": 2}, "start": {"x": 0}, "methods": "newton"}
    assert basins.solve(config, {"x": "1+2j"})["x"].values[0, 0, 0] == 1 + 2j
    with pytest.raises(basins.InputError, match="depends on i"):
        basins.solve(config, {"i": 9, "x": "i"})


def test_the_summary_and_check_tell_of_small_unknowns_and_of_stalls(tmp_path):
    (config := tmp_path / "c.yaml").write_text(
        "equations: sqrt(x) = p\nparameters: {p: [-3e-4, -2e-4, 1e-4]}\n"
        "start: {x: {from: 1e-8, to: 5e-8, points: 5}}\nmethods: factored"
    )
    summary = command("run", config, "-o", tmp_path / "c.zarr", "--no-plot", "--tile", 4)
    for text in (summary, command("check", config)):
        assert "The starts of x (5e-08) are small" in text
    # Its inverse takes -2e-4 to 4e-8, although the square root of that is 2e-4.
    assert "factored stalls on 66.7% of the cells" in summary
    assert "p from -0.0003 to -0.0002, x from 1e-08 to 5e-08" in summary
    assert "stop at x from 4e-08 to 9e-08. Try:\n  - other branches" in summary
