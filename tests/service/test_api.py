import base64
import http.client
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from PIL import Image
from scipy.io import loadmat

import basins
from basins import InputError
from basins.networks.readers.matpower.files import find_named
from tests.helpers import assert_same_arrays, command, plane, span
from tests.service.harness import CUBIC, ENDLESS, LONG, serving

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("api")]
FOLD = {"equations": "x^2 = p", "parameters": {"p": span(-1, 1, 8)}, "start": {"x": [1, -1, "1+i"]}}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("service") / "data"


@pytest.fixture(scope="module")
def server(data):
    with serving(data, "--workers", 2, "--max-body", 100_000, "--max-queue", 22) as running:
        yield running


@pytest.fixture(scope="module")
def cubic(server):
    id = server.submit(CUBIC)
    assert server.wait(id)["state"] == "done"
    return f"sweeps/{id}"


def test_the_store_opens_over_http(server, cubic):
    assert_same_arrays(
        xr.open_zarr(f"{server.url}/api/{cubic}/store", chunks=None), basins.run(CUBIC)
    )


def test_saved_results_open_over_http(server, data):
    server.wait(id := server.submit(FOLD))
    store, url = data / "sweeps" / f"{id}.zarr", f"{server.url}/api/sweeps/{id}/store"
    # No default would give this box, so the proof cannot have been computed again.
    proof = basins.prove(store, within={"x": (0.1, 3)})
    assert server.ask("GET", f"sweeps/{id}/feasibility").ok
    assert basins.prove(url).load().equals(proof)
    assert basins.assess_feasibility(url).load().identical(basins.assess_feasibility(store))
    assert command("feasibility", url) == command("feasibility", store)
    assert xr.open_zarr(url, group="proof", chunks=None)["count"].equals(proof["count"])


