"""One step of reduction: a smaller model, and the way there and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distbb.gas.model.tables import Bools, Ints, Model, State


@dataclass(frozen=True)
class Step:
    """One reduction of a `larger` model to a smaller `model`.

    `nodes`, `arcs` and `modes` give, for each that was kept, its index in the larger model.
    """

    larger: Model
    model: Model
    nodes: Ints
    arcs: Ints
    modes: Ints
    fill: Callable[[State], None]
    """The function that completes a state of the larger model from what was kept."""

    def lift(self, state: State) -> State:
        """Turn a state of the smaller model into one of the larger."""
        larger = self.larger
        full = State(
            np.zeros(len(larger.nodes)),
            np.zeros(len(larger.arcs)),
            larger.arcs["first_mode"].copy(),
        )
        full.potential[self.nodes] = state.potential
        full.flow[self.arcs] = state.flow
        full.setting[self.arcs] = self.modes[state.setting]
        self.fill(full)
        return full


def keep(
    larger: Model,
    edited: Model,
    kept: tuple[Bools, Bools, Bools],
    fill: Callable[[State], None] = lambda state: None,
) -> Step:
    """Return the step to the kept nodes, arcs and modes of `edited`, a copy of `larger`."""
    node_kept, arc_kept, mode_kept = kept
    mode_kept = mode_kept & arc_kept[edited.modes["arc"]]
    nodes, arcs, modes = map(np.flatnonzero, (node_kept, arc_kept, mode_kept))
    node_index, mode_index = np.cumsum(node_kept) - 1, np.append(0, np.cumsum(mode_kept))
    arc_table, mode_table = edited.arcs.take(arcs), edited.modes.take(modes)
    for end in ("tail", "head"):
        arc_table[end] = node_index[arc_table[end]]
    for end in ("first_mode", "stop_mode"):
        arc_table[end] = mode_index[arc_table[end]]
    mode_table["arc"] = (np.cumsum(arc_kept) - 1)[mode_table["arc"]]
    model = edited._replace(
        nodes=edited.nodes.take(nodes),
        arcs=arc_table,
        modes=mode_table,
        allows=edited.allows.take(modes, axis=1),
    )
    return Step(larger, model, nodes, arcs, modes, fill)


def ruled_arcs(model: Model) -> Bools:
    """Mark the arcs that some decision restricts, or that have twins."""
    leaders = model.leaders()
    ruled = np.bincount(leaders, minlength=len(leaders))[leaders] > 1
    ruled[model.modes["arc"][~model.allows.all(axis=0)]] = True
    return ruled
