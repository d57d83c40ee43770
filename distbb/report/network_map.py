"""The map of a result: pressures, flows, modes, what to build, and the conflict."""

from collections import defaultdict

from distbb.network import Arc, Explanation, Instance, OperatingPoint, Result
from distbb.network.point import tolerances
from distbb.report import findings, plots, words
from distbb.report.canvas import Canvas, marks, tooltips_only, with_tooltips
from distbb.report.limits import tightest_limits
from distbb.report.plots import AMBER, BLUE, FAINT, GREEN, INK, MUTED, RED, VIOLET, Figure, Trace

FLOW_COLOUR = "#93a5ba"
MODE_COLOURS = {"active": BLUE, "reverse": VIOLET, "closed": INK}
LABELLED = 45
"""The most nodes that leave room for their names."""
RINGS = 10
CROWD = 60
"""The most stations of one kind and mode that are shown at first, as more would cover the map."""


def shown_point(result: Result) -> tuple[OperatingPoint | None, str]:
    """Return the point to draw, if there is one, and a caption that says what it is."""
    if result.point:
        return result.point, "The operating point."
    if result.nearest:
        return result.nearest.point, "The nearest point found. It breaks limits."
    if result.remedy:
        return result.remedy.point, "The operating point of the changed nomination."
    return None, "The network, without an operating point."


def network_map(instance: Instance, result: Result) -> Figure:
    """Draw the network with the result's point, purchases, tight limits and conflict."""
    canvas, (point, _) = Canvas(instance.network), shown_point(result)
    traces = _arcs(canvas, point, tolerances(instance).flow) if point else _bare_arcs(canvas)
    if result.explanation:
        traces = _conflict_glow(canvas, result.explanation) + traces
        traces += _dual_flow(canvas, result.explanation)
    arcs = instance.network.arcs.values()
    tooltips = [_arc_tooltip(instance, arc, point, result.explanation) for arc in arcs]
    traces.append(tooltips_only(list(canvas.middles.values()), tooltips))
    traces += _nodes(canvas, instance, point)
    if point:
        traces += _stations(canvas, point)
    return canvas.figure(traces + _rings(canvas, instance, result))


def _bare_arcs(canvas: Canvas) -> list[Trace]:
    arcs = canvas.network.arcs.values()
    candidates = dict.fromkeys(arc.id for arc in arcs if arc.mode("unbuilt"))
    existing = [arc.id for arc in arcs if arc.id not in candidates]
    return [
        canvas.lines(candidates, "candidate", color=FAINT, width=1, dash="dot"),
        canvas.lines(existing, "arc", color=FLOW_COLOUR, width=1.5),
    ]


def _arcs(canvas: Canvas, point: OperatingPoint, tolerance: float) -> list[Trace]:
    network = canvas.network
    flows = {arc: point.flow[arc] for arc in network.arcs if abs(point.flow[arc]) > tolerance}
    unbuilt = [arc for arc in network.arcs if point.mode.get(arc) == "unbuilt"]
    idle = [arc for arc in network.arcs if arc not in flows and point.mode.get(arc) != "unbuilt"]
    built = [arc.id for arc, _ in findings.purchases(network, point)]
    name = f"flow, up to {network.flow_unit.shown(max(map(abs, flows.values()), default=0.0))}"
    traces = [
        canvas.lines(built, "to build", color=GREEN, width=15) | {"opacity": 0.55},
        canvas.lines(unbuilt, "not built", color=FAINT, width=1, dash="dot"),
        canvas.lines(idle, "no flow", color=FAINT, width=1.2),
        *canvas.bands(flows, name, FLOW_COLOUR),
    ]
    return [*traces, canvas.arrows(flows, name, MUTED)] if canvas.is_small else traces


def _conflict_glow(canvas: Canvas, explanation: Explanation) -> list[Trace]:
    glow = canvas.lines(explanation.arcs, "conflict", color=RED, width=18)
    return [glow | {"opacity": 0.25, "showlegend": False}]


def _dual_flow(canvas: Canvas, explanation: Explanation) -> list[Trace]:
    flows = {arc: flow for arc, flow in explanation.dual_flow.items() if flow}
    bands = [band | {"opacity": 0.7} for band in canvas.bands(flows, "dual flow", VIOLET)]
    return [*bands, canvas.arrows(flows, "dual flow", VIOLET)] if len(flows) <= CROWD else bands


