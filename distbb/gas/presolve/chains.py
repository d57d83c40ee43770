"""Merge chains of pipes into one arc, where the limits at their inner nodes cannot bind."""

import numpy as np

from distbb.gas.model.law import flow_at, loss
from distbb.gas.model.tables import TERM, Bools, Domain, Ints, Model, Record, State, Table, record
from distbb.gas.presolve.step import Step, keep, ruled_arcs
from distbb.gas.relaxation.linear import incidence
from distbb.jit import kernel

HOP = record(arc=int, start=int, end=int, sign=float, offset=float)
"""An arc on a walk from `start` to `end`. Along the walk it carries the first flow + offset."""


def merge_chains(model: Model, domain: Domain) -> Step:
    """Return the step that merges the model's chains of pipes.

    `domain` holds valid bounds. The step's model takes them over, as it relies on them.
    """
    nodes = model.nodes.copy()
    nodes["lower"], nodes["upper"] = (bound[: model.first_flow] for bound in domain)
    used = len(model.terms)
    terms = np.empty(used + len(model.arcs), TERM)
    terms[:used] = model.terms
    edited = model._replace(
        nodes=nodes, arcs=model.arcs.copy(), modes=model.modes.copy(), terms=terms
    )
    hops = np.empty(len(model.arcs), HOP)
    runs, used = _merge(model, edited, _plain_arcs(model), hops, used)
    inner = np.ones(len(hops), bool)
    inner[runs[:, 0]] = False
    inner[runs[:, 1].max(initial=0) :] = False
    node_kept, arc_kept = np.ones(len(nodes), bool), np.ones(len(hops), bool)
    node_kept[hops["start"][inner]] = arc_kept[hops["arc"][inner]] = False

    def fill(state: State) -> None:
        _unmerge(model, hops, runs, state)

    kept = node_kept, arc_kept, np.ones(len(model.modes), bool)
    return keep(model, edited._replace(terms=terms[:used]), kept, fill)


def _plain_arcs(model: Model) -> Bools:
    """Mark the arcs with one mode, free of cost, that is level or has one quadratic term."""
    first = model.arcs["first_mode"]
    mode = model.modes.take(first)
    quadratic = np.append(model.terms["exponent"] == 1, True)[mode["first_term"]]
    plain: Bools = (model.arcs["stop_mode"] == first + 1) & mode["has_law"] & (mode["cost"] == 0)
    plain &= (mode["first_side"] == mode["stop_side"]) & ~ruled_arcs(model)
    unmerged = np.append(model.terms["offset"] == 0, True)[mode["first_term"]]
    plain &= (mode["conduit"] == 0) & (mode["stop_term"] <= mode["first_term"] + unmerged)
    plain &= quadratic | (mode["first_term"] == mode["stop_term"])
    return plain


@kernel
def _merge(model: Model, edited: Model, plain: Bools, hops: Table, used: int) -> tuple[Ints, int]:
    """Walk all chains, and return the runs of hops that became one arc and the terms in use."""
    starts, arcs_at = incidence(model)
    walked = np.zeros(len(model.arcs), np.bool_)
    runs, run_count, count = np.empty((len(model.arcs), 2), np.int64), 0, 0
    for origin in range(len(model.nodes)):
        if _is_inner(model, plain, arcs_at[starts[origin] : starts[origin + 1]], origin):
            continue
        for a in arcs_at[starts[origin] : starts[origin + 1]]:
            first, v, offset = count, origin, 0.0
            while plain[a] and not walked[a]:
                arc, hop = model.arcs[a], hops[count]
                hop.arc, hop.start, hop.end = a, v, arc.tail + arc.head - v
                hop.sign, hop.offset = 1.0 if arc.tail == v else -1.0, offset
                walked[a], v, count = True, hop.end, count + 1
                around = arcs_at[starts[v] : starts[v + 1]]
                if _is_inner(model, plain, around, v):
                    a, offset = around[0] + around[1] - a, offset + model.nodes[v].supply_lower
            while first < count:
                stop, split = count, count - first
                while split > 0:
                    stop = first + split
                    split = _binding_hop(model, edited, hops[first:stop], used)
                if stop - first > 1:
                    used = _join(model, edited, hops[first:stop], used)
                runs[run_count, 0], runs[run_count, 1] = first, stop
                first, run_count = stop, run_count + 1
    return runs[:run_count], used


