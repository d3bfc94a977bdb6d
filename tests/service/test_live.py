"""The routes of live maps, without a browser."""

import base64
import io
import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from PIL import Image

import basins
from basins.config.examples import examples
from basins.networks.readers.matpower.files import find_named
from basins.service.configs import as_typed, read_sweep
from basins.service.queue.jobs import Jobs
from tests.helpers import plane, span
from tests.service.harness import CUBIC

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("page")]

FAMILY = {
    "equations": "x[k]^2 = c[k] for k in 1..2",
    "parameters": {"c[k] for k in 1..2": "k"},
    "start": {"x[k] for k in 1..2": span(-1, 2, 9), "x[2]": span(-3, 1, 9)},
    "methods": "newton",
}
TWO_BUS = {
    "network": "two_bus",
    "parameters": {"load_scale": 1},
    "start": {"vm": {"from": 0.1, "to": 1.5}, "va": {"from": -60, "to": 60}},
    "samples": 32,
    "methods": "newton",
}
FOLD = {
    "equations": "x^2 = p + q",
    "parameters": {"p": span(-1, 1, 9), "q": [0.1, 0.2, 0.3]},
    "start": {"x": {"re": span(-2, 2, 9), "im": [0.5, 1]}},
    "methods": "newton",
}
OWN_I = CUBIC | {"equations": "z^3 = p + i", "parameters": {"i": 3, "p": [1, "4*sqrt(-1)"]}}


def subject(config, **keys):
    return {"config": json.dumps(config), **keys}


def spans(names, first=-3, last=14, pixels=12):
    return [
        {"dimension": name, "first": first, "last": last, "pixels": pixels}
        for name in names.split()
    ]


def live(site, route, status=200, **body):
    reply = site.ask("POST", f"live/{route}", json=body)
    assert reply.status_code == status, reply.text
    return reply


def array(cells, name, dtype):
    return np.frombuffer(base64.b64decode(cells[name]), dtype)


@pytest.mark.parametrize(
    ("config", "parameters", "names", "fixed"),
    [
        (FAMILY, {"c2": 7}, "x1 x2", {}),
        (CUBIC | {"equations": "z^3 = p", "parameters": {"p": 1}}, {"p": [1, -2]}, "z_re z_im", {}),
        (TWO_BUS, {"load_scale": 0.5}, "vm_2 va_2", {"sample": 3}),
        (FOLD, {}, "p x_re", {"q": 2, "x_im": 0}),
        (OWN_I, {}, "z_re z_im", {"p": 1}),
    ],
)
def test_a_window_has_the_cells_of_the_sweep_that_is_made_of_it(
    site, config, parameters, names, fixed
):
    about = subject(config, parameters=parameters)
    frame = {"spans": spans(names), "fixed": fixed, "max_iterations": 12}
    sweep = read_sweep(live(site, "config", subject=about, frame=frame).content)
    assert sweep.stopping.max_iterations == 12
    dataset = basins.run(sweep)
    cells = dataset.isel({d: 0 for d in dataset["root"].dims if d not in names.split()})
    expected = basins.reached_roots(cells).transpose(*names.split()[::-1], "unknown")
    for glance in (True, False):
        window = live(site, "window", subject=about, live=True, glance=glance, **frame).json()
        steps = cells["iterations"].transpose(*names.split()[::-1]).values.ravel()
        # The config's ends are rounded to a hundredth of a pixel.
        assert (array(window, "iterations", "<u2") == steps).mean() > 0.95
        is_root = array(window, "root", "<i4") >= 0
        assert (
            is_root.any() and (is_root == expected.notnull().values[..., 0].ravel()).mean() > 0.95
        )
    image = live(site, "map.png?dpi=40", subject=about, **frame).content
    assert Image.open(io.BytesIO(image)).format == "PNG"


def test_changed_parameters_have_the_closed_form_roots(site):
    def marks(config, names, pixels, **keys):
        frame = spans(names, 0, pixels, 32)
        window = live(site, "window", subject=subject(config, **keys), spans=frame, live=True)
        return sorted(mark["at"] for mark in window.json()["marks"])

    expected = [[x, y] for x in (-1, 1) for y in (-3, 3)]
    np.testing.assert_allclose(marks(FAMILY, "x1 x2", 9, parameters={"c2": 9}), expected)
    # The squares of the two voltages add up to 1, and their product grows as the load squared.
    whole, half = (
        np.array(marks(TWO_BUS, "vm_2 va_2", 256, parameters={"load_scale": scale}))[:, 0] ** 2
        for scale in (1, 0.5)
    )
    np.testing.assert_allclose([half.sum(), half.prod()], [1, whole.prod() / 4])
    swept = {"network": "two_bus", "parameters": {"load_scale": span(0.1, 1.2, 12)}}
    at_a_point = marks(swept, "vm_2 va_2", 512, point={"load_scale": 0.5})
    np.testing.assert_allclose(np.array(at_a_point)[:, 0] ** 2, half)


