"""A network of pipes with a choice of sizes, and its flows as single sizes change.

The flows are those of the passive problem, but warm-started and only as exact as a search needs.
"""

from typing import NamedTuple

import numpy as np

from distbb.gas.model.law import losses
from distbb.gas.model.tables import Bools, Floats, Ints, Model, Table, record
from distbb.gas.subproblems.circuit import (
    Circuit,
    SparsityPattern,
    factorise,
    lowest_reachable,
    substitute,
)
from distbb.jit import kernel, routine

SIZE = record(
    mode=int, cost=float, lower=float, upper=float, first_term=int, stop_term=int, linear=float
)
"""A mode as a size of pipe. Its loss is that of its terms, plus `linear` times the flow."""
EXTREME = 1e9
"""How much less than usual a level arc resists, and how much more a closed one."""
MOST_ITERATIONS = 40
FEW_SIZES = 4
"""Of more sizes than this, those that a wider one undercuts are left out.

They are seldom needed, and would stand as walls between the others.
"""


class Pipework(NamedTuple):
    """A model whose settings are all passive.

    Free supplies come along further arcs from one more node, which hold their nodes at one limit.
    """

    pattern: SparsityPattern
    terms: Table
    sizes: Table
    """The sizes of each arc, from the narrowest to the widest."""
    starts: Ints
    """Where each arc's sizes begin; they end where the next arc's begin."""
    boost: Floats
    """The potential that each arc adds."""
    supply: Floats
    least: Floats
    most: Floats
    usual_flow: float
    usual_drop: float


class Design(NamedTuple):
    """A size for each arc, with the flows, slopes of the laws and potentials that result."""

    size: Ints
    flow: Floats
    slope: Floats
    potential: Floats


def pipework(model: Model, possible: Bools) -> Pipework | None:
    """Read the possible modes as sizes; None unless they are pipes or closed, and all connected."""
    modes, nodes = model.modes[possible], model.nodes
    closed = ~modes["has_law"] & (modes["lower"] <= 0) & (modes["upper"] >= 0)
    plain = modes["has_law"] | closed & (modes["lower"] == modes["upper"])
    ranged = modes["stop_side"] > modes["first_side"]
    if model.is_detailed or len(model.allows) or ranged.any() or not plain.all():
        return None
    free = nodes["supply_upper"] > nodes["supply_lower"]
    fed, ground = np.flatnonzero(free), len(nodes)
    tail = np.append(model.arcs["tail"], np.full(len(fed), ground))
    head = np.append(model.arcs["head"], fed)
    supply = np.where(free, 0.0, nodes["supply_lower"])
    usual_flow = float(np.abs(supply).sum() / 2)
    usual_drop = float(nodes["upper"].max() - nodes["lower"].min())
    apart = lowest_reachable(ground + 1, tail, head)[0][:ground].any()
    if apart or not 0 < usual_flow * usual_drop < np.inf:
        return None

    sizes, counts = _sizes(model, possible, fed, usual_flow, usual_drop)
    held = np.where(nodes["supply_upper"] > 0, nodes["upper"], nodes["lower"])[fed]
    slack = 10 * usual_drop / EXTREME
    return Pipework(
        Circuit(ground + 1, tail, head).pattern,
        model.terms,
        sizes,
        np.append(0, np.cumsum(counts)),
        np.append(np.zeros(len(model.arcs)), held),
        np.append(supply, -supply.sum()),
        np.append(nodes["lower"] - slack, -np.inf),
        np.append(nodes["upper"] + slack, np.inf),
        usual_flow,
        usual_drop,
    )


def _sizes(
    model: Model, possible: Bools, fed: Ints, usual_flow: float, usual_drop: float
) -> tuple[Table, list[int]]:
    """Return the sizes of all arcs, and how many each has."""
    modes, slope, slack = model.modes, usual_drop / usual_flow, usual_flow / EXTREME
    every, flow = np.arange(len(modes)), np.full(len(modes), usual_flow)
    linear = np.where(modes["has_law"], slope / EXTREME, slope * EXTREME)
    resistance = linear + losses(modes, model.terms, every, flow)[1]
    rows, counts = [], []
    for arc in model.arcs:
        own = np.arange(arc["first_mode"], arc["stop_mode"])
        own = own[possible[own]]
        own = own[np.argsort(resistance[own], kind="stable")]
        if len(own) > FEW_SIZES:
            own = own[modes["cost"][own] <= np.minimum.accumulate(modes["cost"][own])]
        counts.append(len(own))
        for m in own[::-1].tolist():
            mode = modes[m]
            limits = mode["lower"] - slack, mode["upper"] + slack
            rows.append(
                (m, mode["cost"], *limits, mode["first_term"], mode["stop_term"], linear[m])
            )
    for node in model.nodes[fed]:
        limits = node["supply_lower"] - slack, node["supply_upper"] + slack
        rows.append((-1, 0.0, *limits, 0, 0, slope / EXTREME))
    return np.array(rows, SIZE), counts + [1] * len(fed)


