"""What one nomination's search passes on to the next ones of a batch."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence

import numpy as np

from distbb.gas.cuts.benders import Certificate
from distbb.gas.model.tables import Floats, Ints, Model, State
from distbb.gas.presolve.reduction import Reduction
from distbb.search.problem import Data

SKETCH_SIZE = 32


class Lessons:
    """The states and certificates of earlier nominations, and the packing of new ones.

    Presolve differs between nominations, so lessons go by the `full` model's numbers. Those
    of a model with other arcs or modes are passed over.
    """

    def __init__(self, full: Model, taught: Sequence[Data]) -> None:
        self._full, self._taught = full, taught
        self._shape = zlib.crc32(full.arcs.tobytes())
        # Supplies added up in buckets keep distances roughly, at a fraction of the size.
        bucket = np.arange(len(full.nodes)) * 2654435761 >> 8
        supply = (full.nodes["supply_lower"] + full.nodes["supply_upper"]) * (1 - (bucket & 2))
        self._sketch = np.bincount((bucket >> 2) % SKETCH_SIZE, supply, SKETCH_SIZE)

    def of_state(self, state: State) -> Data:
        """Pack a state of the full model as a lesson."""
        return self._lesson("state", state)

    def states(self, count: int) -> Iterator[State]:
        """Yield the states that served the most similar nominations."""
        for potential, flow, mode in map(_columns, self._nearest("state", count)):
            yield State(potential, flow, mode.astype(np.int64))

    def of_certificate(self, reduction: Reduction, certificate: Certificate) -> Data:
        """Pack a certificate of the reduced model as a lesson."""
        flow, potential, law, balance, tail, head, blend = certificate
        nodes, arcs, _ = reduction.origins()
        columns = nodes, arcs, potential, balance, flow, law, tail, head
        return self._lesson("certificate", columns) | {"blend": blend}

    def certificates(self, reduction: Reduction, count: int) -> list[Certificate]:
        """Return the certificates of the most similar nominations, for the reduced model.

        Cuts are never passed on as they stand, but derived again from these.
        """
        certificates, (nodes, arcs, _) = [], reduction.origins()
        for lesson in self._nearest("certificate", count):
            its_nodes, its_arcs, potential, balance, *by_arc = _columns(lesson)
            potential = _spread(potential, its_nodes, self._full.nodes["upper"])[nodes]
            balance = _spread(balance, its_nodes, np.zeros(len(self._full.nodes)))[nodes]
            flow, law, tail, head = (
                _spread(column, its_arcs, np.zeros(len(self._full.arcs)))[arcs] for column in by_arc
            )
            certificates.append(
                Certificate(flow, potential, law, balance, tail, head, lesson["blend"])
            )
        return certificates

    def _lesson(self, kind: str, columns: Sequence[Floats | Ints]) -> Data:
        packed = [b64encode(np.asarray(c, np.float32).tobytes()).decode() for c in columns]
        sketch = self._sketch.tobytes().hex()
        return {"kind": kind, "shape": self._shape, "sketch": sketch, "columns": packed}

    def _nearest(self, kind: str, count: int) -> Iterator[Data]:
        """Yield up to `count` distinct lessons of a kind, from the most similar nomination on."""
        lessons = [x for x in self._taught if x["kind"] == kind and x["shape"] == self._shape]
        sketches = np.frombuffer(bytes.fromhex("".join(lesson["sketch"] for lesson in lessons)))
        distance = np.square(sketches.reshape(-1, SKETCH_SIZE) - self._sketch).sum(axis=1)
        given: list[Data] = []
        for i in np.argsort(distance, kind="stable").tolist():
            if len(given) == count:
                return
            if lessons[i]["columns"] not in given:
                given.append(lessons[i]["columns"])
                yield lessons[i]


def _columns(lesson: Data) -> list[Floats]:
    return [np.frombuffer(b64decode(text), np.float32).astype(float) for text in lesson["columns"]]


def _spread(values: Floats, places: Floats, defaults: Floats) -> Floats:
    spread = defaults.copy()
    spread[places.astype(np.int64)] = values
    return spread
