"""Draw every computed figure of the manual into docs/images, and write docs/gallery.md.

Usage: python -m jobs.gallery [--stores FOLDER] [PATTERN ...]

Patterns, such as boggs or 'power-*', choose the figures by name. The page is always written.
"""

import argparse
import math
import re
import tempfile
import time
import zlib
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

import basins

PROJECT = Path(__file__).parent.parent
DOCS = PROJECT / "docs"
IMAGES = DOCS / "images"
DPI = 110


class Picture(NamedTuple):
    config: str
    """This is an example's name, or PAGE#FILE for a config that a page tells its reader to save."""
    view: str | None = None
    overrides: dict[str, Any] | None = None
    look: dict[str, Any] | None = None
    """These are further arguments of ``basins.draw``."""


# The pages show these pictures besides those of the gallery.
PICTURES = {
    "tutorial-lens": Picture("tutorial.md#lens.yaml"),
    "tutorial-branches": Picture("tutorial.md#lens.yaml", overrides={"branches": "all"}),
    "tutorial-shift": Picture("tutorial.md#shift.yaml", "bifurcation"),
    "own-method": Picture(
        "own-method.md#cubic.yaml", overrides={"name": "cycle", "equations": "z^3 - 2*z + 2"}
    ),
    "own-plane": Picture("own-method.md#plane.yaml"),
    "figures-column": Picture(
        "roots-of-unity",
        overrides={"methods": ["newton", "halley"]},
        look={"width": "column", "heading": False, "dpi": 160},
    ),
    "analysis-difference": Picture("example03-products", "difference"),
    "analysis-families": Picture("fold-quartic", "fractions"),
    "feasibility-count": Picture("feasibility.md#cusp.yaml", "count"),
    "proof-regions": Picture("proofs.md#arm.yaml", "proof"),
    "power-voltage": Picture("power-case14-secure", "voltage"),
}

INTRODUCTION = """\
# Gallery

<!-- Written by `make gallery` from the comments in configs/. Edit those, not this page. -->

These are the examples that come with `basins`. `basins run NAME` sweeps one of them, and
`basins examples NAME > mine.yaml` gives you a copy to change. Under each picture are the commands
that draw it. [Figures](figures.md#reading-a-map) explains the colours and marks. "The paper" is the
one that describes the [factored method](method.md#the-factored-method).
"""
SECTIONS = PAPER, SYSTEMS, METHODS, FOLDS, NETWORKS = (
    "The paper's examples",
    "Other systems",
    "Methods in the complex plane",
    "Where real roots end",
    "Power networks",
)


def view_for(sweep: basins.Sweep) -> str:
    """Return the view that spreads out whatever the sweep varies most finely."""
    if sweep.is_critical:
        return "stability"
    if sweep.grid.sampled:
        return "samples"
    rank = sweep.grid.parameter_rank
    points, starts = math.prod(sweep.grid.shape[:rank]), math.prod(sweep.grid.shape[rank:])
    compares_solvers = starts == 1 and len(sweep.solvers) > 1
    if starts >= points or compares_solvers:
        return "roots"
    return "bifurcation" if rank == 1 else "feasibility"


def section_for(sweep: basins.Sweep, caption: str) -> str:
    if "network" in sweep.config:
        return NETWORKS
    if re.search(r"Example \d+ of the paper", caption):
        return PAPER
    if view_for(sweep) in ("bifurcation", "feasibility"):
        return FOLDS
    return METHODS if sweep.is_critical or not sweep.real_starts else SYSTEMS


def entry(name: str, text: str) -> tuple[str, str]:
    """Return the section of the page that an example belongs in, and its Markdown."""
    comment = [line[1:].strip() for line in takewhile(lambda s: s[:1] == "#", text.splitlines())]
    needs = [line.removeprefix("Needs: ") for line in comment if line.startswith("Needs: ")]
    caption = "\n".join(line for line in comment if not line.startswith(("Needs: ", "Try: ")))
    sweep = sweep_of(Picture(name), PROJECT)
    view = view_for(sweep)
    commands = [*needs, f"basins run {name}"]
    if view not in ("roots", "stability"):
        commands.append(f"basins plot {name}.zarr --view {view}")
    paragraphs = [
        f"### {name}",
        re.sub(r"([*_<`\[\]])", r"\\\1", caption),
        f"![The {view} view of {name}](images/{name}.png)",
        "\n".join(["```sh", *commands, "```"]),
    ]
    return section_for(sweep, caption), "\n\n".join(paragraphs)


def page() -> str:
    entries = [entry(name, text) for name, text in basins.examples().items()]
    parts = [INTRODUCTION.rstrip()]
    for title in SECTIONS:
        parts += [f"## {title}", *(text for section, text in entries if section == title)]
    return "\n\n".join(parts) + "\n"


def pictures() -> dict[str, Picture]:
    return {name: Picture(name) for name in basins.examples()} | PICTURES


def sweep_of(picture: Picture, scratch: Path) -> basins.Sweep:
    source, _, file = picture.config.partition("#")
    if not file:
        return basins.load(PROJECT / "configs" / f"{source}.yaml", picture.overrides)
    after_its_name = (DOCS / source).read_text("utf-8").partition(f"`{file}`")[2]
    (scratch / file).write_text(after_its_name.split("```")[1].removeprefix("yaml\n"), "utf-8")
    return basins.load(scratch / file, picture.overrides)


def draw(picture: Picture, stores: Path, path: Path) -> None:
    sweep = sweep_of(picture, stores)
    # Pictures of one sweep share its store.
    store = stores / f"{sweep.name}-{zlib.crc32(sweep.config_json.encode()):08x}.zarr"
    basins.run(sweep, store)
    with tempfile.TemporaryDirectory() as folder:
        full = Path(folder, "full.png")
        look = {"view": picture.view or view_for(sweep), "dpi": DPI} | (picture.look or {})
        basins.draw(store, full, **look)
        with Image.open(full) as image:
            with_palette(image.convert("RGB")).save(path, optimize=True)


def with_palette(image: Image.Image) -> Image.Image:
    # Unlike a median cut, this keeps rare colours, such as that of a small basin.
    return image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", default=["*"], help="of the figures' names")
    parser.add_argument("--stores", type=Path, help="keep the sweeps here, and use those that are")
    arguments = parser.parse_args()
    known = pictures()
    if strays := [p for p in arguments.patterns if not any(fnmatch(name, p) for name in known)]:
        parser.error(f"no figure matches {strays[0]}. The figures are {', '.join(known)}.")

    (DOCS / "gallery.md").write_text(page(), "utf-8")
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        stores = arguments.stores or Path(scratch)
        stores.mkdir(parents=True, exist_ok=True)
        for name, picture in known.items():
            if any(fnmatch(name, pattern) for pattern in arguments.patterns):
                began, path = time.perf_counter(), IMAGES / f"{name}.png"
                draw(picture, stores, path)
                seconds, size = time.perf_counter() - began, path.stat().st_size
                print(f"{name}: {seconds:.1f} s, {size // 1000} kB", flush=True)


if __name__ == "__main__":
    main()
