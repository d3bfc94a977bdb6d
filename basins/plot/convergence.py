"""How fast each solver closes in from one start."""

import os

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from basins.expressions.parsing.scope import Scope
from basins.formatting import iterations, point
from basins.plot.colours import palette
from basins.plot.saving import Figure, on_white, save
from basins.plot.style import style_of
from basins.plot.text.lettering import TIE, Font, joined, lettered, with_numbers, words
from basins.plot.text.notation import Notation

_NARROWEST_EMS, _ENTRY_EMS = 17, 36
_MARKERS = "osD^vP"
_IN_DIGITS = {"error": "−log₁₀ of the error", "residual": "−log₁₀ of the residual"}
_PANELS = {
    "step": "step ‖Δx‖₁",
    "residual": "residual ‖p − h(x)‖∞",
    "multiplier": "multiplier ‖λ‖₂",
}


@on_white()
def draw_convergence(
    orbits: xr.Dataset,
    path: str | os.PathLike[str] | None = None,
    *,
    width: float | str | None = None,
    font_size: float | None = None,
    heading: bool = True,
) -> Figure:
    """Plot the result of ``basins.solve``, and save it if a path is given.

    The other arguments are those of ``draw``. Markers tell the solvers apart in grey too.
    """
    style = style_of(width, font_size, heading=heading)
    panels = {
        name: text
        for name, text in _PANELS.items()
        if name != "multiplier" or orbits[name].notnull().any()
    }
    if in_digits := "order" in orbits:
        panels = {f"log10_{name}": text for name, text in _IN_DIGITS.items()}
    count = orbits.sizes["solver"]
    inches = style.width or 3.6 * len(panels)
    columns = len(panels) if inches / len(panels) >= _NARROWEST_EMS * style.em else 1
    rows, across = len(panels) // columns, max(int(inches / (_ENTRY_EMS * style.em)), 1)
    height = rows * min(0.8 * inches / columns, 3) * (0.75 if rows > 1 else 1)
    height += (4 + 1.6 * -(-count // across)) * style.em
    figure = Figure((inches, height), dpi=320 if style.width else 160, layout="constrained")
    labels, titles = {}, Notation(Scope(map(str, orbits["unknown"].values))).solvers(orbits)
    colours = palette.LINES
    for axes, (name, text) in zip(
        figure.subplots(rows, columns).ravel(), panels.items(), strict=True
    ):
        for index in range(count):
            orbit = orbits.isel(solver=index)
            values = orbit[name].values * (-1 if in_digits else 1)
            outcome = f"{orbit['status'].item()}, {iterations(int(orbit['iterations']))}"
            if in_digits and orbit["order"].notnull():
                outcome += f", order {orbit['order'].item():.2f}"
            outcome = outcome.replace(" ", TIE)
            axes.plot(
                np.where((values > 0) & (values < np.inf), values, np.nan),
                marker=_MARKERS[index % len(_MARKERS)],
                markersize=3,
                linewidth=1.1,
                color=colours[index % len(colours)],
            )
            labels[index] = words(titles[index], ": ", outcome)
        if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
            axes.set_ylim(1e-16, 1)
        axes.set_yscale("log")
        axes.set_xlabel("iteration", fontsize=style.font)
        axes.set_ylabel(text, fontsize=style.font)
        axes.tick_params(which="both", labelsize=style.small)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        axes.grid(color="#E6E6E6", linewidth=0.6)
    start = point(orbits["x"].isel(solver=0, iterate=0).values)
    if heading:
        title = words(orbits.attrs["name"], ", from ", with_numbers(start))
        title = joined(Font(1.2 * style.font, "bold").wrapped(title, inches), "\n")
        figure.suptitle("", fontsize=1.2 * style.font, fontweight="bold").set(**lettered(title))
    legend = figure.legend(
        figure.axes[0].lines,
        [""] * count,
        loc="outside lower center",
        ncols=across,
        frameon=False,
        fontsize=style.font,
    )
    for entry, label in zip(legend.get_texts(), labels.values(), strict=True):
        lines = Font(style.font).wrapped(label, inches / across - 5 * style.em)
        entry.set(**lettered(joined(lines, "\n")))
    if path is not None:
        save(figure, path)
    return figure
