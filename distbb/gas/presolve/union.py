"""Several models side by side as one."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from distbb.gas.model.tables import Model, State, Table, copied, joined


def union(models: Sequence[Model]) -> Model:
    """Return the model that has the nodes, arcs and modes of all, in their order."""
    return reduce(_beside, models)


def parts(models: Sequence[Model], state: State) -> Iterator[State]:
    """Yield each model's share of a state of their union."""
    node = arc = mode = 0
    for model in models:
        nodes, arcs = slice(node, node + len(model.nodes)), slice(arc, arc + len(model.arcs))
        yield State(state.potential[nodes], state.flow[arcs], state.setting[arcs] - mode)
        node, arc, mode = nodes.stop, arcs.stop, mode + len(model.modes)


def _beside(first: Model, second: Model) -> Model:
    arcs = _shifted(second.arcs, tail=first.nodes, head=first.nodes)
    arcs = _shifted(arcs, first_mode=first.modes, stop_mode=first.modes)
    modes = _shifted(second.modes, arc=first.arcs, first_term=first.terms, stop_term=first.terms)
    modes = _shifted(modes, first_side=first.sides, stop_side=first.sides)
    for name, table in (("conduit", first.conduits), ("diagram", first.diagrams)):
        modes[name] += (len(table) - 1) * (modes[name] > 0)  # row 0 stands for none
    diagrams = _shifted(second.diagrams[1:], first_unit=first.units, stop_unit=first.units)
    tables = second.nodes, arcs, modes, second.terms, second.sides, second.conduits[1:], diagrams
    allows = np.ones((len(first.allows) + len(second.allows), len(first.modes) + len(modes)), bool)
    allows[: len(first.allows), : len(first.modes)] = first.allows
    allows[len(first.allows) :, len(first.modes) :] = second.allows
    starts = np.append(first.group_starts, len(first.allows) + second.group_starts[1:])
    return Model._make([*map(joined, first, (*tables, second.units)), starts, allows])


def _shifted(table: Table, **before: Table) -> Table:
    """Return the table with columns of indices moved past the rows of the tables `before`."""
    table = copied(table)
    for column, rows in before.items():
        table[column] += len(rows)
    return table
