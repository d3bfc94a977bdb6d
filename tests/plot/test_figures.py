from itertools import combinations

import matplotlib.image
import numpy as np
import pytest

import basins
from basins import InputError
from basins.plot.colours import palette
from tests.helpers import BOGGS, plane, span, square, sweep
from tests.plot.vision import lab, least_difference


def panels(figure):
    return [axes for axes in figure.axes if axes.images and axes.images[0].get_size()[0] > 2]


def texts(figure):
    return [text.get_text() for text in (*figure.texts, *figure.legends[0].get_texts())]


def shades(colour):
    return palette.shaded(palette.rgb([colour]), np.linspace(0, 1, 200))


@pytest.fixture(scope="module")
def cubic():
    return sweep("z^3 = 1", {"z": plane(2, 700)}, ["newton", "halley"])


def test_the_file_holds_each_panel_pixel_for_pixel(cubic, tmp_path):
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.dpi": 50}):
        figure = basins.draw(cubic, tmp_path / "map.png")
    file = np.rint(255 * matplotlib.image.imread(tmp_path / "map.png")[::-1, :, :3])
    for axes in panels(figure):
        left, bottom, right, top = np.rint(axes.get_window_extent().extents).astype(int)
        same = (file[bottom:top, left:right] == axes.images[0].get_array()).all(axis=-1)
        # All but the frame and the roots' marks.
        assert same.mean() > 0.96


def test_pixels_are_single_cells_in_their_roots_colours(cubic):
    figure = basins.draw(cubic)
    legend = [tuple(patch.get_facecolor()[:3]) for patch in figure.legends[0].get_patches()]
    cells = ((np.arange(512) + 0.5) * 700 / 512).astype(int)
    for index, axes in enumerate(panels(figure)):
        image = np.asarray(axes.images[0].get_array())
        root = cubic["root"].values[index][np.ix_(cells, cells)].T
        for number in range(3):
            pixels = image[root == number] / 255
            colours, counts = np.unique(pixels, axis=0, return_counts=True)
            plain = np.abs(colours[:, None] - shades(legend[number])).max(axis=2).min(axis=1) < 0.01
            # On a complex plane not even the complex roots have stripes.
            assert counts[plain].sum() / len(pixels) == pytest.approx(1, abs=0.002)


def test_complex_roots_have_stripes_on_real_starts():
    dataset = sweep(BOGGS, square("x1 x2", 10), "factored", branches={"cos(pi*x2/2)": [1]})
    figure = basins.draw(dataset)
    pixels = np.asarray(panels(figure)[0].images[0].get_array()).reshape(-1, 3) / 255
    colours, counts = np.unique(pixels, axis=0, return_counts=True)
    plain = np.vstack([shades(colour) for colour in palette.ROOTS[:4]])
    is_plain = np.abs(colours[:, None] - plain).max(axis=2).min(axis=1) < 0.01
    assert (dataset["status"] == basins.Status.COMPLEX).mean() > 0.98
    # On two pixels in nine.
    assert counts[is_plain].sum() / len(pixels) == pytest.approx(7 / 9, abs=0.03)
    assert r"factored, branch 1 of $\mathrm{cos}(\pi x_{2}/2)$" in texts(figure)
    assert dataset["solver"].item() == "factored(cos(pi*x2/2)=1)"


def test_the_shades_show_in_every_panel():
    """A slow method beside them once left the others with a few units of lightness."""
    dataset = sweep(BOGGS, square("x1 x2", 10, 101), ["newton", "factored"], branches="all")
    cells = ((np.arange(512) + 0.5) * 101 / 512).astype(int)
    for index, axes in enumerate(panels(basins.draw(dataset))):
        root = dataset["root"].values[index][np.ix_(cells, cells)].T
        largest = root == np.bincount(root[root >= 0]).argmax()
        grey = lab(np.asarray(axes.images[0].get_array())[largest] / 255, "normal")[:, 0]
        assert np.ptp(np.quantile(grey, [0.02, 0.98])) > 8


def test_titles_legend_and_marks(cubic):
    figure = basins.draw(cubic)
    # A few cells next to the origin run out of iterations.
    assert ">99.99% converged, mean 7.6 iterations" in texts(figure)
    assert {"0:  1", "1:  −0.5−0.86603i", "2:  −0.5+0.86603i"} <= set(texts(figure))
    axes = panels(figure)[0]
    marks = [
        (axes.transAxes - axes.transData).transform(line.get_xydata()[0]) for line in axes.lines
    ]
    np.testing.assert_allclose(marks, [[1, 0], [-0.5, -(0.75**0.5)], [-0.5, 0.75**0.5]], atol=1e-9)


def test_colour_blind_readers_can_tell_the_leading_colours_apart():
    greys = palette.rgb(palette.FAILURES.values())
    assert (np.ptp(greys, axis=1) == 0).all()
    for first, second in combinations([greys, *map(shades, palette.ROOTS[:6])], 2):
        assert least_difference(first, second) > 7


def test_one_dimension_gets_a_strip_and_a_curve():
    dataset = sweep("x^4 - x^3 = 1", {"x": [30, 10, 0, -0.5]})
    curve = next(axes for axes in basins.draw(dataset).axes if axes.get_ylabel() == "iterations")
    np.testing.assert_array_equal(curve.lines[0].get_ydata()[256::512], [16, 12, np.nan, 6])
    assert [label.get_text() for label in curve.get_xticklabels()] == ["30", "10", "0", "−0.5"]


def test_further_dimensions_are_sliced_and_named(tmp_path):
    start = {"z": {"re": span(1e-2, 1e2, 9) | {"scale": "log"}, "im": span(-1, 1, 8)}}
    dataset = sweep(
        "z^2 = a", start, ["newton", "halley"], parameters={"a": [1, 4, 9]}, name="$a_$ <b>"
    )
    assert {"$a$ = 4", "0:  2", "$a_$ <b>"} <= set(
        texts(basins.draw(dataset, tmp_path / "map.svg"))
    )
    figure = basins.draw(dataset, tmp_path / "map.pdf", select={"a": "3^2", "solver": "halley"})
    assert {"$a$ = 9", "0:  3", "halley"} <= set(texts(figure))
    assert len(panels(figure)) == 1
    figure = basins.draw(dataset, select={"z_im": 0})
    assert "0:  2" in texts(figure)
    assert figure.legends[0].get_title().get_text() == "Families ($z$) at $a$ = 4"
    assert "0:  1" in texts(basins.draw(dataset.isel(solver=0, a=0, z_re=0, z_im=0)))
    for selection, words in [
        ({"a": 5}, "not swept"),
        ({"b": 1}, "no dimension"),
        ({"solver": "traub"}, "no solver"),
    ]:
        with pytest.raises(InputError, match=words):
            basins.draw(dataset, select=selection)


def test_a_map_without_roots_and_an_unfinished_one(tmp_path):
    assert "0% converged" in texts(basins.draw(sweep("exp(z)", {"z": plane(1, 3)})))

    def stop(now):
        if now.done:
            raise KeyboardInterrupt

    config = {"equations": "z^3 = 1", "start": {"z": plane(2, 40)}, "methods": "newton"}
    with pytest.raises(KeyboardInterrupt):
        basins.run(config, tmp_path / "map.zarr", tile=100, progress=stop)
    found = texts(basins.draw(tmp_path / "map.zarr"))
    assert "not computed" in found
    assert any("not labelled yet" in text for text in found)
