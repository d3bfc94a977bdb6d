"""The package as strangers get it, and from the programs that they call it in."""

import ast
import re
import subprocess
import sys
import sysconfig
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import requests
from jupyter_client.manager import run_kernel

import basins
from tests.service.harness import serving

PROJECT = Path(__file__).parent.parent


def test_the_public_names():
    """A name may be added here, but never taken away."""
    promised = """BasinsError InputError Limits Network Progress Server Status Sweep Verdict analyse
        animate assess_feasibility compare describe draw draw_convergence draw_on dynamics examples
        export list_methods load load_network open_store outcomes powerflow prove reached_roots
        root_families run serve solve summarise write_report"""
    assert basins.__all__ == promised.split()
    assert [name for name in basins.__all__ if not getattr(basins, name).__doc__] == []


def test_whatever_is_imported_is_a_dependency():
    declared = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    imported = set()
    for path in (PROJECT / "basins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported.add((getattr(node, "module", None) or node.names[0].name).split(".")[0])
    known = {re.match(r"[\w.-]+", line)[0].replace("-", "_") for line in declared}
    homes = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {"basins"}
    assert {
        m for m in foreign if known.isdisjoint(h.replace("-", "_").lower() for h in homes[m])
    } == set()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_and_used_outside_the_checkout(tmp_path, source):
    def run(*command):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result

    if source == "git" and not (PROJECT / ".git").exists():
        pytest.skip("not a git checkout")
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    python, program = tmp_path / "env/bin/python", tmp_path / "env/bin/basins"
    # The dependencies are borrowed. The checkout's editable install does not come along.
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = ["--no-deps", "--no-build-isolation", "--no-index", "--quiet"]
    if source == "wheel":
        run(python, "-m", "pip", "wheel", *pip, PROJECT)
    package = next(tmp_path.glob("*.whl"), f"git+{PROJECT.as_uri()}")
    run(python, "-m", "pip", "install", "--ignore-installed", *pip, package)
    assert str(packages) in run(python, "-c", "import basins; print(basins.__file__)").stdout
    assert (packages / "basins/py.typed").exists()
    assert "equations" in run(program, "schema").stdout
    assert "real" in run(program, "powerflow", "three_bus", "--json").stdout

    (tmp_path / "b é.yaml").write_text(run(program, "examples", "boggs").stdout)
    small = ["--set", "start.x1.points=32", "--set", "start.x2.points=32"]
    assert "warning" not in run(program, "run", "b é.yaml", *small).stderr.lower()
    assert (tmp_path / "b é.png").exists()

    with serving(tmp_path / "data", "--workers", 1, program=[program]) as server:
        assert "boggs" in server.ask("GET", "examples").text
        with requests.Session() as session:
            session.trust_env = False
            page = session.get(server.url).text
            folder = re.search(r'src="([^"]*)main\.js"', page)[1].strip("/")
            for file in (PROJECT / "basins/service/page").glob("*.[jc]s*"):
                assert session.get(f"{server.url}/{folder}/{file.name}").ok, file.name


@pytest.mark.slow
def test_in_a_notebook_with_jax_settings_of_its_own():
    cell = """
import basins, jax
jax.config.update("jax_debug_nans", True)
jax.config.update("jax_debug_infs", True)
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_numpy_rank_promotion", "raise")
# With so high a limit even a few cells are compiled.
limit = {"max_iterations": 5000}
config = {"equations": "x^2 + sin(x) = 0", "start": {"x": [-1, 1e200, 1]}} | limit
for workers in (None, 1):
    dataset = basins.run(config, workers=workers)
    print(dataset.root_value.values.real.round(6).ravel().tolist(), jax.config.jax_debug_nans)
print(type(basins.draw(dataset)).__name__)
# These starts are infinite and undefined, so the compiled loop is sure to return such numbers.
start = {"x": "1/t", "y": "t/t"}
basins.run({"equations": ["x = 1", "y = 1"], "parameters": {"t": [0, 1]}, "start": start} | limit)
"""
    streams = {"stdout": "", "stderr": ""}

    def hear(message):
        if message["msg_type"] == "stream":
            streams[message["content"]["name"]] += message["content"]["text"]

    with run_kernel() as kernel:
        reply = kernel.execute_interactive(cell, output_hook=hear, timeout=200)["content"]
    assert reply["status"] == "ok", reply
    assert streams == {"stdout": "[-0.876726, 0.0] True\n" * 2 + "Figure\n", "stderr": ""}
