"""Guard against false verdicts: look for real roots where the sweep found none.

Real roots are carried to neighbouring points for as long as they last. So that a region with no
feasible neighbour is tried too, some of its points start from their complex roots' real parts.
"""

import numpy as np

from basins.arrays import Indices, Mask
from basins.roots.merging import Roots, merge
from basins.roots.pointwise import generic_direction, length
from basins.studies.feasibility.departures import Departures, departures_from, listed_departures
from basins.studies.feasibility.endings import Cause, Endings, endings_of
from basins.studies.feasibility.real_roots import FEW_STEPS, MANY_STEPS, real_roots
from basins.studies.feasibility.verdicts import Survey, Verdict

_PROBED_NUMBERS = 2**12


def restart(survey: Survey) -> Endings:
    """Correct the survey's verdicts, and return where real roots end on the remaining edges."""
    if survey.sweep.bounds is None:
        return _restart(survey, [])
    # Roots that are out of bounds are carried on too, since they may come back within them.
    free, found = survey.without_bounds(), list[Roots]()
    outer = _restart(free, found)
    survey.verdict[(free.verdict == Verdict.REAL) & (survey.verdict != Verdict.REAL)] = (
        Verdict.OUT_OF_BOUNDS
    )
    found = [_within_bounds(survey, Roots.join(found))]
    survey.verdict[found[0].point] = Verdict.REAL
    inner = _restart(survey, found)
    outer = outer.take(survey.verdict[outer.target] != Verdict.REAL)
    return Endings.join([inner, outer.take(survey.verdict[outer.source] == Verdict.OUT_OF_BOUNDS)])


def _within_bounds(survey: Survey, roots: Roots) -> Roots:
    parameters = survey.lattice.values(roots.point)
    return roots.take(np.flatnonzero(survey.sweep.in_bounds(roots.value, roots.error, parameters)))


def _restart(survey: Survey, found: list[Roots]) -> Endings:
    """Carry real roots to infeasible neighbours while they last, and return where they end.

    ``found`` holds the roots that are not in the catalogue, and gets those that are new.
    """

    def outwards(source: Indices, target: Indices) -> Mask:
        return survey.is_feasible(source) & ~survey.is_feasible(target)

    def spread(departures: Departures, steps: int) -> Departures:
        """Restart, and return the departures from the points that have become feasible."""
        roots = Roots.join([_real_roots(survey, batch, steps) for batch in departures.batches()])
        found.append(roots := _within_bounds(survey, merge(roots)[0]))
        survey.verdict[roots.point] = Verdict.REAL
        return departures_from(survey, roots.point, roots.value, outwards)

    def still_open(departures: Departures) -> Departures:
        return departures.take(~survey.is_feasible(departures.target))

    unlisted = [departures_from(survey, roots.point, roots.value, outwards) for roots in found]
    departures = Departures.join([listed_departures(survey, outwards, real=True), *unlisted])
    ended, probed = [], False
    while len(departures.source) or not probed:
        tried = [departures]
        while len(tried[-1].source):
            tried.append(spread(tried[-1], FEW_STEPS))
            tried[-2] = still_open(tried[-2])
        stuck = still_open(Departures.join(tried))
        ended.append(endings_of(survey, stuck, real=True))
        arrived = ended[-1].cause == Cause.SOLVER_FAILURE
        # The nudge takes a start off a multiple root.
        sizes = survey.catalogue.units + np.abs(stuck.x)
        nudged = stuck.x + 1e-3 * sizes * generic_direction(len(stuck.x))
        second_tries = [stuck._replace(x=np.where(arrived, ended[-1].x, nudged))]
        if not probed:
            second_tries.append(_probes(survey))
        departures = spread(Departures.join(second_tries), MANY_STEPS)
        probed = True
    endings = Endings.join(ended)
    return endings.take(~survey.is_feasible(endings.target))


def _probes(survey: Survey) -> Departures:
    unknowns = len(survey.sweep.system.unknowns)
    most = max(_PROBED_NUMBERS // unknowns, 4)
    stride = -(-np.count_nonzero(survey.verdict == Verdict.COMPLEX_ONLY) // most) | 1
    batches = survey.lattice.batches()
    points = [p[survey.verdict[p] == Verdict.COMPLEX_ONLY][::stride] for p in batches]
    roots = survey.catalogue.at(np.concatenate(points))
    order = np.lexsort((length(roots.value.imag / survey.catalogue.units), roots.point))
    roots = roots.take(order[np.unique(roots.point[order], return_index=True)[1]])
    return Departures(roots.point, roots.point, roots.value.real.astype(complex))


def _real_roots(survey: Survey, departures: Departures, steps: int) -> Roots:
    parameters = survey.lattice.values(departures.target)
    reached, roots, errors = real_roots(survey, departures.x, parameters, steps)
    return Roots.around(departures.target[reached], reached, roots, errors)
