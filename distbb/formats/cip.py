"""The whole MINLP in SCIP's CIP format, for other solvers and for comparison."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from distbb.errors import InputError
from distbb.formats.text import warn
from distbb.network import Arc, Inequality, Instance, Interval, Law, Mode, OperatingPoint


class _Variable(NamedTuple):
    name: str
    bounds: Interval


_Sum = list[tuple[float, _Variable]]


class Cip:
    """An instance written as a MINLP, which can also read a solver's values back as a point.

    Node v has the variable y<v>, its squared pressure. Arc a has the flow q<a>, and a binary
    x<a>_<m> for each mode m if it has a choice.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, network = instance, instance.network
        if network.physics != "simple":
            raise InputError("a CIP file can state only the simple physics")
        if network.has_machines:
            warn(
                "the CIP file has the machines' linear ranges and leaves out their true diagrams, "
                "so its bounds and proofs hold, but its solutions may not"
            )
        self._declared: list[str] = []
        self._constraints: list[str] = []
        self._square, self._pressure = {}, dict[str, _Variable]()
        for v, node in enumerate(network.nodes):
            lower, upper = instance.pressure(node)
            self._square[node] = self._variable(f"y{v}", lower**2, max(lower, upper) ** 2)
            if lower > upper:
                self._row([(1, self._square[node])], "<=", upper * abs(upper))
        self._flow, self._switches = dict[str, _Variable](), dict[str, dict[Mode, _Variable]]()
        for a, arc in enumerate(network.arcs.values()):
            self._add_arc(a, arc)
        self._add_balances()
        self._add_decisions()

    def text(self) -> str:
        """Return the content of the CIP file."""
        head = "STATISTICS\n  Problem name     : distbb\nOBJECTIVE\n  Sense            : minimize"
        lines = [head, "VARIABLES", *self._declared, "CONSTRAINTS", *self._constraints, "END", ""]
        return "\n".join(lines)

    def point(self, values: Mapping[str, float]) -> OperatingPoint:
        """Return the operating point that the variables' values, given by name, stand for."""
        chosen = {
            arc: max(switches, key=lambda mode: values[switches[mode].name])
            for arc, switches in self._switches.items()
        }
        return OperatingPoint(
            {node: math.sqrt(max(values[y.name], 0)) for node, y in self._square.items()},
            {arc: values[q.name] for arc, q in self._flow.items()},
            {arc: mode.name for arc, mode in chosen.items()},
            {arc: mode.configuration for arc, mode in chosen.items() if mode.configuration},
        )

    def _add_arc(self, a: int, arc: Arc) -> None:
        lowers, uppers = zip(*(mode.flow for mode in arc.modes), strict=True)
        flow = self._flow[arc.id] = self._variable(f"q{a}", min(lowers), max(uppers))
        switches: dict[Mode, _Variable] = {}
        if len(arc.modes) > 1 or arc.modes[0].cost:
            switches = self._switches[arc.id] = {
                mode: self._variable(f"x{a}_{m}", 0, 1, "binary", mode.cost)
                for m, mode in enumerate(arc.modes)
            }
            self._row([(1, x) for x in switches.values()], "==", 1)
            self._row([(1, flow), *((-m.flow.lower, x) for m, x in switches.items())], ">=", 0)
            self._row([(1, flow), *((-m.flow.upper, x) for m, x in switches.items())], "<=", 0)
        for m, mode in enumerate(arc.modes):
            if mode.law:
                self._add_law(f"d{a}_{m}", arc, mode.law, switches.get(mode))
            for side in mode.operating_range:
                self._add_side(arc, side, switches.get(mode))

    def _add_law(self, name: str, arc: Arc, law: Law, switch: _Variable | None) -> None:
        miss: _Sum = [(1, self._square[arc.tail]), (-law.elevation, self._square[arc.head])]
        if law.resistance:
            # The loss stays within what the pressures allow, unless another law is in force.
            reach = _range(miss)
            if sum(mode.flow != (0, 0) for mode in arc.modes) > 1:
                ends = self._flow[arc.id].bounds
                reach = Interval(*(law.resistance * q * abs(q) ** law.exponent for q in ends))
            loss = self._variable(name, min(reach.lower, 0), max(reach.upper, 0))
            power = f"signpower(<{self._flow[arc.id].name}>,{law.exponent + 1!r})"
            self._add("nonlinear", f"{law.resistance!r}*{power}-<{name}> == 0")
            miss.append((-1, loss))
        if switch is None:
            self._row(miss, "==", 0)
        else:
            self._at_most(miss, 0, switch)
            self._at_most([(-factor, variable) for factor, variable in miss], 0, switch)

    def _add_side(self, arc: Arc, side: Inequality, switch: _Variable | None) -> None:
        ends = (side.tail, arc.tail), (side.head, arc.head)
        if side.flow == 0 and 0 in (side.tail, side.head, side.bound):  # linear when squared, too
            terms = [(factor * abs(factor), self._square[node]) for factor, node in ends]
            self._at_most(terms, side.bound * abs(side.bound), switch)
        else:
            terms = [(factor, self._pressure_at(node)) for factor, node in ends if factor]
            self._at_most([*terms, (side.flow, self._flow[arc.id])], side.bound, switch)

    def _pressure_at(self, node: str) -> _Variable:
        if node not in self._pressure:
            square = self._square[node]
            name, (lower, upper) = square.name.replace("y", "p"), square.bounds
            self._pressure[node] = self._variable(name, math.sqrt(lower), math.sqrt(upper))
            self._add("nonlinear", f"(<{name}>)^2-<{square.name}> == 0")
        return self._pressure[node]

    def _add_balances(self) -> None:
        outflow: dict[str, _Sum] = defaultdict(list)
        for arc in self._instance.network.arcs.values():
            outflow[arc.tail].append((1, self._flow[arc.id]))
            outflow[arc.head].append((-1, self._flow[arc.id]))
        for v, node in enumerate(self._square):
            supply = self._variable(f"s{v}", *self._instance.supply(node))
            self._row([*outflow[node], (-1, supply)], "==", 0)

    def _add_decisions(self) -> None:
        network = self._instance.network
        for g, group in enumerate(network.groups):
            taken = [
                self._variable(f"z{g}_{d}", 0, 1, "binary") for d in range(len(group.decisions))
            ]
            self._row([(1, z) for z in taken], "==", 1)
            for z, decision in zip(taken, group.decisions, strict=True):
                for rule in decision.rules:
                    if switches := self._switches.get(rule.arc):
                        allowed = [(-1.0, x) for mode, x in switches.items() if rule.allows(mode)]
                        self._row([(1, z), *allowed], "<=", 0)
                    elif not rule.allows(network.arcs[rule.arc].modes[0]):
                        self._row([(1, z)], "<=", 0)
                    self._at_most([(-rule.direction, self._flow[rule.arc])], 0, z)

    def _variable(
        self, name: str, lower: float, upper: float, kind: str = "continuous", cost: float = 0
    ) -> _Variable:
        self._declared.append(
            f"  [{kind}] <{name}>: obj={cost!r}, original bounds=[{lower!r},{upper!r}]"
        )
        return _Variable(name, Interval(lower, upper))

    def _at_most(self, terms: _Sum, bound: float, switch: _Variable | None) -> None:
        """Add the row `terms` ≤ `bound`, which with a switch holds only while that is on.

        The big M is the least that will do.
        """
        if (excess := _range(terms).upper - bound) > 0:
            relaxed = [(excess, switch)] if switch else []
            self._row([*terms, *relaxed], "<=", bound + excess if switch else bound)

    def _row(self, terms: _Sum, sense: str, side: float) -> None:
        written = " ".join(f"{factor:+.17g}<{x.name}>" for factor, x in terms if factor)
        self._add("linear", f"{written or 0} {sense} {side!r}")

    def _add(self, kind: str, text: str) -> None:
        self._constraints.append(f"  [{kind}] <c{len(self._constraints)}>: {text};")


def _range(terms: _Sum) -> Interval:
    ends = [sorted(factor * bound for bound in variable.bounds) for factor, variable in terms]
    return Interval(sum(low for low, _ in ends), sum(high for _, high in ends))
