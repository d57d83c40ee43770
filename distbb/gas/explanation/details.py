"""The single limits of an arc as the input states them, and the model's bounds that they are."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from distbb.gas.model.tables import Model
from distbb.gas.presolve.links import Option, Part
from distbb.gas.presolve.structure import Structure
from distbb.network import ZERO, Inequality, Mode, Network, Rule


class Detail(NamedTuple):
    """One limit of an arc, in bar and kg/s, with the modes that have it."""

    arc: str
    side: Inequality | None
    """The limit as an inequality, or None for the range of the arc's machines.

    A flow limit is a side without pressures.
    """
    backward: bool
    """Whether gas enters at the head in these modes."""
    modes: tuple[str, ...]
    bounds: tuple[int, ...]
    """The numbers of the model's bounds that state this limit.

    The modes' least flows are numbered first, then their greatest flows, then the sides.
    """


def details_of(structure: Structure, model: Model, a: int) -> list[Detail]:
    """List the single limits of link `a`.

    That a closed arc carries nothing, and that laws hold, are not among them.
    """
    found = defaultdict[tuple[str, Inequality | None, bool], dict[int, str]](dict)
    for bound, (arc, mode, _), side in _flow_limits(structure, model, a):
        ideal = _ideal(structure.network, arc, mode)
        of_machines = ideal is not None and side.bound < max(side.flow * q for q in ideal.flow)
        found[arc, None if of_machines else side, False][bound] = mode.name
    for bound, (arc, mode, _), side in _sides(structure, model, a):
        if ideal := _ideal(structure.network, arc, mode):
            of_machines = side not in ideal.operating_range
        else:
            of_machines = mode.configuration is not None and side.flow != 0
        backward = mode.flow.lower < 0 and mode.flow.upper <= 0
        found[arc, None if of_machines else side, backward][bound] = mode.name
    return [
        Detail(*limit, tuple(dict.fromkeys(modes.values())), tuple(modes))
        for limit, modes in found.items()
    ]


def orders(network: Network, arc: str) -> list[tuple[str, Rule]]:
    """List an arc's rules from groups that leave no choice, each with its group's id."""
    fixed = (group for group in network.groups if len(group.decisions) == 1)
    return [(g.id, rule) for g in fixed for rule in g.decisions[0].rules if rule.arc == arc]


def _ideal(network: Network, arc: str, mode: Mode) -> Mode | None:
    """Return what a mode with machines is without them."""
    return network.arcs[arc].ideal if mode.configuration else None


def _flow_limits(
    structure: Structure, model: Model, a: int
) -> Iterator[tuple[int, Part, Inequality]]:
    options, first = structure.links[a].options, int(model.arcs["first_mode"][a])
    pieces = defaultdict[tuple[Part, ...], list[int]](list)
    for k, option in enumerate(options):
        if any(part.mode.flow != ZERO or part.mode.law for part in option.parts):
            pieces[option.parts].append(k)
    for same in pieces.values():
        # A mode that is split at q = 0 has a forward half, then a backward one. That 0 is no limit.
        forward, backward = same[0], same[:2][-1]
        for sign, bound in ((-1, backward), (1, forward + len(model.modes))):
            yield first + bound, *_first_reached(structure.network, options[forward], sign)


def _first_reached(network: Network, option: Option, sign: int) -> tuple[Part, Inequality]:
    """Return the flow limit among parallel pipes that binds first as sign·q grows."""

    def limit(part: Part) -> Inequality:
        way = sign if part.share > 0 else -sign
        most = part.mode.flow.upper if way > 0 else -part.mode.flow.lower
        if any(rule.direction == -way for _, rule in orders(network, part.arc)):
            most = min(most, 0.0)
        return Inequality(way, 0.0, 0.0, most + 0.0)

    limits = ((part, limit(part)) for part in option.parts if part.share)
    return min(limits, key=lambda pair: pair[1].bound / abs(pair[0].share))


def _sides(structure: Structure, model: Model, a: int) -> Iterator[tuple[int, Part, Inequality]]:
    for m in range(model.arcs["first_mode"][a], model.arcs["stop_mode"][a]):
        option, first = structure.options[m], int(model.modes["first_side"][m])
        for s, side in enumerate(option.sides, first):
            yield 2 * len(model.modes) + s, option.parts[0], side
