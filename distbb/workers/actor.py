"""A worker inside a Ray actor."""

import pickle

import ray

from distbb.search.problem import Problem
from distbb.search.tasks import Outcome, Task
from distbb.workers.worker import Worker


@ray.remote(num_cpus=1, concurrency_groups={"control": 1})
class Actor:
    """A Ray actor that wraps a `Worker`.

    The control methods have a thread of their own, so that they answer during a task.
    """

    def host(self) -> str:
        """Return the address of the host that the actor runs on."""
        return str(ray.util.get_node_ip_address())

    def prepare(self, name: str, pickled: bytes) -> None:
        """Load and prepare the problem."""
        problem: Problem = pickle.loads(pickled)
        problem.prepare()
        self._worker = Worker(name, problem)

    def run(self, task: Task) -> Outcome:
        return self._worker.run(task)

    @ray.method(concurrency_group="control")  # type: ignore[untyped-decorator]
    def recall(self, lease: int) -> None:
        """Ask the task with this lease, and any earlier one, to stop."""
        self._worker.control.stop_up_to = max(self._worker.control.stop_up_to, lease)

    @ray.method(concurrency_group="control")  # type: ignore[untyped-decorator]
    def heartbeat(self) -> int:
        """Return a count that grows while the running task is alive."""
        return self._worker.control.heartbeat
