"""The colours and layout that all figures share.

Figures are plain data for plotly.js. The objects of plotly.py check each value, which takes longer
than all the rest of a large report.
"""

import html
from typing import Any

Trace = dict[str, Any]
Figure = dict[str, Any]

INK, MUTED, FAINT = "#1d2733", "#66768a", "#d3dae3"
BLUE, GREEN, AMBER, RED = "#2b6cb0", "#1a8a5a", "#d98a00", "#d1373f"
VIOLET, MAGENTA = "#8b3fc4", "#c9189c"
VERDICT_COLOURS = {
    "feasible": GREEN,
    "optimal": BLUE,
    "infeasible": RED,
    "unbalanced": VIOLET,
    "unknown": AMBER,
}


def figure(traces: list[Trace], **layout: Any) -> Figure:
    """Return a figure of the traces, with `layout` overriding the common one."""
    common = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 55, "r": 15, "t": 10, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "bordercolor": FAINT, "font": {"color": INK}},
        "hovermode": "closest",
    }
    return {"data": traces, "layout": common | layout}


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "gridcolor": "#edf0f4", "zeroline": False, **options}


def literal(text: str) -> str:
    """Escape text from files, as plotly reads tags and links in labels."""
    return html.escape(text, quote=False)


def tooltip(title: str, *lines: str) -> str:
    """Return a tooltip with a bold title and the lines that are not empty."""
    return "<br>".join([f"<b>{literal(title)}</b>", *(literal(line) for line in lines if line)])
