"""Figures of a given width, which need no retouching."""

import re
from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from PIL import Image

import basins
from basins import InputError
from basins.plot.colours import palette
from tests.helpers import BOGGS, command, plane, span, square, sweep
from tests.plot.vision import lab


@pytest.fixture(scope="module")
def stores():
    wavelength = {"parameters": {"T_s": span(1000, 9000, 12)}, "bounds": ["lambda < 1e-6"]}
    decades = {name: span(2e-12, 7e-12, 9) | {"scale": "log"} for name in "ab"}
    return {
        "decades": sweep(["a^2 = 9e-24", "b = a"], decades),
        "boggs": sweep(BOGGS, square("x1 x2", 10, 24), ["newton", "factored"], branches="all"),
        "fold": sweep("z^2 = p", {"z": plane(2, 8)}, parameters={"p": span(-1, 1.05, 30)}),
        "metres": sweep(
            "(lambda*T_s)^2 = 8.397e-6", {"lambda": span(1e-7, 4e-6, 12)}, **wavelength
        ),
    }


def lettering(figure):
    """Every text that is drawn, with its box."""
    drawn = []
    original = Text.draw

    def draw(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text, text.get_window_extent(renderer)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", draw)
        figure.canvas.draw()
    return drawn


@pytest.mark.parametrize(
    ("store", "view", "width", "inches", "size"),
    [
        ("boggs", "roots", "column", 3.5, None),
        ("boggs", "difference", "page", 7.16, 7),
        ("boggs", "histogram", "12cm", 12 / 2.54, 9),
        ("fold", "bifurcation", "85mm", 85 / 25.4, None),
        ("fold", "feasibility", "252pt", 252 / 72.27, 10),
        ("metres", "roots", 2.5, 2.5, None),
        ("metres", "bifurcation", 6, 6, 12),
        ("metres", "roots", None, None, 14),
        ("decades", "roots", None, None, 9),
    ],
)
def test_all_lettering_is_on_the_page_and_apart(stores, store, view, width, inches, size):
    figure = basins.draw(stores[store], view=view, width=width, font_size=size, dpi=150)
    assert width is None or figure.get_figwidth() == pytest.approx(inches, abs=0.5 / 150)
    texts = lettering(figure)
    for text, box in texts:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, a), (second, b) in combinations(texts, 2):
        assert not a.padded(-1).overlaps(b.padded(-1)), (first, second)
    assert figure.axes[-1].xaxis.label.get_fontsize() == (size or 8)
    assert min(text.get_fontsize() for text, _ in texts) >= 0.75 * (size or 8)


def test_the_file_has_the_width_that_was_asked_for(tmp_path):
    command(
        "run",
        "roots-of-unity",
        "--set",
        "start.z.re.points=9",
        "--set",
        "start.z.im.points=9",
        "--set",
        "methods=newton",
        "-o",
        store := tmp_path / "s.zarr",
        "--no-plot",
    )
    flags = "--width", "85mm", "--font-size", 7, "--palette", "gray-safe", "--no-heading"
    command("plot", store, "-o", tmp_path / "map.pdf", *flags)
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ", (tmp_path / "map.pdf").read_bytes())
    assert float(box[1]) * 25.4 / 72 == pytest.approx(85, abs=0.05)
    command("plot", store, "-o", tmp_path / "turn.gif", "--animate", "z_im", "--dpi", 40, *flags)
    command("solve", "boggs", "--at", "x1=1", "x2=2", "--plot", tmp_path / "o.png", "--width", 3)
    with Image.open(tmp_path / "turn.gif") as frames, Image.open(tmp_path / "o.png") as orbits:
        assert (frames.width, orbits.width) == (round(40 * 85 / 25.4), 960)


def test_a_short_logarithmic_axis_has_round_ticks(stores):
    figure = basins.draw(stores["decades"])
    ticks = figure.axes[0].get_xticks()
    np.testing.assert_allclose(10**ticks, [2e-12, 4e-12, 6e-12])
    assert figure.axes[0].get_xticklabels()[1].get_text() == r"4${\times}10^{-12}$"


def test_the_users_colours_grid_and_tex_do_not_spoil_a_sheet(stores, tmp_path):
    basins.draw(stores["fold"], tmp_path / "plain.png", dpi=50)
    with matplotlib.style.context(["dark_background", {"axes.grid": True, "text.usetex": True}]):
        basins.draw(stores["fold"], tmp_path / "dark.png", dpi=50, font_size=np.int64(9))
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "dark.png").read_bytes()


def test_in_the_users_axes_the_colour_bar_is_under_the_legend(stores):
    figure = Figure((7, 2))
    FigureCanvasAgg(figure)
    basins.draw_on(axes := figure.subplots(1, 5), stores["boggs"])
    figure.canvas.draw()
    (bar,) = axes[-1].child_axes
    assert bar.title.get_window_extent().y1 < axes[-1].get_legend().get_window_extent().y0


def test_without_a_heading(stores):
    for heading in (True, False):
        texts = [t.get_text() for t in basins.draw(stores["fold"], heading=heading).texts]
        assert ("$z^{2}=p$" in texts) == heading


@pytest.mark.parametrize(
    ("store", "view"),
    [
        *(("boggs", view) for view in ("roots", "status", "difference")),
        *(("fold", view) for view in ("fractions", "feasibility", "proof")),
        ("metres", "feasibility"),
    ],
)
def test_in_grey_no_two_entries_look_alike(stores, store, view):
    dataset = stores["metres" if view == "proof" else store]
    legend = basins.draw(dataset, view=view, palette="grey-safe", dpi=40).legends[0]
    areas = [handle for handle in legend.legend_handles if isinstance(handle, Patch)]
    assert len(areas) > 1
    for first, second in combinations(areas, 2):
        a, b = (lab(np.array(area.get_facecolor()[:3]), "normal")[0] for area in (first, second))
        assert abs(a - b) > 10 or first.get_hatch() != second.get_hatch()


def test_in_grey_a_basin_has_one_lightness():
    dataset = sweep("z^6 = 1", {"z": plane(2, 60)})
    image = np.asarray(basins.draw(dataset, palette="grey-safe").axes[0].images[0].get_array())
    greys = np.unique(np.asarray(Image.fromarray(image).convert("L")))
    assert len(greys) == 7 and np.diff(greys).min() > 18
    own = palette.rgb(palette.PALETTES["grey-safe"].roots)
    assert np.diff(np.sort([0, *lab(own, "normal")[:, 0], 100])).min() > 9.5


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"width": 85}, "85mm"),
        ({"width": "wide"}, "column"),
        ({"width": float("nan")}, "inches"),
        ({"width": [3]}, "inches"),
        ({"width": 1.5, "font_size": 20}, "no room"),
        ({"width": 30, "dpi": 1200}, "pixels wide"),
        ({"font_size": 0}, "points"),
        ({"font_size": "big"}, "points"),
        ({"palette": "grey"}, "grey-safe"),
    ],
)
def test_refusals(stores, choice, words):
    with pytest.raises(InputError, match=words):
        basins.draw(stores["fold"], **choice)
