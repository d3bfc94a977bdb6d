import numpy as np
import pytest

import basins
from tests.helpers import plane, span, sweep


def tracks(dataset):
    """For each family, the parameter points and the values of its roots."""
    family = basins.root_families(dataset).values
    point, value = dataset["root_point"].values, dataset["root_value"].values[:, 0]
    return [(point[family == k], value[family == k]) for k in range(family.max() + 1)]


def test_cube_roots_along_an_arc():
    parameters = {"t": span(0, 12, 13), "a": "exp(i*t)"}
    found = tracks(sweep("z^3 = a", {"z": plane(2, 6)}, parameters=parameters))
    assert len(found) == 3
    for points, values in found:
        assert list(points) == list(range(13))
        np.testing.assert_allclose(values / values[0], np.exp(1j * np.arange(13) / 3))


@pytest.mark.parametrize("grid", [span(-1, 1, 20), span(-1, 1, 21), span(0, 1, 9), span(1, 0, 9)])
def test_a_pair_that_meets_and_turns_complex(grid):
    dataset = sweep("z^2 = p", {"z": plane(2, 4)}, parameters={"p": grid})
    found, p = tracks(dataset), dataset["p"].values
    assert len(found) == 2
    for points, values in found:
        assert set(points) >= set(np.flatnonzero(p))
        # Each keeps to one real and one imaginary half axis.
        for part in (values.real, values.imag):
            assert (part >= 0).all() or (part <= 0).all()


def test_crossing_roots_keep_their_ways():
    dataset = sweep("z^2 = p^2", {"z": [2, -2]}, parameters={"p": span(-1, 1.1, 12)})
    slopes = [values / dataset["p"].values[points] for points, values in tracks(dataset)]
    np.testing.assert_allclose(sorted(slopes, key=np.sum), [[-1] * 12, [1] * 12])


def test_a_jump_to_another_root_starts_another_family_and_a_gap_does_not():
    # The start is positive, then negative, then positive again.
    dataset = sweep("z^2 = p", {"z": "(p - 1.45)*(p - 1.75)"}, parameters={"p": span(1, 2, 11)})
    (first, positive), (second, negative) = tracks(dataset)
    assert (list(first), list(second)) == ([0, 1, 2, 3, 4, 8, 9, 10], [5, 6, 7])
    assert (positive.real > 0).all()
    assert (negative.real < 0).all()


def test_a_plane_has_no_seams():
    # The fold is a circle, which passes exactly through some grid points and touches some lines.
    parameters = {"p": span(-7, 7, 15), "q": span(-6, 6, 13)}
    found = tracks(sweep("z^2 = 25 - p^2 - q^2", {"z": plane(3, 4)}, parameters=parameters))
    for _, values in found[:2]:
        assert np.count_nonzero(values) == 15 * 13 - 12
        for part in (values.real, values.imag):
            assert (part >= 0).all() or (part <= 0).all()


def test_roots_that_only_come_close_are_not_exchanged():
    dataset = sweep("z^2 = p^2 + 1e-4", {"z": [2, -2]}, parameters={"p": span(-1, 1, 6)})
    assert sorted(np.sign(values.real).sum() for _, values in tracks(dataset)) == [-6, 6]


def test_a_root_that_stays_double():
    dataset = sweep("(z - p)^2 = 0", {"z": 2}, parameters={"p": span(-1, 1, 6)})
    assert list(basins.root_families(dataset)) == [0] * 6


def test_a_fold_that_runs_through_grid_points_all_along():
    parameters = dict.fromkeys("pq", span(-1, 1, 5))
    assert len(tracks(sweep("z^2 = p + q", {"z": plane(2, 4)}, parameters=parameters))) == 2


@pytest.mark.parametrize("points", [40, 41])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_pitchfork_has_three_families(points, unit):
    start, parameters = {"x": span(-2 * unit, 2 * unit)}, {"r": span(-1, 1, points)}
    (trunk, zeros), *arms = tracks(sweep(f"r*x - x^3/{unit}^2", start, parameters=parameters))
    assert list(trunk) == list(range(points))
    assert not zeros.any()
    assert sorted(np.sign(values.real).sum() for _, values in arms) == [-20, 20]


@pytest.mark.parametrize("points", [10, 11])
def test_a_real_root_goes_on_through_an_inflection(points):
    found = tracks(sweep("z^3 = p", {"z": plane(2, 6)}, parameters={"p": span(-1, 1, points)}))
    assert len(found) == 3
    assert sorted(bool(values.imag.any()) for _, values in found) == [False, True, True]


@pytest.mark.parametrize("points", [61, 100, 201])
def test_the_islands_of_a_cubics_parameter_plane(points):
    c = {"re": span(-2.3, 1.7, points), "im": span(-2, 2, points - 1)}
    dataset = sweep("z^3 + (c - 1)*z - c", {"z": 0}, parameters={"c": c})
    family = basins.root_families(dataset).values
    assert family.max() == 2
    c = (dataset["c_re"] + 1j * dataset["c_im"]).values.ravel()[dataset["root_point"]]
    # The principal square root has its cut along the shortest way from c = 1/4 to the rim.
    roots = [1 + 0 * c, *((-1 + sign * np.sqrt(1 - 4 * c)) / 2 for sign in (1, -1))]
    which = np.abs(dataset["root_value"].values[:, 0] - roots).argmin(axis=0)
    off_the_cut = (np.abs(c.imag) > 6 / points) | (c.real < 0.25 - 6 / points)
    assert len(set(zip(family[off_the_cut], which[off_the_cut], strict=True))) == 3


def test_two_branch_points_are_joined_by_one_short_seam():
    parameters = {"c": {"re": span(-3, 3, 60), "im": span(-3, 3, 60)}}
    dataset = sweep("z^2 = c^2 - 0.25", {"z": "c"}, parameters=parameters)
    family = basins.root_families(dataset).values[dataset["root"].values[0]]
    # From the start c the root is continuous but for the segment between ±1/2, ten cells long.
    assert np.count_nonzero(family != family[0, 0]) <= 12


def test_the_sheets_of_a_cusp():
    parameters = {"a": span(-3, 1, 30), "b": span(-2, 2, 30)}
    dataset = sweep("x^3 + a*x + b", {"x": [-3, 0.1, 3]}, parameters=parameters)
    found = tracks(dataset)
    assert len(found) == 3
    assert all(len(set(points)) == len(points) for points, _ in found)
