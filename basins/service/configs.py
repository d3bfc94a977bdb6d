"""Configs as the server takes them and gives them back. None may name a file on the server."""

import json
from typing import Any

from basins.config.build import from_document
from basins.config.reading import read_bytes
from basins.config.sweep import Sweep
from basins.config.writing import as_yaml, shortened
from basins.errors import InputError
from basins.service.settings import Limits

# A server has less time to spare than a command.
LONGEST_YAML = 2**18


def read_sweep(body: bytes) -> Sweep:
    return from_document(read_bytes(body, "config", LONGEST_YAML), folder=None)


def typed_text(body: bytes) -> str | None:
    """YAML is kept for its comments and its layout; JSON was hardly typed."""
    text = body.decode(json.detect_encoding(body), "replace")
    return None if text.lstrip().startswith('{"') else text


def sweep_from(body: bytes, limits: Limits) -> Sweep:
    """One that may be queued."""
    sweep = read_sweep(body)
    if sweep.cells > limits.max_cells:
        problem = f"the sweep has {sweep.cells:,} cells, and this server takes {limits.max_cells:,}"
        raise InputError(problem, "Use fewer points, or a server with a larger --max-cells.")
    return sweep


def as_typed(config: dict[str, Any]) -> str:
    """Spell a config without its defaults. One that is too long to be read as YAML stays JSON."""
    short = shortened(config)
    text = json.dumps(short)
    return text if len(text) > LONGEST_YAML // 2 else as_yaml(short)
