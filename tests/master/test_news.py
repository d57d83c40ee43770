"""What passes between running tasks, on virtual workers."""

import pytest

from distbb.master import Case, Master
from distbb.search.policy import Policy
from distbb.search.problem import Cut, Node, Solution
from distbb.search.report import Stop
from distbb.search.tasks import Bulletin
from distbb.workers.worker import Worker
from examples.knapsack import KnapsackProblem, random_knapsack
from simulations.cluster import Costs, VirtualCluster
from tests.toys import Bench, Toy, Toys, best_value

COSTS = Costs(message=1e-3, latency=2e-3)


def simulated(*contents, workers, problem=None, **policy):
    master = Master(Case(str(i), x, Policy(**policy)) for i, x in enumerate(contents))
    cluster = VirtualCluster(workers, COSTS)
    cluster.run(master, problem or Toys(), lambda: None)
    return list(master.reports), cluster


def work(context, seconds, until=lambda: False):
    """Spend time in small steps, and return how much."""
    steps = 0
    while steps < 100 * seconds and not until() and context.seconds_left():
        context.spend(0.01)
        steps += 1
    return steps / 100


class TwoLongSteps(Toy):
    """One child finds something at once and goes on for long. The other waits to hear of it."""

    def __init__(self, find, has_heard):
        self.find, self.has_heard, self.waited = find, has_heard, None

    def expand(self, node, context):
        if node.state is None:
            context.spend(0.1)
            return [Node("finder", 0.0), Node("hearer", 0.0)]
        if node.state == "finder":
            self.find(context)
            work(context, 10)
        else:
            self.waited = work(context, 20, lambda: self.has_heard(context))
        return []


@pytest.mark.parametrize(
    ("find", "has_heard"),
    [
        (lambda x: x.submit(Solution(5.0, None)), lambda x: x.cutoff < 5),
        (lambda x: x.add_cut(Cut((0, 1), (1.0, 1.0), 1.0)), lambda x: x.cuts),
    ],
    ids=["solution", "cut"],
)
def test_a_finding_reaches_another_task_while_both_run(find, has_heard):
    simulated(toy := TwoLongSteps(find, has_heard), workers=2, dive_share=0)
    assert 0 < toy.waited < 0.3


class Delegator(Toy):
    """The root squares eight numbers, each in a second."""

    def expand(self, node, context):
        answers = context.delegate(range(8)) if context.spare else {}
        squares = []
        for k in range(8):
            work(context, 1, lambda k=k: k in answers)
            squares.append(answers.get(k, k * k))
        context.submit(Solution(0.0, squares))
        return []

    def assist(self, errand, context):
        work(context, 1)
        return errand * errand


@pytest.mark.parametrize(("workers", "seconds"), [(1, 8), (2, 4), (4, 2), (9, 1)])
def test_spare_workers_take_errands_from_the_back(workers, seconds):
    (report,), cluster = simulated(Delegator(), workers=workers, dive_share=0)
    assert report.solution.data == [k * k for k in range(8)]
    assert cluster.seconds == pytest.approx(seconds, abs=0.2)


def test_cases_that_begin_together_share_the_spare_workers():
    class Asker(Toy):
        def expand(self, node, context):
            work(context, 0.5)
            seen.append(context.spare)
            work(context, 0.5)
            return []

    seen = []
    simulated(Asker(), Asker(), Asker(), workers=12, dive_share=0)
    assert seen == [3, 3, 3]


def offering(workers):
    bench = Bench(Delegator(), workers=workers, dive_share=0)
    (owner,) = bench.assign()
    bench.workers[owner].run(bench.out[owner])
    bulletin = bench.workers[owner].line.outbox.get_nowait()
    bench.master.hear(owner, bulletin, bench.now)
    return bench, owner, bulletin


def test_a_lost_errand_costs_no_node():
    bench, owner, _ = offering(workers=2)
    for _ in range(5):
        (helper,) = set(bench.assign()) - {owner}
        bench.kill(helper)
        bench.hire(f"w{len(bench.workers)}")
    assert bench.finish().stop is Stop.SOLVED


