"""The real search for a plan on virtual workers, and what more of them gain."""

import argparse
import contextlib
import io
import json
import shlex
import tempfile
import time
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple
from unittest import mock

from distbb.cli import main
from distbb.workers.run import Workers
from simulations.cluster import Costs, VirtualCluster
from simulations.costs import MEASURED

PACE = 2.0
"""The seconds that a unit of effort takes here, on average over the kinds of work."""
OPENING = 0.04
"""The seconds for parsing, tables and presolve on GasLib-582. Smaller networks take less."""
_ENDLESS = 1e9


class Simulated(NamedTuple):
    """One search, with the cluster as it has ended."""

    cluster: VirtualCluster
    status: str
    cost: float | None
    real_seconds: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("commands", nargs="+", type=shlex.split, metavar="'COMMAND'")
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 16, 64])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument(
        "--pace",
        type=float,
        nargs="+",
        default=[PACE],
        help="the seconds for a unit of effort, for each command; choose it so that one worker's"
        " simulated and real seconds agree",
    )
    parser.set_defaults(run=lambda a: compare(a.commands, a.workers, a.seeds, a.pace))


def simulate(command: Sequence[str], workers: int, seed: int, pace: float) -> Simulated:
    """Run a distbb command to its end. One worker runs in the driver, and pays for no messages."""
    costs = (MEASURED if workers > 1 else Costs())._replace(pace=pace, opening=OPENING)
    cluster, started = VirtualCluster(workers, costs), time.process_time()
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Workers, "run", cluster.run),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(errors := io.StringIO()),
    ):
        out = Path(folder, "plan.json")
        options = ["--workers=1", f"--seed={seed}", f"--time-limit={_ENDLESS}"]
        main([*command, *options, f"--out={folder if command[0] == 'plan' else out}"])
        if not out.exists():
            raise SystemExit(errors.getvalue())
        result = json.loads(out.read_text())
    return Simulated(cluster, result["status"], result["cost"], time.process_time() - started)


def compare(
    commands: Sequence[Sequence[str]],
    sizes: Sequence[int],
    seeds: Sequence[int],
    paces: Sequence[float],
) -> None:
    """Print a row for each search, then the geometric means of gain and growth."""
    print("| case | seed | workers | status | cost | s | gain | nodes | growth | busy | real s |")
    print("|---:" * 11 + "|")
    ratios: dict[int, list[tuple[float, float]]] = {size: [] for size in (1, *sizes)}
    for number, (command, pace) in enumerate(zip(commands, cycle(paces)), 1):
        for seed in seeds:
            alone = simulate(command, 1, seed, pace)
            for size, found in ratios.items():
                run = simulate(command, size, seed, pace) if size > 1 else alone
                cluster, nodes = run.cluster, run.cluster.counts["nodes"]
                gain = alone.cluster.seconds / cluster.seconds
                found.append((gain, growth := nodes / alone.cluster.counts["nodes"]))
                busy = sum(cluster.busy.values()) / cluster.seconds / size
                print(
                    f"| {number} | {seed} | {size} | {run.status} | {run.cost} |"
                    f" {cluster.seconds:.2f} | {gain:.2f} | {nodes} | {growth:.2f} |"
                    f" {busy:.0%} | {run.real_seconds:.0f} |",
                    flush=True,
                )
    for size in sizes:
        gain, growth = map(geometric_mean, zip(*ratios[size], strict=True))
        print(f"\n{size} workers: a gain of {gain:.2f}, with {growth:.2f} times the nodes.")
