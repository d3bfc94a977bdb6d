"""A config as YAML that one might have typed."""

import io
import json
import re
import sys
from contextlib import suppress
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import LiteralScalarString

from basins.config.schema import NETWORK_DEFAULTS, Config
from basins.errors import BasinsError

_UNSAID = ("parameters", "start", "branches", "max_iterations", "stop", "tolerance")
_DEFAULTS = {key: Config.model_fields[key].default for key in _UNSAID}
_LISTED_IN_LINES = ("equations", "bounds", "steps", "methods")


def shortened(config: dict[str, Any]) -> dict[str, Any]:
    """Leave out the defaults, and name a network that is the very same as a known case."""
    defaults = _DEFAULTS | (NETWORK_DEFAULTS if "network" in config else {})
    short = {key: value for key, value in config.items() if defaults.get(key) != value}
    if "methods" in short:
        short["methods"] = [
            own["method"] if [*own] == ["method"] else own for own in short["methods"]
        ]
    if "network" in short:
        short["network"] = _by_name(short["network"])
    return short


def as_yaml(config: dict[str, Any]) -> str:
    writer = YAML(pure=True)
    writer.width = sys.maxsize
    writer.indent(sequence=4, offset=2)
    writer.dump(_styled(config, 0, ""), file := io.StringIO())
    return file.getvalue()


def _by_name(network: dict[str, Any]) -> Any:
    # Other configs are spared the import of SciPy's sparse matrices.
    from basins.config.networks import embedded
    from basins.networks.building import load_network
    from basins.networks.readers.matpower.files import find_named, is_name

    with suppress(BasinsError):
        if is_name(name := network["name"]):
            known = embedded(load_network(find_named(name))).model_dump(exclude_none=True)
            return name if known == network else network
    return network


def _styled(data: Any, depth: int, key: str) -> Any:
    if isinstance(data, str):
        if key == "text" and data.replace("\n", "").isprintable():
            return LiteralScalarString(data)
        # Numbers go without quotes, where they come back as the same text.
        if re.fullmatch(r"-?[0-9][0-9.e+-]{0,30}", data):
            with suppress(ValueError):
                number = json.loads(data)
                return number if repr(number) == data else data
        return data
    styled: CommentedMap | CommentedSeq
    if isinstance(data, dict):
        said = {
            k: v for k, v in data.items() if not ("from" in data and (k, v) == ("scale", "linear"))
        }
        styled = CommentedMap({k: _styled(v, depth + 1, k) for k, v in said.items()})
        in_lines = depth < 2 or "steps" in data or "re" in data
    elif isinstance(data, list):
        styled = CommentedSeq(_styled(item, depth + 1, "") for item in data)
        are_names = key == "methods" and all(isinstance(item, str) for item in data)
        in_lines = key in _LISTED_IN_LINES and not are_names
    else:
        return data
    if not in_lines:
        styled.fa.set_flow_style()
    return styled


def for_reading(config: dict[str, Any]) -> str:
    """Spell a config with the defaults that it was run with, and its network by name alone."""
    shown = {key: value for key, value in config.items() if value or key not in _UNSAID}
    if "network" in shown:
        shown["network"] = shown["network"]["name"]
    return as_yaml(shown)