def _nodes(canvas: Canvas, instance: Instance, point: OperatingPoint | None) -> list[Trace]:
    ids = list(canvas.nodes)
    is_entry = [instance.supply(node).upper > 0 for node in ids]
    trace = marks(
        list(canvas.nodes.values()),
        "nodes",
        symbol=["square" if entry else "circle" for entry in is_entry],
        size=[canvas.node_size + 4 * entry for entry in is_entry],
        color=[round(point.pressure[node], 5) for node in ids] if point else MUTED,
        opacity=1,
        line={"color": "white", "width": 1 if canvas.is_small else 0},
    )
    if point:
        bar = {"title": {"text": "bar"}, "thickness": 12, "len": 0.6, "outlinewidth": 0}
        trace["marker"] |= {"colorscale": "Viridis", "colorbar": bar}
    if len(ids) <= LABELLED:
        labels = list(map(plots.literal, ids))
        trace |= {"mode": "markers+text", "text": labels, "textposition": "top center"}
        trace["textfont"] = {"shadow": "auto"}
    tooltips = [_node_tooltip(instance, node, point) for node in ids]
    return [with_tooltips(trace, tooltips) | {"showlegend": False}]


def _stations(canvas: Canvas, point: OperatingPoint) -> list[Trace]:
    """Draw a mark on each arc that can be switched, by kind and mode."""
    groups = defaultdict(list)
    for arc in canvas.network.arcs.values():
        mode = point.mode.get(arc.id, "unbuilt")
        if mode != "unbuilt" and (shape := _station_shape(arc)):
            groups[*shape, mode].append(canvas.middles[arc.id])
    traces = []
    for (kind, symbol, mode), places in sorted(groups.items()):
        colour = MODE_COLOURS.get(mode, "white")
        outline = {"color": MUTED if colour == "white" else "white", "width": 1}
        size = canvas.node_size + (6 if kind == "compressor" else 3)
        trace = marks(
            places, f"{kind} {mode}", symbol=symbol, color=colour, size=size, line=outline
        )
        traces.append(trace | {"visible": len(places) <= CROWD or "legendonly"})
    return traces


def _station_shape(arc: Arc) -> tuple[str, str] | None:
    if findings.is_compressor(arc):
        return "compressor", "triangle-right"
    names = {mode.name for mode in arc.modes}
    if "active" in names:
        return "control valve", "diamond"
    return ("valve", "bowtie") if "closed" in names else None


def _rings(canvas: Canvas, instance: Instance, result: Result) -> list[Trace]:
    rings = []
    if result.point:
        tight = [limit.element for limit in tightest_limits(instance, result.point)[:RINGS]]
        shown = tight[:3] if canvas.is_small else tight
        rings.append(canvas.rings(canvas.places(shown), "tightest limits", AMBER))
    elif result.nearest:
        broken = [violation.element for violation in result.nearest.violations[:RINGS]]
        rings.append(canvas.rings(canvas.places(broken), "broken limits", AMBER))
    if conflict := result.explanation:
        places = [canvas.nodes[i] for i in conflict.nodes]
        places += [canvas.middles[i] for i in conflict.arcs]
        rings.append(canvas.rings(places, "conflict", RED))
    return rings


def _node_tooltip(instance: Instance, node: str, point: OperatingPoint | None) -> str:
    unit, supply = instance.network.flow_unit, instance.supply(node)
    amounts = " to ".join(dict.fromkeys(words.flow(bound, unit) for bound in supply))
    return plots.tooltip(
        node,
        f"{findings.pressure_at(instance, point, node)} bar" if point else "",
        f"limits {words.pressures(instance.true_pressures[node])} bar",
        f"supply {amounts} {unit.name}" if any(supply) else "",
    )


def _arc_tooltip(
    instance: Instance, arc: Arc, point: OperatingPoint | None, conflict: Explanation | None
) -> str:
    lines = [f"{arc.kind}, {arc.tail} → {arc.head}"]
    if point:
        unit = instance.network.flow_unit
        ends = (findings.pressure_at(instance, point, end) for end in (arc.tail, arc.head))
        pressures = " → ".join(ends)
        lines.append(f"{words.flow(point.flow[arc.id], unit)} {unit.name}, {pressures} bar")
        if len(arc.modes) > 1:
            lines.append(f"{point.mode.get(arc.id, '')} {point.configuration.get(arc.id, '')}")
    if conflict and (dual := conflict.dual_flow.get(arc.id)):
        lines.append(f"dual flow {dual:.3g}")
    return plots.tooltip(arc.id, *lines)
