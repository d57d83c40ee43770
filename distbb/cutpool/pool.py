"""Cuts without duplicates, aged by use, and the changes that each worker has yet to hear of."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator

from distbb.search.problem import Cut
from distbb.search.tasks import CutUpdate

_Direction = tuple[tuple[int, float], ...]


class CutPool:
    """Of parallel cuts only the tightest stays. Bounds (one column) neither age nor take room."""

    def __init__(self, capacity: int = 2000, max_age: int = 5000) -> None:
        self._capacity = capacity
        self._max_age = max_age
        self._cuts: dict[_Direction, Cut] = {}
        self._last_used: OrderedDict[Cut, int] = OrderedDict()
        self._now = 0
        self._mail: dict[str, dict[Cut, bool]] = {}
        """By worker: the cuts it is to add (True) or drop (False)."""
        self.admitted = 0
        """How many cuts on several columns were ever let in."""

    def __iter__(self) -> Iterator[Cut]:
        return iter(self._cuts.values())

    def add(self, cut: Cut) -> None:
        """Take in a cut, which the worker that is its origin has already."""
        direction, lower = _normalised(cut)
        rival = self._cuts.get(direction)
        if rival == cut:
            self._mail.get(cut.origin, {}).pop(cut, None)
        elif rival is not None and _normalised(rival)[1] >= lower:
            self._mail.get(cut.origin, {})[cut] = False
            self.mark_used([rival])
        else:
            if rival is not None:
                self._drop(rival)
            self._admit(direction, cut)

    def mark_used(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            if cut in self._last_used:
                self._last_used[cut] = self._now
                self._last_used.move_to_end(cut)

    def age(self, nodes: int) -> None:
        """Drop what has been of no use for too many nodes, or has no room; then count `nodes`."""
        while self._last_used:
            cut, used = next(iter(self._last_used.items()))
            if len(self._last_used) <= self._capacity and self._now - used <= self._max_age:
                break
            self._drop(cut)
        self._now += nodes

    def update_for(self, worker: str) -> CutUpdate:
        """What has changed since `worker` last asked; the first time, everything."""
        mail = self._mail.get(worker)
        self._mail[worker] = {}
        if mail is None:
            return CutUpdate(tuple(self))
        added = tuple(cut for cut, alive in mail.items() if alive)
        return CutUpdate(added, tuple(cut for cut, alive in mail.items() if not alive))

    def forget(self, worker: str) -> None:
        self._mail.pop(worker, None)

    def _admit(self, direction: _Direction, cut: Cut) -> None:
        self._cuts[direction] = cut
        if len(cut.columns) > 1:
            self._last_used[cut] = self._now
            self.admitted += 1
        for worker, mail in self._mail.items():
            if worker == cut.origin or cut in mail:  # it has the cut already, or still
                mail.pop(cut, None)
            else:
                mail[cut] = True

    def _drop(self, cut: Cut) -> None:
        del self._cuts[_normalised(cut)[0]]
        self._last_used.pop(cut, None)
        for mail in self._mail.values():
            if not mail.pop(cut, False):
                mail[cut] = False


def _normalised(cut: Cut) -> tuple[_Direction, float]:
    scale = max(map(abs, cut.coefficients), default=0.0) or 1.0
    terms = zip(cut.columns, cut.coefficients, strict=True)
    return tuple(sorted((j, round(a / scale, 12)) for j, a in terms if a)), cut.lower / scale
