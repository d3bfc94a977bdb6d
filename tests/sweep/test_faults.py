"""Whatever interrupts a sweep, running it again gives the undisturbed result."""

import json
import os
import signal
import subprocess
import sys

import dask
import distributed
import numpy as np
import psutil
import pytest
import xarray as xr

import basins
from basins import BasinsError, InputError, Status
from tests.helpers import COMMAND, assert_same_arrays, cli, plane, span
from tests.processes import dask_cluster, running, session_of, wait_until

CONFIG = {
    "name": "faults",
    "equations": "z^3 = a",
    "parameters": {"a": [1, 2]},
    "start": {"z": plane(2, 120)},
    "methods": "newton",
}
TILE, TILES = 400, 72


@pytest.fixture(scope="module")
def undisturbed():
    return basins.run(CONFIG)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "faults.zarr"


@pytest.fixture
def arguments(tmp_path, store):
    (tmp_path / "faults.yaml").write_text(json.dumps(CONFIG))
    return [
        "run",
        str(tmp_path / "faults.yaml"),
        "-o",
        str(store),
        "--tile",
        str(TILE),
        "--no-plot",
    ]


def finished_tiles(store):
    return {path.name for path in (store / "_work/roots").glob("*") if path.name.isdigit()}


def chunk_times(store):
    return {
        path: path.stat().st_mtime_ns
        for path in (store / "iterations/c").rglob("*")
        if path.name.isdigit() and path.is_file()
    }


def assert_unfinished_but_true(store, undisturbed):
    partial = xr.open_zarr(store, chunks=None)
    assert not partial.attrs["complete"]
    status, root = partial["status"].values, partial["root"].values
    np.testing.assert_array_equal(status[status > 0], undisturbed["status"].values[status > 0])
    np.testing.assert_array_equal(
        basins.reached_roots(partial).values[root >= 0],
        basins.reached_roots(undisturbed).values[root >= 0],
    )
    return partial


