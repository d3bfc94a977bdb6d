"""The methods' fixed and critical points as plain data, and as tables."""

from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import number
from basins.tables import Column, Document, Table, text_column


def dynamics_document(dynamics: xr.Dataset) -> dict[str, Any]:
    solvers = []
    for index, label in enumerate(dynamics["solver"].values.tolist()):
        own = dynamics.isel(solver=index)
        keys = "value", "multiplier", "is_root"
        points = zip(*(own[key].values.tolist() for key in keys), strict=True)
        critical = own["free_critical_point"].values
        at_infinity = own["multiplier_at_infinity"].item()
        solvers.append(
            {
                "solver": label,
                "degree": int(own["degree"]),
                "fixed_points": [
                    dict(zip(keys, row, strict=True)) for row in points if not np.isnan(row[0])
                ],
                "multiplier_at_infinity": None if np.isnan(at_infinity) else at_infinity,
                "free_critical_points": critical[~np.isnan(critical)].tolist(),
            }
        )
    return {
        "name": dynamics.attrs["name"],
        "solvers": solvers,
        "left_out": dynamics.attrs["left_out"],
    }


def dynamics_tables(document: Document) -> list[Table]:
    fixed, critical = [], []
    for solver in document["solvers"]:
        points = [
            (number(row["value"], 10), row["multiplier"], "root" if row["is_root"] else "strange")
            for row in solver["fixed_points"]
        ]
        if solver["multiplier_at_infinity"] is not None:
            points.append(("infinity", solver["multiplier_at_infinity"], "strange"))
        fixed += [
            [solver["solver"], z, kind, slope, abs(slope), _character(slope)]
            for z, slope, kind in points
        ]
        critical += [[solver["solver"], z] for z in solver["free_critical_points"]]
    named = text_column("solver", "method")
    columns = [
        named,
        text_column("value", "fixed point"),
        text_column("kind"),
        Column("multiplier", "multiplier", digits=8),
        Column("modulus", "modulus", digits=6),
        text_column("character"),
    ]
    notes = [f"Left out: {why}." for why in document["left_out"]]
    return [
        Table("fixed_points", f"{document['name']}: fixed points", columns, fixed, notes),
        Table(
            "critical_points",
            "Free critical points",
            [named, Column("value", "point", digits=10)],
            critical,
        ),
    ]


def _character(multiplier: complex) -> str:
    if abs(abs(multiplier) - 1) < 1e-14:
        return "indifferent"
    if abs(multiplier) > 1:
        return "repelling"
    return "attracting" if multiplier else "superattracting"
