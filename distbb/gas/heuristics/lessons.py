"""What one nomination's search passes on to the next ones of a batch."""

from collections.abc import Sequence

import numpy as np

from distbb.gas.cuts.benders import Certificate
from distbb.gas.heuristics.linearised import FREE
from distbb.gas.model import Floats, Ints, State
from distbb.gas.presolve.reduction import Reduction
from distbb.search.problem import Data

SKETCH_SIZE = 32


class Lessons:
    """Presolve differs between nominations, so lessons go by the full model's numbers."""

    def __init__(self, reduction: Reduction, taught: Sequence[Data]) -> None:
        full = reduction.full
        self._full, self._model, self._taught = full, reduction.model, taught
        self._nodes, self._arcs, self._modes = reduction.origins()
        # Supplies added up in buckets keep distances roughly, at a fraction of the size.
        bucket = np.arange(len(full.nodes)) * 2654435761 >> 8
        supply = (full.nodes["supply_lower"] + full.nodes["supply_upper"]) * (1 - (bucket & 2))
        self._sketch = np.bincount((bucket >> 2) % SKETCH_SIZE, supply, SKETCH_SIZE)

    def of_state(self, state: State) -> Data:
        return self._lesson(
            "state",
            by_node=[state.potential],
            by_arc=[state.flow, self._modes[state.setting]],
        )

    def states(self, count: int) -> list[State]:
        """The states that served the most similar nominations."""
        states = []
        for lesson in self._nearest("state", count):
            (potential,) = self._by_node(lesson, [self._model.nodes["upper"]])
            flow, mode = self._by_arc(lesson, [0.0, FREE])
            position = np.full(len(self._full.modes) + 1, FREE)
            position[self._modes] = np.arange(len(self._modes))
            states.append(State(potential, flow, position[mode.astype(np.int64)]))
        return states

    def of_certificate(self, certificate: Certificate) -> Data:
        flow, potential, law, balance, tail, head, blend = certificate
        lesson = self._lesson("certificate", [potential, balance], [flow, law, tail, head])
        return lesson | {"blend": blend}

    def certificates(self, count: int) -> list[Certificate]:
        """Cuts are never passed on as they stand, but derived again from these."""
        certificates = []
        for lesson in self._nearest("certificate", count):
            potential, balance = self._by_node(lesson, [self._model.nodes["upper"], 0.0])
            flow, law, tail, head = self._by_arc(lesson, [0.0] * 4)
            certificates.append(
                Certificate(flow, potential, law, balance, tail, head, lesson["blend"])
            )
        return certificates

    def _lesson(self, kind: str, by_node: list[Floats], by_arc: list[Floats | Ints]) -> Data:
        return {
            "kind": kind,
            "sketch": self._sketch.tolist(),
            "by_node": _packed([self._nodes, *by_node]),
            "by_arc": _packed([self._arcs, *by_arc]),
        }

    def _nearest(self, kind: str, count: int) -> list[Data]:
        lessons = [lesson for lesson in self._taught if lesson["kind"] == kind]
        if not lessons:
            return []
        sketches = np.array([lesson["sketch"] for lesson in lessons])
        distance = np.square(sketches - self._sketch).sum(axis=1)
        return [lessons[i] for i in np.argsort(distance, kind="stable")[:count]]

    def _by_node(self, lesson: Data, defaults: Sequence[Floats | float]) -> list[Floats]:
        return _unpacked(lesson["by_node"], len(self._full.nodes), self._nodes, defaults)

    def _by_arc(self, lesson: Data, defaults: Sequence[Floats | float]) -> list[Floats]:
        return _unpacked(lesson["by_arc"], len(self._full.arcs), self._arcs, defaults)


def _packed(columns: Sequence[Floats | Ints]) -> list[str]:
    return [np.asarray(column, np.float32).tobytes().hex() for column in columns]


def _unpacked(
    packed: list[str], size: int, wanted: Ints, defaults: Sequence[Floats | float]
) -> list[Floats]:
    index, *columns = (np.frombuffer(bytes.fromhex(text), np.float32) for text in packed)
    position = np.full(size, -1)
    position[index.astype(np.int64)] = np.arange(len(index))
    found = position[wanted]
    return [
        np.where(found >= 0, np.append(column, 0).astype(float)[found], default)
        for column, default in zip(columns, defaults, strict=True)
    ]
