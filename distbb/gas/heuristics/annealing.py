"""Simulated annealing on the sizes of pipes, with a penalty on the limits that a design breaks.

Each limit has a weight, which grows while it is broken, and all weights fade while none is. So the
walk keeps crossing the border of the feasible designs, where the cheap ones lie. A move is first
judged on the linearised network, and only one that passes there is solved.
"""

import math
from typing import NamedTuple

import numpy as np

from distbb.gas.heuristics.pipework import (
    MOST_ITERATIONS,
    Design,
    Pipework,
    resize,
    respond,
    settle,
)
from distbb.gas.model.tables import Floats, Ints
from distbb.jit import kernel, routine

ROUGH, EXACT = 1e-3, 1e-11
"""The accuracy of the walk's designs, and of those that it keeps."""
MOST_CHANGES = 8
MOVES_BETWEEN_WEIGHINGS = 20
GROWTH, FADING = 1.01, 0.98
OPTIMISM = 0.8
"""The share of its estimated penalty by which a move is first judged."""
SECOND_PATH, ELSEWHERE, FURTHER_ARC, FURTHER_SIZE = 0.5, 0.3, 0.4, 0.15
"""The chances that a move has a second path, that this lies apart, and that either goes on."""


class Walk(NamedTuple):
    """The state of one annealing run."""

    design: Design
    trial: Design
    weights: Floats
    """The price of breaking each node's limits by the usual drop, then each arc's by its flow."""
    best: Ints
    """The sizes of the cheapest design so far that holds."""


class Neighbours(NamedTuple):
    """The arcs that have a choice of sizes, and those of them that meet at each node."""

    arcs: Ints
    starts: Ints
    meeting: Ints


@routine
def anneal(
    works: Pipework,
    near: Neighbours,
    walk: Walk,
    moves: int,
    temperature: float,
    record: float,
    seed: int,
) -> tuple[float, int]:
    """Try some moves, and note in `walk.best` any design that holds and costs less than `record`.

    It returns the new record, and the number of Newton steps taken.
    """
    np.random.seed(seed)
    design, trial, weights, sizes = walk.design, walk.trial, walk.weights, works.sizes
    nodes = len(works.supply)
    factor, steps = settle(works, design, ROUGH)
    cost, penalty = 0.0, _penalty(works, design, weights, 1.0)
    for size in design.size:
        cost += sizes[size].cost
    changes, flows = np.zeros((MOST_CHANGES, 2), np.int64), np.zeros(MOST_CHANGES)
    response = np.zeros(nodes)
    for move in range(moves):
        if move % MOVES_BETWEEN_WEIGHINGS == 0:
            penalty = _reweigh(works, walk, penalty, temperature)
        count, extra = _propose(works, near, design, changes), 0.0
        for i in range(count):
            extra += sizes[changes[i, 1]].cost - sizes[design.size[changes[i, 0]]].cost
        allowed = penalty - extra - temperature * math.log(1 - np.random.random())
        if count == 0 or allowed < 0:
            continue

        guess = 0.0
        _copy(design.potential, trial.potential)
        for i in range(count):
            a, size = changes[i, 0], changes[i, 1]
            respond(works, factor, a, response)
            amount, flows[i] = resize(works, design, a, size, response)
            guess += weights[nodes + a] * _overflow(works, size, flows[i])
            for v in range(nodes):
                trial.potential[v] += amount * response[v]
        if not OPTIMISM * (guess + _shortfall(works, trial.potential, weights, 1.0)) <= allowed:
            continue

        _follow(works, design, trial)
        for i in range(count):
            trial.size[changes[i, 0]], trial.flow[changes[i, 0]] = changes[i, 1], flows[i]
        new_factor, taken = settle(works, trial, ROUGH)
        steps += taken
        new_penalty = _penalty(works, trial, weights, 1.0)
        if new_penalty == 0 and cost + extra < record:
            new_factor, taken = settle(works, trial, EXACT)
            steps += taken
            new_penalty = _penalty(works, trial, weights, 1.0)
        if taken == MOST_ITERATIONS or not new_penalty <= allowed:
            continue
        factor, cost, penalty = new_factor, cost + extra, new_penalty
        _copy(trial.size, design.size)
        _copy(trial.flow, design.flow)
        _copy(trial.slope, design.slope)
        _copy(trial.potential, design.potential)
        if penalty == 0 and cost < record:
            record = cost - 1e-9 * abs(cost)
            _copy(design.size, walk.best)
    return record, steps


