"""Supplies that do not add up to zero: what is rounding, and who makes up for it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from distbb.errors import InputError
from distbb.network.elements import Interval, Network

ROUNDING = 1e-3
"""The share of what enters a connected part by which its supplies may miss balance."""
_NOISE = 1e-10
"""The share by which supplies may miss balance before it is worth a word."""


class Imbalance(NamedTuple):
    """A connected part of the network whose supplies cannot add up to zero."""

    nodes: tuple[str, ...]
    """Those of the part that feed in or take out."""
    entering: float
    """In kg/s, at the limits nearest to balance."""
    surplus: float
    """How much more enters than leaves; negative if less does."""


class Balance(NamedTuple):
    """What balancing a nomination has added to its supplies, and what it could not mend."""

    added: Mapping[str, float]
    unbalanced: tuple[Imbalance, ...]


def balance(network: Network, supply: Mapping[str, Interval], node: str | None = None) -> Balance:
    """Let `node` make up any imbalance of its part, and elsewhere the entries make up rounding."""
    if node is not None and node not in network.nodes:
        raise InputError(f"the network has no node {node!r} to make up the balance")
    parts: dict[int, dict[str, Interval]] = defaultdict(dict)
    for name, interval in supply.items():
        if interval.lower or interval.upper:
            parts[network.parts[name]][name] = interval
    added: dict[str, float] = {}
    unbalanced = []
    for part, intervals in parts.items():
        nearest = _nearest_to_balance(intervals)
        surplus = math.fsum(nearest.values())
        entering = math.fsum(value for value in nearest.values() if value > 0)
        if abs(surplus) <= _NOISE * entering:
            continue
        if node is not None and network.parts[node] == part:
            added[node] = -surplus
        elif abs(surplus) <= ROUNDING * entering:
            added |= {i: -surplus * value / entering for i, value in nearest.items() if value > 0}
        else:
            unbalanced.append(Imbalance(tuple(intervals), entering, surplus))
    return Balance(added, tuple(unbalanced))


def _nearest_to_balance(intervals: Mapping[str, Interval]) -> dict[str, float]:
    """The supplies at the limits that come nearest to balance; none if they can balance."""
    lowers, uppers = zip(*intervals.values(), strict=True)
    if math.fsum(lowers) > 0:
        return dict(zip(intervals, lowers, strict=True))
    return dict(zip(intervals, uppers, strict=True)) if math.fsum(uppers) < 0 else {}
