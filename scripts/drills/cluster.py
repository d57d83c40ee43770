"""The drill in which a run on three hosts must end as if none had been killed or cut off."""

from collections.abc import Sequence
from pathlib import Path

from drills.hosts import Cluster
from drills.runs import INFEASIBLE, Failure, expect_success, started, wait_in_run
from drills.subjects import Subject

_SHARE = 0.1
"""The share of the whole work that each of the two hosts does before they are struck."""
_PATIENCE, _LIGHT_PATIENCE = 10, 5


def drill(subjects: Sequence[Subject], folder: Path, hidden: Path, light: bool) -> None:
    """Run each command undisturbed and with hosts lost, and compare the answers.

    The undisturbed runs share one cluster, or in the `light` version need none. Each of the others
    has its own, as Ray goes on counting the cores of lost hosts for a while.
    """
    calm = {subject: folder / f"{subject.name}-calm" for subject in subjects}
    if light:
        for subject, out in calm.items():
            with started(subject.command_line(out, "--workers=1")) as run:
                expect_success(run, [INFEASIBLE])
    else:
        with Cluster(folder, hidden) as cluster:
            cluster.await_hosts([cluster.add_host() for _ in range(3)])
            for subject, out in calm.items():
                run = cluster.head.start(subject.command_line(out, f"--address={cluster.address}"))
                expect_success(run, [INFEASIBLE])
                _expect_three_hosts(subject, out)
    for subject, out in calm.items():
        rough, patience = folder / f"{subject.name}-rough", _LIGHT_PATIENCE if light else _PATIENCE
        with Cluster(folder, hidden) as cluster:
            _disturbed(subject, rough, cluster, subject.saved(out).work, patience)
        subject.expect_same(out, rough)


def _disturbed(subject: Subject, out: Path, cluster: Cluster, whole: int, patience: int) -> None:
    """Kill one host and cut off another, so that the run needs a third that joins last."""
    first, second = hosts = [cluster.add_host() for _ in range(2)]
    cluster.await_hosts(hosts)
    options = f"--address={cluster.address}", f"--set=patience={patience}"
    run = cluster.head.start(subject.command_line(out, *options))

    def shares() -> list[float]:
        work = subject.saved(out).by_host
        return [work[host.address] / whole for host in hosts]

    due = f"each host had done {_SHARE:.0%} of the {whole} {subject.unit}"
    wait_in_run(run, lambda: min(shares()) >= _SHARE, due)
    second.cut_off()
    first.kill()
    killed, cut_off = shares()
    print(
        f"{subject.name}: killed {first.address} after {killed:.0%} and cut off {second.address}"
        f" after {cut_off:.0%} of the {whole} {subject.unit}",
        flush=True,
    )
    cluster.add_host()
    expect_success(run, [INFEASIBLE])
    _expect_three_hosts(subject, out)


def _expect_three_hosts(subject: Subject, out: Path) -> None:
    work = subject.saved(out).by_host
    print(f"{out.name}: {subject.unit} by host: {dict(sorted(work.items()))}", flush=True)
    if len(work) != 3:
        raise Failure("not all three hosts did work")
