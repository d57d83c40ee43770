"""Distributed branch-and-bound for gas networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distbb.errors import InputError, InputWarning
    from distbb.formats import read
    from distbb.formats.graph import from_networkx, to_networkx
    from distbb.network import Instance, Result, Status
    from distbb.studies.settings import Settings
    from distbb.studies.solve import minimize, solve

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Settings",
    "Status",
    "from_networkx",
    "minimize",
    "read",
    "solve",
    "to_networkx",
]

_HOMES = ("errors", "network", "studies.settings", "formats", "studies.solve", "formats.graph")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name in __all__:
        for home in _HOMES:
            if value := getattr(import_module(f"distbb.{home}"), name, None):
                return value
    raise AttributeError(f"module 'distbb' has no attribute {name!r}")
