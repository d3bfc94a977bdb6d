"""Change single entries of a config, however it spells them."""

import json
from typing import Any

from basins.config.build import from_document
from basins.config.declarations import declare
from basins.config.document import Document, plain
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.config.validation import validate


class Rewriter:
    """An editor that sets a config's entries by their names, however the config spells them."""

    def __init__(self, sweep: Sweep) -> None:
        self.config = sweep.config
        declared = declare(validate(plain(self.config)))
        self._entries = declared.parameters | declared.start
        self._parameters, self._has_own_i = set(declared.parameters), "i" in declared.scope.names

    def _place(self, name: str) -> tuple[dict[str, Any], Any, Any]:
        """Return a name's section, the key that it has or gets there, and the key of its value."""
        section = self.config["parameters" if name in self._parameters else "start"]
        entry = self._entries.get(name)
        if entry is None:
            return section, name, None
        return section, name if entry.bindings else entry.key[1], entry.key[1]

    def set(self, name: str, value: Any) -> None:
        section, key, _ = self._place(name)
        section[key] = value

    def set_dimension(self, dimension: Dimension, value: Any) -> None:
        if self._has_own_i:
            value = json.loads(json.dumps(value).replace('i"', '*sqrt(-1)"'))
        if dimension.part != "whole":
            section, key, source = self._place(dimension.entry)
            # A bus that is sampled with all others has no entry of its own.
            parts = section.get(key) or section[source or dimension.entry[:2]]
            value = parts | {dimension.part: value}
        self.set(dimension.entry, value)

    def stop_sampling(self) -> None:
        for key in ("samples", "seed"):
            self.config.pop(key, None)
        if "network" in self.config:
            for group in ("vm", "va"):
                given = self.config["start"].get(group)
                if isinstance(given, dict) and "from" in given and "points" not in given:
                    del self.config["start"][group]

    def sweep(self) -> Sweep:
        return from_document(Document(self.config), folder=None)