@kernel
def _is_inner(model: Model, plain: Bools, around: Ints, v: int) -> bool:
    fixed = model.nodes[v].supply_lower == model.nodes[v].supply_upper
    return bool(fixed and len(around) == 2 and plain[around[0]] and plain[around[1]])


@kernel
def _write_law(model: Model, run: Table, terms: Table, used: int) -> tuple[int, float, float]:
    """Write the run's terms as a law of the flow into it, and return their end and its bounds."""
    lower, upper = -np.inf, np.inf
    for hop in run:
        mode, offset = model.modes[model.arcs[hop.arc].first_mode], hop.offset - run[0].offset
        ends = hop.sign * mode.lower - offset, hop.sign * mode.upper - offset
        lower, upper = max(lower, min(ends)), min(upper, max(ends))
        if mode.stop_term > mode.first_term:
            terms[used].resistance = model.terms[mode.first_term].resistance
            terms[used].offset, terms[used].exponent = offset, 1.0
            used += 1
    return used, min(lower, upper), max(lower, upper)


@kernel
def _hop_loss(model: Model, hop: Record, flow: float) -> float:
    mode = model.modes[model.arcs[hop.arc].first_mode]
    return loss(model.terms, mode.first_term, mode.stop_term, flow)


@kernel
def _binding_hop(model: Model, edited: Model, run: Table, used: int) -> int:
    """Find the hop whose start can leave its limits most, given the run's ends; 0 if none can."""
    start, end = run[0].start, run[-1].end
    if start == end:
        return len(run) // 2
    stop, lower, upper = _write_law(model, run, edited.terms, used)
    first, last = edited.nodes[start], edited.nodes[end]
    worst, where = 1e-7, 0
    for sign in (1.0, -1.0):
        # Seen from the start an inner potential falls with the flow, and seen from the end it
        # rises. So it is at its extreme where both ends are at theirs, or as near as can be.
        ends = (first.upper, last.upper) if sign > 0 else (first.lower, last.lower)
        flow = lower
        if stop > used:
            flow = flow_at(edited.terms, used, stop, ends[0] - ends[1], lower, upper)
        potential = sign * min(
            sign * ends[0], sign * (ends[1] + loss(edited.terms, used, stop, flow))
        )
        for i in range(1, len(run)):
            potential -= _hop_loss(model, run[i - 1], flow + run[i - 1].offset - run[0].offset)
            node = model.nodes[run[i].start]
            excess = potential - node.upper if sign > 0 else node.lower - potential
            if excess > worst:
                worst, where = excess, i
    return where


@kernel
def _join(model: Model, edited: Model, run: Table, used: int) -> int:
    """Let the run's first arc, with its own flow and direction, stand for all of it."""
    stop, lower, upper = _write_law(model, run, edited.terms, used)
    first, last = run[0], run[-1]
    arc = edited.arcs[first.arc]
    mode = edited.modes[arc.first_mode]
    mode.first_term, mode.stop_term = used, stop
    if first.sign > 0:
        arc.head, mode.lower, mode.upper = last.end, lower, upper
    else:
        arc.tail, mode.lower, mode.upper = last.end, -upper, -lower
        for t in range(used, stop):
            edited.terms[t].offset *= -1
    edited.nodes[last.end].supply_lower += last.offset - first.offset
    edited.nodes[last.end].supply_upper += last.offset - first.offset
    return stop


@kernel
def _unmerge(model: Model, hops: Table, runs: Ints, state: State) -> None:
    for r in range(len(runs)):
        first = hops[runs[r, 0]]
        base = first.sign * state.flow[first.arc] - first.offset
        for i in range(runs[r, 0] + 1, runs[r, 1]):
            before, hop = hops[i - 1], hops[i]
            node = model.nodes[hop.start]
            drop = _hop_loss(model, before, base + before.offset)
            potential = state.potential[before.start] - drop
            state.potential[hop.start] = min(max(potential, node.lower), node.upper)
            state.flow[hop.arc] = hop.sign * (base + hop.offset)