def test_results_are_those_of_the_commands(server, data, tmp_path):
    server.wait(id := server.submit(FOLD | {"methods": "newton"}))
    store = data / "sweeps" / f"{id}.zarr"
    for route, name in (
        ("analysis", "analyse"),
        ("feasibility", "feasibility"),
        ("proof", "prove"),
    ):
        assert server.ask("GET", f"sweeps/{id}/{route}").json() == json.loads(
            command(name, store, "--json")
        )
        assert server.ask("GET", f"sweeps/{id}/{route}?format=csv").text + "\n" == command(
            name, store, "--csv"
        )
    for view in ("map", "bifurcation"):
        image = Image.open(io.BytesIO(server.ask("GET", f"sweeps/{id}/{view}.png?dpi=40").content))
        assert image.format == "PNG"
    reply = server.ask("GET", f"sweeps/{id}/map.png?width=3in&dpi=50&palette=grey-safe&heading=0")
    assert Image.open(io.BytesIO(reply.content)).width == 150
    for bad in ("width=13", "width=wide", "font_size=nan", "palette=pink"):
        assert server.ask("GET", f"sweeps/{id}/map.png?{bad}").status_code == 422
    for suffix in ("csv", "nc", "mat"):
        reply = server.ask("GET", f"sweeps/{id}/cells.{suffix}?select=solver=0")
        (tmp_path / f"served.{suffix}").write_bytes(reply.content)
        command("export", store, "-o", tmp_path / f"own.{suffix}", "--select", "solver=0")
    assert (tmp_path / "served.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
    assert xr.load_dataset(tmp_path / "served.nc").identical(xr.load_dataset(tmp_path / "own.nc"))
    np.testing.assert_array_equal(*(loadmat(path)["root"] for path in tmp_path.glob("*.mat")))
    assert "<h2" in server.ask("GET", f"sweeps/{id}/report").text
    assert server.ask("GET", f"sweeps/{id}/map.png?select=q=1").status_code == 422
    assert server.ask("GET", f"sweeps/{id}/nothing.png").status_code == 404


def test_a_bad_config_gets_the_commands_message(server, tmp_path):
    (path := tmp_path / "bad.yaml").write_text("equations: x^2 = 2\nstart: {x: 1}\ntolerence: 1")
    with pytest.raises(InputError) as refusal:
        basins.load(path)
    reply = server.ask("POST", "sweeps", data=path.read_bytes())
    assert reply.status_code == 422
    assert reply.json() == {"detail": str(refusal.value).replace(str(path), "config"), "line": 3}
    for body in (
        b"",
        b"\xff",
        b"[" * 5000,
        b'{"name": 1, "name": 2}',
        b'{"name": "\\ud800"}',
        b"7",
    ):
        assert server.ask("POST", "sweeps", data=body).status_code == 422


def test_twenty_submissions_at_once(server):
    configs = [CUBIC | {"start": {"z": plane(2, 10 + k)}} for k in range(20)]
    with ThreadPoolExecutor(20) as pool:
        ids = list(pool.map(server.submit, configs))
    assert {server.wait(id)["state"] for id in ids} == {"done"}
    for k, id in enumerate(ids):
        shape = server.ask("GET", f"sweeps/{id}/store/root/zarr.json").json()["shape"]
        assert shape == [1, 10 + k, 10 + k]


def test_a_failing_sweep_harms_no_other_and_the_queue_is_bounded(server, data):
    endless = [server.submit(ENDLESS) for _ in range(2)]
    failing, *waiting = (server.submit(ENDLESS) for _ in range(20))
    assert server.ask("POST", "sweeps", json=CUBIC).status_code == 429
    (data / "sweeps" / f"{failing}.zarr").write_text("in the way")
    for id in waiting:
        assert server.ask("POST", f"sweeps/{id}/cancel").json()["state"] == "cancelled"
    later = server.submit(LONG)

    server.wait(endless[0], lambda sweep: sweep["progress"] > 0)
    assert server.ask("GET", f"sweeps/{endless[0]}/analysis").status_code == 409
    # A live view is answered while all workers are busy.
    assert len(window(server, f"sweeps/{endless[0]}", 100, 101, 16, live=True)["status"]) == 16
    assert server.ask("POST", f"sweeps/{endless[0]}/cancel").json()["state"] == "cancelled"
    assert server.ask("DELETE", f"sweeps/{endless[1]}").status_code == 204

    assert "not a basins store" in server.wait(failing)["error"]
    assert server.wait(later)["state"] == "done"
    assert server.ask("POST", f"sweeps/{later}/cancel").status_code == 409
    assert server.ask("GET", f"sweeps/{endless[1]}").status_code == 404
    assert server.ask("DELETE", f"sweeps/{later}").status_code == 204
    assert not (data / "sweeps" / f"{later}.zarr").exists()


def window(server, sweep, first, last, pixels, names=("z_re", "z_im"), **keys):
    spans = [{"dimension": name, "first": first, "last": last, "pixels": pixels} for name in names]
    reply = server.ask("POST", f"{sweep}/window", json={"spans": spans, **keys})
    assert reply.status_code == 200, reply.text
    cells = reply.json()
    for name, dtype in (("status", "u1"), ("iterations", "<u2"), ("root", "<i4")):
        values = np.frombuffer(base64.b64decode(cells[name]), dtype)
        cells[name] = values.reshape(cells["height"], cells["width"])
    if "colours" in cells:
        colours = np.frombuffer(base64.b64decode(cells["colours"]), "u1").reshape(-1, 3)
        cells["colours"] = np.vstack([colours, [0, 0, 0]])[cells["root"]]
    return cells


def test_live_windows_have_the_stores_cells_and_colours(server, cubic):
    expected = basins.run(CUBIC).isel(solver=0, z_re=slice(8, 30), z_im=slice(8, 30))
    stored = window(server, cubic, 8, 30, 100)
    np.testing.assert_array_equal(stored["iterations"], expected["iterations"].T)
    # Every fifth of these pixels is at the centre of a stored cell.
    live = window(server, cubic, 8, 30, 110, live=True)
    for name in ("status", "iterations", "colours"):
        np.testing.assert_array_equal(live[name][2::5, 2::5], stored[name])
    assert live["legend"] == stored["legend"]
    # This window holds one root only, and not the store's first.
    corner = window(server, cubic, 9, 10, 4, live=True)
    assert (corner["colours"] == stored["colours"][1, 1]).all()


def test_a_root_keeps_its_colour_between_the_stored_parameter_values(server):
    server.wait(id := server.submit(FOLD | {"methods": "newton"}))
    for start in (0, 1):
        stored, live = (
            window(server, f"sweeps/{id}", 5, 8, 50, ["p"], fixed={"x": start}, live=live)
            for live in (False, True)
        )
        assert (live["width"], stored["width"]) == (50, 3)
        assert (live["colours"] == stored["colours"][0, 0]).all()


def test_zooming_into_a_fold_shows_only_the_families_colours(server):
    parameters = {"p": span(-1, 1, 5), "q": span(-1, 1, 5)}
    config = FOLD | {"equations": "x^2 = p + q", "parameters": parameters, "methods": "newton"}
    server.wait(id := server.submit(config | {"start": {"x": ["1+i", "-1-i"]}}))
    live = window(server, f"sweeps/{id}", 1, 4, 31, ["p", "q"], fixed={"x": 0}, live=True)
    assert set(live["status"].flat) >= {basins.Status.REAL, basins.Status.COMPLEX}
    off_the_fold = np.add.outer(range(31), range(31)) != 30
    stored = window(server, f"sweeps/{id}", 0, 5, 5, ["p", "q"], fixed={"x": 0})
    for status in (basins.Status.REAL, basins.Status.COMPLEX):
        colour = (
            stored["colours"][-1, -1] if status == basins.Status.REAL else stored["colours"][0, 0]
        )
        assert (live["colours"][off_the_fold & (live["status"] == status)] == colour).all()


def test_a_sweep_that_is_deleted_while_it_is_read(server, data):
    server.wait(id := server.submit(FOLD | {"methods": "newton"}))
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(server.ask, "GET", f"sweeps/{id}/report")
        time.sleep(0.3)
        assert server.ask("DELETE", f"sweeps/{id}").status_code == 204
        assert reading.result().status_code in (200, 404)
    deadline = time.monotonic() + 20
    while (data / "sweeps" / f"{id}.zarr").exists():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_limits_and_other_sites(server, cubic):
    def status(method, path, **options):
        return server.ask(method, path, **options).status_code

    assert status("POST", "sweeps", data=b"#" * 100_001) == 413
    assert status("POST", "sweeps", data=iter([b"#" * 60_000] * 2)) == 413
    assert status("POST", "sweeps", json=CUBIC | {"start": {"z": plane(2, 40000)}}) == 422
    wide = [{"dimension": name, "first": 0, "last": 49, "pixels": 9} for name in ("z_re", "z_im")]
    assert status("POST", f"{cubic}/window", json={"spans": wide}) == 422
    server.wait(
        slow := server.submit(CUBIC | {"max_iterations": 60000, "start": {"z": plane(1, 2)}})
    )
    spans = [each | {"last": 1, "pixels": 512} for each in wide]
    assert status("POST", f"sweeps/{slow}/window", json={"spans": spans, "live": True}) == 422
    assert status("POST", f"sweeps/{slow}/orbits", json={"at": {"z_re": 1, "z_im": 1}}) == 422

    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert status("POST", "sweeps", json=CUBIC, headers=headers) == 403
        assert status("GET", cubic, headers=headers) == 403
    assert status("GET", cubic, headers={"Origin": server.url}) == 200


def test_nothing_outside_a_store_can_be_named(server, cubic, data):
    for path in (find_named("two_bus"), "../two_bus.m", "file:///two_bus.m"):
        reply = server.ask("POST", "check", json={"network": str(path)})
        assert "a file cannot be named here" in reply.json()["detail"]
    assert server.ask("POST", "check", json={"network": "two_bus"}).status_code == 200
    database = data / "sweeps.sqlite"
    for key in ("../../sweeps.sqlite", "%2e%2e/%2e%2e/sweeps.sqlite", database, "%00", "root"):
        connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
        connection.request("GET", f"/api/{cubic}/store/{key}")
        assert connection.getresponse().status == 404
        connection.close()


def test_the_commands_take_a_network_file_up_and_the_store_down(server, tmp_path):
    (tmp_path / "mine.m").write_bytes(find_named("case9").read_bytes())
    (config := tmp_path / "nine.yaml").write_text("network: mine.m\nstart: {vm_5: [1, 0.1]}")
    at = "--server", server.url
    id = command("submit", config, "--wait", *at).strip()
    assert f"{id}  done" in command("sweeps", *at)
    command("download", id, "-o", tmp_path / "nine.zarr", *at)
    assert_same_arrays(basins.open_store(tmp_path / "nine.zarr"), basins.run(config))
    with pytest.raises(InputError, match="exists"):
        command("download", id, "-o", tmp_path / "nine.zarr", *at)
    command("delete", id, *at)
    with pytest.raises(InputError, match="no such sweep"):
        command("cancel", id, *at)


def test_what_a_server_refuses_to_start_with(server, data):
    with pytest.raises(InputError, match="needs a token"):
        basins.serve(data, host="0.0.0.0", port=0)
    with pytest.raises(InputError, match="another server"):
        basins.serve(data, port=0)


def test_sweeps_survive_a_killed_server_and_a_token_guards_every_route(tmp_path):
    with serving(tmp_path / "data", "--workers", 1, token="secret") as first:
        ids = [first.submit(config) for config in (LONG, LONG, LONG)]
        first.wait(ids[0], lambda sweep: sweep["progress"] > 0.1)
        states = [sweep["state"] for sweep in first.ask("GET", "sweeps").json()]
        first.process.kill()
    assert states == ["queued", "running", "running"]
    # The queue does not know this store, which is no reason to remove it.
    (tmp_path / "data/sweeps/0123456789ab.zarr").mkdir()
    with serving(tmp_path / "data", "--workers", 2, token="secret") as second:
        assert [second.wait(id)["state"] for id in ids] == ["done"] * 3
        paths = second.ask("GET", "../openapi.json").json()["paths"]
        assert len(paths) > 12
        for path, methods in paths.items():
            route = path.removeprefix("/api/").format(
                id=ids[2], key="zarr.json", view="map", suffix="png", name="boggs"
            )
            for method in methods:
                for wrong in ("", "Bearer secre", "Basic secret"):
                    assert (
                        second.ask(method, route, headers={"Authorization": wrong}).status_code
                        == 401
                    )
        assert len(basins.Server(second.url, "secret").sweeps()) == 3
    assert (tmp_path / "data/sweeps/0123456789ab.zarr").exists()
    undisturbed = basins.run(LONG)
    for id in ids:
        assert_same_arrays(basins.open_store(tmp_path / f"data/sweeps/{id}.zarr"), undisturbed)
