"""The limits of a model, and what is left of it when only some of them are kept."""

import numpy as np

from distbb.gas.model import Bools, Floats, Ints, Model, State

HEADROOM = 2.0
"""Without its upper limit, a pressure may reach this many times the network's highest."""


class Limits:
    """Numbered: each node's lowest pressure, each node's highest, then each arc.

    Without its limits a pipe keeps only its law, and any other arc lets any flow pass between any
    pressures. Supplies always stay.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._nodes = model, len(model.nodes)
        modes, first = model.modes, model.arcs["first_mode"]
        lawful = modes["has_law"] & (modes["first_side"] == modes["stop_side"])
        self.is_pipe: Bools = np.logical_and.reduceat(lawful, first) & ~model.switches()
        self._ceiling = HEADROOM**2 * model.nodes["upper"].max()
        self._widest = max(np.abs(modes["lower"]).max(initial=0), modes["upper"].max(initial=0))

    def all(self) -> Ints:
        """In the order of preference for being kept: pipes' flow limits come last."""
        arcs = 2 * self._nodes + np.argsort(self.is_pipe, kind="stable")
        switches = len(arcs) - self.is_pipe.sum()
        return np.concatenate([arcs[:switches], np.arange(2 * self._nodes), arcs[switches:]])

    def parts(self, kept: Ints) -> tuple[Ints, Ints, Ints]:
        """The nodes with a lowest pressure, those with a highest, and the arcs."""
        kind = np.minimum(kept // self._nodes, 2)
        lowest, highest, arcs = (np.sort(kept[kind == k]) - k * self._nodes for k in range(3))
        return lowest, highest, arcs

    def only(self, kept: Ints) -> Model:
        model, (lowest, highest, arcs) = self.model, self.parts(kept)
        nodes, modes = model.nodes.copy(), model.modes.copy()
        # A floor below zero makes a conflict name the node that runs out of pressure.
        nodes["lower"], nodes["upper"] = -10 * self._ceiling, self._ceiling
        nodes["lower"][lowest] = model.nodes["lower"][lowest]
        nodes["upper"][highest] = model.nodes["upper"][highest]
        dropped = np.ones(len(model.arcs), bool)
        dropped[arcs] = False
        loose, free = dropped[modes["arc"]], (dropped & ~self.is_pipe)[modes["arc"]]
        modes["lower"][loose], modes["upper"][loose] = -self._widest, self._widest
        modes["has_law"][free] = False
        for first, stop in (("first_term", "stop_term"), ("first_side", "stop_side")):
            modes[stop][free] = modes[first][free]
        return model._replace(nodes=nodes, modes=modes, allows=model.allows | loose)

    def margins(self, state: State) -> Floats:
        """How far a state is from each limit, in bar or kg/s; 0 for arcs that are no pipes."""
        nodes, modes = self.model.nodes, self.model.modes.take(state.setting)
        pressure = np.sqrt(np.maximum(state.potential, 0))
        flow = np.minimum(state.flow - modes["lower"], modes["upper"] - state.flow) * self.is_pipe
        return np.concatenate(
            [pressure - np.sqrt(nodes["lower"]), np.sqrt(nodes["upper"]) - pressure, flow]
        )
