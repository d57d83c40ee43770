"""Compile or load the kernels ahead of the first nomination, so that its clock does not run."""

from functools import cache

import numpy as np

from distbb.gas.cuts.benders import certify
from distbb.gas.heuristics.centring import Centring
from distbb.gas.heuristics.local_search import LocalSearch
from distbb.gas.heuristics.sizing import SizeSearch
from distbb.gas.model import diagrams
from distbb.gas.model.methods import Methods
from distbb.gas.model.region import BOX
from distbb.gas.model.tables import Model, State
from distbb.gas.presolve.reduction import presolve
from distbb.gas.presolve.structure import Structure
from distbb.gas.relaxation.outer import COLD
from distbb.gas.subproblems.passive import solve_passive
from distbb.network import ZERO, Arc, Instance, Interval, Law, Mode, Network, Node, Nomination
from distbb.network.stations.duty import duty


def _ring() -> Instance:
    """Return a ring of two pipes and two valves."""
    pipe = (Mode("open", Interval(-9.0, 9.0), Law(1.0)),)
    valve = Mode("open", Interval(-9.0, 9.0), Law(0.0)), Mode("closed", ZERO)
    nodes = {name: Node(name, Interval(1.0, 9.0)) for name in "abcd"}
    ring = {"ab": pipe, "bc": pipe, "cd": valve, "da": valve}
    arcs = {ends: Arc(ends, ends[0], ends[1], modes) for ends, modes in ring.items()}
    nomination = Nomination({"a": Interval(1.0, 1.0), "b": Interval(-1.0, -1.0)})
    return Instance(Network(nodes, arcs), nomination)


@cache
def compile_kernels() -> None:
    """Run the kernels that every search needs once."""
    instance = _ring()
    structure = Structure(instance.network)
    full = structure.model(instance)
    reduction = presolve(full)
    assert reduction
    local = LocalSearch(reduction.model, Methods(), lambda: True)
    state: State = local.dive(None, np.random.default_rng(0)).state
    Centring(full, structure.weights, reduction.lift(state)).run(1.0, lambda: True)
    domain = local.descent.domain
    local.relaxation.solve(domain.copy(), COLD, 2)
    passive = solve_passive(reduction.model, domain, state.setting)
    assert passive
    certify(reduction.model, domain, state, passive.duals)


@cache
def compile_plan_kernels() -> None:
    """Run the kernels of the search on sizes once."""
    instance = _ring()
    priced = Structure(instance.network).model(instance)
    priced.modes["cost"] = priced.modes["has_law"]
    sizing = SizeSearch.of(priced, np.ones(len(priced.modes), bool), lambda _: False)
    assert sizing
    sizing.run(None, np.inf, np.random.default_rng(0))


def compile_machine_kernels(model: Model) -> None:
    """Run the kernels for true diagrams once, if the model has any."""
    for m in diagrams.diagram_modes(model)[:1].tolist():
        diagrams.excess(model, m, np.ones(3))
        diagrams.enclosing_points(model, m, np.ones(1, BOX)[0])
        duty(model.units[0], 1.0, 1.0, 1.0)
