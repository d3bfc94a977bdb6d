"""Every command that prints a result takes the same flags."""

import csv
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import basins
from basins.cli.main import app
from tests.helpers import command

FOLD = "name: fold\nequations: x^2 = p\nparameters: {p: [-1, 1, 4]}\nstart: {x: [-3, 3, 1+i]}\n"
# Each command, its arguments, the header of its usual CSV, and another of its tables.
COMMANDS = {
    "run": ("CONFIG -o STORE --no-plot", "solver,real,complex", "roots"),
    "check": ("CONFIG", "equation", "E"),
    "solve": ("CONFIG x=3 p=4", "k,x_re,x_im,step,residual", "factored"),
    "analyse": ("STORE", "solver,real,complex", "costs"),
    "compare": ("STORE STORE", "problem,solver", "comparison"),
    "feasibility": ("STORE --no-save", "p,x_re,x_im", "verdicts"),
    "prove": ("STORE --no-save", "p,x_lower,x_upper", "counts"),
    "dynamics": ("CONFIG p=4", "solver,value,kind", "critical_points"),
    "powerflow": ("case9", "bus,vm,va", "generators"),
    "methods": ("", "method,order", "methods"),
}


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    (config := folder / "fold.yaml").write_text(FOLD)
    basins.run(config, store := folder / "fold.zarr")
    return {"CONFIG": config, "STORE": store}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_format(places, name):
    arguments, header, table = COMMANDS[name]

    def printed(*flags):
        return command(name, *(places.get(word, word) for word in arguments.split()), *flags)

    assert json.loads(printed("--format", "json"))
    text = printed("--csv")
    assert text.startswith(header)
    assert len({len(row) for row in csv.reader(text.splitlines())}) == 1
    assert printed("--format", "latex", "--table", table).count(r"\begin{table}") == 1
    assert "\n|--" in printed("--format", "markdown")
    with pytest.raises(basins.InputError, match="has no table 'nothing'"):
        printed("--table", "nothing")
    with pytest.raises(basins.InputError, match="exclude one another"):
        printed("--format", "json", "--table", table)


def test_csv_has_the_numbers_in_full_and_the_verdict_goes_to_standard_error():
    result = CliRunner().invoke(app, ["powerflow", "case14", "--csv"])
    rows, flow = list(csv.DictReader(result.stdout.splitlines())), basins.powerflow("case14")
    assert [float(row["vm"]) for row in rows] == flow["vm"].values.tolist()
    assert result.stderr.startswith("case14, factored: a real solution")


def test_negative_numbers_stay_numbers_in_csv():
    assert command("check", "boggs", "--csv", "--table", "E").splitlines()[:2] == [
        "y1,y2,y3,y4,p",
        "1.0,-1.0,0.0,0.0,-1.0",
    ]
    start = command("solve", "boggs", "x1=-1", "x2=-2i", "--csv").splitlines()[1]
    assert list(map(float, start.split(",")[:5])) == [0, -1, 0, 0, -2]


def test_the_summary_and_the_description_as_json(places):
    summary = json.loads(command("run", places["CONFIG"], "-o", places["STORE"], "--json"))
    assert (summary["cells"], summary["parameters"]) == (9, ["p"])
    assert [solver["real_roots"] for solver in summary["solvers"]] == [4, 2]
    (form,) = json.loads(command("check", places["CONFIG"], "--json"))["unfoldings"]
    assert (form["y"], form["E"], form["p"]) == (["x^2"], [["1"]], ["p"])


def test_a_shorthand_wins_over_format():
    assert json.loads(command("dynamics", "newton-cycle", "--format", "csv", "--json"))["solvers"]


def test_help_imports_nothing_slow():
    code = (
        "import basins.cli.main, sys; print({'numpy', 'xarray', 'pydantic'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    "work", ["app(['check', 'boggs'], standalone_mode=False)", "import basins.sweep.run"]
)
def test_what_reads_no_store_imports_no_reader(work):
    loaded = "{'xarray', 'zarr', 'jax'} & sys.modules.keys()"
    code = f"import sys; from basins.cli.main import app; {work}; print({loaded})"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.splitlines()[-1] == "set()"
