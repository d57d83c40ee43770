"""Distributed branch-and-bound for gas networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from distbb.api.batch import BatchResult, batch
    from distbb.api.capacity import CapacityResult, capacity
    from distbb.api.folders import Tally
    from distbb.api.outages import OutageResult, outages
    from distbb.api.plan import PlanResult, plan
    from distbb.api.reading import read_network, read_nominations, read_result, with_loops
    from distbb.api.solve import solve
    from distbb.api.writing import write, write_report
    from distbb.errors import InputError, InputWarning, Interrupted
    from distbb.formats import read
    from distbb.formats.graph import from_networkx, to_networkx
    from distbb.formats.own.plain import build_network
    from distbb.network import Instance, Network, Nomination, Result, Status
    from distbb.search.report import Progress
    from distbb.studies.settings import Settings
    from distbb.studies.solve import minimize

__all__ = [
    "BatchResult",
    "CapacityResult",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Network",
    "Nomination",
    "OutageResult",
    "PlanResult",
    "Progress",
    "Result",
    "Settings",
    "Status",
    "Tally",
    "__version__",
    "batch",
    "build_network",
    "capacity",
    "from_networkx",
    "minimize",
    "outages",
    "plan",
    "read",
    "read_network",
    "read_nominations",
    "read_result",
    "solve",
    "to_networkx",
    "with_loops",
    "write",
    "write_report",
]

_HOMES = {
    "api.batch": ("BatchResult", "batch"),
    "api.capacity": ("CapacityResult", "capacity"),
    "api.folders": ("Tally",),
    "api.outages": ("OutageResult", "outages"),
    "api.plan": ("PlanResult", "plan"),
    "api.reading": ("read_network", "read_nominations", "read_result", "with_loops"),
    "api.solve": ("solve",),
    "api.writing": ("write", "write_report"),
    "errors": ("InputError", "InputWarning", "Interrupted"),
    "formats": ("read",),
    "formats.graph": ("from_networkx", "to_networkx"),
    "formats.own.plain": ("build_network",),
    "network": ("Instance", "Network", "Nomination", "Result", "Status"),
    "search.report": ("Progress",),
    "studies.settings": ("Settings",),
    "studies.solve": ("minimize",),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"distbb.{home}"), name)
    raise AttributeError(f"module 'distbb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