def unsolved(works: Pipework, size: Ints) -> Design:
    """Return a design with these sizes, and flows from which `settle` can start."""
    flow = np.full(len(size), works.usual_flow / len(size))
    return Design(size.copy(), flow, np.ones(len(size)), np.zeros(len(works.supply)))


@routine
def settle(works: Pipework, design: Design, accuracy: float) -> tuple[Floats, int]:
    """Bring flows and potentials in line with the sizes, by Newton's method.

    It returns the last factor and the number of steps, which is `MOST_ITERATIONS` on failure.
    """
    tail, head = works.pattern.tail, works.pattern.head
    size, flow, slope, potential = design
    sizes, terms, boost, blur = works.sizes, works.terms, works.boost, 1e-5 * works.usual_flow
    steps = 0
    while True:
        lift, miss = works.supply.copy(), np.zeros(len(flow))
        for a in range(len(flow)):
            loss, slope[a] = _law(terms, sizes, size[a], flow[a], blur)
            miss[a] = (loss - boost[a] - potential[tail[a]] + potential[head[a]]) / slope[a]
            lift[tail[a]] += miss[a] - flow[a]
            lift[head[a]] -= miss[a] - flow[a]
        factor = factorise(works.pattern, slope)
        substitute(works.pattern, factor, lift)
        error = 0.0  # about what the step leaves of the laws' misses
        for a in range(len(flow)):
            step = (lift[tail[a]] - lift[head[a]]) / slope[a] - miss[a]
            error += slope[a] * step * step / (abs(flow[a]) + blur)
            flow[a] += step
        for v in range(len(lift)):
            potential[v] += lift[v]
        steps += 1
        if error < accuracy * works.usual_drop or steps == MOST_ITERATIONS:
            return factor, steps


@kernel
def respond(works: Pipework, factor: Floats, a: int, response: Floats) -> None:
    """Fill `response` with the potentials that unit flow from an arc's tail to its head adds."""
    response.fill(0.0)
    response[works.pattern.tail[a]] += 1.0
    response[works.pattern.head[a]] -= 1.0
    substitute(works.pattern, factor, response)


@kernel
def resize(
    works: Pipework, design: Design, a: int, size: int, response: Floats
) -> tuple[float, float]:
    """Estimate what another size does to one arc, with the rest of the network linearised.

    The result is the multiple of the arc's `response` that the change amounts to, and its new flow.
    """
    tail, head, flow = works.pattern.tail[a], works.pattern.head[a], design.flow[a]
    drop = design.potential[tail] - design.potential[head]
    resistance = response[tail] - response[head]
    around, amount = max(1 - resistance / design.slope[a], 0.0), 0.0
    for _ in range(MOST_ITERATIONS):
        moved = flow - around * amount
        loss, slope = _law(works.terms, works.sizes, size, moved, 1e-5 * works.usual_flow)
        step = (loss - drop - resistance * amount) / (resistance + around * slope)
        amount += step
        if not abs(around * step) > 0.05 * abs(moved):
            break
    return amount, flow - around * amount


@kernel
def _law(terms: Table, sizes: Table, size: int, flow: float, blur: float) -> tuple[float, float]:
    """Return a size's loss and its slope. Within `blur` of no flow, the loss is linear."""
    row = sizes[size]
    loss, slope = row.linear * flow, row.linear
    for t in range(row.first_term, row.stop_term):
        term = terms[t]
        q = flow + term.offset
        amount = max(abs(q), blur)
        ratio = term.resistance * (amount if term.exponent == 1 else amount**term.exponent)
        loss += ratio * q
        slope += ratio * (term.exponent + 1 if amount > blur else 1.0)
    return loss, slope