@kernel
def _reweigh(works: Pipework, walk: Walk, penalty: float, least: float) -> float:
    """Raise the weights of broken limits, or lower all if there is none. Return the new penalty."""
    weights = walk.weights
    if penalty > 0:
        return _penalty(works, walk.design, weights, GROWTH) * GROWTH
    for i in range(len(weights)):
        weights[i] = max(weights[i] * FADING, least)
    return 0.0


@kernel
def _follow(works: Pipework, design: Design, trial: Design) -> None:
    """Give `trial` the sizes of `design`, and the flows that its own potentials suggest."""
    tail, head = works.pattern.tail, works.pattern.head
    for a in range(len(tail)):
        rise = trial.potential[tail[a]] - design.potential[tail[a]]
        rise -= trial.potential[head[a]] - design.potential[head[a]]
        trial.size[a], trial.flow[a] = design.size[a], design.flow[a] + rise / design.slope[a]


@kernel
def _propose(works: Pipework, near: Neighbours, design: Design, changes: Ints) -> int:
    """Fill `changes` with arcs and their new sizes, and count them.

    A move narrows or widens a path, or does each to one path. If both paths leave the same node,
    that sends flow the other way round a cycle, or trades one pipe's loss for the next one's.
    """
    count, first = 0, near.arcs[_below(len(near.arcs))]
    step = 1 if np.random.random() < 0.5 else -1
    node = works.pattern.tail[first] if np.random.random() < 0.5 else works.pattern.head[first]
    for _ in range(2 if np.random.random() < SECOND_PATH else 1):
        a, at = first, node
        while count < MOST_CHANGES:
            size = design.size[a] + step
            while np.random.random() < FURTHER_SIZE:
                size += step
            size = min(max(size, works.starts[a]), works.starts[a + 1] - 1)
            fresh = size != design.size[a]
            for i in range(count):
                fresh &= changes[i, 0] != a
            if fresh:
                changes[count, 0], changes[count, 1] = a, size
                count += 1
            if np.random.random() > FURTHER_ARC:
                break
            at = works.pattern.tail[a] + works.pattern.head[a] - at
            a = _another(near, at, a)
        step, first = -step, _another(near, node, first)
        if np.random.random() < ELSEWHERE:
            first = near.arcs[_below(len(near.arcs))]
            node = works.pattern.tail[first]
    return count


@kernel
def _another(near: Neighbours, node: int, arc: int) -> int:
    """Draw another arc that meets `arc` at this node, if there is one."""
    first, last = near.starts[node], near.starts[node + 1] - 1
    drawn = near.meeting[first + _below(last - first)]
    return int(near.meeting[last] if drawn == arc else drawn)


@kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@routine
def _penalty(works: Pipework, design: Design, weights: Floats, growth: float) -> float:
    """Price all limits that a design breaks, and multiply their weights by `growth`."""
    total, nodes = _shortfall(works, design.potential, weights, growth), len(works.supply)
    for a in range(len(design.size)):
        excess = _overflow(works, design.size[a], design.flow[a])
        if excess > 0:
            total += weights[nodes + a] * excess
            weights[nodes + a] *= growth
    return total


@kernel
def _shortfall(works: Pipework, potential: Floats, weights: Floats, growth: float) -> float:
    """Price the lower limits that are missed when all potentials are as high as they may be."""
    least, most, shift, total = works.least, works.most, math.inf, 0.0
    for v in range(len(potential)):
        shift = min(shift, most[v] - potential[v])
    for v in range(len(potential)):
        missing = least[v] - potential[v] - shift
        if missing > 0:
            total += weights[v] * missing
            weights[v] *= growth
    return total / works.usual_drop


@kernel
def _overflow(works: Pipework, size: int, flow: float) -> float:
    """Return the share of a flow that lies outside its size's limits."""
    excess = max(works.sizes[size].lower - flow, flow - works.sizes[size].upper)
    return float(excess / max(abs(flow), excess) if excess > 0 else 0.0)


@kernel
def _copy(source: Floats | Ints, target: Floats | Ints) -> None:
    for i in range(len(source)):  # assigning a slice takes seconds to compile
        target[i] = source[i]
