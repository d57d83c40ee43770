"""What can still be changed once all modes are set, and how the network answers to it.

A *control* either shifts the potentials of a zone, or sends gas around a cycle of free arcs:
stations, control valves, and supplies that have a range. The laws decide all else.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distbb.gas.model.region import law_drop
from distbb.gas.model.tables import Floats, Ints, Model
from distbb.gas.subproblems.circuit import Circuit, lowest_reachable
from distbb.gas.subproblems.flows import Zones
from distbb.gas.subproblems.transmission import ACCURACY, Transmission, root
from distbb.jit import kernel

MOST_ITERATIONS = 30
LEVEL_SLOPE = 1e-6
"""The slope that a level arc has in Newton's method, which needs a positive one."""


class Response(NamedTuple):
    """How a state changes with its controls, to first order."""

    shift: Floats
    """The change of each node's potential when its zone rises by about a bar."""
    potential: Floats
    """The change of each node's potential (row) with the flow around each cycle (column)."""
    flow: Floats
    """The change of each arc's flow in the same way."""
    reach: Floats
    """The flow around each cycle at which this is off by about a bar on some pipe."""


class Controls:
    """The controls of one setting. Flows include the supplies, as in `Transmission`."""

    def __init__(self, problem: Transmission) -> None:
        self._problem, zones = problem, Zones(problem)
        self._lowest, self.zone = np.unique(zones.of[:-1], return_inverse=True)
        self._ends = problem.ends(problem.laws)
        self._laws = Circuit(problem.size, *self._ends)
        names, ends = np.unique(np.concatenate(zones.links), return_inverse=True)
        self._links = Circuit(len(names), *ends.reshape(2, -1))
        self._chords = lowest_reachable(len(names), self._links.tail, self._links.head)[1]
        self.zones, self.cycles = len(self._lowest), len(self._chords)
        self.solves = 0
        """The number of linear systems solved so far."""

    def response(self, potential: Floats, flow: Floats, reroute: Callable[[], bool]) -> Response:
        """Linearise the network around a state. The cycles have a reach while `reroute` says so."""
        problem, laws = self._problem, self._problem.laws
        shift = 2 * np.maximum(root(potential[self._lowest]), 1.0)[self.zone]
        slope, nothing = self._slopes(flow, 0.01), np.zeros(problem.size)
        if problem.model.is_detailed:
            miss = self._misses(potential + shift, flow) - self._misses(potential, flow)
            shift = shift + self._solve(slope, miss, nothing)[1]
        rises = np.zeros((self.cycles, problem.nodes))
        steps, reach = np.zeros((self.cycles, len(flow))), np.zeros(self.cycles)
        if self.cycles and reroute():
            for rise, step, chord in zip(rises, steps, self._chords, strict=True):
                if not reroute():
                    return Response(shift, rises.T, steps.T, reach)
                step[problem.free] = self._cycle(chord)
                supply = -problem.outflow(step)
                step[laws], rise[:] = self._solve(slope, np.zeros(len(laws)), supply)
            bend = problem.losses(laws, np.ones(len(laws)))[0] * self._bar(potential)
            reach = (steps[:, laws] ** 2 * bend).max(axis=1, initial=1e-5) ** -0.5
        return Response(shift, rises.T, steps.T, reach)

    def settled(self, potential: Floats, flow: Floats) -> tuple[Floats, Floats] | None:
        """Restore the laws by Newton's method, with the controls kept; None if that fails."""
        problem, flow, blur = self._problem, flow.copy(), 0.1
        for _ in range(MOST_ITERATIONS):
            miss, left = self._misses(potential, flow), -problem.outflow(flow)
            if np.abs(miss * self._bar(potential)).max(initial=0) <= ACCURACY:
                return potential, flow
            step, rise = self._solve(self._slopes(flow, blur), miss, left)
            flow[problem.laws] += step
            potential, blur = potential + rise, max(np.abs(step).max() / 10, ACCURACY)
        return None

    def _cycle(self, chord: int) -> Floats:
        """Return the flows of the free arcs that take a unit through `chord` and back."""
        links = self._links
        slope, supply = np.ones(len(links.tail)), np.zeros(links.size)
        slope[self._chords] = np.inf
        supply[links.head[chord]] += 1
        supply[links.tail[chord]] -= 1
        flow = links.solve(slope, np.zeros(len(slope)), supply)[0].round()
        flow[chord] = 1
        return flow

    def _solve(self, slope: Floats, miss: Floats, supply: Floats) -> tuple[Floats, Floats]:
        self.solves += 1
        step, rise = self._laws.solve(slope, miss, supply)
        return step, rise[:-1]

    def _slopes(self, flow: Floats, blur: float) -> Floats:
        laws = self._problem.laws
        return self._problem.losses(laws, np.abs(flow[laws]) + blur)[1] + LEVEL_SLOPE

    def _misses(self, potential: Floats, flow: Floats) -> Floats:
        problem, (tail, head) = self._problem, self._ends
        modes, flow = problem.setting[problem.laws], flow[problem.laws]
        return _law_misses(problem.model, modes, flow, potential[tail], potential[head])

    def _bar(self, potential: Floats) -> Floats:
        """Return the bar that a unit of potential counts for, on each arc with a law."""
        pressure, (tail, head) = root(potential), self._ends
        return np.asarray(1 / np.maximum(pressure[tail] + pressure[head], 1))


@kernel
def _law_misses(model: Model, modes: Ints, flow: Floats, tail: Floats, head: Floats) -> Floats:
    miss = head - tail
    for a in range(len(modes)):
        miss[a] += law_drop(model, modes[a], flow[a], tail[a], head[a])
    return miss
