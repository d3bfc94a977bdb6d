import os
import subprocess
import sys
import time

import pytest

import basins
from basins.service.queue import queueing
from basins.service.queue.connection import Connection
from basins.service.queue.jobs import Jobs
from basins.service.queue.queueing import QueuedSweep
from basins.service.queue.runner import Runner
from tests.processes import wait_until
from tests.service.harness import CUBIC, LONG


def entries(*seconds):
    return [
        QueuedSweep(str(k), round(s / queueing.USUAL_PACE), queued=k) for k, s in enumerate(seconds)
    ]


def test_the_outlook_of_a_queue():
    found = queueing.outlooks(entries(100, 300, 200, 20), 2, 2, queueing.USUAL_PACE)
    # The last overtakes with four shares of six; the third begins when the first has ended.
    assert [found[id].position for id in "0123"] == [1, 2, 4, 3]
    assert [found[id].seconds_left for id in "0123"] == pytest.approx([110, 310, 310, 15])


def test_a_long_sweep_takes_the_next_free_turn_however_many_short_ones_wait():
    long, *short = entries(1000, 5, 5, 5)
    assert queueing.next_on_cluster([*short, long], [(900, 1)]) == (long, 1)
    assert queueing.next_on_cluster([*short, long], [(900, 1), (900, 1), (4, 4)]) is None
    old, new = entries(2, 0.1)
    old.queued = new.queued = time.monotonic() - 1
    assert queueing.next_small([old, new], []) is new
    old.queued -= 10
    assert queueing.next_small([old, new], []) is old


def test_the_pace_is_measured():
    (entry,) = entries(100)
    for step in range(1, 11):
        entry.seconds = entry.served = 30 + 10.0 * step
        entry.advance(step / 100)
    assert entry.left() == pytest.approx(900)
    usual = queueing.USUAL_PACE
    assert queueing.likely_pace([1000 * usual, 2 * usual]) == 2 * usual


def test_sweeps_wait_while_the_stores_are_over_their_limit(tmp_path):
    jobs = Jobs(tmp_path)
    old, id = (jobs.add(basins.load(CUBIC), 9).id for _ in range(2))
    jobs.change(old, "cancelled", None, 0)
    jobs.store(old).mkdir()
    (jobs.store(old) / "large").write_bytes(bytes(2 * 10**6))
    runner = Runner(jobs, basins.Limits(max_disk=10**6), Connection(None, None))
    with runner.started():
        assert (runner.get(id).state, runner.get(id).waiting_for) == ("queued", "disk")
        runner.delete(old)
        wait_until(lambda: runner.get(id).state == "done")
    jobs.close()


def test_writes_to_the_queue_that_fail_for_a_while(tmp_path, caplog):
    runner = Runner(jobs := Jobs(tmp_path), basins.Limits(), Connection(None, None))
    with runner.started():
        large = runner.submit(basins.load(LONG))
        with runner._lock:
            id = runner.submit(basins.load(CUBIC)).id
            jobs._run("PRAGMA query_only = ON")
        wait_until(lambda: runner.get(id).state == "done")
        assert jobs.get(id).state == "running" and "readonly database" in runner.trouble
        jobs._run("PRAGMA query_only = OFF")
        wait_until(lambda: jobs.get(id).state == "done" and not runner.trouble)
        later = runner.submit(basins.load(CUBIC)).id
        wait_until(lambda: jobs.get(later).state == "done")
    assert (large.position, large.waiting_for) == (1, "scheduler")
    assert caplog.text.count("Cannot keep the queue") == 1
    jobs.close()


@pytest.mark.skipif(sys.platform != "linux", reason="Linux plays both parts")
@pytest.mark.parametrize(("platform", "threads_named"), [("linux", True), ("darwin", False)])
def test_a_thread_is_taken_for_a_process_on_linux_alone(platform, threads_named):
    code = (
        "import os, sys, threading; from basins.service.queue.connection import give_way\n"
        "end = threading.Event(); (other := threading.Thread(target=end.wait)).start()\n"
        f"sys.platform = {platform!r}; give_way()\n"
        "print(*(os.getpriority(os.PRIO_PROCESS, id) for id in (0, other.native_id))); end.set()"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == ["15", "15" if threads_named else str(os.nice(0))]
