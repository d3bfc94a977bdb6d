"""The order of the sections and of their fields in each version, by PSS/E's names.

A layout goes only as far as it is read or checked. The names of texts are in quotes.
"""

from functools import cache

from basins.networks.readers.psse.records import Layout

VERSIONS = range(30, 36)

_RATES = " ".join(f"RATE{k}" for k in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_LOAD = "I 'ID' STATUS AREA ZONE PL QL IP IQ YP YQ"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
_TRANSFORMER = "I J K 'CKT' CW CZ CM MAG1 MAG2 NMETR 'NAME' STAT"
_BLOCK = "'RMIDNT' BINIT"

# Each layout holds from its version on, until the next.
_FIELDS = {
    "header": {30: "IC SBASE REV"},
    "bus": {
        30: "I 'NAME' BASKV IDE GL BL AREA ZONE VM VA",
        31: "I 'NAME' BASKV IDE AREA ZONE OWNER VM VA",
    },
    "load": {30: _LOAD, 34: f"{_LOAD} OWNER SCALE INTRPT DGENP DGENQ DGENF"},
    "fixed shunt": {31: "I 'ID' STATUS GL BL"},
    "generator": {
        30: f"I 'ID' PG QG QT QB VS IREG {_MACHINE}",
        31: f"I 'ID' PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD",
        35: f"I 'ID' PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD",
    },
    "branch": {
        30: "I J 'CKT' R X B RATE1 RATE2 RATE3 GI BI GJ BJ ST",
        34: f"I J 'CKT' R X B 'NAME' {_RATES} GI BI GJ BJ ST",
    },
    "switching device": {34: f"I J 'CKT' X {_RATES} STAT"},
    "transformer": {30: _TRANSFORMER, 34: f"{_TRANSFORMER} {_OWNERS} 'VECGRP' ZCOD"},
    "impedances": {30: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "winding": {
        30: "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NODE RMA RMI VMA VMI NTP TAB",
    },
    "area": {30: "I 'ISW' PDES PTOL 'ARNAME'"},
    "two-terminal DC": {30: "'NAME' MDC RDC SETVL VSCHD VCMOD RCOMP DELTI"},
    "VSC DC": {30: "'NAME' MDC RDC"},
    "converter": {30: "'IBUS' N"},
    "impedance correction": {30: "I"},
    "multi-terminal DC": {30: "'NAME' NCONV NDCBS NDCLN"},
    "multi-section line": {30: "'I' 'J' 'ID'"},
    "zone": {30: "I 'ZONAME'"},
    "transfer": {30: "ARFROM ARTO 'TRID' PTRAN"},
    "owner": {30: "I 'OWNAME'"},
    "FACTS": {30: "'NAME' 'I' 'J' MODE PDES QDES VSET SHMX TRMX VTMN VTMX"},
    "switched shunt": {
        30: f"I MODSW VSWHI VSWLO SWREM RMPCT {_BLOCK} N1 B1",
        32: f"I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT {_BLOCK} N1 B1",
        35: f"I 'ID' MODSW ADJM STAT VSWHI VSWLO SWREM NREG RMPCT {_BLOCK} S1 N1",
    },
    "GNE": {32: "'NAME' 'MODEL' NTERM"},
    "induction machine": {33: "'I' 'ID' STAT SCODE DCODE AREA ZONE OWNER TCODE BCODE MBASE"},
    "substation": {34: "IS 'NAME' LATI LONG"},
    "node": {34: "NI 'NAME' I STATUS VM VA"},
    "substation switch": {34: "NI NJ 'CKT' 'NAME' TYPE STATUS NSTAT X"},
    "terminal": {34: "I NI 'TYPE' 'J' 'K' 'ID'"},
}

_SECTIONS = (
    "bus",
    "load",
    "fixed shunt",
    "generator",
    "branch",
    "switching device",
    "transformer",
    "area",
    "two-terminal DC",
    "VSC DC",
    "impedance correction",
    "multi-terminal DC",
    "multi-section line",
    "zone",
    "transfer",
    "owner",
    "FACTS",
    "switched shunt",
    "GNE",
    "induction machine",
    "substation",
)


def sections_of(version: int) -> list[str]:
    names = [name for name in _SECTIONS if min(_FIELDS[name]) <= version]
    if version == 30:
        names.remove("switched shunt")
        names.insert(names.index("impedance correction"), "switched shunt")
    return names


def _names(kind: str, version: int) -> list[str]:
    return _FIELDS[kind][max(since for since in _FIELDS[kind] if since <= version)].split()


@cache
def layout_of(kind: str, version: int) -> Layout:
    return {name.strip("'"): place for place, name in enumerate(_names(kind, version))}


@cache
def numeric_fields(kind: str, version: int) -> tuple[str, ...]:
    return tuple(name for name in _names(kind, version) if not name.startswith("'"))
