"""Each study reaches the API, the report and the page through the one list."""

import json
import re

import pytest
from playwright.sync_api import expect

from basins.studies import STUDIES
from tests.helpers import command, plane, span

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("page")]

ALWAYS = {"summary", "statistics", "comparison", "proof", "description"}
SWEEPS = {
    "cycle": ({"equations": "z^3 = 2*z - 2", "start": {"z": plane(2, 12)}}, {"dynamics"}),
    "one start": (
        {"equations": "cos(x) = x", "start": {"x": 1}, "bounds": ["0 < x < 2"]},
        {"iterates"},
    ),
    "sampled": (
        {"equations": "sin(x) = x/3", "start": {"x": {"from": -4, "to": 4}}, "samples": 64},
        {"samples"},
    ),
    "critical": (
        {
            "equations": "z^3 + a*z = 1",
            "parameters": {"a": span(-1, 1, 6)},
            "start": {"z": "critical"},
            "bounds": ["-3 < z < 3"],
        },
        {"stability", "feasibility"},
    ),
    "network": (
        {
            "network": "two_bus",
            "parameters": {"load_scale": span(0.5, 9, 6)},
            "start": {"vm": [0.1, 1], "va": [-60, 0]},
        },
        {"powerflow", "feasibility"},
    ),
}


def test_the_sweeps_here_cover_every_study():
    assert ALWAYS.union(*(own for _, own in SWEEPS.values())) == {s.name for s in STUDIES}


@pytest.mark.parametrize("name", SWEEPS)
def test_routes_sections_and_panels(site, new_page, name):
    config, own = SWEEPS[name]
    id = site.submit(config | {"name": name})
    assert site.wait(id)["state"] == "done"
    listed = site.ask("GET", f"sweeps/{id}/layout").json()["studies"]
    assert {study["name"] for study in listed} == ALWAYS | own

    page = new_page()
    page.goto(f"{site.url}/#sweep={id}")
    expect(page.locator("#studies summary")).to_have_text([study["title"] for study in listed])
    for study in listed:
        for form in ("json", "text", "csv", "markdown", "latex"):
            reply = site.ask("GET", f"sweeps/{id}/{study['route']}?format={form}")
            assert reply.status_code == 200, reply.text
        panel = page.locator(f"#{study['name']}")
        panel.evaluate("details => details.open = true")
        expect(panel.locator("table").first).to_be_visible(timeout=90_000)
        expect(panel.locator("img")).to_have_count(len(study["views"]))

    report = site.ask("GET", f"sweeps/{id}/report").text
    sections = [
        s.section or s.title for s in STUDIES if s.name in ALWAYS | own and s.section is not None
    ]
    assert re.findall(r'<h2 id="[\w-]+">(.*?)</h2>', report) == ["Config", "Figures", *sections]


def test_a_route_gives_what_the_command_prints(site, tmp_path):
    config = SWEEPS["cycle"][0] | {"name": "cycle"}
    (path := tmp_path / "cycle.yaml").write_text(json.dumps(config))
    id = site.submit(config)
    assert site.wait(id)["state"] == "done"
    for route, arguments in {
        "summary?": ["run", path, "-o", tmp_path / "own.zarr", "--no-plot"],
        "description?": ["check", path],
        "dynamics?": ["dynamics", path],
        "orbits?at=z_re=1&at=z_im=2&": ["solve", path, "z=1+2i"],
    }.items():
        assert site.ask("GET", f"sweeps/{id}/{route}format=text").text + "\n" == command(*arguments)
    assert site.ask("GET", "methods?format=csv").text + "\n" == command("methods", "--csv")
    listed = command("sweeps", "--server", site.url, "--token", "secret", "--format", "csv")
    assert re.search(rf"(?m)^{id},done,1\.0,,,288,.*,cycle$", listed)
    for route in ("powerflow", "samples", "orbits", "feasibility"):
        assert site.ask("GET", f"sweeps/{id}/{route}").status_code == 422
