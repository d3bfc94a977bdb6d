from itertools import cycle, pairwise

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

import basins
from basins import InputError
from basins.plot.colours import palette
from basins.plot.views import VIEWS
from tests.helpers import plane, span, sweep, with_labels

SOLVERS = ["newton", {"method": "newton", "relaxation": 0.5}]


@pytest.fixture(scope="module")
def fold():
    parameters = {"p_": span(-1, 1.05, 30)}
    return sweep("z^2 = p_", {"z": plane(2, 8)}, SOLVERS, parameters=parameters, name="$a_^$ <b>")


@pytest.fixture(scope="module")
def sampled():
    start = {name: {"from": -1, "to": 3} for name in "xyz"}
    keys = {"samples": 512, "bounds": "y > 0", "name": "$a_^$ <b>"}
    return sweep(["x^2 = 1", "y^2 = 1", "z = 1"], start, **keys)


def drawn(dataset, view, panels=1, **select):
    axes = Figure().subplots(1, panels)
    basins.draw_on(axes, dataset, view=view, select=select)
    return axes


def colour_at(axes, x, y):
    image = axes.images[0]
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_size()
    place = int((y - bottom) / (top - bottom) * rows), int((x - left) / (right - left) * columns)
    return np.asarray(image.get_array())[place] / 255


def legend(axes):
    key = axes.get_legend()
    return {
        text.get_text(): handle for text, handle in zip(key.texts, key.legend_handles, strict=True)
    }


@pytest.mark.parametrize(("view", "suffix"), list(zip(VIEWS, cycle(["png", "svg", "pdf"]))))
def test_every_view_is_saved_with_all_its_text_on_the_page(fold, sampled, tmp_path, view, suffix):
    dataset = sampled if view == "samples" else fold
    if view == "voltage":
        loads = {"pd_2": span(0, 120, 9), "qd_2": span(-20, 20, 5)}
        dataset = basins.run(
            {"name": fold.attrs["name"], "network": "two_bus", "parameters": loads}
        )
    figure = basins.draw(dataset, tmp_path / f"figure.{suffix}", view=view, dpi=60)
    assert (tmp_path / f"figure.{suffix}").read_bytes()[:5] in (b"\x89PNG\r", b"<?xml", b"%PDF-")
    assert figure.texts[0].get_text() == "$a_^$ <b>"
    used, page = figure.get_tightbbox(), figure.bbox_inches
    assert page.contains(used.x0, used.y0)
    assert page.contains(used.x1, used.y1)


def test_the_difference_tells_four_cases_apart(fold):
    first, second = np.full((2, 30, 8, 8), -1)
    first[:, 4:], second[:, :, 4:] = 0, 1
    axes = drawn(with_labels(fold, [first, second]), "difference", p_=1)
    for text, place in {
        "only newton converges": (1, -1),
        "only the panel's solver converges": (-1, 1),
        "they reach different roots": (1, 1),
        "neither converges": (-1, -1),
    }.items():
        np.testing.assert_allclose(colour_at(axes, *place), legend(axes)[text].get_facecolor()[:3])
    # Full steps save iterations, so against them the second solver is red.
    red, _, blue = colour_at(drawn(fold, "difference", p_=1), 1, 1)
    assert red > blue + 0.2


def test_status_and_iterations(fold):
    axes = drawn(fold, "status", solver=0, z_im=2)
    np.testing.assert_allclose(colour_at(axes, 0.5, 1), to_rgb(palette.REAL))
    np.testing.assert_allclose(colour_at(axes, -0.5, 1), to_rgb(palette.COMPLEX))
    quick, slow = (colour_at(a, 1, 1).sum() for a in drawn(fold, "iterations", 2, p_=1))
    assert quick > slow


def test_the_histogram_holds_the_counts(fold):
    steps = fold["iterations"].values[0][fold["root"].values[0] >= 0]
    axes = drawn(fold, "histogram", solver=0)
    np.testing.assert_allclose(axes.patches[0].get_data().values, np.bincount(steps) / (30 * 64))
    assert axes.lines[0].get_xdata()[0] == np.median(steps)


