"""Time whole commands, with their peak memory and the size of their stores.

Usage: python -m jobs.benchmark_scale [start | workers | size | plane | planning]...
"""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import basins
from basins.sweep.tiling import Tiling, default_tile_cells
from jobs.timing import machine, timed

ROOT = Path(__file__).parent.parent
BOGGS = ROOT / "configs/boggs.yaml"


class Usage(NamedTuple):
    seconds: float
    peak: int
    """The most resident bytes that any one process had."""
    stored: int
    sweeping: float
    """The seconds from the command's start to its last write to the store."""

    def text(self, cells: int) -> str:
        return (
            f"{cells:.3g} cells: {self.seconds:.1f} s, largest process {self.peak / 1e6:.0f} MB, "
            f"{self.stored / cells:.2f} bytes a cell"
        )


def command(*arguments: Any, within: str | None = None) -> Usage:
    with nullcontext(within) if within else tempfile.TemporaryDirectory() as folder:
        began, peak = time.time(), 0
        words = [sys.executable, "-m", "basins", *map(str, arguments)]
        process = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        while True:
            try:
                _, messages = process.communicate(timeout=0.5)
                break
            except subprocess.TimeoutExpired:
                for member in (process, *process.children(recursive=True)):
                    with suppress(OSError, IndexError):
                        status = Path(f"/proc/{member.pid}/status").read_text()
                        peak = max(peak, 1024 * int(status.split("VmHWM:")[1].split()[0]))
        seconds = time.time() - began
        if process.returncode:
            sys.exit(messages.decode())
        files = [path.stat() for path in Path(folder).glob("*.zarr/**/*") if path.is_file()]
        written = max((file.st_mtime for file in files), default=began)
        return Usage(seconds, peak, sum(file.st_size for file in files), written - began)


def side(points: int, *keys: str) -> list[str]:
    return [f"--set={key}.points={points}" for key in keys or ("start.x1", "start.x2")]


def start() -> None:
    small = ["run", BOGGS, *side(256), "--set=branches={}"]
    for name, arguments in {
        "--help": ["--help"],
        "256×256, Newton and factored": small,
        "the same with --no-plot": [*small, "--no-plot"],
        "the demo": ["run", BOGGS],
    }.items():
        print(f"{name}: {statistics.median(command(*arguments).seconds for _ in range(3)):.2f} s")


def workers() -> None:
    """Time two workers against one.

    Two separate commands at once show how much a second core gives on this machine at all.
    """
    points = 4473

    def run(count: int) -> Usage:
        return command("run", BOGGS, *side(points), "--no-plot", "--workers", count)

    for _ in range(3):
        two, one = run(2), run(1)
        with ThreadPoolExecutor() as pool:
            apart = statistics.mean(usage.seconds for usage in pool.map(run, [1, 1])) / 2
        print(
            f"{5 * points**2:.2g} cells, {one.seconds:.1f} s on one worker. Two workers: "
            f"{one.sweeping / two.sweeping:.2f} until the store is complete, "
            f"{one.seconds / two.seconds:.2f} with the summary. "
            f"Two separate commands: {one.seconds / apart:.2f}",
            flush=True,
        )


def _sweep_and_read(name: str, cells: int, flags: list[str], readers: list[str]) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        usage = command("run", ROOT / f"configs/{name}.yaml", *flags, within=folder)
        print(f"{name}, {usage.text(cells)}", flush=True)
        for reader in readers:
            reading = command(reader, f"{name}.zarr", within=folder)
            print(f"  {reader}: {reading.seconds:.1f} s, {reading.peak / 1e6:.0f} MB", flush=True)
    return usage


def size() -> None:
    small, large = (_sweep_and_read("boggs", 5 * n**2, side(n), ["analyse"]) for n in (1415, 4473))
    print(f"ten times the cells take {large.seconds / small.seconds:.1f} times as long")


def plane() -> None:
    for points in (1000, 3000):
        keys = side(points, "parameters.M", "parameters.e")
        flags = [*keys, "--set=methods=newton"]
        _sweep_and_read("kepler", points**2, flags, ["feasibility", "analyse"])


def planning() -> None:
    """Time a sweep of 10^11 cells from its config to its first stored tile, and abandon it."""
    sweep = basins.load(BOGGS, {"start.x1.points": 141422, "start.x2.points": 141422})

    def stop(now: basins.Progress) -> None:
        if now.done:
            raise KeyboardInterrupt

    def begin() -> None:
        with suppress(KeyboardInterrupt):
            # The file system is asked nothing about room for a store in memory.
            basins.run(sweep, "memory://planning.zarr", client=client, progress=stop)

    from distributed import Client

    with Client(
        processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None, silence_logs=50
    ) as client:
        seconds = timed(begin)[0]
    tiles = Tiling.of(sweep, default_tile_cells(sweep)).tiles
    print(f"{sweep.cells:.3g} cells in {tiles:,} tiles: the first is stored after {seconds:.1f} s")


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        f.__name__: f for f in (start, workers, size, plane, planning)
    }
    compileall.compile_dir(ROOT / "basins", quiet=1)
    print(machine())
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
