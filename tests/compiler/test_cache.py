"""The cache of compiled loops, as separate processes see it."""

import json
import os
import subprocess
import sys

import jax
import pytest

from basins.compiler.xla import backend, cache
from tests.engines import ALWAYS_COMPILE
from tests.helpers import BOGGS, square

SCRIPT = """
import json, sys
import jax
import basins

compilations = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compilations.append(event) if "backend_compile" in event else None
)
settings = dict(jax.config.values)
config = {"equations": "x^3 = 2*x - 0.5", "start": {"x": [-3, 0, 3]}, "methods": "newton"}
roots = basins.run(config)["root_value"].values.real.ravel().tolist()
assert settings == jax.config.values
print(json.dumps([len(compilations), roots]))
"""


def started(script=SCRIPT, **variables):
    kept = {name: value for name, value in os.environ.items() if name != "BASINS_CACHE"}
    environment = kept | {name: str(value) for name, value in variables.items()}
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(
        [sys.executable, "-c", f"{ALWAYS_COMPILE}\n{script}"], env=environment, text=True, **pipes
    )


def compiles(process):
    output, errors = process.communicate(timeout=200)
    assert (process.returncode, errors) == (0, "")
    count, roots = json.loads(output)
    assert roots == pytest.approx([-1.5256871208655185, 0.2586520225041527, 1.2670350983613659])
    return count > 0


def test_a_second_process_compiles_nothing_and_damage_costs_one_compilation(tmp_path):
    home = {"XDG_CACHE_HOME": tmp_path}
    at_once = [started(**home), started(**home)]
    assert any([compiles(process) for process in at_once])  # noqa: C419
    (entry,) = (tmp_path / "basins").iterdir()
    assert not compiles(started(**home))
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    assert compiles(started(**home))
    assert not compiles(started(**home))


def test_it_can_be_turned_off_and_need_not_be_writable(tmp_path):
    (tmp_path / "file").touch()
    both = (
        started(XDG_CACHE_HOME=tmp_path, BASINS_CACHE="off"),
        started(BASINS_CACHE=tmp_path / "file/cache"),
    )
    assert all(map(compiles, both))
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


BOGGS_MAP = f"""
import hashlib, basins
config = {{"equations": {BOGGS!r}, "start": {square("x1 x2", 10, 64)!r}, "methods": "newton"}}
print(hashlib.sha256(basins.reached_roots(basins.run(config)).values.tobytes()).hexdigest())
"""


def boggs_map(folder, **variables):
    output, errors = started(BOGGS_MAP, BASINS_CACHE=folder, **variables).communicate(timeout=200)
    assert errors == ""
    return output


@pytest.mark.slow
@pytest.mark.parametrize("variable", ["JAX_DISABLE_MOST_OPTIMIZATIONS", "JAX_DISABLE_JIT"])
def test_a_run_for_debugging_does_not_change_later_maps(tmp_path, variable):
    boggs_map(tmp_path, **{variable: 1})
    assert boggs_map(tmp_path) == boggs_map("off")


@pytest.mark.slow
def test_the_host_programs_settings_that_are_not_heeded_share_an_entry(tmp_path):
    unheeded = {
        "JAX_DISABLE_JIT": 1,
        "JAX_ENABLE_X64": 1,
        "JAX_DEBUG_NANS": 1,
        "JAX_NUMPY_DTYPE_PROMOTION": "strict",
        "JAX_TRANSFER_GUARD": "disallow",
        "JAX_PLATFORMS": "cpu",
    }
    assert compiles(started(BASINS_CACHE=tmp_path, **unheeded))
    assert not compiles(started(BASINS_CACHE=tmp_path))


@pytest.mark.slow
def test_a_host_program_may_use_the_cache_of_jax_as_well(tmp_path):
    theirs = {
        "JAX_COMPILATION_CACHE_DIR": tmp_path / "jax",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0,
    }
    for folder in ("first", "second", "second"):
        compiles(started(BASINS_CACHE=tmp_path / folder, **theirs))
    assert compiles(started(BASINS_CACHE=tmp_path / "second"))
    assert any((tmp_path / "jax").iterdir())


def remembered(name, made):
    def make():
        made.append(name)
        return jax.jit(lambda x: x + 1).lower(1.0).compile()

    assert cache.remembered(name, [1.0], make)(1.0) == 2


def test_the_longest_unused_entries_go_first_and_other_files_stay(tmp_path, monkeypatch):
    monkeypatch.setenv("BASINS_CACHE", str(tmp_path))
    (tmp_path / "mine.loop").write_bytes(bytes(10**6))
    made = []
    remembered("a", made)
    size = min(path.stat().st_size for path in tmp_path.iterdir())
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * size)
    for name in "baca" + "b":
        for path in tmp_path.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
        remembered(name, made)
    assert made == ["a", "b", "c", "b"]
    assert len(list(tmp_path.iterdir())) == 3
    assert (tmp_path / "mine.loop").exists()


def test_another_processor_has_entries_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("BASINS_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_circumstances", cache._circumstances.__wrapped__)
    made = []
    remembered("a", made)
    monkeypatch.setattr(cache, "_processor", lambda: ["flags: sse2"])
    remembered("a", made)
    remembered("a", made)
    assert made == ["a", "a"]


def test_each_value_of_a_setting_has_entries_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("BASINS_CACHE", str(tmp_path))
    made = []
    jax.config.update("jax_disable_most_optimizations", True)
    try:
        remembered("a", made)
        remembered("a", made)
    finally:
        jax.config.update("jax_disable_most_optimizations", False)
    assert made == ["a"]
    remembered("a", made)
    with jax.log_compiles(False), jax.default_device(backend.device()):
        remembered("a", made)
    assert made == ["a", "a"]