def test_each_of_two_square_roots_has_half_of_the_starts(fold):
    layers = drawn(fold, "fractions", solver=0).collections
    assert [bool(layer.get_hatch()) for layer in layers] == [False, True, False, True]
    holds = [
        [
            layer.get_paths()[0].contains_point((p, share))
            for p in (0.5, -0.5)
            for share in (0.49, 0.51)
        ]
        for layer in layers
    ]
    np.testing.assert_array_equal(holds, np.eye(4)[[0, 2, 1, 3]])


def test_the_bifurcation_diagram_is_a_parabola_through_its_fold(fold):
    real, imaginary = drawn(fold, "bifurcation", 2)
    for axes, style, sign in ((real, "-", 1), (imaginary, "--", -1)):
        curves = [line.get_xydata() for line in axes.lines if line.get_linestyle() == style]
        assert len(curves) == 2
        for curve in curves:
            p, x = curve[~np.isnan(curve[:, 1])].T
            np.testing.assert_allclose(x * x, sign * p, atol=1e-12)
            assert abs(p).min() < 1e-12
    np.testing.assert_allclose(real.lines[-1].get_xydata(), [[0, 0]], atol=1e-12)


def test_the_feasibility_plane_has_the_refined_boundary():
    parameters = {"p": span(-7, 7, 15), "q": span(-6, 6, 13)}
    axes = drawn(
        sweep("z^2 = 25 - p^2 - q^2", {"z": plane(3, 4)}, parameters=parameters), "feasibility"
    )
    chords = np.array(axes.collections[0].get_segments())
    np.testing.assert_allclose(np.linalg.norm(chords, axis=-1), 5)
    assert np.linalg.norm(np.diff(chords, axis=1), axis=-1).sum() == pytest.approx(
        10 * np.pi, rel=0.01
    )
    inside = legend(axes)["a real root was found"].get_facecolor()[:3]
    np.testing.assert_allclose(colour_at(axes, 0, 0), inside)
    assert not np.allclose(colour_at(axes, 6, 5), inside)


def test_a_root_keeps_its_colour_in_every_slice_and_frame(tmp_path):
    parameters = {"t": span(0, 6, 4), "a": "exp(i*t)"}
    dataset = sweep("z^3 = a", {"z": plane(2, 30)}, parameters=parameters)
    colours = set()
    for t in (0, 2, 4, 6):
        key, root = legend(drawn(dataset, "roots", t=t)), np.exp(1j * t / 3)
        (text,) = (text for text in key if f"  {root.real:.5g}" in text.replace("−", "-"))
        colours.add(key[text].get_facecolor())
    assert len(colours) == 1

    basins.animate(dataset, tmp_path / "turn.gif", "t", dpi=40)
    with Image.open(tmp_path / "turn.gif") as animation:
        assert animation.n_frames == 4


