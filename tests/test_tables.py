"""A table that is keyed by an enumeration has a row for each of its members."""

import pkgutil
from enum import Enum
from importlib import import_module

import basins
from basins.plot.views import feasibility
from basins.proof.regions import Proved
from basins.status import Status
from basins.studies.feasibility.endings import Cause
from basins.studies.feasibility.verdicts import Verdict

ENUMERATIONS = (Cause, Verdict, Proved, Status)
# Roots have colours and names of their own, and only a crossing that is solved for has a mark.
LEFT_OUT = {
    "basins.plot.colours.palette.FAILURES": {"real", "complex"},
    "basins.plot.colours.palette.FAILURE_NAMES": {"real", "complex"},
    "basins.plot.crossings.MARKS": {
        *("pole", "infinity", "branch_point", "solver_failure", "unresolved")
    },
}


def tables():
    """Each module's dictionaries, with their keys spelled as results spell them."""
    found = {}
    for module in pkgutil.walk_packages(basins.__path__, "basins."):
        if not module.name.endswith("__main__"):
            for name, value in vars(import_module(module.name)).items():
                if isinstance(value, dict) and len(value) > 1 and not name.startswith("__"):
                    keys = {key.name.lower() if isinstance(key, Enum) else key for key in value}
                    found.setdefault(id(value), (keys, []))[1].append(f"{module.name}.{name}")
    return found.values()


def test_no_table_lacks_a_member():
    lacking, seen = {}, 0
    for keys, names in tables():
        for enumeration in ENUMERATIONS:
            members = {member.name.lower() for member in enumeration}
            if keys <= members:
                seen += 1
                if members - keys:
                    lacking[next((n for n in names if n in LEFT_OUT), names[0])] = members - keys
    assert lacking == LEFT_OUT
    assert seen >= 9


def test_the_figure_has_a_region_for_each_verdict_and_one_for_restarts():
    assert len(feasibility._REGIONS) == len(feasibility._GREYS) == len(Verdict) + 1
