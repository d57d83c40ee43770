"""One plan for a suite's nominations, beside SCIP on the model that has them all."""

import json
import shutil
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from benchmarks import peer
from benchmarks.processes import DISTBB, measure
from benchmarks.solvers import OVERRUN, Bench
from benchmarks.tables import machine, markdown
from distbb import InputError, InputWarning, Instance, read
from distbb.network import Arc, Decision, DecisionGroup, Interval, Network, Node, Nomination, Rule
from distbb.network.candidates import Candidates


def plan_comparison(bench: Bench, options: Sequence[str], *, alone: bool) -> tuple[str, bool]:
    """Run `distbb plan` afresh, then SCIP, and return the report and whether all points hold."""
    out, log, cases = bench.folder / "plan", bench.folder / "plan.txt", bench.cases
    shutil.rmtree(out, ignore_errors=True)
    network, _, *shared = cases[0].arguments()
    given = [network, *(str(case.nomination) for case in cases), *shared, *options]
    command = [*DISTBB, "plan", *given, f"--time-limit={bench.time_limit}", f"--out={out}"]
    usage = measure(command, log, bench.time_limit + OVERRUN)
    if usage.status not in (0, 3, 4):
        raise InputError(f"distbb plan has failed:\n{log.read_text()[-2000:]}")
    plan = json.loads((out / "plan.json").read_text())
    served = [case for case in cases if case.name not in plan["hopeless"] + plan["undecided"]]
    checked = served if plan["cost"] is not None else []
    faults = ((case, bench.rejection(case, out / f"{case.name}.json")) for case in checked)
    flags = [f"{case.name}: {fault}" for case, fault in faults if fault]
    rows = [_row("distbb", plan, usage.seconds)]
    if not alone:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            days = [read(network, case.nomination, scale=case.scale) for case in served]
            result = peer.solve(all_in_one(days), bench.time_limit)
        rows.append(_row("SCIP", vars(result), result.seconds))
    lines = [
        f"{len(cases):,} nominations, {' '.join(options)}. {len(checked):,} points were checked.",
        *(
            f"{key.capitalize()}: {', '.join(plan[key]) or 'none'}."
            for key in ("deciding", "hopeless")
        ),
    ]
    table = markdown(["solver", "status", "cost", "bound", "gap", "seconds"], rows)
    return "\n\n".join([" ".join(lines), table, *flags, machine()]), not flags


def all_in_one(instances: Sequence[Instance]) -> Instance:
    """Return a copy of the network for each nomination, with groups that build them all alike."""
    network = instances[0].network
    nodes, arcs, supply = dict[str, Node](), dict[str, Arc](), dict[str, Interval]()
    groups = [
        DecisionGroup(i, tuple(_built(i, {m.name for m in x}, len(instances)) for x in builds))
        for i, builds in Candidates(network).builds.items()
    ]
    for k, instance in enumerate(instances):
        for i, node in network.nodes.items():
            nodes[f"{k}/{i}"] = replace(node, id=f"{k}/{i}", pressure=instance.pressure(i))
            supply[f"{k}/{i}"] = instance.supply(i)
        for i, arc in network.arcs.items():
            modes = tuple(replace(mode, cost=mode.cost * (k == 0)) for mode in arc.modes)
            name, tail, head = (f"{k}/{x}" for x in (i, arc.tail, arc.head))
            arcs[name] = replace(arc, id=name, tail=tail, head=head, modes=modes)
        for group in network.groups:
            rules = ([replace(r, arc=f"{k}/{r.arc}") for r in d.rules] for d in group.decisions)
            groups.append(DecisionGroup(group.id, tuple(Decision("", tuple(x)) for x in rules)))
    return Instance(Network(nodes, arcs, tuple(groups), gas=network.gas), Nomination(supply))


def _built(arc: str, modes: set[str], copies: int) -> Decision:
    return Decision("", tuple(Rule(f"{k}/{arc}", frozenset(modes)) for k in range(copies)))


def _row(solver: str, found: dict[str, Any], seconds: float) -> list[str]:
    cost, bound = found["cost"], found["bound"]
    gap = f"{1 - bound / cost:.2%}" if cost and bound is not None else ""
    figures = ("" if value is None else f"{value:.6g}" for value in (cost, bound))
    return [solver, str(found["status"]), *figures, gap, f"{seconds:.0f}"]
