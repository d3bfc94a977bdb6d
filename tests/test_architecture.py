"""The worked examples of docs/architecture.md, applied to a copy of the package."""

import json
import math
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import basins
from tests.helpers import COMMAND, CONFIGS
from tests.service.harness import serving

PACKAGE = Path(basins.__file__).parent
PAGE = (CONFIGS.parent / "docs/architecture.md").read_text("utf-8")
LOGISTIC = """
name: logistic
equations: logistic(x) = 0.75
start: {x: {from: 0.5, to: 2, points: 7}}
methods: [newton, factored, double_newton]
"""


def code_under(heading):
    return re.search(rf"(?s)### {heading}\n.*?```\w+\n(.*?)```", PAGE)[1]


def replace_once(path, old, new):
    text = path.read_text("utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), "utf-8")


def test_the_modules_that_are_named_exist():
    packages = "|".join(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    named = re.findall(rf"`((?:{packages})[./][\w./]+)`", PAGE)
    assert len(named) > 25
    for name in set(named) - {"studies/slowest/__init__.py", "store.reading.blocks"}:
        path = PACKAGE / (name if "/" in name else name.replace(".", "/"))
        assert path.exists() or path.with_suffix(".py").exists(), name


@pytest.mark.slow
def test_a_method_a_function_and_a_study_can_be_added(tmp_path, monkeypatch):
    copy = Path(shutil.copytree(PACKAGE, tmp_path / "basins"))
    shutil.copytree(CONFIGS, tmp_path / "configs")
    with (copy / "methods/library.yaml").open("a") as library:
        library.write(code_under("A method"))
    table = "\nFUNCTIONS = {\n"
    replace_once(copy / "expressions/functions.py", table, table + code_under("A function"))
    (copy / "studies/slowest").mkdir()
    (copy / "studies/slowest/__init__.py").write_text(code_under("A study"))
    listed = "from basins.studies.slowest import SLOWEST\nSTUDIES = (SLOWEST,"
    replace_once(copy / "studies/__init__.py", "STUDIES = (", listed)
    monkeypatch.chdir(tmp_path)
    Path("own.yaml").write_text(LOGISTIC)

    def printed(*arguments):
        return subprocess.check_output([*COMMAND, *arguments], text=True)

    for solver in json.loads(printed("run", "own.yaml", "--json"))["solvers"]:
        assert solver["roots"][0]["value"]["x"] == [pytest.approx(math.log(3)), 0]
    orbits = json.loads(printed("solve", "own.yaml", "x=1", "--digits", "300", "--json"))
    assert orbits["solvers"][2]["order"] == pytest.approx(4, abs=0.01)
    assert "exactly 1 real root" in printed("prove", "own.yaml")

    table = printed("slowest", "logistic.zarr", "--select", "solver=factored", "--format", "csv")
    assert table == "solver,iterations\nfactored,2\n"
    printed("report", "logistic.zarr")
    assert "The slowest cells" in Path("logistic.html").read_text("utf-8")
    with serving(tmp_path / "data", "--workers", 1) as server:
        id = server.ask("POST", "sweeps", data=LOGISTIC).json()["id"]
        assert server.wait(id)["state"] == "done"
        assert server.ask("GET", f"sweeps/{id}/slowest?select=solver=factored&format=csv").text == (
            table.rstrip()
        )
        assert server.ask("GET", f"sweeps/{id}/layout").json()["studies"][0]["title"] == "Slowest"