def assert_resumes(store, undisturbed):
    finished, before, reports = len(finished_tiles(store)), chunk_times(store), []
    assert_same_arrays(basins.run(CONFIG, store, progress=reports.append), undisturbed)
    after = chunk_times(store)
    assert sum(after[path] == moment for path, moment in before.items()) == finished
    assert reports[0] == basins.Progress("solving", finished * TILE, TILES * TILE)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["solving", "labelling"])
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_an_interrupted_client(arguments, store, undisturbed, how, stage):
    with running([*COMMAND, *arguments, "--workers", "2"]) as process:
        if stage == "solving":
            wait_until(lambda: len(finished_tiles(store)) >= 5)
        else:
            wait_until((store / "root/c").exists)
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        _, messages = process.communicate()
        wait_until(lambda: not session_of(process))
    if how == signal.SIGINT:
        assert process.returncode == 1
        assert messages.endswith("Run the same command to resume.\n")
        assert "Traceback" not in messages
    partial = assert_unfinished_but_true(store, undisturbed)
    assert (partial["status"] == Status.PENDING).any() == (stage == "solving")
    assert_resumes(store, undisturbed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "victim",
    [
        "basins.store.writing.lay_out",
        "basins.store.writing.update_store",
        "basins.store.workspace.Workspace.save",
        "basins.sweep.catalogue.merge_group",
        "basins.store.writing.size_catalogue",
        "basins.sweep.catalogue.write_catalogue",
        "basins.store.writing.mark_complete",
        "basins.store.workspace.Workspace.clear",
    ],
)
def test_a_client_killed_between_any_two_writes(store, undisturbed, victim):
    owner, name = victim.rsplit(".", 1)
    code = (
        f"import os, pkgutil, basins; owner = pkgutil.resolve_name({owner!r})\n"
        f"setattr(owner, {name!r}, lambda *a, **k: os.kill(os.getpid(), 9))\n"
        f"basins.run({CONFIG!r}, {str(store)!r}, tile=7200)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    if name in ("lay_out", "update_store", "clear"):
        with pytest.raises(InputError, match="interrupted while empty"):
            basins.open_store(store)
    else:
        assert_unfinished_but_true(store, undisturbed)
    assert_same_arrays(basins.run(CONFIG, store), undisturbed)


def interrupt_at(cells):
    def progress(now):
        if now.done >= cells:
            raise KeyboardInterrupt

    return progress


def test_a_half_written_tile_is_done_again(store, undisturbed):
    with pytest.raises(KeyboardInterrupt):
        basins.run(CONFIG, store, tile=TILE, progress=interrupt_at(10 * TILE))
    (store / "_work/roots/0").unlink()
    (store / "iterations/c/0/0/0/0").write_bytes(b"torn")
    assert_resumes(store, undisturbed)


@pytest.mark.slow
def test_a_killed_worker(store, undisturbed):
    killed = []

    def progress(now):
        if now.done >= 5 * TILE and not killed:
            children = psutil.Process().children()
            killed.append(next(child for child in children if "worker" in child.cmdline()))
            killed[0].kill()

    assert_same_arrays(
        basins.run(CONFIG, store, workers=2, tile=TILE, progress=progress), undisturbed
    )
    assert not killed[0].is_running()


@pytest.mark.slow
def test_tiles_that_dask_blames_for_a_workers_death_are_tried_again(store, undisturbed):
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        test_a_killed_worker(store, undisturbed)


def test_a_full_disk(arguments, store, undisturbed, monkeypatch):
    monkeypatch.setenv("BASINS_RETRY_SECONDS", "0.3")
    with pytest.raises(KeyboardInterrupt):
        basins.run(CONFIG, store, tile=TILE, progress=interrupt_at(10 * TILE))

    # The kernel refuses longer files to this process, as it would on a full disk.
    code = (
        "import resource, basins.cli.main as cli;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)); cli.main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert f"cannot write {store}: File too large" in result.stderr
    assert "Traceback" not in result.stderr
    assert_unfinished_but_true(store, undisturbed)
    assert_same_arrays(basins.run(CONFIG, store), undisturbed)


def test_names_that_the_file_system_cannot_tell_apart(store):
    """A link stands in for a file system that ignores case."""
    config = {"equations": "E = e", "parameters": {"e": [1, 2]}, "start": {"E": [1, 2]}}
    basins.run(CONFIG, store)
    (store / "_WORK").symlink_to("_work")
    with pytest.raises(InputError, match="cannot tell the names e and E apart"):
        basins.run(config, store, overwrite=True)
    assert basins.open_store(store).attrs["name"] == "faults"


def test_a_url_that_would_be_taken_for_a_pattern():
    with pytest.raises(InputError, match="Choose a URL without"):
        basins.run(CONFIG, "memory://run[12].zarr")


def test_an_unwritable_path(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(BasinsError, match=r"cannot write .*Not a directory"):
        basins.run(CONFIG, tmp_path / "file/map.zarr")


def test_a_store_is_only_replaced_when_asked(store, undisturbed):
    basins.run(CONFIG, store)
    before = chunk_times(store)
    other = CONFIG | {"parameters": {"a": [1, 3]}, "tolerance": 1e-3}
    with pytest.raises(
        InputError, match=r"parameters.a\[1\] is 2 there and 3 here; tolerance is 1e-05 there"
    ):
        basins.run(other, store)
    respelled = CONFIG | {"equations": "z³ == a", "methods": "NR"}
    assert_same_arrays(basins.run(respelled, store), undisturbed)
    assert chunk_times(store) == before
    assert_same_arrays(basins.run(other, store, overwrite=True), basins.run(other))


@pytest.mark.parametrize("name", ["thesis.tex", "zarr.json"])
def test_nothing_but_a_store_is_ever_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    for place in (tmp_path, tmp_path / name):
        with pytest.raises(InputError, match="not a basins store"):
            basins.run(CONFIG, place, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["{}"]


@pytest.mark.parametrize("name", ["_work/thesis.tex", "zarr.notes"])
def test_a_folder_that_only_looks_like_a_dead_run(tmp_path, name):
    (tmp_path / "_work").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not a basins store"):
        basins.run(CONFIG, tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_second_run_is_refused(arguments, store, undisturbed):
    refusals = []

    def progress(now):
        if now.done and not refusals:
            refusals.extend([cli(*arguments), cli(*arguments, "--overwrite")])

    assert_same_arrays(basins.run(CONFIG, store, tile=TILE, progress=progress), undisturbed)
    for refusal in refusals:
        assert refusal.returncode == 2
        assert f"being written by process {os.getpid()}" in refusal.stderr


def test_a_sweep_too_large_for_the_disk_is_refused(store):
    with pytest.raises(InputError, match=r"needs about 2 PB, and .* free"):
        basins.run(
            CONFIG | {"start": {"z": {"re": span(0, 1, 10**8), "im": span(0, 1, 10**7)}}}, store
        )
    assert not store.exists()


@pytest.mark.slow
def test_an_existing_cluster(arguments, store, undisturbed, tmp_path):
    with dask_cluster(tmp_path, [{}, {}]) as address:
        result = cli(*arguments, "--scheduler", address)
        assert result.returncode == 0, result.stderr
        assert_same_arrays(basins.open_store(store), undisturbed)

        in_flight = []
        with distributed.Client(address) as client:

            def progress(now):
                in_flight.append(
                    client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
                )

            dataset = basins.run(
                CONFIG, store, client=client, tile=TILE, overwrite=True, progress=progress
            )
            assert_same_arrays(dataset, undisturbed)
            assert 0 < max(in_flight) <= 24

            # A memory store exists in this process alone.
            with pytest.raises(BasinsError, match="cannot see the store"):
                basins.run(CONFIG, "memory://unshared.zarr", client=client)

            def stop_scheduler(now):
                if now.done == 5 * TILE:
                    os.kill(client.run_on_scheduler(os.getpid), signal.SIGKILL)

            with pytest.raises(BasinsError, match="the cluster went away"):
                basins.run(
                    CONFIG,
                    store,
                    scheduler=address,
                    tile=TILE,
                    overwrite=True,
                    progress=stop_scheduler,
                )
    assert_same_arrays(basins.run(CONFIG, store), undisturbed)
