"""Probing: what follows from every alternative of a choice holds without making it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from distbb.gas.model.tables import Domain, Ints, Model
from distbb.gas.relaxation.outer import Relaxation
from distbb.gas.relaxation.splits import Branch
from distbb.gas.relaxation.tightening import curved_flows

ALL = slice(None)
SLICES = 8
NARROW = 1e-3
"""The width of an interval below which it is not cut."""


def probe(
    relaxation: Relaxation, domain: Domain, has_time: Callable[[], bool], share: slice = ALL
) -> bool:
    """Tighten `domain` by propagating a `share` of modes and directions; False if it is empty."""
    model = relaxation.model
    every = choices(model, domain, np.arange(len(model.arcs)), share)
    for is_left in probes(relaxation, domain, every):
        if not (is_left and has_time()):
            return is_left
    return True


def probes(relaxation: Relaxation, domain: Domain, among: Iterable[list[Branch]]) -> Iterator[bool]:
    """Probe one choice after another, and tell after each whether any of `domain` is left.

    The relaxation may serve other domains in between.
    """
    yield relaxation.propagate(domain)
    for alternatives in among:
        if relaxation.propagated is not domain and not relaxation.propagate(domain):
            yield False
            return
        parts = [(branch.applied(domain), branch.first) for branch in alternatives]
        left = [part for part, changed in parts if relaxation.propagate_change(part, changed)]
        if left:
            domain.lower[:] = np.minimum.reduce([part.lower for part in left])
            domain.upper[:] = np.maximum.reduce([part.upper for part in left])
        yield bool(left)


def choices(model: Model, domain: Domain, arcs: Ints, share: slice = ALL) -> Iterator[list[Branch]]:
    """Yield the alternatives for the groups, and for these arcs' modes and directions.

    They come lazily, as earlier probes settle later ones.
    """
    lower, upper = domain
    decisions = model.first_decision + model.group_starts
    modes = model.first_mode + np.append(model.arcs["first_mode"], len(model.modes))
    for starts, some in ((decisions, np.arange(len(decisions) - 1)), (modes, arcs)):
        for k in some[np.diff(starts)[some] > 1][share]:
            possible = starts[k] + np.flatnonzero(upper[starts[k] : starts[k + 1]])
            if len(possible) > 1:
                yield [Branch(j, j + 1, 1.0, 1.0) for j in possible.tolist()]
    for j in np.intersect1d(curved_flows(model, domain), model.first_flow + arcs)[share].tolist():
        if lower[j] < -NARROW and upper[j] > NARROW:
            yield [Branch(j, j + 1, lower[j], 0.0), Branch(j, j + 1, 0.0, upper[j])]


def slices(domain: Domain, variables: Ints) -> Iterator[list[Branch]]:
    """Yield each variable's interval cut into slices. Probing them shaves off its empty ends."""
    for j in variables.tolist():
        if domain.upper[j] - domain.lower[j] > NARROW:
            cuts = np.linspace(domain.lower[j], domain.upper[j], SLICES + 1).tolist()
            yield [Branch(j, j + 1, *ends) for ends in pairwise(cuts)]
