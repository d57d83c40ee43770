"""The files that a study reads, with the options that shape their reading."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distbb.formats import read, read_parts
from distbb.formats.reading import is_matgas
from distbb.network import Instance, Network, Nomination
from distbb.network.origin import Origin, name_of

EXTRAS = ("decisions", "compressors", "candidates")
"""The files that add to a network."""
ROLES = ("network", "nomination", *EXTRAS)
"""The parts that an input file can play."""
OPTIONS: dict[str, type | tuple[type, ...]] = {
    "scale": (int, float),
    "scenario": str,
    "balance": str,
    "physics": str,
    "margin": (int, float),
    "without": list,
    "fix": list,
    "booking": dict,
}
"""The keywords of `read_parts` that shape an instance, with their types in JSON.

A result records them, and `check`, `report` and `export` take them from there.
"""
DEMANDS = ("physics", "margin")
"""Those of `OPTIONS` that say what a point must meet, and that no input file holds."""


@dataclass(frozen=True)
class InputFiles:
    """The arguments of `distbb.read` as one value. A method's `changes` override the options."""

    network: str
    nomination: str | None = None
    decisions: str | None = None
    compressors: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those of `OPTIONS` that were given."""
    candidates: str | None = None

    @property
    def paths(self) -> dict[str, str]:
        """The files that were given, by role."""
        return {role: path for role in ROLES if (path := getattr(self, role))}

    @property
    def scale(self) -> float:
        return float(self.options.get("scale", 1.0))

    def read(self, **changes: Any) -> Instance:
        """Read the network with its nomination."""
        return read(self.network, self.nomination, **self._keywords() | changes)

    def read_parts(self, **changes: Any) -> tuple[Network, Nomination | None]:
        """Read the network, and the nomination if there is one."""
        return read_parts(self.network, self.nomination, **self._keywords() | changes)

    def network_follows_supplies(self) -> bool:
        """Tell whether to read the network anew for other supplies, as matgas caps flows by them.

        That cannot be done if any file is a pipe.
        """
        return all(Path(path).is_file() for path in self.paths.values()) and is_matgas(self.network)

    def origin(self, **changes: Any) -> Origin:
        """Return the files' names and the options, for a result to record."""
        names = {role: name_of(path) for role, path in self.paths.items()}
        return Origin(files=names, options={**self.options, **changes})

    def _keywords(self) -> dict[str, Any]:
        return {**{role: getattr(self, role) for role in EXTRAS}, **self.options}
