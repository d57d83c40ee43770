"""Seeded networks of real sizes and machines, built around an exact point."""

import math
from dataclasses import replace

from distbb.network import (
    ZERO,
    Arc,
    Conduit,
    Inequality,
    Instance,
    Interval,
    Mode,
    Network,
    Node,
    Nomination,
    OperatingPoint,
)
from tests.gas.planted import SWITCHES, Planted, Planter
from tests.network.catalogue import CONFIGURATIONS, GASES, HEADS, TAILS, diagram, true_duties
from tests.network.formulas import drop_and_loss, level_head

GRIDS = [(1.03, 1.08, 1e-3), (1.1, 2.0, 0.05), (4.0, 16.0, 1.0), (120.0, 250.0, 200.0)]
"""The pressures and the usual flow of networks without machines."""
LAYOUTS = [
    ("turbo", "piston", "mixed"),
    ("fitted", "turbos", "serial"),
    ("throttled", "three abreast", "pair, then one"),
]
"""The configurations that one station has."""
CLOSED = Mode("closed", ZERO)


def planted_detailed(seed):
    return DetailedPlanter(seed).plant()


class DetailedPlanter(Planter):
    """A planter whose laws follow from sizes and heights. Some networks have simple physics."""

    def __init__(self, seed):
        super().__init__(seed)
        draw = self.draw
        self.station_count = draw.choice([0, 0, 1, 1, 1, 2])
        self.physics = "simple" if self.station_count and draw.random() < 0.3 else "detailed"
        self.gas_name = draw.choice(["natural"] * 3 + list(GASES)[1:] * (not self.station_count))
        self.gas = GASES[self.gas_name]
        grid = (25.0, 80.0, 40.0) if self.station_count else draw.choice(GRIDS)
        self.low, self.high, self.size = grid
        self.hills = draw.choice([0, 30, 400])
        self.height, self.limits, self.stations, self.configuration = {}, {}, {}, {}

    def plant(self):
        draw, nodes = self.draw, [self.node()]
        kinds = ["station"] * self.station_count
        kinds += draw.choices(["pipe", "valve", "control valve"], [5, 1, 1], k=draw.randint(2, 7))
        for kind in draw.sample(kinds, len(kinds)):
            getattr(self, f"grow_{kind.replace(' ', '_')}")(draw.choice(nodes))
            nodes = list(self.pressure)
        for _ in range(draw.randint(1, 4)):
            draw.choices([self.join, self.shut], [3, 1])[0](*draw.sample(nodes, 2))
        off = draw.choice([0, 0.2, 0.5])
        tight = {i: self.pressure_limits(i) for i in nodes}
        return Planted(
            Instance(self.network(tight), Nomination(self.supplies(), tight)),
            OperatingPoint(self.pressure, self.flow, self.mode, self.configuration),
            {name: False for name in SWITCHES if draw.random() < off},
        )

    def network(self, tight):
        # Stations mostly have the same limits, so that their linear ranges are computed once.
        limits = tight if self.draw.random() < 0.03 else tight | self.limits
        nodes = {i: Node(i, limits[i], height=self.height[i]) for i in limits}
        network = Network(
            nodes,
            self.arcs,
            self.groups(),
            stations=self.stations,
            gas=self.gas,
            physics=self.physics,
        )
        return replace(network, arcs=network.arcs_with_ranges(self.stations))

    def node(self, pressure=None, height=None):
        name, draw = f"n{len(self.pressure)}", self.draw
        self.pressure[name] = pressure or draw.uniform(self.low, self.high)
        self.height[name] = draw.uniform(0, self.hills) if height is None else height
        return name

    def pressure_limits(self, name):
        return super().pressure_limits(name).meet(Interval(0.0, 260.0))

    def put(self, tail, head, flow, modes, **sizes):
        """Add an arc whose first mode is the planted one, and return its name."""
        name = f"a{len(self.arcs)}"
        self.arcs[name] = Arc(name, tail, head, tuple(self.draw.sample(modes, len(modes))), **sizes)
        self.flow[name], self.mode[name] = flow, modes[0].name
        return name

    def grow_pipe(self, parent):
        self.join(parent, self.node())

    def grow_valve(self, parent):
        draw = self.draw
        rise = draw.choice([0, draw.uniform(-0.2, 0.2) * self.hills])
        pressure = level_head(self.gas, Conduit(rise=rise), self.pressure[parent], self.physics)
        head = self.node(pressure, self.height[parent] + rise)
        flow = draw.choice([-1, 0, 1]) * self.amount()
        modes = [Mode("open", self.flow_limits(flow), derived=True), CLOSED]
        self.put(parent, head, flow, modes[: draw.randint(1, 2)])

    def grow_control_valve(self, parent):
        head, flow = self.node(self.draw.uniform(self.low, self.pressure[parent])), self.amount()
        active = Mode("active", self.flow_limits(flow), None, self.sides(parent, head, flow, 1))
        self.put(parent, head, flow, [active, CLOSED, self.level("bypass")])

    def grow_station(self, parent):
        draw, layout = self.draw, self.draw.choice(LAYOUTS)
        kind = draw.choice(layout), self.gas_name, self.physics, layout != LAYOUTS[0]
        flow, *pressures = self.duty(kind)
        tail, head = (self.node(pressure, self.height[parent]) for pressure in pressures)
        self.limits |= {tail: TAILS, head: HEADS}
        raises = (Inequality(0.0, 1.0, -1.0, 0.0),)
        active = Mode("active", self.flow_limits(flow), None, raises, self.price())
        others = draw.sample([CLOSED, self.level("bypass")], draw.randint(0, 2))
        name = self.put(tail, head, flow, [active, *others])
        configurations = draw.choice([layout, kind[:1]])
        self.stations[name] = replace(
            diagram(*kind).station, configurations={c: CONFIGURATIONS[c] for c in configurations}
        )
        self.configuration[name] = kind[0]
        self.join(parent, tail)
        self.grow_pipe(head)

    def duty(self, kind):
        """A point inside the diagram, near a limit or on it."""
        while True:
            inner, edge = self.draw.choice(list(zip(*true_duties(*kind), strict=True)))
            depth = self.draw.choice([1.0, 0.0, 0.0, 10 ** -self.draw.uniform(2, 8)])
            duty = edge + depth * (inner - edge)
            if diagram(*kind).allows(duty[None])[0]:
                return duty[:3].tolist()

    def level(self, name):
        return Mode(name, Interval(-9 * self.size, 9 * self.size), derived=True)

    def join(self, tail, head):
        """Add a pipe, a candidate or a resistor, of the size that makes the point obey its law."""
        draw, flow = self.draw, self.amount()
        ends = self.pressure[tail], self.pressure[head]
        diameter = draw.uniform(0.5, 2) * 0.1 * self.size**0.4
        fitted, sizes = draw.choices(
            [
                ("length", {"roughness": diameter * 10 ** -draw.uniform(1.5, 6)}),
                ("length", {"friction": 0.01}),
                ("drag", {}),
            ],
            [6, 1, 1],
        )[0]
        sizes |= {"diameter": diameter, fitted: 1.0}
        conduit = Conduit(rise=self.height[head] - self.height[tail], **sizes)
        drop, loss = drop_and_loss(self.gas, conduit, flow, *ends, self.physics)
        if abs(drop) < 1e-9 * ends[0] ** 2:
            flow, sizes[fitted] = 0.0, 100.0
        else:
            flow, sizes[fitted] = math.copysign(flow, drop), abs(drop) / loss
        modes = [Mode("open", self.flow_limits(flow), derived=True)]
        if draw.random() < 0.3:
            modes = [replace(modes[0], cost=self.price()), self.other_size(diameter), CLOSED]
        self.put(tail, head, flow, modes, **sizes)

    def other_size(self, diameter):
        diameter *= self.draw.choice([0.7, 0.9999, 1.0001, 1.4])
        return replace(self.level("other size"), diameter=diameter, cost=self.price())

    def shut(self, tail, head):
        """Add a closed valve, or a candidate that is not built."""
        if self.draw.random() < 0.5:
            self.put(tail, head, 0.0, [CLOSED, self.level("open")])
        else:
            modes = [CLOSED, self.other_size(0.1 * self.size**0.4)]
            self.put(tail, head, 0.0, modes, length=1e4, roughness=1e-5)
