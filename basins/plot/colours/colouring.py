"""One colour for each root, or along a parameter for each family, in every panel and frame."""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.formatting import number
from basins.plot.chart import LegendEntry
from basins.plot.colours import palette
from basins.plot.scene import Scene
from basins.plot.text.lettering import TIE, joined, with_numbers, words
from basins.plot.text.notation import equal
from basins.status import Status
from basins.store.catalogue import lookup
from basins.store.lattice import Lattice, sweep_of
from basins.store.reading import out_of_bounds, swept_dimensions

# Among many families, those shorter than this share of the longest are chance finds.
_SHORTEST_NAMED = 0.02


def failure_entries(statuses: Iterable[int], colours: Mapping[Status, str]) -> list[LegendEntry]:
    """Return legend entries for the failures that occur. Those of one colour share a line."""
    present = [status for status in palette.FAILURE_NAMES if status in set(statuses)]
    is_shared = len(set(colours.values())) < len(colours)
    names = {s: "no root" if is_shared and s else palette.FAILURE_NAMES[s] for s in present}
    return list(dict.fromkeys(LegendEntry(name, colours[status]) for status, name in names.items()))


def statuses_in(summary: xr.Dataset) -> list[int]:
    return np.flatnonzero(summary["status_fraction"].any("solver").values).tolist()


def failure_colours(status: NDArray[Any], colours: Mapping[Status, str]) -> NDArray[np.float64]:
    return palette.rgb([colours.get(value, "white") for value in Status]).take(status, 0)


def basin_colours(
    basins: NDArray[Any], named: Mapping[int, str], others: Sequence[str], turns: NDArray[Any]
) -> NDArray[np.float64]:
    """Return each cell's red, green and blue along a last axis.

    Basins that are not named take turns at the ``others``.
    """
    colours = palette.rgb(others).take(turns % len(others), 0)
    for basin, colour in named.items():
        colours[basins == basin] = palette.rgb([colour])
    return np.asarray(colours)


