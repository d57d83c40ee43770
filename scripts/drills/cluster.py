"""The drill in which a run on three hosts must end as if none had been killed or cut off."""

import math
import subprocess
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from drills.hosts import Cluster
from drills.runs import DISTBB, Failure, expect_success, read_json, results_in, wait_in_run

_INFEASIBLE = 3
_GAP = 1e-4


class Invocation(NamedTuple):
    """A distbb command with its arguments."""

    command: str
    """The command's name, `solve` or `batch`."""
    arguments: Sequence[str | Path]

    def command_line(self, folder: Path, *options: str) -> list[str | Path]:
        """Create `folder`, and return the command line that writes its output there."""
        folder.mkdir(parents=True)
        out: list[str | Path] = ["--out", folder]
        if self.command == "solve":
            out = ["--out", folder / "result.json", "--checkpoint", folder / "checkpoint"]
            out += ["--set", "checkpoint_interval=0.1"]
        return [*DISTBB, self.command, *self.arguments, *out, *options]


def drill(invocations: Sequence[Invocation], folder: Path, hidden: Path, light: bool) -> None:
    """Run each command undisturbed and with hosts lost, and compare the results.

    The `light` version makes its undisturbed runs in one process, without a cluster.
    """
    for invocation in invocations:
        calm, rough = (
            folder / "out" / f"{invocation.command}-{name}" for name in ("calm", "rough")
        )
        if light:
            expect_success(
                subprocess.Popen(invocation.command_line(calm, "--workers=1")), [_INFEASIBLE]
            )
        else:
            with Cluster(folder, hidden) as cluster:
                _undisturbed(invocation, calm, cluster)
        with Cluster(folder, hidden) as cluster:
            _disturbed(invocation, rough, cluster)
        _compare(calm, rough)


def _undisturbed(invocation: Invocation, out: Path, cluster: Cluster) -> None:
    cluster.await_hosts([cluster.add_host() for _ in range(3)])
    run = cluster.head.start(invocation.command_line(out, f"--address={cluster.address}"))
    expect_success(run, [_INFEASIBLE])
    _expect_three_hosts(out)


def _disturbed(invocation: Invocation, out: Path, cluster: Cluster) -> None:
    """Kill one host and cut off another, so that the run needs a third that joins last."""
    first, second = hosts = [cluster.add_host() for _ in range(2)]
    cluster.await_hosts(hosts)
    options = f"--address={cluster.address}", "--set=patience=10"
    run = cluster.head.start(invocation.command_line(out, *options))
    wait_in_run(run, lambda: len(_work_so_far(out)) == 2, "both hosts had done work")
    second.cut_off()
    first.kill()
    print(f"killed {first.address}, cut off {second.address}", flush=True)
    cluster.add_host()
    expect_success(run, [_INFEASIBLE])
    _expect_three_hosts(out)


def _work_so_far(out: Path) -> Counter[str]:
    """Count the tree nodes by host."""
    tallies = [read_json(path)["statistics"]["tree_nodes_by_worker"] for path in results_in(out)]
    if not tallies and (checkpoint := out / "checkpoint").exists():
        tallies = [read_json(checkpoint)["search"]["nodes_by_worker"]]
    work: Counter[str] = Counter()
    for worker, nodes in (item for tally in tallies for item in tally.items()):
        work[worker.partition("@")[2]] += nodes
    return work


def _expect_three_hosts(out: Path) -> None:
    work = _work_so_far(out)
    print(f"{out.name}: tree nodes by host: {dict(sorted(work.items()))}", flush=True)
    if len(work) != 3:
        raise Failure("not all three hosts did work")


def _compare(calm: Path, rough: Path) -> None:
    names = [path.name for path in results_in(calm)]
    if not names or names != [path.name for path in results_in(rough)]:
        raise Failure(f"{calm} and {rough} hold different results")
    for name in names:
        first, second = read_json(calm / name), read_json(rough / name)
        same_cost = math.isclose(first["cost"] or 0, second["cost"] or 0, rel_tol=_GAP)
        if first["status"] != second["status"] or not same_cost:
            raise Failure(f"{name} differs between {calm} and {rough}")
    print(f"{rough.name}: all {len(names)} verdicts and costs equal the undisturbed run's")
