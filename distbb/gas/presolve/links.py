"""From arcs to links: decisions applied, heights scaled away and parallel pipes bundled."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from distbb.gas.model.region import ROUNDING
from distbb.network import ZERO, Arc, Inequality, Interval, Mode, Network, Rule
from distbb.search.clock import check_clock

MOST_OPTIONS = 64
"""The most options of a bundle, which has one for each set of its pipes."""

_DIRECTIONS = {
    0: Interval(-math.inf, math.inf),
    1: Interval(0, math.inf),
    -1: Interval(-math.inf, 0),
}


class Part(NamedTuple):
    """An input arc within an option: its mode, and its signed share of the link's flow."""

    arc: str
    mode: Mode
    share: float


@dataclass(frozen=True, slots=True)
class Option:
    """A mode of a link, made of one mode for each of its input arcs.

    Its resistance is None without a law, and 0 if it is level.
    """

    parts: tuple[Part, ...]
    flow: Interval
    cost: float
    resistance: float | None = None
    exponent: float = 1.0
    sides: tuple[Inequality, ...] = ()
    exact: bool = True
    """False if a detailed law or a true diagram stands behind the resistance or the sides."""

    @property
    def shut(self) -> bool:
        """Whether the option carries nothing and leaves both pressures free."""
        return self.flow == ZERO and self.resistance is None and self.exact and not self.sides

    @property
    def conductance(self) -> float:
        """The value α^(−1/(k+1)), which adds up over parallel pipes; 0 without a resistance."""
        return float(self.resistance ** (-1 / (self.exponent + 1))) if self.resistance else 0.0

    def obeys(self, rule: Rule) -> bool:
        within = self.flow.meet(_DIRECTIONS[rule.direction]) == self.flow
        return within and rule.allows(self.parts[0].mode)


@dataclass(frozen=True, slots=True)
class Link:
    """An arc of the model: one input arc, or a bundle of parallel pipes."""

    tail: str
    head: str
    options: tuple[Option, ...]
    arcs: tuple[str, ...]


class Offer(NamedTuple):
    """The direction that one of a group's several decisions asks of an arc."""

    group: int
    decision: int
    direction: int


def links_of(
    network: Network, weights: Mapping[str, float], *, distinct: bool = False
) -> list[Link]:
    """Turn the network's arcs into links, whose laws hold between weighted potentials.

    With `distinct`, a bundle has at most one candidate, and keeps all of its options.
    """
    orders: dict[str, list[Rule]] = defaultdict(list)
    offers: dict[str, set[Offer]] = defaultdict(set)
    for g, group in enumerate(network.groups):
        for d, decision in enumerate(group.decisions):
            for rule in decision.rules:
                if len(group.decisions) == 1:
                    orders[rule.arc].append(rule)
                else:
                    offers[rule.arc].add(Offer(g, d, rule.direction))

    links: list[Link] = []
    bundles: dict[tuple[frozenset[str], float], int] = {}
    with_candidate = set()
    for arc in network.arcs.values():
        check_clock()
        options = tuple(
            _option(network, weights, arc, mode, flow)
            for mode, flow in _permitted(arc, orders.get(arc.id, ()), offers.get(arc.id, ()))
        )
        link = Link(arc.tail, arc.head, options, (arc.id,))
        exponent = None if arc.id in offers else _pipe_exponent(link)
        if exponent is not None:
            key = (frozenset((arc.tail, arc.head)), exponent)
            if distinct and any(mode.cost for mode in arc.modes):
                if key in with_candidate:
                    bundles.pop(key)
                with_candidate.add(key)
            if key in bundles and (
                bundle := _bundled(links[bundles[key]], link, exponent, distinct)
            ):
                links[bundles[key]] = bundle
                continue
            bundles[key] = len(links)
        links.append(link)
    return links


