"""How a server is set up, and what it will not do."""

import ipaddress
import re
from dataclasses import dataclass, fields

from basins.errors import InputError
from basins.studies.study import USUAL_WORK


@dataclass(frozen=True)
class Limits:
    """The limits beyond which a server refuses. docs/service.md explains each."""

    max_body: int = 2**23
    """The most bytes in a request."""
    max_cells: int = 10**9
    """The most cells in one sweep."""
    max_view_work: int = USUAL_WORK
    """The most work in one live view, which grows with its cells, unknowns and iterations."""
    max_queue: int = 100
    """The most sweeps that may be waiting or running."""
    max_disk: int | None = None
    """The most bytes in all stores together."""
    max_seconds: int | None = None
    """The most seconds for which one sweep may run, each time that it is submitted or resumed."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None and value < 1:
                raise InputError(f"{field.name} must be positive", "Give 1 or more.")


class Refusal(Exception):
    """A request that cannot be served, with its HTTP status."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def check_token(token: str | None) -> None:
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("the token cannot be sent in a header", "Use ASCII without spaces.")


def checked_prefix(root_path: str) -> str:
    prefix = f"/{root_path.strip('/')}".rstrip("/")
    is_ours = prefix.split("/")[1:2] in (["api"], ["page"], ["docs"], ["openapi.json"])
    if is_ours or not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        mend = "Give a path such as /basins, which does not begin with /api, /page or /docs."
        raise InputError(f"cannot serve under {root_path!r}", mend)
    return prefix


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
