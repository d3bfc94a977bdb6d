"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from basins.errors import BasinsError, InputError


def format_of(path: str | os.PathLike[str], formats: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise InputError(f"cannot tell the format of {path}", f"End it in {', '.join(formats)}.")
    return suffix


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file for writing. An earlier file of that name stays until the new one is complete."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    is_device = target.exists() and not target.is_file()
    draft = target if is_device else target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb" if is_device else "w+b") as file:
            yield file
        if not is_device:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        reason = error.strerror or error
        raise BasinsError(f"cannot write {path}: {reason}. Choose another place.") from None
    finally:
        if not is_device:
            with suppress(OSError):
                draft.unlink()
