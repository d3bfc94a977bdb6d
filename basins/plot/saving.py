"""Write figures to files."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, BinaryIO

import matplotlib
import matplotlib.figure
import numpy as np
from PIL import Image

from basins.files import format_of, writing

_FORMATS = (".png", ".svg", ".pdf")
_ANIMATION_SECONDS = 6
SCREEN_PIXELS_AN_INCH = 100


class Figure(matplotlib.figure.Figure):
    """A figure that a notebook shows, although pyplot has never heard of it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        render(self, picture := io.BytesIO(), ".png")
        return picture.getvalue(), {"width": round(SCREEN_PIXELS_AN_INCH * self.get_figwidth())}


@contextmanager
def on_white() -> Iterator[None]:
    """Suspend the user's settings that would spoil a figure. Fonts and ticks are kept."""
    settings, usual = matplotlib.rcParams, matplotlib.rcParamsDefault
    keys = [key for key in usual if key.endswith("color") or key in ("axes.grid", "text.usetex")]
    changed: Any = {key: usual[key] for key in keys if settings[key] != usual[key]}
    with matplotlib.rc_context(changed) if changed else nullcontext():
        yield


def check_format(path: str | os.PathLike[str]) -> str:
    return format_of(path, _FORMATS)


def render(figure: Figure, file: BinaryIO, suffix: str) -> None:
    # Journals refuse Type 3 fonts. And the user's own settings must not resample the map.
    with on_white(), matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(file, format=suffix[1:], dpi=figure.dpi, bbox_inches=figure.bbox_inches)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    suffix = check_format(path)
    with writing(path) as file:
        render(figure, file, suffix)


def save_frames(figures: Iterable[Figure], path: str | os.PathLike[str]) -> None:
    frames = []
    for figure in figures:
        figure.canvas.draw()
        pixels = np.asarray(figure.canvas.buffer_rgba())[..., :3]  # type: ignore[attr-defined]
        frames.append(Image.fromarray(pixels).quantize(255, dither=Image.Dither.NONE))
    # Legends differ in size from frame to frame.
    width, height = np.max([frame.size for frame in frames], axis=0).tolist()
    for index, frame in enumerate(frames):
        frames[index] = Image.new("P", (width, height), frame.getpixel((0, 0)))
        frames[index].putpalette(frame.getpalette() or [])
        frames[index].paste(frame)
    milliseconds = int(np.clip(1000 * _ANIMATION_SECONDS / len(frames), 60, 600))
    with writing(path) as file:
        options = {"save_all": True, "append_images": frames[1:], "duration": milliseconds}
        frames[0].save(file, "GIF", loop=0, **options)