def test_a_live_map_of_outages_has_whole_branches_only(site):
    parameters = {"outage": span(2, 3, 2), "load_scale": span(0.5, 1, 3)}
    about = subject({"network": "case9", "parameters": parameters, "methods": "newton"})
    frame = {"spans": spans("outage", 0, 2, 50), "fixed": {"load_scale": 2}}
    window = live(site, "window", subject=about, live=True, glance=True, **frame).json()
    apart = (
        basins.solve(json.loads(about["config"]), {"outage": k, "load_scale": 1}) for k in (2, 3)
    )
    assert window["names"] == [orbit["label"].item() for orbit in apart]


def test_a_live_difference_is_that_of_a_sweep(site):
    config = CUBIC | {"methods": ["newton", "halley"], "max_iterations": 9}
    cells = basins.run(config).transpose("solver", "z_im", "z_re", ...)
    root, steps = (cells[name].values.reshape(2, -1).astype(int) for name in ("root", "iterations"))
    wanted = {"spans": spans("z_re z_im", 0, 48, 48), "solver": 1, "against": 0, "live": True}
    difference = live(site, "window", subject=subject(config), **wanted).json()["difference"]
    kind = array(difference, "kind", "u1")
    np.testing.assert_array_equal(kind == 4, (root[0] == root[1]) & (root[0] >= 0))
    np.testing.assert_array_equal(kind == 1, (root[0] < 0) & (root[1] >= 0))
    np.testing.assert_array_equal(array(difference, "saved", "<i4"), steps[0] - steps[1])
    assert {1, 3, 4} <= set(kind)


def test_limits_and_bad_requests(site):
    two = subject(CUBIC | {"methods": ["newton", "halley"], "start": {"z": plane(2, 9)}})
    # One view of this size is just within the limit.
    large = {"spans": spans("z_re z_im", pixels=128), "max_iterations": 50_000}
    log = subject(CUBIC | {"start": {"z": span(1, 10, 2) | {"scale": "log"}}})
    tap = subject({"network": "case9", "parameters": {"tap_1_4": span(0.9, 1.1, 9)}})
    for route, about, body, words in [
        ("window", two, large | {"max_iterations": 60_000, "live": True}, "max-view-work"),
        ("window", two, large | {"against": 1, "live": True}, "max-view-work"),
        ("map.png", two, large, "max-view-work"),
        ("orbits", two, {"at": {"z_re": 1, "z_im": 1}, "max_iterations": 5000}, "max-view-work"),
        ("window", two, {"spans": [], "max_iterations": 70_000}, "65535"),
        ("window", two, {"spans": [], "against": 2, "live": True}, "no such solver"),
        ("window", two, {"spans": []}, "nothing of this is stored"),
        ("window", log, {"spans": spans("z", 0, 1000), "live": True}, "not within"),
        ("window", tap, {"spans": spans("tap_1_4"), "live": True}, "not within"),
        ("layout", {}, {}, "a sweep or a config"),
        ("layout", subject(FOLD, parameters={"p": 1}), {}, "no fixed parameter"),
        ("layout", subject(FOLD, point={"p": 1}), {}, "each swept parameter"),
        ("layout", subject({"network": str(find_named("two_bus"))}), {}, "cannot be named"),
    ]:
        assert words in live(site, route, 422, subject=about, **body).json()["detail"]
    live(site, "layout", 404, subject={"sweep": "none"})
    assert site.ask("GET", "examples/none.png").status_code == 422


def test_a_config_that_is_written_as_yaml_reads_back_the_same():
    awkward = {
        "name": "1.50",
        "equations": "if(x > 0, x, -x) = on",
        "parameters": {"on": ["1e3", "max(1, 2)"]},
        "start": {"x": "-0.0"},
        "tolerance": 1e-8,
    }
    embedded = {"network": {"name": "case9", "text": find_named("two_bus").read_text()}}
    for text in (*examples().values(), *map(json.dumps, (awkward, embedded))):
        config = read_sweep(text.encode()).config
        assert read_sweep(as_typed(config).encode()).config == config


def test_a_queue_without_the_typed_texts_still_opens(tmp_path):
    with closing(Jobs(tmp_path)) as jobs:
        old = jobs.add(basins.load(CUBIC), 9).id
    with closing(sqlite3.connect(tmp_path / "sweeps.sqlite")) as database:
        database.execute("ALTER TABLE sweeps DROP COLUMN text")
    with closing(Jobs(tmp_path)) as jobs:
        new = jobs.add(basins.load(CUBIC), 9, "typed").id
        assert (jobs.text(old), jobs.text(new), jobs.sweep(old)) == (None, "typed", jobs.sweep(new))
