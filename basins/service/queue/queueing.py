"""Which sweep begins next, and when each will have ended.

Small sweeps run in the server itself, so that no tile or compilation of another holds them up.
The others begin on the cluster in the order in which they came, two at a time, and one that is
much shorter than all that run there begins beside them at once.
"""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

LARGEST_SMALL = 2**23
"""A small sweep has at most this work, as in ``Sweep.cell_work``: a few seconds of one core."""
USUAL_PACE = 1 / 3e6
"""A thread usually takes so many seconds for each unit of work."""
_AT_ONCE, _MOST_SMALL = 2, 8
# A small sweep that takes longer than this no longer keeps others from beginning.
_SMALL_TURN_SECONDS = 3
_FIXED_SECONDS = 0.3
_SHORTER_BY, _IN_TURN, _OVERTAKING = 4, 1, 4
_MEASURED_SECONDS, _ODDLY_SLOW = 30, 5


@dataclass
class QueuedSweep:
    """A sweep that is queued or running."""

    id: str
    work: int
    progress: float = 0.0
    is_small: bool = False
    queued: float = field(default_factory=time.monotonic)
    began: float | None = None
    weight: int = _IN_TURN
    """The weight of the sweep's share of the cluster."""
    seconds: float = 0.0
    """The seconds for which the sweep has run on workers."""
    served: float = 0.0
    """The seconds that one thread would have needed to give the sweep as much."""
    marks: deque[tuple[float, float]] = field(default_factory=deque)
    """These are pairs of ``served`` and the progress, at some recent moments."""
    losses: int = 0
    """The number of times that the cluster has gone away since the sweep's last tile."""

    def advance(self, progress: float) -> None:
        if progress > self.progress:
            self.marks.append((self.served, progress))
            self.losses = 0
        self.progress = progress
        recent = _MEASURED_SECONDS * self.served / max(self.seconds, 1e-9)
        while len(self.marks) > 8 and self.marks[1][0] < self.served - recent:
            self.marks.popleft()

    @property
    def pace(self) -> float | None:
        """The measured seconds of one thread for a unit of work, or None if it is too early.

        The first tile is left out, since it compiles.
        """
        if len(self.marks) < 4 or self.marks[-1][0] <= self.marks[0][0]:
            return None
        (before, first), (after, last) = self.marks[0], self.marks[-1]
        return (after - before) / ((last - first) * self.work) if last > first else None

    def left(self, others_pace: float = USUAL_PACE) -> float:
        """Return the seconds of one thread that the sweep still needs."""
        return (1 - self.progress) * self.work * (self.pace or others_pace)


class Outlook(NamedTuple):
    position: int | None
    seconds_left: float | None


def likely_pace(measured: Iterable[float]) -> float:
    """Return the pace to expect of a new sweep, from the paces of others.

    Oddly slow ones are left out, since a sweep in which nothing converges says little about the
    next.
    """
    return median([pace for pace in measured if pace < _ODDLY_SLOW * USUAL_PACE] or [USUAL_PACE])


def small_in_order(waiting: Iterable[QueuedSweep]) -> list[QueuedSweep]:
    """Sort sweeps by their wait as a multiple of their own time, the greatest first.

    So the shortest go first, but none stays last for ever.
    """
    now = time.monotonic()
    return sorted(waiting, key=lambda e: (e.queued - now - 0.01) / (_FIXED_SECONDS + e.left()))


def next_small(waiting: list[QueuedSweep], running: list[QueuedSweep]) -> QueuedSweep | None:
    recent = sum(time.monotonic() - (e.began or 0) < _SMALL_TURN_SECONDS for e in running)
    has_room = recent < _AT_ONCE and len(running) < _MOST_SMALL
    return small_in_order(waiting)[0] if waiting and has_room else None


def next_on_cluster(
    waiting: list[QueuedSweep], running: list[tuple[float, int]], pace: float = USUAL_PACE
) -> tuple[QueuedSweep, int] | None:
    """Return the sweep to begin on the cluster now and its weight, or None if none should.

    ``running`` gives the seconds left and the weight of each sweep that runs there.
    """
    if not waiting:
        return None
    if sum(weight == _IN_TURN for _, weight in running) < _AT_ONCE:
        return min(waiting, key=lambda entry: entry.queued), _IN_TURN
    shortest = min(waiting, key=lambda entry: entry.left(pace))
    is_short = _SHORTER_BY * shortest.left(pace) <= min(left for left, _ in running)
    return (shortest, _OVERTAKING) if is_short else None


def outlooks(
    entries: list[QueuedSweep], threads: int, own_threads: int, pace: float
) -> dict[str, Outlook]:
    """Return each sweep's position and time left, supposing that nothing more is submitted.

    ``pace`` is taken for the sweeps that have shown none.
    """
    small = [entry for entry in entries if entry.is_small]
    large = [entry for entry in entries if not entry.is_small]
    found, ahead = {}, 0.0
    running = sorted((e for e in small if e.began), key=QueuedSweep.left)
    for place, entry in enumerate([*running, *small_in_order(e for e in small if not e.began)]):
        ahead += _FIXED_SECONDS + entry.left() / own_threads
        found[entry.id] = Outlook(None if entry.began else place - len(running) + 1, ahead)
    return found | _on_cluster(large, threads, pace)


def _on_cluster(entries: list[QueuedSweep], threads: int, pace: float) -> dict[str, Outlook]:
    """Return the outlooks of the large sweeps, by playing the cluster's queue through."""
    waiting = [entry for entry in entries if not entry.began]
    running = {entry.id: (entry.left(pace), entry.weight) for entry in entries if entry.began}
    positions, found, served = dict[str, int](), {}, 0.0
    while waiting or running:
        while chosen := next_on_cluster(waiting, list(running.values()), pace):
            entry, weight = chosen
            waiting = [other for other in waiting if other is not entry]
            running[entry.id], positions[entry.id] = (entry.left(pace), weight), len(positions) + 1
        step, first = min((left / weight, id) for id, (left, weight) in running.items())
        served += step * sum(weight for _, weight in running.values())
        running = {id: (left - step * w, w) for id, (left, w) in running.items() if id != first}
        found[first] = Outlook(positions.get(first), served / threads if threads else None)
    return found
