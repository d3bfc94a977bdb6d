"""Real processes for tests to disturb."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def running(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            for leftover in session_of(process):
                leftover.kill()


def session_of(process):
    found = []
    for other in psutil.process_iter():
        try:
            if os.getsid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                found.append(other)
        except (ProcessLookupError, psutil.NoSuchProcess):
            pass
    return found


def without_basins(folder):
    """Options for Popen with which a process cannot import our package, as if it had none."""
    (folder := folder / "without").mkdir(exist_ok=True)
    (folder / "basins.py").write_text("raise ModuleNotFoundError(\"No module named 'basins'\")")
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}


@contextmanager
def dask_cluster(folder, workers, port=0):
    """A real scheduler and workers on loopback. Each worker is given its own options for Popen.

    The scheduler lacks our package, which only workers need.
    """
    dask, quiet = [sys.executable, "-m", "dask"], {"stdout": None, "stderr": subprocess.DEVNULL}
    common = [
        "--scheduler-file",
        str(folder / "scheduler.json"),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    (folder / "scheduler.json").unlink(missing_ok=True)
    with ExitStack() as stack:
        scheduler = [*dask, "scheduler", "--port", str(port), *common]
        stack.enter_context(running(scheduler, **quiet, **without_basins(folder)))
        for options in workers:
            worker = [*dask, "worker", "--nthreads", "1", "--no-nanny", *common]
            stack.enter_context(running(worker, **quiet, **options))
        wait_until(
            lambda: (
                (folder / "scheduler.json").exists()
                and (folder / "scheduler.json").read_text().strip().endswith("}")
            )
        )
        yield json.loads((folder / "scheduler.json").read_text())["address"]


def at_start_up(folder, monkeypatch, code):
    """Have every Python process that is started from now on run this first."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(folder / "site"), prepend=os.pathsep)


FAILING_STORAGE = """
import errno, os, random, sys

def fail(event, arguments):
    if event in ("open", "os.rename", "os.scandir", "os.mkdir") and ".zarr" in str(arguments[0]):
        if os.path.exists(os.environ["FAILING"]) and random.random() < 0.05:
            raise OSError(errno.EIO, "Input/output error")

sys.addaudithook(fail)
"""
