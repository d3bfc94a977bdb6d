"""Stores on object storage, on the web, and on disks that fail."""

import errno
import json
import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import fsspec
import pytest
import zarr
from zarr.core import codec_pipeline

import basins
from basins import BasinsError, InputError
from basins.store.location import Location
from tests.helpers import assert_same_arrays, command, plane, span

CONFIG = {"equations": "z^3 = a", "parameters": {"a": [1, 2]}, "start": {"z": plane(2, 40)}}
FOLD = {"equations": "x^2 = p", "parameters": {"p": span(-1, 1, 8)}, "start": {"x": [1, -1, "1+i"]}}
REFUSALS = {"412": "412 Precondition Failed", "501": "501 Not Implemented"}


@contextmanager
def in_a_thread(server):
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def s3():
    """A bucket's name says what it does with a conditional write."""
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    moto = DomainDispatcherApplication(create_backend_app)

    def compatible(request, reply):
        way = request["PATH_INFO"].split("/")[1].removeprefix("maps-")
        if way != "kept" and request.pop("HTTP_IF_NONE_MATCH", None) and way in REFUSALS:
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            reply(REFUSALS[way], [("Content-Length", "0")])
            return []
        return moto(request, reply)

    with (
        in_a_thread(make_server("127.0.0.1", 0, compatible, threaded=True)) as endpoint,
        pytest.MonkeyPatch.context() as monkeypatch,
    ):
        settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "test", "SECRET_ACCESS_KEY": "test"}
        settings |= {"EC2_METADATA_DISABLED": "true", "DEFAULT_REGION": "us-east-1"}
        for name, value in settings.items():
            monkeypatch.setenv(f"AWS_{name}", value)
        yield fsspec.filesystem("s3")


@pytest.mark.slow
@pytest.mark.xdist_group("s3")
@pytest.mark.parametrize("conditions", ["kept", "ignored", *REFUSALS])
def test_a_store_on_s3(s3, conditions):
    s3.mkdir(f"maps-{conditions}")
    store = f"s3://maps-{conditions}/faults.zarr"

    def interrupt(now):
        if now.done:
            with pytest.raises(InputError, match="being written by process"):
                basins.run(CONFIG, store)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        basins.run(CONFIG, store, tile=800, progress=interrupt)
    lapsed = b'{"token": "", "host": "elsewhere", "pid": 1, "renewed": 0}'
    Location.of(store).write("_work/lease", lapsed)
    workers = 2 if conditions == "kept" else None
    assert_same_arrays(basins.run(CONFIG, store, workers=workers), basins.run(CONFIG))
    assert not s3.glob(f"{store}/_work/**", refresh=True)
    with pytest.raises(BasinsError, match="cannot write s3://missing"):
        basins.run(CONFIG, "s3://missing/faults.zarr")


def test_a_store_on_the_web_is_analysed_without_saving(tmp_path):
    basins.run(FOLD, store := tmp_path / "fold.zarr")
    asked = []

    class Files(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.command)

    with in_a_thread(ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=store))) as url:
        for name in ("feasibility", "prove", "analyse"):
            assert command(name, url) == command(name, store, *["--no-save"] * (name != "analyse"))
        command("report", url, "-o", tmp_path / "report.html")
    assert "Feasibility" in (tmp_path / "report.html").read_text()
    assert set(asked) <= {"GET", "HEAD"} and not (store / "feasibility").exists()


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    """A store with both saved results. Its proof has a box that no default would give."""
    basins.run(FOLD, store := tmp_path_factory.mktemp("studied") / "fold.zarr")
    basins.prove(store, within={"x": (0.1, 3)})
    basins.assess_feasibility(store)
    return store


@contextmanager
def published(store, status, forbidden=None):
    """On a server that lists no folders, and answers with this status for whatever is no file."""

    class Files(SimpleHTTPRequestHandler):
        def send_head(self):
            if os.path.isfile(self.translate_path(self.path)) and self.path != forbidden:
                return super().send_head()
            return self.send_error(status)

        def log_message(self, *_):
            pass

    with in_a_thread(ThreadingHTTPServer(("127.0.0.1", 0), partial(Files, directory=store))) as url:
        yield url


@pytest.mark.parametrize("status", [403, 404])
def test_saved_results_are_read_without_folder_listings(studied, status, monkeypatch):
    monkeypatch.setattr("basins.studies.feasibility.assessment.assess_into", None)
    with published(studied, status) as url:
        proof, feasibility = basins.prove(url).load(), basins.assess_feasibility(url).load()
    assert proof["box"].values.tolist() == [[0.1, 3]]
    assert proof["count"].values.tolist() == [0, 0, 0, 0, 1, 1, 1, 1]
    assert feasibility["verdict_proved"].values.tolist() == [2, 2, 2, 2, 1, 1, 1, 1]
    assert feasibility.identical(basins.assess_feasibility(studied))


