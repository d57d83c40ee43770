"""Small problems for the search, and a way to drive the master by hand."""

import time
from pathlib import Path

from distbb.master import Case, Master
from distbb.search.policy import Policy
from distbb.search.problem import Node, Solution
from distbb.workers.worker import Worker


class Toy:
    """A case that is its own searcher: a full binary tree whose states are strings of 0 and 1.

    `costs` names the leaves that are solutions. Tests override what they need.
    """

    fingerprint = "toy"
    effort = 0.01

    def __init__(self, depth=4, costs=None):
        self.depth, self.costs = depth, costs or {}

    def expand(self, node, context):
        path = node.state or ""
        context.spend(self.effort)
        self.visit(path, context)
        if len(path) < self.depth:
            return [Node(path + bit, 0.0, node.depth + 1) for bit in "01"]
        if path in self.costs:
            context.submit(Solution(self.costs[path], path))
        return []

    def visit(self, path, context):
        pass

    def dive(self, number, context):
        return False

    def conclude(self, infeasible, context):
        return {"infeasible": infeasible}


class Logged(Toy):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.visited = []

    def visit(self, path, context):
        self.visited.append(path)


class Slow(Toy):
    def visit(self, path, context):
        time.sleep(self.effort)


class Toys:
    def __init__(self):
        self.opened = []

    def prepare(self):
        pass

    def open(self, case, lessons, seed):
        self.opened.append((case, list(lessons), seed))
        return case


class Bench:
    """A master with workers in this process, whose tasks run when a test says so."""

    def __init__(self, *contents, workers=1, problem=None, **policy):
        self.problem = problem or Toys()
        self.cases = [Case(str(i), c, Policy(**policy)) for i, c in enumerate(contents)]
        self.master = Master(self.cases)
        self.workers, self.out, self.log, self.now = {}, {}, [], 0.0
        for i in range(workers):
            self.hire(f"w{i}")

    @property
    def case(self):
        return self.cases[0]

    def hire(self, name, problem=None, remote=False):
        self.workers[name] = Worker(name, problem or self.problem)
        self.master.join(name, remote=remote)

    def assign(self):
        self.out |= {name: task for name, (task,) in self.master.assign(self.now).items()}
        return list(self.out)

    def complete(self, name):
        task = self.out.pop(name)
        outcome = self.workers[name].run(task)
        self.log.append((name, task, outcome))
        self.now += outcome.effort
        self.master.receive(name, outcome, self.now)

    def kill(self, name):
        self.out.pop(name, None)
        self.master.leave(name, self.now, "killed")

    def run(self, until=lambda: False):
        """Complete tasks, the oldest first. Returns the reports so far."""
        while not self.master.done and (busy := self.assign()) and not until():
            self.complete(busy[0])
        return list(self.master.reports)

    def finish(self):
        reports = self.run()
        assert self.master.done
        return reports[0]

    def jobs(self, kind):
        return [entry for entry in self.log if isinstance(entry[1].job, kind)]


def first_time(marker):
    """True for one caller only, among all processes."""
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def best_value(knapsack):
    """By dynamic programming."""
    best = [0] * (knapsack.capacity + 1)
    for value, weight in knapsack.items:
        best[weight:] = [max(a, b + value) for a, b in zip(best[weight:], best, strict=False)]
    return best[-1]
