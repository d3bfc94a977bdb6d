"""A live view as a small store, from which a figure is drawn."""

from collections.abc import Sequence
from dataclasses import replace

from basins.plot.colours.palette import Palette, handed_out
from basins.plot.style import Style
from basins.service.live.cells import require_affordable
from basins.service.live.colours import Colours, StoreColours
from basins.service.live.frames import Frame, checked, with_solvers
from basins.service.live.maps import LiveMap
from basins.service.live.rewriting import of_frame
from basins.service.live.survey import in_memory
from basins.store.lattice import sweep_of
from basins.studies.subject import Subject


def view_to_draw(
    live_map: LiveMap, frame: Frame, solvers: Sequence[int] | None, style: Style
) -> tuple[Subject, dict[str, int], Style]:
    """Return a frame's store, the selection from it, and a style with the page's root colours."""
    labels = [choice.label for choice in with_solvers(live_map.sweep, solvers).solvers]
    fixed, dimensions = checked(live_map.sweep, frame, live=True), live_map.sweep.grid.dimensions
    # The critical points cannot be left out of a config, so all are solved and one is shown.
    critical = [own for own in dimensions if own.spacing == "critical" and own.name in fixed]
    require_affordable(live_map, frame, len(labels) * (critical[0].size if critical else 1))
    sweep = of_frame(live_map.sweep, frame)
    choices = {choice.label: choice for choice in sweep.solvers}
    subject = in_memory(replace(sweep, solvers=tuple(choices[label] for label in labels)))
    if not style.palette.is_grey_safe:
        style = replace(style, palette=_reordered(style.palette, subject, live_map.colours()))
    return subject, {own.name: fixed[own.name] for own in critical}, style


def _reordered(palette: Palette, subject: Subject, wanted: Colours) -> Palette:
    """Return the palette in the order that gives a figure's roots the ``wanted`` colours.

    A figure hands out its colours by the sizes of the basins in its own window.
    """
    own = StoreColours(subject)
    if not own.named:
        return palette
    roots = own.named_roots()
    basins = wanted.basins(roots, sweep_of(subject.dataset).grid.parameters_at(roots.point))
    swaps: dict[str, str] = {}
    for colour, basin in zip(own.named.values(), basins.tolist(), strict=True):
        if (other := wanted.named.get(basin)) and other not in swaps.values():
            swaps[colour] = other
    wishes = [swaps.get(colour) for colour in palette.roots]
    return replace(palette, roots=tuple(handed_out(wishes, palette.roots, wanted.named.values())))
