"""The chart of the bound and the best cost over time."""

import math

from distbb.network import Milestone, Result
from distbb.report import plots
from distbb.report.plots import Figure, Trace


def history_chart(result: Result) -> Figure | None:
    """Plot bound and cost over time, or return None if they never left zero."""
    steps = [*result.history, Milestone(result.seconds, result.bound, result.cost)]
    costs = _steps("best plan", plots.GREEN, [(step.seconds, step.cost) for step in steps])
    bounds = _steps("lower bound", plots.BLUE, [(step.seconds, step.bound) for step in steps])
    if not result.history or not any(costs["y"] + bounds["y"]):
        return None
    return plots.figure(
        [costs, bounds],
        xaxis=plots.axis("seconds", rangemode="tozero"),
        yaxis=plots.axis("cost", rangemode="tozero"),
    )


def _steps(name: str, colour: str, values: list[tuple[float, float | None]]) -> Trace:
    known = [(x, y) for x, y in values if y is not None and math.isfinite(y)]
    return {
        "name": name,
        "x": [x for x, _ in known],
        "y": [y for _, y in known],
        "mode": "lines+markers",
        "marker": {"size": 5},
        "line": {"shape": "hv", "color": colour},
    }
