"""A RAW file's header, and its records grouped by section."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from basins.formatting import counted
from basins.networks.readers.psse.layouts import VERSIONS, layout_of, numeric_fields, sections_of
from basins.networks.readers.psse.records import QUOTES, Record, as_number, refusal, split_fields

_TITLES = 2
# Older versions name themselves only in the header's comment, such as "/ PSS(tm)E-30.3".
_VERSION_IN_A_COMMENT = re.compile(r"PSS\S{0,4}E[- ]*([23][0-9])\b", re.IGNORECASE)
# Many programs end a file without Q, and leave out these last sections.
_MAY_BE_LEFT_OUT = {"GNE", "induction machine", "substation"}
# A shift of the sections or a wrong version would show in these only as a text out of place.
_CHECKED = {"two-terminal DC", "VSC DC", "FACTS", "switched shunt", "induction machine"}
# The records of these have at most five fields, and a name without quotes may add a few.
_SHORT, _MOST_IN_A_SHORT_RECORD = {"area", "zone", "transfer", "owner"}, 7
_GNE_VALUES_IN_A_LINE = 10


class Line(NamedTuple):
    number: int
    fields: list[str]


class RawText(NamedTuple):
    """All that can be said of a file without knowing its version."""

    header: Record
    version: int | None
    lines: list[Line]
    """These are the lines that hold data, between the titles and the Q."""
    last_line: int
    has_q: bool
    lines_after_q: int


class Substation(NamedTuple):
    nodes: list[Record]
    switches: list[Record]
    terminals: list[Record]


@dataclass
class Sections:
    version: int
    settings: list[Record] = field(default_factory=list)
    blocks: dict[str, list[list[Record]]] = field(default_factory=lambda: defaultdict(list))
    """For each section, this holds the lines of each of its records."""
    substations: list[Substation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def records(self, section: str) -> list[Record]:
        """Return the first line of each of a section's records."""
        return [block[0] for block in self.blocks[section]]


def source_of(text: str) -> RawText:
    # DOS ends a file with a Ctrl-Z.
    texts = re.split(r"\r{0,2}\n|\r", text.rstrip("\x1a\x00 \t\r\n"))
    numbered = [(k, own) for k, own in enumerate(texts, 1) if not own.lstrip().startswith("@!")]
    first = next((k for k, line in enumerate(numbered) if split_fields(*line)), None)
    if first is None:
        raise refusal(1, "it is empty", "Check the path.")
    number, header_text = numbered[first]
    header = Record(number, split_fields(number, header_text), layout_of("header", VERSIONS[0]))
    version = _stated_version(header, header_text)
    lines: list[Line] = []
    rest = iter(numbered[first + 1 + _TITLES :])
    for number, own in rest:
        fields = split_fields(number, own)
        if fields[:1] in (["Q"], ["q"]) and not any(fields[1:]):
            after = sum(bool(later.strip()) for _, later in rest)
            return RawText(header, version, lines, number, True, after)
        if fields:
            lines.append(Line(number, fields))
    return RawText(header, version, lines, len(texts), False, 0)


def _stated_version(header: Record, text: str) -> int | None:
    if header.field("IC") and as_number(header.field("IC")) not in (0, 1):
        mend = "A RAW file begins with a line such as: 0, 100.0, 33"
        raise refusal(header.line, "this is not the first line of a PSS/E RAW file", mend)
    version = int(header.number("REV", 0))
    if not version:
        if not (found := _VERSION_IN_A_COMMENT.search(text)):
            return None
        version = int(found[1])
    if version not in VERSIONS:
        mend = f"Save it in one of the versions {VERSIONS[0]} to {VERSIONS[-1]}."
        raise refusal(header.line, f"cannot read it as a PSS/E file of version {version}", mend)
    return version


def sections_in(source: RawText, version: int) -> Sections:
    cursor, sections = _Cursor(source, version), Sections(version)
    if version >= 34:
        sections.settings = cursor.settings()
    names = sections_of(version)
    for place, name in enumerate(names):
        if cursor.is_at_end and not source.has_q and _MAY_BE_LEFT_OUT.issuperset(names[place:]):
            sections.notes.append(
                f"The file ends before its {name} data without a Q, and is taken to be whole."
            )
            break
        while record := cursor.first_line(name):
            if name == "substation":
                parts = map(cursor.substation_part, ("node", "substation switch", "terminal"))
                sections.substations.append(Substation(*parts))
            else:
                _check_shape(record, name, version)
                sections.blocks[name].append([record, *_further_lines(cursor, record, name)])
    cursor.require_end()
    return sections