def test_refusals(fold, tmp_path):
    for call, words in [
        (lambda: basins.draw(fold, view="root"), "Did you mean 'roots'"),
        (lambda: basins.draw(fold, view="difference", select={"solver": 0}), "two solvers"),
        (lambda: basins.draw(fold, view="fractions", select={"p_": 1}), "swept parameter"),
        (lambda: basins.draw(fold, view="bifurcation", select={"unknown": "y"}), "no unknown"),
        (lambda: basins.draw(fold, dpi=0), "dots an inch"),
        (lambda: basins.animate(fold, tmp_path / "a.png", "p_"), r"\.gif"),
        (lambda: basins.animate(fold, tmp_path / "a.gif", "q"), "no dimension"),
        (lambda: drawn(fold, "roots"), "2 panels"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("equation", "gap"), [("(p - 0.1)*z = 1", 0.1), ("z^2 = p^2 - 0.01", 0)])
def test_no_curve_crosses_a_pole_or_an_infeasible_gap(equation, gap):
    dataset = sweep(equation, {"z": [2, -2]}, parameters={"p": span(-1, 1, 6)})
    curves = [line.get_xydata() for line in drawn(dataset, "bifurcation", 2)[0].lines]
    drawn_from = [
        (a[0], b[0]) for c in curves[1:-1] for a, b in pairwise(c) if np.isfinite(a[1] + b[1])
    ]
    assert len(drawn_from) >= 6
    assert not any(first < gap < last for first, last in drawn_from)


@pytest.mark.parametrize("points", [20, 21, 40])
def test_a_pitchforks_branches_meet_at_its_mark_in_a_single_panel(points):
    dataset = sweep("r*x - x^3", {"x": span(-2, 2)}, parameters={"r": span(-1, 1, points)})
    assert len(basins.draw(dataset, view="bifurcation").axes) == 1
    axes = drawn(dataset, "bifurcation")
    assert {"pitchfork", "fold"} & set(legend(axes)) == {"pitchfork"}
    np.testing.assert_allclose(axes.lines[-1].get_xydata(), [[0, 0]], atol=1e-10)
    spans = []
    for line in (line for line in axes.lines if line.get_linestyle() == "-"):
        r, x = line.get_xydata().T
        shown = np.flatnonzero(~np.isnan(x))
        assert (np.diff(shown) == 1).all()
        np.testing.assert_allclose((r * x - x**3)[shown], 0, atol=1e-12)
        assert np.abs(x[shown]).min() < 1e-9
        spans.append(round(np.ptp(r[shown])))
    assert sorted(spans) == [1, 1, 2]


def test_a_branch_is_carried_over_the_points_at_which_no_start_reached_it():
    dataset = sweep("x^2 = p", {"x": [-1, 1]}, parameters={"p": span(-1, 1, 80)}, max_iterations=6)
    assert not (dataset["status"].sel(p=0.02, method="nearest") == basins.Status.REAL).any()
    for line in drawn(dataset, "bifurcation").lines:
        if line.get_linestyle() == "-":
            assert np.nanmin(np.abs(line.get_ydata())) < 1e-9


def test_the_count_of_a_cusps_roots_with_its_folds():
    parameters = {"a": span(-3, 1, 30), "b": span(-2, 2, 30)}
    dataset = sweep("x^3 + a*x + b", {"x": [-3, 0.1, 3]}, parameters=parameters)
    axes = drawn(dataset, "count")
    for a, b, count in ((-2, 0.3, "3"), (-2, 1.6, "1"), (0.5, 0, "1")):
        np.testing.assert_allclose(
            colour_at(axes, a, b), legend(axes)[count].get_facecolor()[:3], atol=0.005
        )
    for view in ("count", "feasibility"):
        segments = [s for own in drawn(dataset, view).collections for s in own.get_segments()]
        a, b = np.concatenate(segments).T
        np.testing.assert_allclose(4 * a**3 + 27 * b * b, 0, atol=1e-6)
        assert np.linalg.norm(np.diff(segments, axis=1), axis=-1).sum() > 6.5
    one_start = drawn(dataset, "count", x=3)
    assert "3" not in legend(one_start)


def test_samples_are_dots_in_their_roots_colours(sampled):
    axes = drawn(sampled, "roots", unknown=["x", "y"])
    keys = {text.partition(":  ")[2]: handle for text, handle in legend(axes).items()}
    assert keys["(1, −1, 1), out of bounds"].get_hatch()
    for x, y in zip(sampled["x"].values[:40], sampled["y"].values[:40], strict=True):
        if y > 0.1 and abs(x) > 0.1:
            own = np.array(keys[f"({'−' * int(x < 0)}1, 1, 1)"].get_facecolor()[:3])
            shades = palette.shaded(own[None], np.linspace(0, 1, 200))
            assert np.abs(shades - colour_at(axes, x, y)).max(axis=1).min() < 0.02
    assert (np.asarray(axes.images[0].get_array()) == 255).all(axis=-1).mean() > 0.3


def test_the_samples_view_has_the_shares_and_the_roots_found(sampled):
    shares, found = drawn(sampled, "samples", 2)
    widths = sorted(bar.get_width() for bar in shares.patches)
    assert widths == pytest.approx([1 / 16, 3 / 16, 3 / 16, 9 / 16], abs=0.01)
    assert found.lines[0].get_ydata()[-1] == 4


def test_the_proof_view_shows_both_regions_and_the_band_between():
    parameters = {"p": span(-1, 1, 40), "q": span(-1, 1, 40)}
    axes = drawn(sweep("x^2 = p - q", {"x": [-3, 3]}, parameters=parameters), "proof")
    colours = {text: handle.get_facecolor()[:3] for text, handle in legend(axes).items()}
    for text, place in {
        "proved to have a root": (0.5, -0.5),
        "proved to have none": (-0.5, 0.5),
        "undecided": (0.005, 0.005),
    }.items():
        assert colour_at(axes, *place) == pytest.approx(colours[text], abs=0.01)
