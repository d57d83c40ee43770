"""The tables and charts of a batch: its verdicts, times and frequent bottlenecks."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from distbb.formats.summary import UNBALANCED, verdict_of
from distbb.network import Network, Result
from distbb.network.result import LeastMargin
from distbb.report import plots, words
from distbb.report.canvas import Canvas, marks, with_tooltips
from distbb.report.plots import Figure
from distbb.report.text_table import TextTable

BOTTLENECKS = 25
WORST_VIOLATIONS = 3


class Entry(NamedTuple):
    """The little that a batch's page keeps of one result, so that thousands fit in memory."""

    nomination: str
    verdict: str
    remark: str
    seconds: float | None = None
    cost: float | None = None
    tree_nodes: int | None = None
    bottlenecks: tuple[str, ...] = ()
    balanced: float | None = None
    """The kg/s that were added to the supplies for balance."""
    least_margin: LeastMargin | None = None

    @classmethod
    def of(cls, nomination: str, result: Result) -> "Entry":
        """Return the entry that sums up a result."""
        remark = "" if result.stop_reason == "solved" else result.stop_reason
        causes: tuple[str, ...] = ()
        if conflict := result.explanation:
            remark, causes = conflict.text, conflict.nodes + conflict.arcs
        if result.nearest and not (causes or result.point):
            causes = tuple(
                broken.element for broken in result.nearest.violations[:WORST_VIOLATIONS]
            )
        if (verdict := verdict_of(result)) == UNBALANCED:
            causes = ()
        figures = result.seconds, result.cost, result.statistics.get("tree_nodes")
        balanced = sum(result.balanced.values()) if result.balanced else None
        return cls(nomination, verdict, remark, *figures, causes, balanced, result.least_margin)


def verdict_counts(entries: Sequence[Entry]) -> dict[str, int]:
    return dict(Counter(entry.verdict for entry in entries).most_common())


def bottleneck_counts(entries: Sequence[Entry]) -> dict[str, int]:
    """Count the nominations that each element is a bottleneck of, the most frequent first."""
    named = (element for entry in entries for element in dict.fromkeys(entry.bottlenecks))
    return dict(Counter(named).most_common())


def bottleneck_table(network: Network, entries: Sequence[Entry]) -> TextTable:
    def kind(element: str) -> str:
        if element in network.arcs:
            return network.arcs[element].kind
        return "node" if element in network.nodes else ""

    counts = list(bottleneck_counts(entries).items())[:BOTTLENECKS]
    rows = [(element, kind(element), str(times)) for element, times in counts]
    return TextTable("Most frequent bottlenecks", ("element", "kind", "nominations"), rows)


def nomination_table(network: Network, entries: Sequence[Entry]) -> TextTable:
    unit = network.flow_unit
    rows = [
        (
            entry.nomination,
            entry.verdict,
            words.number(entry.cost) if network.has_costs else "",
            words.number(entry.seconds),
            words.number(entry.tree_nodes, 0),
            "" if entry.balanced is None else f"{entry.balanced / unit.kg_per_s:.3g}",
            *((f"{m.bar:.3g}", m.node) if (m := entry.least_margin) else ("", "")),
            entry.remark,
        )
        for entry in entries
    ]
    added = f"added for balance, {unit.name}"
    margin = "least margin, bar", "at"
    columns = ("nomination", "verdict", "cost", "seconds", "tree nodes", added, *margin, "remark")
    return TextTable("Nominations", columns, rows).without_empty_columns()


def times_chart(entries: Sequence[Entry]) -> Figure:
    """Plot each nomination's time, from the quickest to the slowest."""
    timed = sorted(
        (entry.seconds, entry.nomination, entry.verdict) for entry in entries if entry.seconds
    )
    traces = []
    for verdict in verdict_counts([entry for entry in entries if entry.seconds]):
        ranks = [rank for rank, (_, _, other) in enumerate(timed) if other == verdict]
        places = [(rank + 1.0, timed[rank][0]) for rank in ranks]
        tooltips = [plots.tooltip(timed[r][1], words.duration(timed[r][0])) for r in ranks]
        colour = plots.VERDICT_COLOURS.get(verdict, plots.MUTED)
        traces.append(with_tooltips(marks(places, verdict, color=colour, size=7), tooltips))
    return plots.figure(
        traces,
        xaxis=plots.axis("nominations, quickest first"),
        yaxis=plots.axis("seconds", type="log", minorloglabels="complete"),
        showlegend=True,
    )


def bottleneck_map(network: Network, entries: Sequence[Entry]) -> Figure:
    """Draw the network with a spot on each bottleneck, sized by how often it is one."""
    canvas = Canvas(network)
    counts = {i: times for i, times in bottleneck_counts(entries).items() if canvas.places([i])}
    most = max(counts.values(), default=1)
    sizes = [8 + 18 * (times / most) ** 0.5 for times in counts.values()]
    spots = marks(canvas.places(counts), "bottleneck", color=plots.RED, size=sizes, opacity=0.6)
    tooltips = [plots.tooltip(i, words.count(times, "nomination")) for i, times in counts.items()]
    arcs = canvas.lines(network.arcs, "arc", color=plots.MUTED, width=1)
    return canvas.figure([arcs, with_tooltips(spots, tooltips)])
