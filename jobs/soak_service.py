"""Keep 20 clients submitting, viewing and cancelling; report latencies and the server's memory.

Usage: python -m jobs.soak_service [MINUTES]

It fails if any request or sweep does, or if the memory has not levelled off.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import psutil

from jobs.timing import machine

CLIENTS, PARTS = 20, 10
MEAN_PAUSE_SECONDS = 2
# The server's memory may grow by this share from the sixth tenth of the time to the last.
MOST_GROWTH = 0.05


class Client:
    def __init__(self, url: str, seed: int, seconds: dict[str, list[float]]) -> None:
        self.url, self.chance, self.seconds = url, random.Random(seed), seconds

    def ask(self, kind: str, method: str, path: str, body: Any = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = Request(
            f"{self.url}/api/{path}", data, {"Content-Type": "application/json"}, method=method
        )
        began = time.monotonic()
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=120) as reply:
                content, is_json = reply.read(), "json" in reply.headers.get("content-type", "")
        except HTTPError as error:
            if error.code != 429:
                raise
            self.seconds["refused as busy"].append(time.monotonic() - began)
            self.pause()
            return self.ask(kind, method, path, body)
        self.seconds[kind].append(time.monotonic() - began)
        return json.loads(content) if is_json and content else None

    def pause(self) -> None:
        time.sleep(self.chance.expovariate(1 / MEAN_PAUSE_SECONDS))

    def submit(self, points: int) -> str:
        # There are more of these equations than the server keeps compiled.
        equation = f"z^{self.chance.randint(3, 5)} = {self.chance.randint(1, 40)}"
        side = {"from": -2, "to": 2, "points": points}
        config = {
            "equations": equation,
            "start": {"z": {"re": side, "im": side}},
            "methods": "newton",
        }
        return f"sweeps/{self.ask('submit', 'POST', 'sweeps', config)['id']}"

    def small_sweep(self) -> None:
        began, sweep = time.monotonic(), self.submit(200)
        while (job := self.ask("follow", "GET", sweep))["state"] in ("queued", "running"):
            time.sleep(0.5)
        if job["state"] != "done":
            raise RuntimeError(job)
        self.seconds["a small sweep, until it is done"].append(time.monotonic() - began)
        for live in (False, True, True):
            first = self.chance.uniform(0, 150)
            part = {"first": first, "last": first + 40, "pixels": 256}
            spans = [{"dimension": name, **part} for name in ("z_re", "z_im")]
            kind = "live view" if live else "stored view"
            self.ask(kind, "POST", f"{sweep}/window", {"spans": spans, "live": live})
            self.pause()
        if self.chance.random() < 0.3:
            self.ask("figure", "GET", f"{sweep}/map.png")
        elif self.chance.random() < 0.4:
            self.ask("analysis", "GET", f"{sweep}/analysis")
        self.ask("delete", "DELETE", sweep)

    def long_sweep(self) -> None:
        sweep = self.submit(20_000)
        for kind in ("cancel", "resume", "cancel"):
            for _ in range(2):
                self.pause()
                self.ask("list", "GET", "sweeps")
            self.ask(kind, "POST", f"{sweep}/{kind}")
        self.ask("delete", "DELETE", sweep)

    def work(self, until: float) -> None:
        while time.monotonic() < until:
            self.pause()
            (self.long_sweep if self.chance.random() < 0.2 else self.small_sweep)()


def soak(url: str, server: psutil.Process, minutes: float) -> None:
    seconds: dict[str, list[float]] = defaultdict(list)
    until, memory = time.monotonic() + 60 * minutes, []
    with ThreadPoolExecutor(CLIENTS) as pool:
        working = [pool.submit(Client(url, k, seconds).work, until) for k in range(CLIENTS)]
        while time.monotonic() < until:
            workers = sum(child.memory_info().rss for child in server.children())
            memory.append((server.memory_info().rss / 1e6, workers / 1e6))
            time.sleep(1)
        for client in working:
            client.result()
    print(f"{machine()}\n\n| request | count | median, s | 95%, s | longest, s |")
    print("|---|--:|--:|--:|--:|")
    for kind, times in sorted(seconds.items()):
        figures = " | ".join(f"{t:.2f}" for t in np.percentile(times, [50, 95, 100]))
        print(f"| {kind} | {len(times):,} | {figures} |")
    own, workers = np.array([np.median(part, axis=0) for part in np.array_split(memory, PARTS)]).T
    for name, sizes in (("the server", own), ("its workers", workers)):
        print(
            f"\nMB of {name}, in each tenth of the time: {', '.join(f'{mb:.0f}' for mb in sizes)}"
        )
    if own[-1] > own[PARTS // 2] * (1 + MOST_GROWTH):
        sys.exit("The server's memory has not levelled off.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as file:
        command = [sys.executable, "-m", "basins", "serve", "--port", "0", "--data", folder]
        with subprocess.Popen(command, stderr=file) as process:
            try:
                while process.poll() is None and "\n" not in log.read_text():
                    time.sleep(0.1)
                url = log.read_text().splitlines()[0].split()[-1]
                soak(url, psutil.Process(process.pid), float(sys.argv[1]) if sys.argv[1:] else 10)
            finally:
                process.terminate()
                print(
                    *(line for line in log.read_text().splitlines() if " INFO " not in line),
                    sep="\n",
                    file=sys.stderr,
                )


if __name__ == "__main__":
    main()
