"""Gas that runs in circles."""

import numpy as np
import pytest

from distbb.gas.model.tables import State, full_domain
from distbb.gas.subproblems.circulation import without_circulation
from distbb.network import Interval, Law, Mode
from tests.gas.builders import instance, model_of, pipe


def level(least=-100.0):
    return (Mode("open", Interval(least, 100.0), Law(0.0)),)


@pytest.mark.parametrize(("least", "second_ring"), [(-100, [1, 1, -2]), (50, [97, 97, 94])])
def test_a_ring_keeps_only_what_it_carries_unless_a_bound_wants_more(least, second_ring):
    arcs = {"ab": level(), "bc": level(), "ca": level(), "cd": pipe()}
    arcs |= {"de": level(least), "ef": level(), "fd": level()}
    model = model_of(instance(arcs, {"a": 3, "f": -3}))
    flow = np.array([100.0, 100, 97, 3, 97, 97, 94])
    state = State(np.ones(len(model.nodes)), flow, model.arcs["first_mode"].copy())
    calm = without_circulation(model, full_domain(model), state)
    assert calm.flow == pytest.approx([1, 1, -2, 3, *second_ring])
