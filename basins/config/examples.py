"""The example configs that come with the package."""

import os
import re
from pathlib import Path

from basins.errors import InputError, suggest

_PACKAGE = Path(__file__).parent.parent


def example_files() -> dict[str, Path]:
    # A wheel has them inside the package, and a checkout beside it.
    folder = next(f for f in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if f.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def examples() -> dict[str, str]:
    """Return the YAML text of each example, by name."""
    return {name: path.read_text("utf-8") for name, path in example_files().items()}


def file_or_example(given: str | os.PathLike[str]) -> Path:
    """Return the path of the given file, or of the example of that name.

    Only a bare name stands for an example, so that a mistyped path is never run as one.
    """
    path, text = Path(given), os.fspath(given)
    if os.path.isfile(path) or not re.fullmatch(r"[\w-]+", text):
        return path
    if text in (known := example_files()):
        return known[text]
    if os.path.lexists(path):
        return path
    own = [file.name for suffix in ("yaml", "yml") for file in Path().glob(f"{text}.{suffix}")]
    mend = f"Did you mean {own[0]}?" if own else suggest(text, known)
    raise InputError(f"there is no file and no example {text!r}", mend)


def example(name: str) -> str:
    known = examples()
    if (name := name.removesuffix(".yaml")) not in known:
        raise InputError(f"there is no example {name!r}", suggest(name, known))
    return known[name]
