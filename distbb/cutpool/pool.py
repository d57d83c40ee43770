"""The cut pool, which removes duplicates, ages cuts and sends each worker only the changes."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator

from distbb.search.problem import Cut
from distbb.search.tasks import CutUpdate

_Direction = tuple[tuple[int, float], ...]


class CutPool:
    """The cuts of one case, with the changes that each worker has yet to hear of.

    Of parallel cuts only the tightest stays. Bounds (cuts on one column) neither age nor take room.
    """

    def __init__(self, capacity: int = 2000, max_age: int = 5000) -> None:
        self._capacity = capacity
        self._max_age = max_age
        self._cuts: dict[_Direction, Cut] = {}
        self._last_used: OrderedDict[Cut, int] = OrderedDict()
        self._now = 0
        self._pending: dict[str, dict[Cut, bool]] = {}
        """For each worker, the cuts that it is to add (True) or drop (False)."""
        self.admitted = 0
        """The number of cuts on several columns that were ever let in."""

    def __iter__(self) -> Iterator[Cut]:
        return iter(self._cuts.values())

    def add(self, cut: Cut) -> None:
        """Add a cut unless a parallel one is as tight. The worker that found it has it already."""
        direction, lower = _normalised(cut)
        parallel = self._cuts.get(direction)
        if parallel == cut:
            self._pending.get(cut.origin, {}).pop(cut, None)
        elif parallel is not None and _normalised(parallel)[1] >= lower:
            self._pending.get(cut.origin, {})[cut] = False
            self.mark_used([parallel])
        else:
            if parallel is not None:
                self._drop(parallel)
            self._admit(direction, cut)

    def mark_used(self, cuts: Iterable[Cut]) -> None:
        """Reset the age of these cuts."""
        for cut in cuts:
            if cut in self._last_used:
                self._last_used[cut] = self._now
                self._last_used.move_to_end(cut)

    def age(self, nodes: int) -> None:
        """Drop the cuts that are too old or have no room, and then age the rest by `nodes`."""
        while self._last_used:
            cut, used = next(iter(self._last_used.items()))
            if len(self._last_used) <= self._capacity and self._now - used <= self._max_age:
                break
            self._drop(cut)
        self._now += nodes

    def has_update_for(self, worker: str) -> bool:
        return bool(self._pending.get(worker))

    def update_for(self, worker: str) -> CutUpdate:
        """Return what has changed since `worker` last asked, which at first is every cut."""
        pending = self._pending.get(worker)
        self._pending[worker] = {}
        if pending is None:
            return CutUpdate(tuple(self))
        added = tuple(cut for cut, alive in pending.items() if alive)
        return CutUpdate(added, tuple(cut for cut, alive in pending.items() if not alive))

    def forget(self, worker: str) -> None:
        """Stop collecting changes for a worker that has dropped the case."""
        self._pending.pop(worker, None)

    def _admit(self, direction: _Direction, cut: Cut) -> None:
        self._cuts[direction] = cut
        if len(cut.columns) > 1:
            self._last_used[cut] = self._now
            self.admitted += 1
        for worker, pending in self._pending.items():
            if worker == cut.origin or cut in pending:  # it has the cut already, or still
                pending.pop(cut, None)
            else:
                pending[cut] = True

    def _drop(self, cut: Cut) -> None:
        del self._cuts[_normalised(cut)[0]]
        self._last_used.pop(cut, None)
        for pending in self._pending.values():
            if not pending.pop(cut, False):
                pending[cut] = False


def _normalised(cut: Cut) -> tuple[_Direction, float]:
    scale = max(map(abs, cut.coefficients), default=0.0) or 1.0
    terms = zip(cut.columns, cut.coefficients, strict=True)
    return tuple(sorted((j, round(a / scale, 12)) for j, a in terms if a)), cut.lower / scale
