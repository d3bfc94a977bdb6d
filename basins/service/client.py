"""Talk to a running service."""

import json
import os
import shutil
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from basins.config.build import Source, load
from basins.errors import BasinsError, InputError
from basins.progress import Progress, to_the_bar, with_a_bar
from basins.service.settings import check_token, is_loopback

_TIMEOUT_SECONDS, _POLL_SECONDS, _PATIENCE_SECONDS = 120, 0.3, 60


class _Unreachable(BasinsError):
    pass


@dataclass(frozen=True)
class Server:
    """A service at a URL. Sweeps are described as its API describes them."""

    url: str = "http://127.0.0.1:8000"
    token: str | None = field(default=None, repr=False)

    def submit(self, config: Source) -> dict[str, Any]:
        """Queue a sweep and describe it.

        The config is read here, so a network file goes up with it.
        """
        return dict(self._json("POST", "", load(config).config_json.encode()))

    def sweeps(self) -> list[dict[str, Any]]:
        """Describe all sweeps, the newest first."""
        return list(self._json("GET", ""))

    def sweep(self, id: str) -> dict[str, Any]:
        """Describe one sweep, with its state and progress."""
        return dict(self._json("GET", _path(id)))

    @with_a_bar("waiting")
    def wait(self, id: str, progress: Callable[[Progress], None] | None = None) -> dict[str, Any]:
        """Wait until a sweep has ended in any way, and describe it.

        A restart of the server is sat out.
        """
        heard = time.monotonic()
        while True:
            try:
                sweep, heard = self.sweep(id), time.monotonic()
            except _Unreachable:
                if time.monotonic() > heard + _PATIENCE_SECONDS:
                    raise
            else:
                done = round(sweep["progress"] * sweep["cells"])
                (progress or to_the_bar)(Progress("solving", done, sweep["cells"]))
                if sweep["state"] not in ("queued", "running"):
                    return sweep
            time.sleep(_POLL_SECONDS)

    def cancel(self, id: str) -> dict[str, Any]:
        """Stop a sweep. Its finished tiles are kept, so that it can be resumed."""
        return dict(self._json("POST", f"{_path(id)}/cancel"))

    def resume(self, id: str) -> dict[str, Any]:
        """Queue a failed or cancelled sweep again."""
        return dict(self._json("POST", f"{_path(id)}/resume"))

    def delete(self, id: str) -> None:
        """Remove a sweep with its store."""
        self._open("DELETE", _path(id)).close()

    def download(self, id: str, store: str | os.PathLike[str]) -> None:
        """Copy a finished sweep's store to a folder that does not exist yet."""
        target = Path(store)
        if target.exists():
            raise InputError(f"{target} exists", "Choose another place with -o.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=target.parent) as folder:
                packed = Path(folder, "store.zip")
                with (
                    self._open("GET", f"{_path(id)}/store.zip") as reply,
                    packed.open("wb") as file,
                ):
                    shutil.copyfileobj(reply, file)
                with zipfile.ZipFile(packed) as archive:
                    archive.extractall(Path(folder, "store"))
                Path(folder, "store").rename(target)
        except (OSError, HTTPException, zipfile.BadZipFile) as error:
            raise BasinsError(f"cannot download to {target} ({error}). Try again.") from None

    def _json(self, method: str, path: str, body: bytes | None = None) -> Any:
        with self._open(method, path, body) as reply:
            try:
                return json.load(reply)
            except (OSError, HTTPException) as error:
                raise _Unreachable(f"lost the connection to {self.url} ({error}).") from None
            except ValueError:
                raise BasinsError(f"{self.url} is not a basins server. Check --server.") from None

    def _open(self, method: str, path: str, body: bytes | None = None) -> Any:
        try:
            address = urlsplit(self.url if "://" in self.url else f"http://{self.url}")
            if address.scheme not in ("http", "https") or not address.hostname or address.port == 0:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{self.url} is no URL", "Write it like http://127.0.0.1:8000."
            ) from None
        url = f"{address._replace(query='', fragment='').geturl().rstrip('/')}/api/sweeps{path}"
        request = Request(url, body, {"Content-Type": "application/json"}, method=method)
        if self.token:
            check_token(self.token)
            request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        opener = build_opener(ProxyHandler({} if is_loopback(address.hostname) else None))
        try:
            return opener.open(request, timeout=_TIMEOUT_SECONDS)
        except HTTPError as error:
            with error:
                try:
                    detail = str(json.load(error)["detail"])
                except (ValueError, KeyError, TypeError):
                    detail = f"{self.url} answered {error.code} {error.reason}"
                    if error.code in (502, 503, 504):
                        raise _Unreachable(f"{detail}. Is the server behind it running?") from None
            if detail.startswith("Not Found"):
                detail = f"{url} does not exist. Check --server{detail[9:] or '.'}"
            if error.code == 401:
                detail += " Give it with --token or BASINS_TOKEN."
            if error.code in (401, 404, 409, 413, 422):
                raise InputError(detail) from None
            raise BasinsError(detail) from None
        except (OSError, HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise _Unreachable(
                f"cannot reach {self.url} ({reason}). Is the server running?"
            ) from None


def _path(id: str) -> str:
    return "/" + quote(id or "?", safe="")
