import random

import numpy as np
import pytest

from distbb.gas.model.tables import State
from distbb.gas.presolve.outage import OutageStructure
from distbb.gas.presolve.structure import Structure
from distbb.network.service import without
from tests.gas.planted_detailed import planted_detailed
from tests.gas.random_networks import active_instance, passive_instance


def by_link(structure, model):
    """All that the tables say of each link, whatever its place."""
    found = {}
    for a, (link, arc) in enumerate(zip(structure.links, model.arcs, strict=True)):
        found[link.arcs] = [link, arc.tail, arc.head]
        for m in range(arc.first_mode, arc.stop_mode):
            mode = model.modes[m]
            assert mode.arc == a
            found[link.arcs] += [
                structure.options[m],
                mode.tolist()[1:5],
                model.terms[mode.first_term : mode.stop_term].tolist(),
                model.sides[mode.first_side : mode.stop_side].tolist(),
                model.conduits[mode.conduit].tolist(),
                model.allows[:, m].tolist(),
            ]
    return found


@pytest.mark.filterwarnings("ignore::distbb.errors.InputWarning")
@pytest.mark.parametrize("make", [passive_instance, active_instance, planted_detailed])
def test_a_spliced_structure_is_the_one_that_is_built_anew(make):
    for seed in range(40):
        instance, draw = make(seed), random.Random(seed)
        instance = instance[0] if isinstance(instance, tuple) else instance
        outage = draw.sample(list(instance.network.arcs), draw.randint(1, 3))
        intact = Structure(instance.network)
        spliced = OutageStructure(intact, outage)
        model = spliced.model_like(intact.model(instance))
        anew = Structure(without(instance.network, outage))
        assert by_link(spliced, model) == by_link(anew, anew.model(instance)), seed

        if all(link.options for link in spliced.links):
            flows = np.arange(1.0, len(model.arcs) + 1)
            state = anew.state(spliced.point(State(model.nodes["upper"], flows, last(model))))
            point = anew.point(state)
            assert spliced.point(spliced.state(point)) == anew.point(anew.state(point)), seed


def last(model):
    return model.arcs["stop_mode"] - 1
