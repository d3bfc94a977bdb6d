"""The columns of a case that a power flow needs, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.errors import InputError
from basins.formatting import counted
from basins.networks.readers.matpower.columns import (
    BRANCH_EXTRAS,
    CONSTANTS,
    NEEDED,
    OPTIONAL,
    USED,
)
from basins.networks.readers.matpower.script import Fields

# These are the fields that have no bearing on a power flow, and the variables of a file in the
# first format.
_IRRELEVANT = {"version", "areas", "gencost", "dclinecost", "bus_name", "gentype", "genfuel"}
_IRRELEVANT |= {"gen_name", "branch_name", "internal", "order", "success", "et", "iterations", "f"}
_IRRELEVANT |= {*NEEDED, *CONSTANTS}
# pandapower's exports may hold these kinds of device, each as a matrix with a row for a device.
DEVICES = {
    "svc": "static var compensator",
    "ssc": "static synchronous compensator",
    "tcsc": "series compensator",
    "vsc": "voltage source converter",
}


@dataclass(frozen=True)
class Case:
    base_mva: float
    columns: dict[str, NDArray[np.float64]]
    """The columns go by MATPOWER's names for them, such as ``PD``."""
    ignored: tuple[str, ...]
    row_lines: dict[str, list[int]]
    dc_lines: NDArray[np.float64]
    notes: tuple[str, ...] = ()

    def refuse(self, matrix: str, bad: Any, problem: Callable[[int], str], mend: str) -> None:
        """Raise an error for the first bad row, if there is one."""
        if len(rows := np.flatnonzero(bad)):
            error = InputError(f"row {rows[0] + 1} of {matrix}: {problem(rows[0])}", mend)
            error.line = self.row_lines[matrix][rows[0]] if matrix in self.row_lines else None
            raise error

    def text(self, whole: bool = True) -> str:
        """Return a case file that gives the same power flow, bit for bit.

        With ``whole`` it also has the optional columns and the DC lines, which studies need.
        """
        tables = {}
        for matrix, used in USED.items():
            tables[matrix] = np.zeros((len(self.columns[used[0]]), CONSTANTS[used[-1]]))
            names = (*used, *OPTIONAL[matrix]) if whole else used
            for name in names:
                tables[matrix][:, CONSTANTS[name] - 1] = self.columns[name]
        tables |= {
            name: self.columns[name][:, None] for name in BRANCH_EXTRAS if self.columns[name].any()
        }
        if whole and len(self.dc_lines):
            tables["dcline"] = self.dc_lines
        parts = [f"mpc.baseMVA = {self.base_mva!r};"]
        for matrix, table in tables.items():
            rows = (" ".join(repr(x).removesuffix(".0") for x in row) for row in table.tolist())
            parts += [f"mpc.{matrix} = [", *rows, "];"]
        return "\n".join(parts)


def checked(fields: Fields) -> Case:
    values = fields.values
    for name in ("baseMVA", *USED):
        if values.get(name) is None:
            mend = "The file may be truncated, or may not be a MATPOWER case."
            raise InputError(f"the case has no matrix {name}", mend)
    base: Any = values["baseMVA"]
    if base.size != 1 or not 0 < base.item() < np.inf:
        raise InputError("baseMVA is not one positive number", "Correct it.")
    columns: dict[str, NDArray[np.float64]] = {}
    for matrix, names in USED.items():
        table: Any = values[matrix]
        if not len(table):
            raise InputError(f"the matrix {matrix} is empty", "A network needs at least one row.")
        if table.shape[1] < (width := CONSTANTS[names[-1]]):
            problem = f"the matrix {matrix} has {table.shape[1]} columns, and needs {width}"
            raise InputError(problem, "See MATPOWER's caseformat.")
        columns |= {
            name: table[:, CONSTANTS[name] - 1].astype(float)
            for name in (*names, *OPTIONAL[matrix])
        }

    for name in BRANCH_EXTRAS:
        extra, count = values.get(name), len(columns["BR_R"])
        if extra is None or not extra.size:
            columns[name] = np.zeros(count)
        else:
            columns[name] = extra.ravel().astype(float)
        if len(columns[name]) != count or not np.isfinite(columns[name]).all():
            mend = "Give the pandapower network itself, or export it with all branches in service."
            raise InputError(f"{name} is not one finite number for each branch", mend)

    ignored = list(fields.ignored)
    for name, value in values.items():
        if (root := name.partition(".")[0]) not in _IRRELEVANT and (value is None or value.size):
            if value is not None and name in DEVICES:
                ignored.append(counted(len(value), DEVICES[name]))
            else:
                ignored.append(f"the field {root}")
    lines = values.get("dcline")
    dc_lines = np.zeros((0, 0)) if lines is None else lines.astype(float)
    named = tuple(dict.fromkeys(ignored))
    case = Case(float(base.item()), columns, named, fields.row_lines, dc_lines, fields.notes)
    for matrix, names in USED.items():
        for name in names:
            bad = ~np.isfinite(columns[name])
            case.refuse(matrix, bad, f"{name} is not a finite number".format, "Correct it.")
    return case
