"""The opening of a validation: a point and a contradiction are sought by turns.

Either may take a hundredth of the time that the other wastes, and nothing tells which. They also
help each other, as the place where the best fit misses is where probing finds the contradiction.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from distbb.gas.model.tables import Domain, Ints, Model
from distbb.gas.relaxation.probing import choices, probes, slices
from distbb.gas.tree.workspace import Workspace
from distbb.search.share import Share

MOST_ROUNDS, PATIENCE = 8, 2
"""The most rounds of probing: in all, and in a row without a gain."""
SHAVED, PROBED = 6, 150
"""Each round shaves the intervals, and probes the modes, of so many more of the strained arcs."""
GAIN = 0.1
"""The share of its width that an interval at the most strained arcs must lose for a gain."""


def seek_and_probe(workspace: Workspace, seek: Callable[[], bool]) -> bool:
    """Go on until there is a point or probing has no more to gain; False if it leaves nothing.

    `seek` makes one try for a point, and tells whether it came nearer.
    """
    local, domain = workspace.local, workspace.relaxation.pool.domain.copy()
    seeking, probing, before, idle = Share(debt=local.fit.effort), Share(), local.effort, 0
    for number in range(1, MOST_ROUNDS + 1):
        strained = _strained(workspace)
        core = _variables(workspace.model, strained[:SHAVED])
        width = (domain.upper - domain.lower)[core]
        for is_left in _round(workspace, domain, strained, number):
            if not (is_left and workspace.has_time()):
                return is_left
            if workspace.methods.dives and local.effort - before > local.refitting.last_effort:
                probing.charge(local.effort - before, gained=False)
                while seeking.due < probing.due and workspace.has_time():
                    before, is_nearer = local.effort, seek()
                    if workspace.context.incumbent:
                        return True
                    seeking.charge(local.effort - before, is_nearer)
                before = local.effort
        gained = bool(((domain.upper - domain.lower)[core] < (1 - GAIN) * width).any())
        probing.charge(0.0, gained)
        if (idle := 0 if gained else idle + 1) == PATIENCE:
            break
    workspace.add_bounds(domain)
    return True


def _strained(workspace: Workspace) -> Ints:
    """Return all arcs, those first that the best fit misses most."""
    best = workspace.local.refitting.best
    return np.argsort(-best.by_arc, kind="stable") if best else np.arange(len(workspace.model.arcs))


def _round(workspace: Workspace, domain: Domain, strained: Ints, number: int) -> Iterator[bool]:
    model, shaved = workspace.model, strained[: number * SHAVED]
    if best := workspace.local.refitting.best:
        workspace.relaxation.enclose(best.state.setting[shaved])
    probed = choices(model, domain, strained[: number * PROBED])
    among = chain(probed, slices(domain, _variables(model, shaved)))
    return probes(workspace.relaxation, domain, among)


def _variables(model: Model, arcs: Ints) -> Ints:
    """Return the flows of these arcs, and the potentials at their ends."""
    ends = (model.arcs[end][arcs] for end in ("tail", "head"))
    return np.unique(np.concatenate([model.first_flow + arcs, *ends]))