class _Cursor:
    def __init__(self, source: RawText, version: int) -> None:
        self.source, self.version, self.place = source, version, 0

    @property
    def is_at_end(self) -> bool:
        return self.place == len(self.source.lines)

    @property
    def coming(self) -> list[str]:
        return [] if self.is_at_end else self.source.lines[self.place].fields

    def take(self, kind: str | None) -> Record:
        self.place += 1
        layout = layout_of(kind, self.version) if kind else {}
        return Record(*self.source.lines[self.place - 1], layout)

    def settings(self) -> list[Record]:
        """Take the system-wide settings, each of which begins with a word.

        Some writers leave out the section, and its end too.
        """
        found = []
        while self.coming and self.coming[0][:1].isalpha():
            found.append(self.take(None))
        if _ends_a_section(self.coming):
            self.place += 1
        return found

    def first_line(self, section: str) -> Record | None:
        """Take a record's first line, or return None at the section's end. A Q ends them all."""
        if self.is_at_end:
            if self.source.has_q:
                return None
            mend = "It may be truncated. If it is whole, add a line with a Q."
            raise refusal(self.source.last_line, f"the file ends in its {section} data", mend)
        record = self.take(section)
        return None if _ends_a_section(record.fields) else record

    def next_line(self, first: Record, kind: str | None, may_be_zero: bool = False) -> Record:
        if self.is_at_end or (self.coming == ["0"] and not may_be_zero):
            mend = "Add its other lines, or check that the file is whole."
            raise refusal(first.line, "the record that begins here is cut short", mend)
        return self.take(kind)

    def substation_part(self, kind: str) -> list[Record]:
        found = []
        while record := self.first_line(kind):
            found.append(record)
        return found

    def require_end(self) -> None:
        for line in self.source.lines[self.place :]:
            if not _ends_a_section(line.fields):
                problem = f"this record follows the last section of version {self.version}"
                mend = "Check the version in the first line, and the ends of the sections."
                raise refusal(line.number, problem, mend)


def _ends_a_section(fields: list[str]) -> bool:
    """Tell whether a line ends a section.

    A record that only begins with 0, such as that of a zone 0, does not.
    """
    if not fields or fields[0] != "0":
        return False
    return all(own in ("", "0") for own in fields) or fields[1].upper() == "END"


def _check_shape(record: Record, section: str, version: int) -> None:
    """Refuse a record that does not look like those of its section.

    Nothing else would notice if a record that matters had slipped into an ignored section.
    """
    mend = "Check the version in the first line, and the ends of the sections before it."
    if section in _SHORT and any(record.fields[_MOST_IN_A_SHORT_RECORD:]):
        fields = counted(len(record.fields), "field")
        raise refusal(record.line, f"a record of {fields} cannot be {section} data", mend)
    if section in _CHECKED:
        for name in numeric_fields(section, version):
            if record.field(name).startswith(QUOTES):
                raise record.refusal(name, f"is a text, where {section} data have a number", mend)


def _further_lines(cursor: _Cursor, first: Record, section: str) -> list[Record]:
    if section == "transformer":
        windings = 3 if first.whole("K", 0) else 2
        return [cursor.next_line(first, kind) for kind in ("impedances", *["winding"] * windings)]
    if section in ("two-terminal DC", "VSC DC"):
        return [cursor.next_line(first, "converter") for _ in range(2)]
    if section == "multi-terminal DC":
        count = sum(first.whole(name) for name in ("NCONV", "NDCBS", "NDCLN"))
        return [cursor.next_line(first, None) for _ in range(count)]
    if section == "GNE":
        return [cursor.next_line(first, None, may_be_zero=True) for _ in range(_gne_lines(first))]
    if section == "impedance correction" and cursor.version >= 34:
        return _further_points(cursor, first)
    return []


def _gne_lines(first: Record) -> int:
    """Return how many lines follow the first of a GNE device.

    One has its status, and then come lines of reals, of integers and of texts.
    """
    names = "NREAL", "NINTG", "NCHAR"
    start = first.layout["NTERM"] + 1 + abs(first.whole("NTERM", 1))
    has_status = any(first.fields[start + len(names) :])
    if has_status:
        # PowSyBl ends the first line with the three fields of the status, and pads its buses.
        start = max(start, len(first.fields) - 3 - len(names))
    counts = first._replace(layout={name: start + k for k, name in enumerate(names)})
    lines = sum(math.ceil(counts.whole(name, 0) / _GNE_VALUES_IN_A_LINE) for name in names)
    return lines if has_status else lines + 1


def _further_points(cursor: _Cursor, first: Record) -> list[Record]:
    """Take the further lines of a table of impedance corrections.

    Points are triples, up to one of zeros. A new table's line has its number before them.
    """
    found, last = [], first
    while any(last.numbers(1 if last is first else 0)[-3:]):
        if not cursor.coming or len(cursor.coming) % 3:
            break
        found.append(last := cursor.take(None))
    return found
