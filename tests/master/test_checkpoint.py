import json
import math

import pytest

from distbb.master.checkpoint import restore, snapshot
from distbb.search.problem import Cut
from distbb.search.report import Stop
from examples.knapsack import KnapsackProblem, random_knapsack
from tests.toys import Bench, Logged, Toy, best_value


def resumed(bench, content, **arguments):
    later = Bench(content, **arguments)
    restore(later.case, json.loads(json.dumps(snapshot(bench.case), allow_nan=False)))
    return later


@pytest.mark.parametrize("workers", [1, 5])
def test_a_search_resumes_where_it_was_with_any_number_of_workers(workers):
    bench = Bench(toy := Logged(8), workers=3)
    bench.run(until=lambda: len(toy.visited) > 100)
    assert bench.case.leases
    report = resumed(bench, toy, workers=workers).finish()
    assert (report.stop, report.bound) == (Stop.SOLVED, math.inf)
    assert len(toy.visited) == len(set(toy.visited)) == report.statistics["tree_nodes"] == 511


def test_incumbent_bound_and_cuts_survive():
    knapsack = random_knapsack(40, 3)
    bench = Bench(knapsack, problem=KnapsackProblem(), gap=0)
    bench.run(until=lambda: bench.case.incumbent)
    bench.case.pool.add(Cut((40, 41), (-1.0, -1.0), -2.0))
    assert not bench.master.done
    later = resumed(bench, knapsack, problem=KnapsackProblem(), gap=0)
    assert (later.case.incumbent, later.case.bound) == (bench.case.incumbent, bench.case.bound)
    assert list(later.case.pool) == list(bench.case.pool)
    assert later.finish().solution.cost == -best_value(knapsack)


def test_a_finished_search_is_only_concluded_again():
    bench = Bench(toy := Logged(3))
    bench.finish()
    assert resumed(bench, toy).finish().conclusion == {"infeasible": True}
    assert len(toy.visited) == 15


def test_a_smaller_gap_reopens_what_the_larger_one_pruned():
    knapsack = random_knapsack(24, 0)
    bench = Bench(knapsack, problem=KnapsackProblem(), gap=0.05)
    assert bench.finish().solution.cost > -best_value(knapsack)
    report = resumed(bench, knapsack, problem=KnapsackProblem(), gap=0).finish()
    assert (report.stop, report.bound) == (Stop.SOLVED, -best_value(knapsack))


@pytest.mark.parametrize("finished", [False, True])
def test_another_release_keeps_incumbent_and_bound_but_not_the_tree(finished):
    bench = Bench(Toy(6, {"000000": 4.0}))
    bench.run(until=lambda: bench.case.incumbent and not finished)
    toy = Logged(6)
    toy.fingerprint = "next release"
    report = resumed(bench, toy, workers=2).finish()
    assert (report.stop, report.solution.cost) == (Stop.SOLVED, 4)
    assert len(toy.visited) == (0 if finished else 127)
    assert report.conclusion == {"infeasible": False}