class Colouring:
    """The colours of a scene's basins, and their legend.

    A basin is a root's family if parameters are swept, and else the root itself.
    """

    def __init__(self, scene: Scene, picks: Mapping[str, Indices]) -> None:
        dataset = self._dataset = scene.cells
        self._system = sweep_of(dataset).system
        self._palette, self._notation = scene.palette, scene.notation
        self._finished = dataset.attrs.get("complete", True)
        self.basin_of_root: NDArray[Any] = np.append(np.arange(dataset.sizes["root_id"]), -1)
        self.named: dict[int, str] = {}
        """The basins that have a colour of their own."""
        if self._finished and sweep_of(dataset).grid.parameter_rank:
            self.basin_of_root = scene.families(picks)
            self.named = dict(zip(self._ranked_families(), self._palette.roots, strict=False))
        if not swept_dimensions(dataset, "parameter"):
            self._name_the_largest(scene.summary)

    def _ranked_families(self) -> list[int]:
        """Return the families that deserve a colour, those most often within the bounds first."""
        spans = np.bincount(self.basin_of_root + 1)[1:]
        longest = spans.max(initial=0)
        are_few = len(spans) <= len(self._palette.roots) // 2
        too_short = 1 if are_few else _SHORTEST_NAMED * longest + 1
        ranked = np.arange(np.count_nonzero(spans > min(too_short, longest - 1)))
        if "root_in_bounds" in self._dataset and self._dataset["root_in_bounds"].any():
            in_bounds = self._dataset["root_in_bounds"].values
            inside = np.bincount(self.basin_of_root[:-1][in_bounds] + 1)[1:]
            first = np.argsort(-inside, kind="stable")[: np.count_nonzero(inside)]
            # Families that never come within the bounds are only named if they are few.
            ranked = np.append(first, np.setdiff1d(ranked, first)) if are_few else first
        return list(ranked.tolist())

    def _name_the_largest(self, summary: xr.Dataset) -> None:
        """Give the clearest of the colours that are still free to the largest basins."""
        roots, shares = (summary[f"leading_{name}"].values.ravel() for name in ("root", "fraction"))
        if "leading_in_bounds" in summary:
            shares = shares + summary["leading_in_bounds"].values.ravel() * summary.sizes["solver"]
        basins, place = np.unique(self.basin_of_root[roots[roots >= 0]], return_inverse=True)
        ranked = basins[np.argsort(-np.bincount(place, shares[roots >= 0]), kind="stable")].tolist()
        largest = ranked[: len(self._palette.roots)]
        kept = [basin for basin in self.named if basin in largest]
        ordered = kept + [basin for basin in largest if basin not in kept]
        colours = palette.handed_out([self.named.get(b) for b in ordered], self._palette.roots)
        self.named = dict(zip(ordered, colours, strict=True))

    def of_basins(self, basins: NDArray[Any]) -> NDArray[np.float64]:
        return basin_colours(basins, self.named, self._palette.other_roots, np.maximum(basins, 0))

    def title(self, kind: str = "Roots") -> str:
        names = [
            self._notation.name(word) if word in self._system.unknowns else word
            for word in self._system.caption.split(", ")
        ]
        return words(f"{kind} (", joined(names, f",{TIE}"), ")")

    def named_roots(self, summary: xr.Dataset) -> Indices:
        """Return the leading roots that have their own colour, at a single parameter point."""
        ids = np.unique(summary["leading_root"].values)
        ids = ids[np.isin(self.basin_of_root[ids], list(self.named))]
        return np.asarray(ids[np.argsort(self.basin_of_root[ids], kind="stable")])

    def root_entries(self, summary: xr.Dataset, striped: bool = True) -> list[LegendEntry]:
        """Return a legend entry for each named root, which gives its value."""
        ids = self.named_roots(summary)
        values = lookup(self._dataset["root_value"], ids, np.nan)
        # The tags are the numbers that the tables use, unless those are too long for a mark.
        tags = [str(basin) for basin in self.basin_of_root[ids]]
        tags = tags if max(self.named, default=0) < 100 else list(ascii_lowercase)
        texts, outside = self._system.spell(values), out_of_bounds(self._dataset, ids)
        entries = []
        for root, text, value, tag, is_out in zip(ids, texts, values, tags, outside, strict=False):
            label = with_numbers(text + OUTSIDE if is_out else text)
            colour = self.named[self.basin_of_root[root]]
            if striped and value.imag.any():
                entries.append(LegendEntry(label, colour, "stripes", tag, value))
            else:
                entries.append(LegendEntry(label, colour, "bars" if is_out else "area", tag, value))
        return entries

    def family_key(self, frame: xr.Dataset, roots: NDArray[Any]) -> tuple[str, list[LegendEntry]]:
        """Return a title, and an entry for each named family of these roots, with one member.

        The members are taken at one parameter point, which the title names, as far as that goes.
        """
        roots, members = np.unique(roots), {}
        for family in self.named:
            if len(own := roots[self.basin_of_root[roots] == family]):
                real = own[lookup(frame["root_is_real"], own, False)]
                inside = real[~out_of_bounds(frame, real)]
                members[family] = next((best for best in (inside, real) if len(best) > 2), own)
        if not members:
            return self.title("Families of roots"), []
        points = {family: lookup(frame["root_point"], own, 0) for family, own in members.items()}
        every, count = np.unique(
            np.concatenate([*map(np.unique, points.values())]), return_counts=True
        )
        shared = every[count == count.max()]
        common, entries = shared[len(shared) // 2], []
        chosen = [
            own[np.append(np.flatnonzero(points[family] == common), len(own) // 2)[0]]
            for family, own in members.items()
        ]
        values = lookup(frame["root_value"], np.array(chosen), np.nan)
        places = lookup(frame["root_point"], np.array(chosen), 0)
        for family, value, point in zip(
            members, self._system.spell(values, 4), places, strict=True
        ):
            elsewhere = words(" at ", self._place(frame, point)) if point != common else ""
            entries.append(
                LegendEntry(
                    words(with_numbers(value), elsewhere), self.named[family], tag=str(family)
                )
            )
        return words(self.title("Families"), f" at{TIE}", self._place(frame, common)), entries

    def _place(self, frame: xr.Dataset, point: int) -> str:
        values = Lattice.of(frame).values(np.array([point]))
        parts = (
            equal(self._notation.swept(frame[name]), with_numbers(number(values[name][0], 3)))
            for name in swept_dimensions(frame, "parameter")
        )
        return joined(parts, ", ")

    def other_entries(
        self, basins: NDArray[Any], is_complex: NDArray[np.bool_] | None
    ) -> list[LegendEntry]:
        """Return legend entries for converged cells whose basins have no colour of their own."""
        others = ~np.isin(basins, list(self.named))
        noun = "other {}roots" if self._finished else "{}roots, not labelled yet"
        pale = self._palette.other_roots
        turns = np.bincount(np.maximum(basins[others], 0) % len(pale), minlength=1)
        colour = pale[turns.argmax()]
        if np.count_nonzero(turns) > 1:
            noun += ", in pale colours"
        if is_complex is None:
            return [LegendEntry(noun.format(""), colour)] if others.any() else []
        real = LegendEntry(noun.format("real "), colour)
        kinds = (
            (real, ~is_complex),
            (LegendEntry(noun.format("complex "), real.colour, "stripes"), is_complex),
        )
        return [entry for entry, cells in kinds if (others & cells).any()]


STRIPES = LegendEntry("striped where complex", palette.PATTERN_GROUND, "stripes")
BARS = LegendEntry("barred where out of bounds", palette.PATTERN_GROUND, "bars")
OUTSIDE = ", out of bounds"
