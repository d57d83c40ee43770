"""The outages that a study is asked for, and the pairs whose full results it writes."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.outages import Outage, distinct, outage_name, parse_outage, read_outages
from distbb.formats.text import FilePath, unknown
from distbb.network import Network

DEFAULT_KIND = "compressorStation"


def chosen_outages(network: Network, choices: Sequence[FilePath]) -> list[Outage]:
    """Return the distinct outages of these kinds of element, files and single ids, in order."""
    return distinct(x for choice in choices or [DEFAULT_KIND] for x in _outages(network, choice))


def _outages(network: Network, choice: FilePath) -> list[Outage]:
    kinds = sorted({arc.kind for arc in network.arcs.values()})
    if isinstance(choice, str):
        for kind in kinds:
            if _plain(choice) in (_plain(kind), f"{_plain(kind)}s"):
                return [(arc.id,) for arc in network.arcs.values() if arc.kind == kind]
        if choice in network.arcs and not Path(choice).is_file():
            return [(choice,)]
    if not os.path.lexists(choice):
        raise InputError(
            f"--of {choice}: there is no such file, and no such element or kind in the network,"
            f" whose kinds are {', '.join(kinds) or 'none'}"
        )
    return read_outages(Path(choice), network)


def _plain(kind: str) -> str:
    return re.sub("[ _-]", "", kind).casefold()


class Requests:
    """The pairs that match one of some patterns for a nomination and an outage."""

    def __init__(
        self,
        patterns: Iterable[Sequence[str]],
        network: Network,
        nominations: Collection[str],
        outages: Sequence[Outage],
    ) -> None:
        self._matches = [
            (_nominations(nomination, nominations), _numbers(outage, network, outages))
            for nomination, outage in patterns
        ]

    def of(self, nomination: str) -> frozenset[int]:
        """Return the numbers of the outages that are requested with this nomination."""
        found = (numbers for names, numbers in self._matches if nomination in names)
        return frozenset[int]().union(*found)


def _nominations(pattern: str, names: Collection[str]) -> set[str]:
    if found := {name for name in names if fnmatchcase(name, pattern)}:
        return found
    raise InputError(f"--result: {unknown('nomination', pattern, names)}")


def _numbers(pattern: str, network: Network, outages: Sequence[Outage]) -> set[int]:
    names = list(map(outage_name, outages))
    if pattern in names:
        return {names.index(pattern)}
    if found := {k for k, name in enumerate(names) if fnmatchcase(name, pattern)}:
        return found
    arcs = set(parse_outage(pattern, "--result", network))
    if found := {k for k, outage in enumerate(outages) if set(outage) == arcs}:
        return found
    raise InputError(f"--result: {pattern} is not among the outages; add it with --of")
