"""Run a sweep on Slurm: this process is the scheduler and client, and each job brings workers.

Usage: python -m jobs.slurm CONFIG STORE --jobs 20 --cores 32 --queue compute

The store must be on a file system that the nodes share, or at a URL. Workers leave shortly before
their job's time is up, and new jobs take their place while work remains.
"""

import argparse
import sys
from typing import Any

from dask_jobqueue import SLURMCluster

import basins
from basins.cli.progress import progress_display
from basins.workers.processes import worker_environment


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("config")
    parser.add_argument("store")
    parser.add_argument("--jobs", type=int, default=1, help="jobs to keep in the queue")
    parser.add_argument("--cores", type=int, default=1, help="cores, and so workers, of each job")
    parser.add_argument("--minutes", type=int, default=60, help="the time limit of each job")
    parser.add_argument("--queue")
    parser.add_argument("--account")
    parser.add_argument("--interface", help="the network to use, such as ib0")
    parser.add_argument("--host", help="the scheduler's address, if no interface is given")
    arguments = parser.parse_args(words)
    if arguments.minutes < 10:
        parser.error("give each job at least 10 minutes")
    return arguments


def cluster_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        "cores": arguments.cores,
        "processes": arguments.cores,
        "memory": f"{2 * arguments.cores}GB",
        "walltime": f"{arguments.minutes}:00",
        "queue": arguments.queue,
        "account": arguments.account,
        "interface": arguments.interface,
        "job_script_prologue": [
            f"export {name}={value}" for name, value in worker_environment().items()
        ],
        "worker_extra_args": [
            "--lifetime",
            f"{arguments.minutes - 4}m",
            "--lifetime-stagger",
            "2m",
        ],
        "scheduler_options": {"dashboard_address": "127.0.0.1:0"}
        | ({"host": arguments.host} if arguments.host else {}),
    }


def main() -> None:
    arguments = parse(sys.argv[1:])
    try:
        sweep = basins.load(arguments.config)
        with SLURMCluster(**cluster_settings(arguments)) as cluster, cluster.get_client() as client:
            cluster.adapt(minimum_jobs=arguments.jobs, maximum_jobs=arguments.jobs)
            with progress_display() as report:
                basins.run(sweep, arguments.store, client=client, progress=report)
    except basins.BasinsError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
