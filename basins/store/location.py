"""Where a store is: a local folder or an fsspec URL."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from basins.errors import InputError
from basins.store.retrying import Result, is_read_only, retried

if TYPE_CHECKING:
    import zarr

_LOCAL = LocalFileSystem(auto_mkdir=True)


@dataclass(frozen=True)
class Location:
    url: str
    """The path or URL is absolute, so that it means the same to every worker."""
    is_known_to_work: bool = field(default=False, compare=False)
    """Whether the place has worked before, so that an error of any kind is tried again."""

    @staticmethod
    def of(store: str | os.PathLike[str]) -> Location:
        text = os.fspath(store).removeprefix("file://")
        return Location(
            text.rstrip("/") if "://" in text else os.path.abspath(os.path.expanduser(text))
        )

    def __str__(self) -> str:
        return self.url

    @property
    def is_local(self) -> bool:
        return "://" not in self.url

    @property
    def is_on_the_web(self) -> bool:
        return self.url.lower().startswith(("http://", "https://"))

    def _resolve(self, key: str) -> tuple[Any, str]:
        url = f"{self.url}/{key}".rstrip("/")
        if self.is_local:
            return _LOCAL, url
        try:
            filesystem, path = fsspec.url_to_fs(url)
        except (ImportError, ValueError) as error:
            raise InputError(f"cannot reach {self}: {error}", "Check the URL's protocol.") from None
        # Other processes write here too.
        filesystem.invalidate_cache()
        return filesystem, path

    def group(self, mode: Any = "r+") -> zarr.Group:
        # A sweep writes its store without Zarr, and is spared the import.
        import zarr

        place = Path(self.url) if self.is_local else self.url
        return zarr.open_group(place, mode=mode, zarr_format=3, use_consolidated=False)

    def _perform(self, operation: Callable[..., Result], key: str, *arguments: Any) -> Result:
        def attempt() -> Result:
            filesystem, path = self._resolve(key)
            try:
                return operation(filesystem, path, *arguments)
            except OSError:
                raise
            except Exception as error:
                # Each protocol has errors of its own.
                if getattr(error, "status", None) == HTTPStatus.FORBIDDEN:
                    raise PermissionError(str(error)) from error
                raise OSError(str(error) or type(error).__name__) from error

        return retried(attempt, f"{self}/{key}", self.is_known_to_work)

    def read(self, key: str) -> bytes | None:
        """Return a file's content, or None if it is missing."""
        return self._perform(_read, key)

    def read_published(self, key: str) -> bytes | None:
        """Do as ``read`` does, for a user who may be allowed to read files but not to list them.

        S3 and many web servers answer such a reader "forbidden" where a file is missing. That is
        told from a real refusal by whether the store's own metadata can be read.
        """
        try:
            return self.read(key)
        except PermissionError:
            if self.is_local or self.read("zarr.json") is None:
                raise
            return None

    def write(self, key: str, *pieces: bytes) -> None:
        """Write a file so that it appears whole or not at all."""
        self._perform(_write, key, pieces)

    def create(self, key: str, data: bytes) -> bool:
        """Write a file unless it exists, and tell whether it was written.

        Not all object stores can keep two processes from both doing so.
        """
        return self._perform(_create, key, data)

    def names(self, key: str = "") -> list[str]:
        """Return the names in a folder, or none if it is missing."""
        return self._perform(_names, key)

    def remove(self, key: str) -> None:
        self._perform(_remove, key)


def _read(filesystem: Any, path: str) -> bytes | None:
    try:
        return Path(path).read_bytes() if filesystem is _LOCAL else bytes(filesystem.cat_file(path))
    except (FileNotFoundError, NotADirectoryError):
        return None


def _write(filesystem: Any, path: str, pieces: tuple[bytes, ...]) -> None:
    if filesystem is not _LOCAL:
        filesystem.pipe_file(path, b"".join(pieces))
        return
    if not os.path.isdir(folder := os.path.dirname(path)):
        os.makedirs(folder, exist_ok=True)
    partial = f"{path}.{uuid.uuid4().hex}.partial"
    try:
        with open(partial, "wb") as file:
            file.writelines(pieces)
        os.replace(partial, path)
    except OSError:
        with suppress(OSError):
            os.unlink(partial)
        raise


def _create(filesystem: Any, path: str, data: bytes) -> bool:
    # Some object stores ignore the condition of a write.
    if _read(filesystem, path) is not None:
        return False
    try:
        if filesystem is _LOCAL:
            # fsspec would look first and write afterwards, which two runs could both do.
            os.makedirs(os.path.dirname(path), exist_ok=True)
            with open(path, "xb") as file:
                file.write(data)
        else:
            filesystem.pipe_file(path, data, mode="create")
    except FileExistsError:
        return False
    except (OSError, TypeError, NotImplementedError) as error:
        if filesystem is _LOCAL or (isinstance(error, OSError) and is_read_only(error)):
            raise
        # Others refuse the condition, or say that it failed in words of their own.
        if _read(filesystem, path) is not None:
            return False
        filesystem.pipe_file(path, data)
    return True


def _names(filesystem: Any, path: str) -> list[str]:
    try:
        return [entry.rstrip("/").rpartition("/")[2] for entry in filesystem.ls(path, detail=False)]
    except FileNotFoundError:
        return []


def _remove(filesystem: Any, path: str) -> None:
    if filesystem is _LOCAL and os.path.isdir(path) and not os.path.islink(path):
        shutil.rmtree(path)
    elif filesystem.exists(path):
        filesystem.rm(path, recursive=True)
