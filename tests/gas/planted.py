"""Seeded networks built around an exact point, with limits drawn tightly around it."""

import math
import random
from collections import defaultdict
from typing import NamedTuple

from distbb.network import (
    ZERO,
    Arc,
    Decision,
    DecisionGroup,
    Inequality,
    Instance,
    Interval,
    Law,
    Mode,
    Network,
    Node,
    Nomination,
    OperatingPoint,
    Rule,
)

PRESSURES = [(1.03, 1.04), (1.1, 2.0), (4.0, 16.0), (40.0, 80.0), (55.0, 56.0), (120.0, 250.0)]
FLOWS = [1e-3, 0.05, 1.0, 30.0, 30.0, 1000.0]
SWITCHES = [
    "reduction",
    "bound_tightening",
    "probing",
    "reduced_cost_fixing",
    "reliability_branching",
    "passive_subproblems",
    "benders_cuts",
    "infeasibility_milp",
    "dives",
    "cluster_search",
    "plan_search",
]


class Planted(NamedTuple):
    instance: Instance
    point: OperatingPoint
    methods: dict


def planted(seed):
    return Planter(seed).plant()


def planted_reservoirs(seed):
    """The same with a few nodes that supply freely at a fixed pressure, and no dive to end it."""
    (instance, point, methods), draw = planted(seed), random.Random(-seed)
    supply, pressure = dict(instance.nomination.supply), {}
    for name in draw.choices(list(point.pressure), k=4):
        lower, upper = supply.get(name, ZERO)
        room = draw.choice([1, 1, 100]) * max(map(abs, point.flow.values()))
        supply[name] = Interval(lower - draw.choice([0, room, room]), upper + room)
        pressure[name] = Interval(point.pressure[name], point.pressure[name])
    methods |= {"passive_subproblems": True, "dives": False}
    return Planted(Instance(instance.network, Nomination(supply, pressure)), point, methods)


