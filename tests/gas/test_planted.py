"""The whole solver on networks that are known to have a point.

`DISTBB_PLANTED_SEEDS=0:20000` tries that range of seeds.
"""

import os
from collections import Counter

from distbb import Status, solve
from distbb.network import violations
from tests.gas.planted import planted

SEEDS = range(*map(int, os.environ.get("DISTBB_PLANTED_SEEDS", "0:500").split(":")))
MOST_UNKNOWN = 0.02


def outcome(seed):
    instance, point, methods = planted(seed)
    assert violations(instance, point, 1e-9) == [], seed
    cost = point.cost(instance.network)
    result = solve(instance, workers=1, time_limit=2, explanation=False, **methods)
    if result.status is Status.INFEASIBLE:
        return "wrong: infeasible"
    if result.bound is not None and result.bound > cost * (1 + 1e-9) + 1e-9:
        return "wrong: the bound is above the planted cost"
    if result.point and violations(instance, result.point):
        return "wrong: the point does not hold"
    return str(result.status)


def test_a_planted_point_is_never_ruled_out():
    outcomes = {seed: outcome(seed) for seed in SEEDS}
    counts = Counter(outcomes.values())
    print(dict(counts))
    assert {seed: x for seed, x in outcomes.items() if x.startswith("wrong")} == {}
    assert counts["unknown"] <= MOST_UNKNOWN * len(SEEDS)