def _permitted(
    arc: Arc, orders: Iterable[Rule], offers: Collection[Offer]
) -> Iterator[tuple[Mode, Interval]]:
    """Yield the modes and flows that the orders leave, cut so each obeys an offer or does not."""
    split = any(offer.direction for offer in offers)
    for mode in arc.modes:
        flow = mode.flow
        for rule in orders:
            flow = flow.meet(_DIRECTIONS[rule.direction] if rule.allows(mode) else Interval(1, -1))
        if split and flow.lower <= 0 <= flow.upper and flow != ZERO:
            # Even one-way modes get both halves: at q = 0 they obey either direction.
            yield mode, Interval(0.0, flow.upper)
            yield mode, Interval(flow.lower, 0.0)
            if flow.lower < 0 < flow.upper and _may_ask_both_ways(offers):
                yield mode, ZERO
        elif not flow.empty:
            yield mode, flow


def _may_ask_both_ways(offers: Collection[Offer]) -> bool:
    """Tell whether opposite directions can be in force at once, which only an idle arc obeys."""
    return any(
        a.direction * b.direction < 0 and (a.group != b.group or a.decision == b.decision)
        for a, b in combinations(offers, 2)
    )


def _option(
    network: Network, weights: Mapping[str, float], arc: Arc, mode: Mode, flow: Interval
) -> Option:
    tail, head = network.nodes[arc.tail].pressure, network.nodes[arc.head].pressure
    sides = tuple(
        side
        for side in mode.operating_range
        if _largest(side.flow, flow) + _largest(side.tail, tail) + _largest(side.head, head)
        > side.bound
    )
    parts = (Part(arc.id, mode, 1.0),)
    exact = not (network.detailed_conduit(arc, mode) or network.has_diagram(arc, mode))
    if mode.law is None:
        return Option(parts, flow, mode.cost, sides=sides, exact=exact)
    resistance = mode.law.resistance * weights[arc.tail]
    return Option(parts, flow, mode.cost, resistance, mode.law.exponent, sides, exact)


def _largest(factor: float, interval: Interval) -> float:
    return factor * (interval.upper if factor > 0 else interval.lower)


def _pipe_exponent(link: Link) -> float | None:
    """Return the exponent, if each option is shut or a plain pipe with that exponent."""
    pipes = [option for option in link.options if not option.shut]
    plain = link.tail != link.head and all(o.resistance and o.exact and not o.sides for o in pipes)
    exponents = {option.exponent for option in pipes}
    return exponents.pop() if plain and len(exponents) == 1 else None


def _bundled(bundle: Link, pipe: Link, exponent: float, distinct: bool) -> Link | None:
    """Join a pipe to a bundle; None if that gives too many options.

    Conductances add up, and of equal options the cheapest stays, unless all must stay `distinct`.
    """
    added = pipe.options if pipe.tail == bundle.tail else tuple(map(_reversed, pipe.options))
    cheapest: dict[str, Option] = {}
    for first in bundle.options:
        for second in added:
            option = _side_by_side(first, second, exponent)
            key = f"{option.conductance:.12e} {option.flow.lower:.12e} {option.flow.upper:.12e}"
            key += repr([part.mode.name for part in option.parts]) if distinct else ""
            if not option.flow.empty and (key not in cheapest or option.cost < cheapest[key].cost):
                cheapest[key] = option
    if len(cheapest) > MOST_OPTIONS:
        return None
    options = tuple(sorted(cheapest.values(), key=lambda option: option.conductance))
    return replace(bundle, options=options, arcs=bundle.arcs + pipe.arcs)


def _reversed(option: Option) -> Option:
    parts = tuple(part._replace(share=-part.share) for part in option.parts)
    return replace(option, parts=parts, flow=Interval(-option.flow.upper, -option.flow.lower))


def _side_by_side(first: Option, second: Option, exponent: float) -> Option:
    total, cost = first.conductance + second.conductance, first.cost + second.cost
    if not total:
        return Option(first.parts + second.parts, ZERO, cost)
    parts: list[Part] = []
    flow = _DIRECTIONS[0]
    for option in (first, second):
        share = option.conductance / total
        parts += [part._replace(share=part.share * share) for part in option.parts]
        if share:
            flow = flow.meet(Interval(option.flow.lower / share, option.flow.upper / share))
    if 0 < flow.lower - flow.upper <= ROUNDING * abs(flow.lower):  # limits that meet in one value
        flow = Interval(flow.upper, flow.lower)
    return Option(tuple(parts), flow, cost, total ** -(exponent + 1), exponent)
