"""Finding a few limits that cannot hold together, by leaving out all that a proof can spare."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from distbb.gas.explanation.limits import Limits
from distbb.gas.model import Ints, Model, State, full_domain
from distbb.gas.presolve.reduction import presolve, propagation_refutes
from distbb.gas.relaxation.outer import Relaxation
from distbb.gas.relaxation.probing import probe
from distbb.gas.relaxation.tightening import curved_flows, optimise_bounds

BUDGET = 4.0
"""In estimated seconds."""
LP_ROUNDS = 6
TIGHTENING_ROUNDS = 3


class Refuter:
    """Quick proofs of infeasibility, at a strength from 0 to 3. A miss proves nothing."""

    def __init__(self, goes_on: Callable[[], bool]) -> None:
        self.strength = 0
        self._effort, self._goes_on = 0.0, goes_on

    @property
    def exhausted(self) -> bool:
        return self._effort > BUDGET or not self._goes_on()

    def __call__(self, model: Model) -> bool:
        self._effort += 1e-3 + 1.5e-6 * len(model.arcs) * (3 if self.strength else 1)
        if self.strength == 0:
            return propagation_refutes(model)
        reduction = presolve(model)
        if reduction is None:
            return True
        relaxation = Relaxation(reduction.model)
        relaxation.cost[:] = 0
        refuted = self._by_relaxation(relaxation)
        self._effort += relaxation.lp.effort
        return refuted

    def _by_relaxation(self, relaxation: Relaxation) -> bool:
        def goes_on() -> bool:
            return self._effort + relaxation.lp.effort < BUDGET and self._goes_on()

        domain = full_domain(relaxation.model)
        if self.strength == 1:
            return not relaxation.propagate(domain)
        for round_number in range(1 + TIGHTENING_ROUNDS * (self.strength == 3)):
            if round_number:
                start, flows = relaxation.start(), curved_flows(relaxation.model, domain)
                if not probe(relaxation, domain, goes_on):
                    return True
                if not optimise_bounds(relaxation, domain, start, flows, goes_on):
                    return True
            bound, point = relaxation.solve(domain, relaxation.latest, LP_ROUNDS)
            if point is None or not goes_on():
                return bound == math.inf
        return False


def small_conflict(
    limits: Limits, refutes: Refuter, earlier: Sequence[Ints], nearest: State | None
) -> Ints | None:
    """Limits that `refutes` proves infeasible alone; None if it cannot even prove all of them.

    `earlier` conflicts and the `nearest` state only guide the search.
    """
    kept = limits.all()
    while not refutes(limits.only(kept)):
        if refutes.strength == 3 or refutes.exhausted:
            return None
        refutes.strength += 1
    guesses = list(earlier)
    if nearest:
        margins = limits.margins(nearest)[kept]
        guesses += [kept[margins <= room] for room in (1e-3, 0.3, 3.0)]
    kept = next((guess for guess in guesses if refutes(limits.only(guess))), kept)

    # Drop ever smaller pieces, the least preferred first; each that stays is halved.
    pieces, needed = np.array_split(kept, 2), list[Ints]()
    too_few = np.array([-1])  # the latest miss, which recurs once half of its piece has gone
    while pieces and not refutes.exhausted:
        piece, rest = pieces.pop(), np.concatenate([kept[:0], *pieces, *needed])
        if len(piece) and (np.array_equal(rest, too_few) or not refutes(limits.only(rest))):
            too_few = rest
            if len(piece) == 1:
                needed.append(piece)
            else:
                pieces += np.array_split(piece, 2)
    return np.concatenate([kept[:0], *pieces, *needed])


def shortfall(limits: Limits, refutes: Refuter, kept: Ints, node: int) -> float:
    """By how much √y at `node` is proved to stay below its lowest value."""
    model = limits.only(kept)
    wanted = math.sqrt(model.nodes["lower"][node])
    proved, unproved = 0.0, wanted
    for _ in range(12):
        if refutes.exhausted or unproved < 1.03 * proved:
            break
        middle = math.sqrt(max(proved, 1e-4) * unproved)
        model.nodes["lower"][node] = (wanted - middle) ** 2
        proved, unproved = (middle, unproved) if refutes(model) else (proved, middle)
    return proved