class Planter:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.low, self.high = draw.choice(PRESSURES)
        self.size = draw.choice(FLOWS)
        self.spread = draw.choice([1, 1, 3])
        self.tightness = draw.choice([0.15, 0.4, 0.8])
        self.exponents = draw.choice([[1.0], [1.0], [1.0], [0.852], [1.5], [0.852, 1.0, 2.0]])
        self.hills = draw.choice([0, 0, 0.1]) * (1 - self.low / self.high)
        self.priced = draw.random() < 0.6
        self.weight, self.potential, self.pressure, self.roomy = {}, {}, {}, set()
        self.arcs, self.flow, self.mode = {}, {}, {}

    def plant(self):
        draw, nodes = self.draw, [self.node()]
        for _ in range(draw.randint(1, 8)):
            parent = draw.choice([nodes[-1], draw.choice(nodes)])
            nodes.append(self.node(parent if draw.random() < 0.3 else None))
            self.connect(parent, nodes[-1])
        for _ in range(draw.randint(0, 4)):
            beside = draw.choice(list(self.arcs.values()))
            ends = draw.choice([(beside.tail, beside.head), draw.sample(nodes, 2)])
            self.connect(*(ends if draw.random() < 0.97 else ends[:1] * 2))
        limits = {name: self.pressure_limits(name) for name in self.pressure}
        network = Network({i: Node(i, x) for i, x in limits.items()}, self.arcs, self.groups())
        off = draw.choice([0, 0.2, 0.5])
        return Planted(
            Instance(network, Nomination(self.supplies())),
            OperatingPoint(self.pressure, self.flow, self.mode),
            {name: False for name in SWITCHES if draw.random() < off},
        )

    def node(self, level_with=None):
        name = f"n{len(self.pressure)}"
        self.weight[name] = math.exp(self.draw.uniform(-self.hills, self.hills))
        own = self.draw.uniform(self.low, self.high) ** 2
        self.potential[name] = self.potential[level_with] if level_with else own
        self.pressure[name] = math.sqrt(self.potential[name] / self.weight[name])
        return name

    def room(self, usual):
        """None at all, hardly any, or plenty."""
        if self.draw.random() > self.tightness:
            return usual * self.draw.uniform(0.3, 2)
        return self.draw.choice([0.0, 0.0, usual * 10 ** self.draw.uniform(-9, -1)])

    def pressure_limits(self, name):
        if name in self.roomy:
            return Interval(0.0, 4 * self.high)
        at, band = self.pressure[name], self.high - self.low
        return Interval(max(at - self.room(band), 0.0), at + self.room(band))

    def flow_limits(self, flow):
        usual = self.draw.choice([3 * self.size, 3 * self.size, 2000.0])
        return Interval(flow - self.room(usual), flow + self.room(usual))

    def amount(self):
        return self.size * 10 ** -self.draw.uniform(0, self.spread)

    def price(self):
        return float(self.draw.randint(1, 20)) if self.priced else 0.0

    def law(self, tail, head, resistance=0.0, exponent=1.0):
        return Law(resistance, self.weight[head] / self.weight[tail], exponent)

    def sides(self, tail, head, flow, count):
        draw, at = self.draw, (flow, self.pressure[tail], self.pressure[head])
        band, ratio = self.high - self.low, self.pressure[head] / self.pressure[tail]
        slope = draw.uniform(-1, 1) * band / self.size
        shapes = [(0, 1, -1), (0, 1, 0), (0, 0, 1), (0, ratio, -1), (slope, 1, -1), (slope, 2, 0)]
        sides = []
        for shape in draw.choices(shapes, k=count):
            for sign in draw.choice([[1], [-1], [1, -1]]):
                factors = [sign * float(factor) for factor in shape]
                value = math.fsum(f * x for f, x in zip(factors, at, strict=True))
                sides.append(Inequality(*factors, value + self.room(band)))
        return tuple(sides)

    def pipe(self, tail, head, flow):
        """A law that the point obeys, which is level if there is a flow but no drop."""
        drop = (self.potential[tail] - self.potential[head]) / self.weight[tail]
        k = self.draw.choice(self.exponents)
        if not flow:
            drop, flow = self.high**2 - self.low**2, self.amount()
        return self.law(tail, head, abs(drop) / abs(flow) ** (k + 1), k)

    def connect(self, tail, head):
        draw = self.draw
        if draw.random() < 0.3:
            tail, head = head, tail
        drop = self.potential[tail] - self.potential[head]
        kind = draw.choices(["pipe", "station", "closed", "chain", "pair"], [10, 3, 2, 2, 1])[0]
        flow = math.copysign(self.amount(), drop or draw.choice([-1, 1]))
        if kind == "chain" and drop:
            self.chain(tail, head, flow)
        elif kind == "pair" and drop:
            self.pair(tail, head, flow)
        elif kind == "closed":
            self.add(tail, head, 0.0, Mode("true", ZERO, None, self.sides(tail, head, 0, 0)))
        elif kind == "station":
            flow = draw.choice([abs(flow), abs(flow), 0.0])
            sides = self.sides(tail, head, flow, draw.randint(1, 3))
            self.add(tail, head, flow, Mode("true", self.flow_limits(flow), None, sides))
        else:
            self.add_pipe(tail, head, 0.0 if not drop and draw.random() < 0.3 else flow)

    def add_pipe(self, tail, head, flow):
        law = self.pipe(tail, head, flow)
        sides = self.sides(tail, head, flow, self.draw.random() < (0.1 if law.resistance else 0.4))
        self.add(tail, head, flow, Mode("true", self.flow_limits(flow), law, sides))

    def chain(self, tail, head, flow):
        """Pipes in a row that all carry the same flow."""
        for _ in range(self.draw.randint(1, 3)):
            inner = self.node()
            self.potential[inner] = self.draw.uniform(self.potential[tail], self.potential[head])
            self.pressure[inner] = math.sqrt(self.potential[inner] / self.weight[inner])
            self.add_pipe(tail, inner, flow)
            tail = inner
        self.add_pipe(tail, head, flow)

    def pair(self, tail, head, flow):
        """A valve and a station in a row."""
        inner, closed = self.node(tail), Mode("closed", ZERO)
        self.roomy.add(inner)
        level = Mode("true", self.flow_limits(flow), self.law(tail, inner))
        self.add(tail, inner, flow, level, [closed])
        active = Mode("true", self.flow_limits(flow), None, self.sides(inner, head, flow, 1))
        self.add(inner, head, flow, active, [closed])

    def add(self, tail, head, flow, true, decoys=None):
        draw, name = self.draw, f"a{len(self.arcs)}"
        if decoys is None:
            count = draw.choice([0, 0, 0, 1, 1, 2])
            decoys = [self.decoy(f"decoy{k}", tail, head, true) for k in range(count)]
            cost = self.price() * (count > 0 and true.flow != ZERO and draw.random() < 0.5)
            true = Mode(true.name, true.flow, true.law, true.operating_range, cost)
        modes = draw.sample([true, *decoys], len(decoys) + 1)
        self.arcs[name] = Arc(name, tail, head, tuple(modes))
        self.flow[name], self.mode[name] = flow, true.name

    def decoy(self, name, tail, head, true):
        """A mode that the point need not obey."""
        draw, wide = self.draw, Interval(-5 * self.size, 5 * self.size)
        law = true.law if true.law and true.law.resistance else self.pipe(tail, head, 0.0)
        law = law._replace(resistance=law.resistance * draw.choice([0.3, 0.999, 1.001, 3]))
        sides = self.sides(tail, head, self.amount(), 1)
        return draw.choice(
            [
                Mode(name, ZERO),
                Mode(name, wide, self.law(tail, head), cost=self.price()),
                Mode(name, draw.choice([wide, true.flow]), law, cost=self.price()),
                Mode(name, wide, law),
                Mode(name, Interval(0.0, wide.upper), None, sides, 2 * self.price()),
            ]
        )

    def groups(self):
        draw = self.draw
        idle = [name for name, flow in self.flow.items() if not flow]
        ruled = draw.choices(list(self.arcs), k=2) + idle[:2]
        groups = []
        for g in range(draw.choice([0, 0, 1, 2, 3])):
            decisions = [
                Decision(f"d{d}", tuple(self.rule(a, d == 0) for a in draw.choices(ruled, k=2)))
                for d in range(draw.randint(1, 3))
            ]
            groups.append(DecisionGroup(f"g{g}", tuple(draw.sample(decisions, len(decisions)))))
        return tuple(groups)

    def rule(self, arc, obeyed):
        draw = self.draw
        modes = {draw.choice(self.arcs[arc].modes).name, *([self.mode[arc]] * obeyed)}
        directions = [d for d in (-1, 0, 1) if not obeyed or d * self.flow[arc] >= 0]
        return Rule(arc, frozenset(modes), draw.choice(directions))

    def supplies(self):
        flows = defaultdict(list)
        for name, arc in self.arcs.items():
            flows[arc.tail].append(self.flow[name])
            flows[arc.head].append(-self.flow[name])
        amounts = {node: math.fsum(parts) for node, parts in flows.items()}
        supply = {node: Interval(x, x) for node, x in amounts.items() if x}
        for node in self.draw.choices(list(amounts), k=self.draw.choice([0, 0, 1, 1, 2, 3])):
            usual, at = self.draw.choice([self.size, self.size, 1e11]), amounts[node]
            supply[node] = Interval(at - self.room(usual), at + self.room(usual))
        return supply