def test_a_helper_that_decides_the_case_on_opening_it_gives_its_solution_and_no_answer():
    class Decided(Toy):
        fingerprint = None

        def dive(self, number, context):
            context.submit(Solution(5.0, "known"))

    class Taught(Toys):
        def open(self, case, lessons, seed):
            return Decided()

    bench, owner, _ = offering(workers=2)
    (helper,) = set(bench.assign()) - {owner}
    bench.workers[helper] = Worker(helper, Taught())
    bench.complete(helper)
    news = dict(bench.master.news(bench.now))[owner]
    assert (bench.case.error, news.incumbent.data, news.answers) == (None, "known", ())


def test_withdrawn_errands_are_not_handed_out():
    bench, owner, bulletin = offering(workers=3)
    bench.master.hear(owner, bulletin._replace(errands=(), first_wanted=7), bench.now)
    (helper,) = set(bench.assign()) - {owner}
    assert bench.out[helper].job.data == 7


def test_a_bulletin_from_a_task_that_has_ended_is_dropped():
    bench = Bench(Toy(9), workers=2)
    (worker,) = bench.assign()
    lease = bench.out[worker].lease
    bench.complete(worker)
    bench.master.hear(worker, Bulletin(lease, "toy", Solution(1.0, None), (), (), 0), bench.now)
    assert bench.case.incumbent is None


def test_a_task_has_the_best_solution_even_if_it_overtakes_the_news_of_it():
    bench = Bench(Toy(20), workers=2, dive_share=0)
    bench.run(until=lambda: len(bench.out) == 2)
    finder, other = bench.out
    found = Bulletin(bench.out[finder].lease, "toy", Solution(1.0, "best"), (), (), 0)
    bench.master.hear(finder, found, bench.now)
    assert dict(bench.master.news(bench.now))[other].incumbent.data == "best"
    assert bench.master.news(bench.now + 1) == []
    bench.complete(other)
    bench.assign()
    assert bench.out[other].news.incumbent.data == "best"


@pytest.mark.parametrize("workers", [3, 40])
def test_a_simulated_search_is_right_and_repeats_exactly(workers):
    knapsack, runs = random_knapsack(40, 1), []
    for _ in range(2):
        (report,), cluster = simulated(knapsack, workers=workers, problem=KnapsackProblem(), gap=0)
        assert report.solution.cost == -best_value(knapsack)
        runs.append((cluster.seconds, cluster.counts, report.statistics))
    assert runs[0] == runs[1]


def test_short_cases_travel_together_and_count_only_their_own_time():
    toys = [Toy(7 if k % 100 == 99 else 0) for k in range(1000)]
    reports, cluster = simulated(*toys, workers=2)
    assert sorted(int(report.name) for report in reports) == list(range(1000))
    assert {report.stop for report in reports} == {Stop.SOLVED}
    assert cluster.counts["calls"] < 400
    assert max(x.seconds for x in reports if x.statistics["tree_nodes"] == 1) < 0.02


def test_long_cases_travel_alone():
    toy = Toy(0)
    toy.effort = 0.2
    assert simulated(*[toy] * 100, workers=2)[1].counts["calls"] == 100


def test_the_cases_that_were_lost_with_a_deadly_one_are_tried_alone():
    poison = Toy(0)
    bench = Bench(*[poison if k == 150 else Toy(0) for k in range(200)], workers=0)
    master, sizes = bench.master, []
    while not master.done:
        if not master.workers:
            bench.hire(f"w{len(bench.workers)}", remote=True)
        ((name, tasks),) = master.assign(0.0).items()
        if any(task.opening and task.opening.case is poison for task in tasks):
            sizes.append(len(tasks))
            master.leave(name, 0.0, "killed")
            continue
        for task in tasks:
            master.receive(name, bench.workers[name].run(task), 0.0)
    assert sizes[0] > 1 and sizes[1:] == [1, 1]
    assert [x.name for x in master.reports if x.stop is not Stop.SOLVED] == ["150"]
