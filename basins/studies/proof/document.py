"""A proof as plain data, which the JSON and the tables both spell."""

from typing import Any

import numpy as np
import xarray as xr

from basins.proof.regions import Proved
from basins.tables import evenly

MOST_ROOTS = 250_000


def proof_document(proof: xr.Dataset) -> dict[str, Any]:
    unknowns = proof["unknown"].values.tolist()
    counts = proof["count"].values[proof["complete"].values]
    found = proof["found"].values if "found" in proof else None
    roots = evenly(proof.sizes["root_id"], MOST_ROOTS)
    document = {
        "name": proof.attrs["name"],
        "parameters": list(proof.attrs["parameters"]),
        "unknowns": unknowns,
        "box": dict(zip(unknowns, proof["box"].values.tolist(), strict=True)),
        "budget": proof.attrs["budget"],
        "points": proof["count"].size,
        "complete_points": counts.size,
        "out_of_budget_points": int(proof["out_of_budget"].sum()),
        "counts": {
            str(k): int(n) for k, n in zip(*np.unique(counts, return_counts=True), strict=True)
        },
        "proved_roots": proof.sizes["root_id"],
        "roots": [
            row | {"found": None if found is None else bool(found[index])}
            for index, row in zip(roots, _boxes(proof, "", roots), strict=True)
        ],
        "missed_roots": None if found is None else int(np.count_nonzero(~found)),
        "missed": [] if found is None else _boxes(proof, "", np.flatnonzero(~found)[:MOST_ROOTS]),
        "unproved_roots": None if found is None else int(proof["unproved"].sum()),
        "roots_outside": proof.attrs.get("roots_outside"),
        "undecided_boxes": proof.sizes["undecided_id"],
        "undecided": _boxes(proof, "undecided_", evenly(proof.sizes["undecided_id"], MOST_ROOTS)),
        "regions": regions_of(proof),
    }
    if "stretch_ends" in proof:
        stretches = zip(
            proof["stretch_ends"].values.tolist(), proof["stretch_verdict"].values, strict=True
        )
        document["stretches"] = [
            {"from": ends[0], "to": ends[1], "verdict": Proved(verdict).name.lower()}
            for ends, verdict in stretches
        ]
    return document


def regions_of(proof: xr.Dataset) -> dict[str, float]:
    """Return the shares of the window that are feasible, infeasible and undecided.

    Without parameters, the window is the one point.
    """
    names = "feasible", "infeasible"
    if proof.attrs["parameters"]:
        shares = {name: proof.attrs[f"{name}_fraction"] for name in names}
    else:
        shares = {name: float(proof["verdict"] == Proved[name.upper()]) for name in names}
    return shares | {"undecided": round(1 - sum(shares.values()), 14)}


def _boxes(proof: xr.Dataset, prefix: str, rows: Any) -> list[dict[str, Any]]:
    point, lower, upper = (proof[prefix + key].values[rows] for key in ("point", "lower", "upper"))
    dims, names = proof["count"].dims, proof.attrs["parameters"]
    unknowns = proof["unknown"].values.tolist()
    indices = np.unravel_index(point, proof["count"].shape) if dims else ()
    values = np.reshape(
        [proof[d].values[i] for d, i in zip(dims, indices, strict=True)], (len(dims), len(point))
    )
    return [
        {
            "parameters": dict(zip(names, at, strict=True)),
            "lower": dict(zip(unknowns, low, strict=True)),
            "upper": dict(zip(unknowns, high, strict=True)),
        }
        for at, low, high in zip(values.T.tolist(), lower.tolist(), upper.tolist(), strict=True)
    ]
