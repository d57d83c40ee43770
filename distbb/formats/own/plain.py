"""Networks from plain Python data, which has the keys and units of the own JSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from distbb.errors import InputError
from distbb.formats.own import NETWORK, VERSION
from distbb.formats.own.reader import parse_own
from distbb.formats.plausibility import doubt_network
from distbb.network import Network, Nomination

Keys = Mapping[str, Any]
_PLACE = "build_network"


def build_network(
    nodes: Mapping[str, Any] | Iterable[Keys],
    arcs: Mapping[str, Keys] | Iterable[Keys],
    *,
    name: str = "",
    gas: Keys | None = None,
    defaults: Keys | None = None,
    groups: Mapping[str, Keys] | Iterable[Keys] = (),
    flow_unit: Keys | None = None,
) -> Network:
    """Build a network from the keys of distbb's own JSON, in bar (absolute), kg/s and m.

    Nodes, arcs and decision groups are given by id, or as lists in which each has its `id`. A node
    that needs no other key may be just its pressure limits, as in `{"well": (40, 60)}`.
    Raises `InputError` for an unknown id or key, and for a value that cannot be.
    """
    if isinstance(nodes, Mapping):
        nodes = {i: x if isinstance(x, Mapping) else {"pressure": x} for i, x in nodes.items()}
    lists = {"nodes": nodes, "arcs": arcs, "groups": groups}
    data = {key: _listed(key, elements) for key, elements in lists.items()}
    others = {"name": name, "gas": gas, "defaults": defaults, "flow_unit": flow_unit}
    network, _ = parse_plain(data | others, _PLACE)
    doubt_network(network, _PLACE)
    return network


def parse_plain(data: Keys, place: str) -> tuple[Network, Nomination | None]:
    """Read what a network's file would hold, where tuples and arrays may stand for lists."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, set | frozenset):
            return sorted(value)
        raise InputError(f"{place}: {value!r:.80} is no number, text or list")

    whole = {"format": NETWORK, "format_version": VERSION, **data}
    return parse_own(json.dumps(whole, default=plain), place)


def _listed(key: str, elements: Mapping[str, Keys] | Iterable[Keys]) -> list[Keys]:
    if not isinstance(elements, Mapping):
        return list(elements)
    for name, keys in elements.items():
        if not isinstance(keys, Mapping):
            raise InputError(f"{_PLACE}, at {key} > {name}: expected a dict, not {keys!r:.80}")
    return [{**keys, "id": name} for name, keys in elements.items()]