def test_what_a_store_lacks_may_be_forbidden(tmp_path):
    def interrupt(now):
        if now.done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        basins.run(CONFIG, unfinished := tmp_path / "part.zarr", tile=100, progress=interrupt)
    with published(unfinished, 403) as url:
        status = basins.open_store(url)["status"].load()
    assert status.equals(basins.open_store(unfinished)["status"]) and (status == 0).any()

    basins.run(FOLD, store := tmp_path / "fold.zarr")
    with published(store, 403) as url:
        assert basins.assess_feasibility(url).attrs["feasible_fraction"] == 0.5
    with published(store, 403, "/zarr.json") as url, pytest.raises(BasinsError, match="403"):
        basins.open_store(url)


@pytest.mark.parametrize(("group", "name"), [("proof", "prove"), ("feasibility", "feasibility")])
@pytest.mark.parametrize("damage", ["cut metadata", "other metadata", "cut chunk", "lost array"])
def test_a_damaged_result_says_how_to_mend_it(studied, tmp_path, group, name, damage):
    store = shutil.copytree(studied, tmp_path / "copy.zarr")
    if damage == "lost array":
        shutil.rmtree(store / group / "verdict")
    else:
        file = store / group / ("verdict/c/0" if damage == "cut chunk" else "zarr.json")
        file.write_bytes(b"[]" if damage == "other metadata" else file.read_bytes()[:-9])
    with pytest.raises(BasinsError, match=f"/{group}.* is .*'basins {name} STORE --overwrite'"):
        basins.assess_feasibility(store).load()
    command(name, store, "--overwrite")
    assert basins.assess_feasibility(store)["verdict"].values.tolist() == [2] * 4 + [1] * 4


def test_one_damaged_or_deleted_result_does_not_hinder_another(studied, tmp_path):
    store = shutil.copytree(studied, tmp_path / "copy.zarr")
    (store / "feasibility/verdict/zarr.json").write_text("{")
    assert basins.prove(store, within={"x": (-3, 3)})["count"].max() == 2
    shutil.rmtree(store / "proof")
    assert "verdict_proved" not in basins.assess_feasibility(store)


def test_a_store_whose_list_of_members_was_dropped_opens_whole(studied, tmp_path):
    store = shutil.copytree(studied, tmp_path / "copy.zarr")
    root = json.loads((store / "zarr.json").read_text())
    (store / "zarr.json").write_text(json.dumps(root | {"consolidated_metadata": None}))
    with pytest.warns(RuntimeWarning, match="consolidated"):
        assert basins.open_store(store).equals(basins.open_store(studied))
        assert basins.prove(store).identical(basins.prove(studied))


def test_a_read_only_disk_is_analysed_without_saving(tmp_path, monkeypatch):
    basins.run(FOLD, store := tmp_path / "fold.zarr")

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "mkdir", refuse)
    assert basins.assess_feasibility(store).attrs["feasible_fraction"] == 0.5
    assert not (store / "feasibility").exists()


def test_an_error_that_passes_and_one_that_lasts(tmp_path, monkeypatch):
    real, calls = os.replace, []

    def now_and_then(*paths):
        calls.append(paths)
        if len(calls) % 7 in (5, 6) or len(calls) > last:
            raise OSError(errno.EIO, "Input/output error")
        real(*paths)

    undisturbed, last = basins.run(CONFIG), 50
    monkeypatch.setattr(os, "replace", now_and_then)
    monkeypatch.setenv("BASINS_RETRY_SECONDS", "0.5")
    with pytest.raises(BasinsError, match=r"Input/output error\. Finished tiles are kept"):
        basins.run(CONFIG, tmp_path / "s.zarr", tile=400)
    assert not list(tmp_path.rglob("*.partial"))
    monkeypatch.delenv("BASINS_RETRY_SECONDS")
    last = 10**9
    assert_same_arrays(basins.run(CONFIG, tmp_path / "s.zarr"), undisturbed)


@pytest.mark.skipif(not hasattr(codec_pipeline, "FusedCodecPipeline"), reason="an older Zarr")
def test_a_missing_chunk_is_noticed_by_zarrs_other_pipeline(tmp_path):
    whole = basins.run(CONFIG, store := tmp_path / "s.zarr")["root"].values
    with zarr.config.set({"codec_pipeline.path": "zarr.core.codec_pipeline.FusedCodecPipeline"}):
        assert (basins.open_store(store)["root"] == whole).all()
        (store / "root/c/0/0/0/0").unlink()
        with pytest.raises(BasinsError, match="missing"):
            basins.open_store(store)["root"].load()
