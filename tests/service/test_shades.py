"""The tables from which the page takes its colours."""

import re
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

import basins
from basins.plot.colours import palette
from basins.plot.scene import Scene
from basins.service.live import shades
from basins.service.live.shades import Histograms, colour_tables, scales
from basins.studies.subject import Subject
from tests.service.harness import CUBIC


def test_the_page_shades_each_count_as_the_figure_does() -> None:
    dataset = basins.run(CUBIC)
    scene = Scene(Subject(dataset), dataset, lambda *_: (1, 1), 100)
    counts = np.bincount(dataset["iterations"].values[dataset["root"].values >= 0])
    scale = scales(Histograms(iterations=counts.tolist()))["iterations"]
    assert (scale["low"], scale["high"]) == scene.iteration_range
    ramp = palette.rgb(colour_tables()["shades"][palette.ROOTS[0].lower()])
    drawn = palette.shaded(palette.rgb(palette.ROOTS[:1]), scene.slowness[scale["low"] :])
    # Half a step of the ramp is at most 0.42 / 32, and a byte is rounded by 0.5 / 255.
    np.testing.assert_allclose(ramp[scale["steps"]], drawn, rtol=0, atol=0.0151)


def test_the_scales_of_simple_histograms() -> None:
    found = scales(Histograms(iterations=[0, 0, 0, 1, 1, 1, 1, 1], gains=[1, 0, 1]))
    # The ranks grow by a fifth with each count, and the logarithms run from log 4 to log 8.
    slowness = 0.2 * np.arange(5) + 0.2 * np.log2(np.arange(4, 9) / 4)
    assert found["iterations"] == {"low": 3, "high": 7, "steps": np.rint(32 * slowness).tolist()}
    assert found["gains"] == {"low": -4, "high": 4, "steps": list(range(0, 33, 4))}


def test_rare_counts_lie_beyond_the_ends_of_a_scale() -> None:
    scale = scales(Histograms(iterations=[1] + [100] * 10 + [0] * 50 + [1]))["iterations"]
    assert (scale["low"], scale["high"]) == (1, 10)


def test_no_cells_have_no_scale() -> None:
    assert scales(Histograms(gains=[0, 0])) == {"iterations": None, "gains": None}


@pytest.mark.parametrize("shares", [[-1], [np.nan], [1e308, 1e308], [1] * (2**16 + 1)])
def test_impossible_histograms_are_refused(shares: list[float]) -> None:
    with pytest.raises(ValidationError):
        Histograms(iterations=shares)


def test_colours_are_handed_out_once_and_the_avoided_last() -> None:
    assert palette.handed_out(["c", None, "c", None], "abcd", "a") == ["c", "b", "d", "a"]


def test_the_scripts_hold_no_colours_but_the_greys_of_axes_and_marks() -> None:
    scripts = list((Path(shades.__file__).parents[1] / "page").glob("*.js"))
    text = "".join(path.read_text("utf-8") for path in scripts)
    found = set(re.findall(r'"(#[0-9a-fA-F]{3,8})"', text))
    assert found == {"#fff", "#111", "#444", "#888", "#e4e4e4"}
