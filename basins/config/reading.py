"""Read a config's bytes, in any way that an editor may have saved them, into a document."""

import json
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from basins import limits
from basins.config.document import Document
from basins.config.long_lists import Run, set_aside
from basins.errors import InputError, Key

# The YAML library is slow, but knows each key's line; JSON's is quick, but does not.
_WORTH_JSON, _WORTH_SHORTENING = 2**15, 2**11
_UNREADABLE = "\ufffd"
_ENCODING_MEND = "Save the file as UTF-8."
_YAML_MEND = "Check the indentation and brackets, and quote text that holds ': ' or begins with [."


def read_file(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        refusal = InputError(f"cannot read it ({error.strerror})", "Check the path.")
        raise refusal.at(str(path)) from None
    return read_bytes(raw, str(path))


def read_bytes(raw: bytes, file: str, longest_yaml: int = limits.YAML_CHARACTERS) -> Document:
    """Return the document that YAML or JSON in UTF-8, -16 or -32 holds.

    A code page is never guessed, so only comments may be in one.
    """
    try:
        limits.within(len(raw), limits.FILE_BYTES, "bytes in a file", "Check the path.")
        text = raw.decode(json.detect_encoding(raw), "replace").lstrip("\ufeff").rstrip("\x1a")
        if len(text) > _WORTH_JSON and (data := _as_json(text)) is not None:
            return Document(data, file)
        # Copying from a web page or a chat brings along code fences and no-break spaces.
        text = re.sub(r"(?m)^```\w*", "", text).replace("\xa0", " ")
        if len(text) > _WORTH_SHORTENING and (quick := _with_long_lists(text, file, longest_yaml)):
            return quick
        mend = "Give ranges instead of long lists, or write the config as JSON."
        limits.within(len(text), longest_yaml, "characters of YAML", mend)
        return _as_yaml(text, file)
    except InputError as error:
        raise error.at(file, error.line) from None


def _as_json(text: str) -> Any:
    """Return the data of a JSON text, or None on any error, since YAML's message is better."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            raise ValueError
        return mapping

    try:
        return json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        return None


def _with_long_lists(text: str, file: str, longest_yaml: int) -> Document | None:
    """Return the document, read with its long lists set aside, or None if that cannot be done.

    It cannot if there are no such lists, or if what looked like one was part of something else.
    """
    if text.count(",") + text.count("\n") > 2 * limits.VALUES or "\t" in text:
        return None
    shortened, runs = set_aside(text)
    if not runs or len(shortened) - shortened.count("\n") > longest_yaml:
        return None
    converter = _Converter(file, runs)
    try:
        document = converter.document(_compose(shortened))
    except InputError as error:
        # The shortening may be the cause, which only the whole text can tell.
        if len(text) <= longest_yaml or any(marker in str(error) for marker in runs):
            return None
        raise
    return document if sorted(converter.restored) == sorted(runs) else None


def _as_yaml(text: str, file: str) -> Document:
    """Return the document that a YAML text holds.

    Tabs are taken at every usual width, and must mean the same at each that makes sense.
    """
    readings, refusals = [], []
    for spaced in dict.fromkeys(_without_tabs(text, width) for width in (8, 4, 2)):
        try:
            readings.append(_Converter(file, {}).document(_compose(spaced)))
        except InputError as error:
            refusals.append(error)
    if not readings:
        raise refusals[0]
    if any(reading.data != readings[0].data for reading in readings):
        mixed = InputError("tabs and spaces are mixed ambiguously", "Indent with spaces only.")
        raise mixed.at(file, text.count("\n", 0, text.index("\t")) + 1)
    return readings[0]


def _without_tabs(text: str, width: int) -> str:
    indented = re.sub(r"(?<![^\r\n])[-\t ]+", lambda margin: margin[0].expandtabs(width), text)
    return indented.replace("\t", " ")


def _compose(text: str) -> Node | None:
    reader = YAML(typ="safe", pure=True)
    reader.max_depth = limits.NESTING + 1
    try:
        root: Node | None = reader.compose(text)
    except MaxDepthExceededError:
        problem = f"the limit of {limits.NESTING} levels of nesting is exceeded"
        raise InputError(problem, _YAML_MEND) from None
    except YAMLError as error:
        # An unclosed bracket is only noticed further on.
        opened = "flow" in (getattr(error, "context", None) or "")
        mark = getattr(error, "context_mark" if opened else "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        mend = _ENCODING_MEND if _UNREADABLE in problem else _YAML_MEND
        refusal = InputError(f"not valid YAML: {problem}", mend)
        raise refusal.at(None, mark and mark.line + 1) from None
    except (ValueError, OverflowError, AssertionError):
        # The library raises these for an escape beyond Unicode or an unknown %YAML version.
        raise InputError("not valid YAML", "Check its escapes and directives.") from None
    return root


class _Converter:
    """Turns YAML's nodes into plain data, and records the line of each key.

    Scalars stay text, so that YAML's own guesses at types never apply; the schema reads them.
    """

    def __init__(self, file: str, runs: dict[str, Run]) -> None:
        self.file, self.runs = file, runs
        self.restored: list[str] = []
        self.lines: dict[Key, int] = {}
        self.seen: set[int] = set()
        self.aliased = 0

    def document(self, root: Node | None) -> Document:
        if root is None:
            return Document(None, self.file)
        self.lines[()] = root.start_mark.line + 1
        return Document(self.convert(root, ()), self.file, self.lines)

    def convert(self, node: Node, key: Key) -> Any:
        try:
            self.check(node, key)
            if isinstance(node, SequenceNode):
                return self.sequence(node, key)
            return self.mapping(node, key) if isinstance(node, MappingNode) else _text(node, key)
        except InputError as error:
            raise error.at(self.file, error.line or node.start_mark.line + 1) from None

    def check(self, node: Node, key: Key) -> None:
        if id(node) in self.seen:
            self.aliased += 1 + len(node.value)
        self.seen.add(id(node))
        mend = "Check its aliases and brackets."
        limits.within(len(key), limits.NESTING, "levels of nesting", mend, *key[:1])
        what = "characters repeated by aliases"
        limits.within(self.aliased, limits.ALIASED_CHARACTERS, what, mend, *key[:1])
        if not str(node.tag).startswith("tag:yaml.org") or "python" in str(node.tag):
            raise InputError(f"the tag {node.tag} means nothing here", "Remove it.", key)

    def sequence(self, node: SequenceNode, key: Key) -> list[Any]:
        items: list[Any] = []
        for item in node.value:
            line = self.lines[*key, len(items)] = item.start_mark.line + 1
            if isinstance(item, ScalarNode) and (run := self.runs.get(item.value)):
                self.restored.append(item.value)
                self.lines |= {(*key, k): line + at for k, at in enumerate(run.lines, len(items))}
                items += run.values
            else:
                items.append(self.convert(item, (*key, len(items))))
        return items

    def mapping(self, node: MappingNode, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for name, value in node.value:
            line = name.start_mark.line + 1
            if not isinstance(name, ScalarNode):
                raise InputError("a key is not plain text", "Quote it.", key).at(None, line)
            inner = (*key, text := self.convert(name, key) or name.value)
            if node.flow_style and value.value == "" and re.match(r"[0-9]", text):
                problem = f"',{text}' seems to hold a decimal comma"
                raise InputError(problem, "Write decimals with a point.", key).at(None, line)
            if text in mapping:
                problem = f"the key is already given in line {self.lines[inner]}"
                raise InputError(problem, "Keep one of the two.", inner).at(None, line)
            self.lines[inner] = line
            mapping[text] = self.convert(value, inner)
        if isinstance(mapping.get("<<"), dict):
            return dict(mapping.pop("<<") | mapping)
        return mapping


def _text(node: Node, key: Key) -> str | None:
    if _UNREADABLE in node.value:
        problem = f"{node.value[:80]!r} is in another encoding than UTF-8"
        raise InputError(problem, _ENCODING_MEND, key)
    if node.value in ("", "~", "null") and not getattr(node, "style", None):
        return None
    # JSON spells a rare letter as two halves.
    return str(node.value.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass"))
