"""What the page must never do: show other equations, lose a text, or fail without a word."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import basins
from tests.service.browsing import (
    CUBE,
    downloaded,
    legend,
    point_at,
    readout,
    settled,
    share_of_hue,
)
from tests.service.harness import CUBIC

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("page")]

DRAFT = "name: mine\nequations: x^2 = 5  # an hour's work\nstart: {x: [-1, 1]}\n"
OUT_OF_ITERATIONS = (230, 230, 230)


def test_the_editor_shows_the_sweep_that_is_open(page, site, cube, tmp_path):
    editor = page.locator("#yaml")
    expect(editor).to_have_value(CUBE)
    # This one was never typed, and came as JSON.
    config = CUBIC | {"equations": "z^4 = 2", "max_iterations": 30}
    page.goto(f"{site.url}/#sweep={site.submit(config)}")
    expect(editor).to_have_value(re.compile(r"z\^4 = 2"))
    (path := tmp_path / "shown.yaml").write_text(editor.input_value())
    assert basins.load(path) == basins.load(config)
    page.go_back()
    expect(editor).to_have_value(CUBE)
    page.get_by_role("button", name="Edit this sweep").click()
    expect(editor).to_be_focused()
    page.keyboard.press("Control+End")
    page.keyboard.type("bounds: z < 0")
    expect(page.locator("#legend")).to_contain_text("1, out of bounds")
    assert site.ask("GET", f"sweeps/{cube.partition('=')[2]}/config?format=yaml").text == CUBE


def test_no_way_of_leaving_a_draft_loses_it(page, site, cube):
    def assert_kept(page):
        page.locator("#drafts a", has_text="mine").click()
        expect(page.locator("#yaml")).to_have_value(DRAFT)
        expect(page.locator("#legend")).to_contain_text("2.2361")

    page.locator("#yaml").fill(DRAFT)
    page.reload()
    expect(page.locator("#yaml")).to_have_value(DRAFT)
    context = page.context
    page.close()
    (page := context.new_page()).goto(cube)
    assert_kept(page)
    editor = page.locator("#yaml")
    for leave in (
        page.go_back,
        page.locator("#sweeps a", has_text="cube").last.click,
        lambda: page.goto(f"{site.url}/#example=example01-quartic"),
    ):
        leave()
        expect(editor).not_to_have_value(DRAFT)
        # What is typed there is another draft.
        editor.press("#")
        assert_kept(page)
    expect(page.locator("#drafts li")).to_have_count(4)

    # Two tabs go on from the same text.
    (other := context.new_page()).goto(page.url)
    expect(other.locator("#yaml")).to_have_value(DRAFT)
    other.locator("#yaml").fill(DRAFT.replace("mine", "theirs"))
    expect(page.locator("#drafts")).to_contain_text("theirs")
    editor.fill(DRAFT + "nonsense")
    expect(page.locator("#drafts li")).to_have_count(5)
    page.locator("#submit").click()
    expect(page.locator("#verdict")).to_contain_text("not valid YAML")
    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_label("Delete the draft mine").click()
    expect(page.locator("#drafts li")).to_have_count(5)

    # Once it is run, the sweep has the text.
    editor.fill(DRAFT)
    page.locator("#submit").click()
    expect(page.locator("#drafts li")).to_have_count(4)
    page.reload()
    expect(page.locator("#state")).to_have_text("done")
    expect(editor).to_have_value(DRAFT)


def test_a_draft_that_the_browser_will_not_store_is_asked_about(page):
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    page.locator("#yaml").click()
    page.locator("#yaml").fill(DRAFT)
    page.go_back()
    page.locator("#drafts a").click()
    expect(page.locator("#yaml")).to_have_value(DRAFT)
    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()
    # Whoever stays can go on typing. The test must not end on the dismissal, since Chromium may
    # crash if the page is closed before it has taken that in.
    page.locator("#yaml").press("Control+End")
    page.keyboard.type("# more")
    expect(page.locator("#yaml")).to_have_value(DRAFT + "# more")


def test_the_downloaded_picture_is_of_the_zoom(page):
    settled(page)
    root, colour = min(legend(page).items(), key=lambda entry: entry[0].imag)
    point_at(page, 0.5 + root.real / 4, 0.5 + root.imag / 4)
    page.mouse.wheel(0, -1200)
    expect(page.locator(".note")).to_have_text(["solved afresh"] * 2)
    page.get_by_text("Downloads").click()
    # All of this window is in one basin, which has the colour that it has on the page.
    assert share_of_hue(downloaded(page, "Map (PNG)"), colour) > 0.95
    page.get_by_label("Width").select_option("column")
    assert downloaded(page, "Map (PNG)").shape[1] == 3.5 * 320


def test_a_deep_zoom_has_the_iterations_that_it_needs(page):
    settled(page)
    for _ in range(30):
        page.get_by_label("Zoom in").click()
    expect(page.locator(".note")).to_have_text(["solved afresh"] * 2)
    assert (settled(page) == OUT_OF_ITERATIONS).all(axis=-1).mean() < 0.01
    point_at(page, 0.9, 0.5)
    start = readout(page)
    z, steps = complex(start["z_re"], start["z_im"]), 1
    while abs(step := (z**3 - 1) / (3 * z**2)) >= 1e-5:
        z, steps = z - step, steps + 1
    assert steps > 100
    outcome = page.locator(".outcome").first
    expect(outcome).to_have_text(f"real root 1, {steps} iterations")

    # A limit that the user has set is kept, and the page says what it does.
    page.get_by_label("Iteration limit").fill(str(steps - 1))
    page.keyboard.press("Enter")
    point_at(page, 0.9, 0.5)
    expect(outcome).to_have_text(f"out of iterations, at iteration {steps - 1}")
    expect(page.locator("#advice")).to_contain_text("run out of iterations")
    page.get_by_role("button", name="Allow").click()
    point_at(page, 0.9, 0.5)
    expect(outcome).to_have_text(f"real root 1, {steps} iterations")


@pytest.mark.parametrize("centre", [0, 10**6])
def test_the_zoom_says_where_it_ends(page, site, centre):
    start = {"x": {"from": centre - 1, "to": centre + 1, "points": 64}}
    config = {"equations": f"(x - {centre})^2 = 0.25", "start": start, "methods": "newton"}
    site.wait(id := site.submit(config))
    page.goto(f"{site.url}/#sweep={id}")
    expect(page.locator("canvas")).to_have_count(1)
    point_at(page, 0.6, 0.5)
    page.mouse.wheel(0, -14000)
    expect(page.locator("main")).to_contain_text("This is the deepest zoom")
    settled(page)
    # Even here, the pixels have starts of their own.
    starts = []
    for across in (0.3, 0.31, 0.32):
        point_at(page, across, 0.5)
        starts.append(readout(page)["x"])
    assert (np.diff(starts) > 0).all() and np.ptp(starts) < 100 * np.spacing(centre + 1.0)
    page.get_by_label("Zoom out").click()
    expect(page.locator("#advice")).to_be_empty()
