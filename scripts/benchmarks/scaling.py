"""Measurements of how the work before the search grows, and of how quickly commands start."""

import json
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.planted import planted
from benchmarks.processes import DISTBB, Usage, measure, module
from benchmarks.tables import markdown
from distbb.formats import write_instance

TIMEOUT = 900.0


def size_table(nodes: int, folder: Path, repeats: int) -> str:
    """Tabulate time and memory on planted networks of `nodes` nodes and ten times as many."""
    folder.mkdir(parents=True, exist_ok=True)
    sizes = (200, nodes, 10 * nodes)
    warm_up, *networks = (folder / f"planted-{size}.json" for size in sizes)
    for size, path in zip(sizes, [warm_up, *networks], strict=True):
        write_instance(path, planted(size)[0])
    small, large = (_least_figures(warm_up, network, repeats) for network in networks)
    rows = [
        [
            name,
            f"{small[name]:.3f}",
            f"{large[name]:.3f}",
            f"{large[name] / max(small[name], 1e-9):.1f}",
        ]
        for name in small
    ]
    header = ["", f"{nodes:,} nodes", f"{10 * nodes:,} nodes", "ratio"]
    return markdown(header, rows) + f"\n\nThe least of {repeats} runs, with the kernels loaded."


def startup_table(files: Sequence[Path], folder: Path, repeats: int, against: Path | None) -> str:
    """Tabulate the whole-process times of Python, of `--help` and of one solve.

    The solve is also timed in the checkout `against`. The runs alternate, so drift hits all alike.
    """
    solve = f"`distbb solve {' '.join(path.name for path in files)}`"
    commands: dict[str, Sequence[str | Path]] = {
        "`python -c pass`": [sys.executable, "-c", "pass"],
        "`distbb --help`": [*DISTBB, "--help"],
        solve: [*DISTBB, "solve", *files],
    }
    if against:
        if not (against / "distbb" / "__main__.py").is_file():
            sys.exit(f"{against} is no checkout of distbb")
        other = "env", f"PYTHONPATH={against}", sys.executable, "-P", "-m", "distbb"
        commands["the same in the other checkout"] = [*other, "solve", *files]
    _, *rounds = (
        [_succeed(command, folder / "log.txt").seconds for command in commands.values()]
        for _ in range(1 + repeats)
    )
    rows = [
        [name, *(f"{pick(seconds):.2f}" for pick in (min, statistics.median, max))]
        for name, *seconds in zip(commands, *rounds, strict=True)
    ]
    note = f"Whole processes: {repeats} runs, after one to warm caches."
    if against:
        ratio = statistics.median(own / other for *_, own, other in rounds)
        note += f" The solve takes {ratio:.2f} times as long as in the other checkout."
    return markdown(["command", "least s", "median s", "most s"], rows) + f"\n\n{note}"


def _least_figures(warm_up: Path, network: Path, repeats: int) -> dict[str, float]:
    out, runs = network.with_suffix(".figures.json"), []
    for _ in range(repeats):
        _succeed([*module("stages"), warm_up, network, out], network.with_suffix(".txt"))
        runs.append(json.loads(out.read_text()))
    return {name: min(run[name] for run in runs) for name in runs[0]}


def _succeed(command: Sequence[str | Path], log: Path) -> Usage:
    usage = measure(command, log, TIMEOUT)
    if usage.status:
        sys.exit(f"{' '.join(map(str, command))} gave status {usage.status}:\n{log.read_text()}")
    return usage
