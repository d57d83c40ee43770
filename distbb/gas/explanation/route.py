"""Where a conflict runs through the network."""

import numpy as np

from distbb.gas.explanation.limits import Limits
from distbb.gas.model import Floats, Ints, Model
from distbb.gas.presolve.balance import components
from distbb.gas.subproblems.circuit import Circuit

MOST_PIPES = 3


def dual_flow(limits: Limits, kept: Ints) -> Floats:
    """In each zone of pipes, one unit from what caps its pressure to what needs it."""
    model, pipes, (lowest, highest, arcs) = limits.model, limits.is_pipe, limits.parts(kept)
    switches, zone = model.arcs.take(arcs[~pipes[arcs]]), components(model, pipes)
    source = np.bincount(np.append(highest, switches["head"]), minlength=len(zone))
    sink = np.bincount(np.append(lowest, switches["tail"]), minlength=len(zone))
    sources, sinks = (np.bincount(zone, counts)[zone] for counts in (source, sink))
    supply = (source / np.maximum(sources, 1) - sink / np.maximum(sinks, 1)) * (sources * sinks > 0)
    return _routed(model, np.flatnonzero(pipes), supply)


def worst_pipes(model: Model, dual: Floats) -> Ints:
    """Those that lose most along the dual flow, judged by a rough flow, as no true one exists."""
    widths = model.modes["upper"] - model.modes["lower"]
    carrying = np.flatnonzero(np.maximum.reduceat(widths, model.arcs["first_mode"]))
    flow = _routed(model, carrying, (model.nodes["supply_lower"] + model.nodes["supply_upper"]) / 2)
    modes = model.modes.take(model.arcs["stop_mode"] - 1)
    resistance = np.append(model.terms["resistance"], 0)[modes["first_term"]]
    loss = resistance * (modes["stop_term"] > modes["first_term"]) * flow**2 * np.abs(dual)
    worst = np.argsort(-loss, kind="stable")[:MOST_PIPES]
    return np.asarray(worst[loss[worst] > max(0.05 * loss.sum(), 1e-9)])


def _routed(model: Model, arcs: Ints, supply: Floats) -> Floats:
    circuit = Circuit(len(supply), model.arcs["tail"][arcs], model.arcs["head"][arcs])
    flow = np.zeros(len(model.arcs))
    flow[arcs] = circuit.route(supply)
    return flow
