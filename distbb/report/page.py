"""One HTML file that holds all it needs, for a result or for a batch."""

import statistics
from collections.abc import Sequence
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from distbb.network import Instance, Network, Result
from distbb.report import batch, findings, words
from distbb.report.history import history_chart
from distbb.report.network_map import network_map, shown_point
from distbb.report.result_tables import result_tables


def result_page(instance: Instance, result: Result, warnings: Sequence[str] = ()) -> str:
    """Return the HTML report of one result."""
    network = instance.network
    verdict = findings.verdict(instance, result)
    names = dict.fromkeys(name for name in (network.name, instance.nomination.name) if name)
    return _render(
        "result.html",
        title=", ".join(names) or "Network",
        status=result.status,
        verdict=verdict[0].upper() + verdict[1:],
        tiles=findings.figures(network, result) | _size(network),
        notes=[*warnings, *findings.caveats(instance, result)],
        explanation=result.explanation,
        caption=shown_point(result)[1],
        tables=result_tables(instance, result),
        charts={"map": network_map(instance, result), "history": history_chart(result)},
    )


def batch_page(network: Network, entries: Sequence[batch.Entry], margin: float = 0.0) -> str:
    """Return the HTML report of a batch."""
    seconds = [entry.seconds for entry in entries if entry.seconds is not None] or [0.0]
    times = {"summed": sum(seconds), "median": statistics.median(seconds), "longest": max(seconds)}
    counts = batch.verdict_counts(entries)
    bottlenecks = batch.bottleneck_table(network, entries)
    return _render(
        "batch.html",
        title=f"{network.name or 'Network'}, {words.count(len(entries), 'nomination')}",
        counts=counts,
        notes=findings.model(network, margin),
        tiles={verdict: f"{amount:,}" for verdict, amount in counts.items()}
        | {f"{name} time": words.duration(value) for name, value in times.items()},
        bottlenecks=bottlenecks,
        nominations=batch.nomination_table(network, entries),
        charts={
            "times": batch.times_chart(entries),
            "map": batch.bottleneck_map(network, entries) if bottlenecks.rows else None,
        },
    )


def _size(network: Network) -> dict[str, str]:
    return {"nodes": f"{len(network.nodes):,}", "arcs": f"{len(network.arcs):,}"}


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("distbb.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(plotly=get_plotlyjs(), **values)
