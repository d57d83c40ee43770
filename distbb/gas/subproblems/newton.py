"""The flows that a supply sends through pipes: Newton's method on min Σ ∫f, which is convex."""

from typing import NamedTuple

import numpy as np

from distbb.gas.model.law import flow_at, losses
from distbb.gas.model.tables import Floats, Ints, Table
from distbb.gas.subproblems.circuit import SparsityPattern, solve_circuit
from distbb.jit import kernel

MOST_ITERATIONS = 200
SMALL_STEP = 1e-9
"""The step, in kg/s, below which Newton's method ends."""
FAR = 1e7
"""The distance, in kg/s, beyond which a flow counts as unknown."""


class Laws(NamedTuple):
    """The model's tables, the mode of each pipe, and the drop that reservoirs put across it."""

    modes: Table
    terms: Table
    setting: Ints
    fall: Floats


@kernel
def obey_laws(
    pattern: SparsityPattern, laws: Laws, supply: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the flows that carry `supply` under the laws, their potentials and the last step."""
    flow = step = np.zeros(len(laws.setting))
    slope = blurred_slopes(laws, flow, max(np.abs(supply).sum() / 8, 1.0))
    flow, potential = solve_circuit(pattern, slope, _losses(laws, flow)[0] - laws.fall, supply)
    size = 10 * np.abs(flow).sum() / max(len(flow), 1)
    for _ in range(MOST_ITERATIONS):
        slope = blurred_slopes(laws, flow, max(size / 100, SMALL_STEP))
        left = supply.copy()
        for a in range(len(flow)):
            left[pattern.tail[a]] -= flow[a]
            left[pattern.head[a]] += flow[a]
        step, lift = solve_circuit(pattern, slope, _misses(pattern, laws, flow, potential), left)
        potential += lift
        size = np.abs(step).max() if len(step) else 0.0
        # Halve a long step until the objective rises at its end more gently than it fell.
        length, descent = 1.0, (slope * step * step).sum()
        while size > 1e-3 and length > 1e-6:
            miss = _misses(pattern, laws, flow + length * step, potential)
            if (miss * step).sum() <= 0.8 * descent:
                break
            length /= 2
        flow = flow + length * step
        if not size > SMALL_STEP:
            break
    return flow, potential, step


@kernel
def blurred_slopes(laws: Laws, flow: Floats, blur: float) -> Floats:
    """Return f' averaged at q ± blur, so that it is positive without flow too."""
    return (_losses(laws, flow + blur)[1] + _losses(laws, flow - blur)[1]) / 2


@kernel
def flow_errors(laws: Laws, flow: Floats, drop: Floats, error: float) -> Floats:
    """Return how far each pipe's flow can be from `flow`, if its drop is off by at most `error`."""
    errors = np.zeros(len(flow))
    for a in range(len(flow)):
        mode, q = laws.modes[laws.setting[a]], flow[a]
        for target in (drop[a] - error, drop[a] + error):
            other = flow_at(laws.terms, mode.first_term, mode.stop_term, target, q - FAR, q + FAR)
            errors[a] = max(errors[a], abs(other - q) if abs(other - q) < FAR / 2 else 1e30)
    return errors


@kernel
def _misses(pattern: SparsityPattern, laws: Laws, flow: Floats, potential: Floats) -> Floats:
    miss = _losses(laws, flow)[0]
    for a in range(len(flow)):
        miss[a] -= potential[pattern.tail[a]] - potential[pattern.head[a]] + laws.fall[a]
    return miss


@kernel
def _losses(laws: Laws, flow: Floats) -> tuple[Floats, Floats]:
    return losses(laws.modes, laws.terms, laws.setting, flow)
