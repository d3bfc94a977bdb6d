import os

import distributed
import pytest

import basins
from basins import BasinsError
from basins.workers import devices, pools
from tests.helpers import CONFIGS, cli, command, plane
from tests.processes import dask_cluster, without_basins

pytestmark = pytest.mark.slow


def test_an_adaptive_cluster_grows(tmp_path):
    config = {"equations": "z^3 = 1", "start": {"z": plane(2, 30000)}, "methods": "newton"}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, **options) as own, own.get_client() as client:
        own.adapt(minimum=1, maximum=3)

        def stop_once_grown(now):
            if len(client.nthreads()) == 3:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            basins.run(config, tmp_path / "s.zarr", client=client, progress=stop_once_grown)


def test_a_proof_on_a_scheduler_that_lacks_basins(tmp_path):
    with dask_cluster(tmp_path, [{}]) as address:
        result = cli("prove", CONFIGS / "boggs.yaml", "--scheduler", address)
    assert result.stdout == command("prove", CONFIGS / "boggs.yaml")
    assert "exactly 3 real roots" in result.stdout


def test_a_worker_that_lacks_basins_is_named_in_one_line(tmp_path):
    with dask_cluster(tmp_path, [without_basins(tmp_path)]) as address:
        result = cli("run", "boggs", "--scheduler", address, cwd=tmp_path)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert result.stderr.splitlines()[-1].startswith(
        "error: a worker lacks what it needs (No module named 'basins')"
    )


def environments(name):
    with pools.embedded(None) as client:
        return sorted(client.run(os.getenv, name).values())


def test_workers_take_the_cpu_unless_asked(monkeypatch):
    monkeypatch.delenv("JAX_PLATFORMS", raising=False)
    assert set(environments("JAX_PLATFORMS")) == {"cpu"}
    assert "JAX_PLATFORMS" not in os.environ


def test_each_gpu_that_is_asked_for_has_one_worker(monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cuda")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "1,4,6")
    assert environments("CUDA_VISIBLE_DEVICES") == ["1", "4", "6"]
    monkeypatch.setenv("JAX_PLATFORMS", "rocm")
    monkeypatch.delenv("HIP_VISIBLE_DEVICES", raising=False)
    with pytest.raises(BasinsError, match="finds no such device"):
        devices.gpu_environments()
