"""Errands and news must change no verdict. The workers are virtual, so each case repeats."""

from collections import Counter
from pathlib import Path

import pytest

import distbb
from distbb.gas.searcher.searchers import NetworkSearcher
from distbb.workers.run import Workers
from simulations.cluster import Costs, VirtualCluster
from tests.gas.oracle import optimum
from tests.gas.planted import planted
from tests.gas.random_networks import active_instance, passive_instance, reservoir_instance

pytestmark = pytest.mark.filterwarnings("ignore::distbb.errors.InputWarning")

VALLEY = Path(__file__).parents[2] / "examples" / "valley-expansion.json"
SEEDS = range(6)
SLOW = Costs(pace=300, message=1e-3, latency=1e-3)
"""So slow that even these small networks leave time for errands."""
QUICK = {"explanation": False, "remedy": False, "centring": "off", "time_limit": 1e9, "workers": 1}


@pytest.fixture
def errands(monkeypatch):
    """Run on eight virtual workers, and count their errands by kind."""
    seen, assist = Counter(), NetworkSearcher.assist

    def counting(self, errand, context):
        seen[type(errand).__name__] += 1
        return assist(self, errand, context)

    monkeypatch.setattr(NetworkSearcher, "assist", counting)
    monkeypatch.setattr(Workers, "run", lambda _, *given: VirtualCluster(8, SLOW).run(*given))
    return seen


def test_costs_and_verdicts_are_the_oracles(errands):
    for generator in (passive_instance, active_instance, reservoir_instance):
        for seed in SEEDS:
            instance = generator(seed, 7, 5)
            if (known := optimum(instance)).borderline:
                continue
            loose = {"bound_tightening": seed % 2 == 0, "dives": seed % 3 == 0}
            result = distbb.solve(instance, **QUICK, **loose)
            assert result.stop_reason == "solved", seed
            expected = pytest.approx(known.cost, rel=2e-4) if known.feasible else None
            assert result.cost == expected, seed
    assert errands["Rival"] and errands["RootPart"]


def test_no_errand_in_a_tree_excludes_the_optimum(request):
    instance = distbb.read(VALLEY)
    alone = distbb.solve(instance, **QUICK)
    errands = request.getfixturevalue("errands")
    weak = {"bound_tightening": False, "probing": False, "dives": False, "plan_search": False}
    result = distbb.solve(instance, known_solution=alone.point, **QUICK, **weak)
    assert (result.status, result.cost) == ("optimal", pytest.approx(alone.cost, rel=1e-4))
    assert errands["Try"] and errands["Examination"]


def test_no_errand_excludes_a_planted_point(errands):
    for seed in range(5 * len(SEEDS)):
        instance, point, methods = planted(seed)
        result = distbb.solve(instance, known_solution=point, **(methods | QUICK))
        assert result.point is not None, seed
    assert errands["RootPart"]
