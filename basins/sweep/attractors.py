"""What a finished tile leaves in the workspace about its attractors, if it has any."""

import numpy as np

from basins.roots.attractors import Attractors, Caught
from basins.sweep.tiling import Job


def save_attractors(job: Job, tile: int, caught: Caught) -> None:
    """Save a tile's attractors, and which of them each of its cells ended on.

    An attractor belongs to one solver, so its ``point`` is made to count the solvers too.
    """
    places, solver = caught.attractors.places, job.tiling.box(tile)[0].start
    places = places._replace(
        point=places.point * len(job.sweep.solvers) + solver,
        cell=job.tiling.sweep_cells(tile, places.cell),
    )
    job.workspace.save("caught", tile, [caught.which.astype(np.int32)])
    job.workspace.save("attractors", tile, caught.attractors._replace(places=places).arrays())


def load_attractors(job: Job, tile: int) -> Attractors:
    return Attractors.of_arrays(job.workspace.load("attractors", tile))
