import json
from pathlib import Path

from distbb import read
from distbb.gas.methods import Methods
from distbb.gas.problem import NetworkProblem
from distbb.gas.tree.branching import Brancher
from tests.toys import Bench

VALLEY = Path(__file__).parents[3] / "examples" / "valley-expansion.json"


def test_what_one_worker_has_tried_another_learns(monkeypatch):
    learnt, learn = [], Brancher.learn

    def noting(self, move, gain):
        learnt.append((self, [*move, gain]))
        learn(self, move, gain)

    monkeypatch.setattr(Brancher, "learn", noting)
    case = read(VALLEY)
    problem = NetworkProblem(case.network, Methods(bound_tightening=False, probing=False))
    bench = Bench(case.nomination, workers=2, problem=problem, dive_share=0)
    bench.finish()
    _, first = bench.case.hints[0]
    assert json.loads(json.dumps(first)) == first
    assert len({brancher for brancher, tried in learnt if tried == first}) == 2
