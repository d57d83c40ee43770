"""Probing: what follows from every alternative of a choice holds without making it."""

from collections.abc import Callable, Iterator

import numpy as np

from distbb.gas.model.tables import Domain, Model
from distbb.gas.relaxation.outer import Relaxation
from distbb.gas.relaxation.splits import Branch
from distbb.gas.relaxation.tightening import curved_flows

ALL = slice(None)


def probe(
    relaxation: Relaxation, domain: Domain, has_time: Callable[[], bool], share: slice = ALL
) -> bool:
    """Tighten `domain` by propagating a `share` of modes and directions; False if it is empty."""
    for alternatives in _choices(relaxation.model, domain, share):
        if not has_time():
            break
        parts = [(branch.applied(domain), branch.first) for branch in alternatives]
        left = [part for part, changed in parts if relaxation.propagate(part, changed)]
        if not left:
            return False
        domain.lower[:] = np.minimum.reduce([part.lower for part in left])
        domain.upper[:] = np.maximum.reduce([part.upper for part in left])
    return True


def _choices(model: Model, domain: Domain, share: slice) -> Iterator[list[Branch]]:
    """Yield the alternatives of each open choice, lazily, as earlier probes settle later ones."""
    lower, upper = domain
    decisions = model.first_decision + model.group_starts
    modes = model.first_mode + np.append(model.arcs["first_mode"], len(model.modes))
    for starts in (decisions, modes):
        for k in np.flatnonzero(np.diff(starts) > 1)[share]:
            possible = starts[k] + np.flatnonzero(upper[starts[k] : starts[k + 1]])
            if len(possible) > 1:
                yield [Branch(j, j + 1, 1.0, 1.0) for j in possible.tolist()]
    for j in curved_flows(model, domain)[share].tolist():
        if lower[j] < -1e-3 and upper[j] > 1e-3:
            yield [Branch(j, j + 1, lower[j], 0.0), Branch(j, j + 1, 0.0, upper[j])]
