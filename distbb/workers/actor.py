"""A worker inside a Ray actor."""

import pickle

import ray

from distbb.search.problem import Problem
from distbb.search.tasks import Outcome, Task
from distbb.workers.worker import Worker


@ray.remote(num_cpus=1, concurrency_groups={"control": 1})
class Actor:
    """The control methods have a thread of their own, so that they answer during a task."""

    def host(self) -> str:
        return str(ray.util.get_node_ip_address())

    def prepare(self, name: str, pickled: bytes) -> None:
        problem: Problem = pickle.loads(pickled)
        problem.prepare()
        self._worker = Worker(name, problem)

    def run(self, task: Task) -> Outcome:
        return self._worker.run(task)

    @ray.method(concurrency_group="control")  # type: ignore[untyped-decorator]
    def recall(self, lease: int) -> None:
        self._worker.switch.stop_up_to = max(self._worker.switch.stop_up_to, lease)

    @ray.method(concurrency_group="control")  # type: ignore[untyped-decorator]
    def pulse(self) -> int:
        return self._worker.switch.pulse
