"""Networks whose pipes may get loops: a suite's, and the passive ones of the thesis' 5.3."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import SuiteCase
from benchmarks.processes import DISTBB, measure
from distbb import InputError, InputWarning, Instance, read
from distbb.formats import write_instance
from distbb.network import Interval, Network
from distbb.network.loops import contracted, with_loops

SERIES = {
    "belgium": (("expansion/A1.m",), (7, 11), (2.0, 3.0, 4.0)),
    "gaslib-40": (
        ("GasLib-40/GasLib-40.net", "GasLib-40/GasLib-40.scn"),
        (2, 3, 4),
        (2.0, 2.5, 3.0),
    ),
}
"""The files, numbers of loops and factors on the demand of each series."""


def on_looped_network(cases: Sequence[SuiteCase], folder: Path) -> list[SuiteCase]:
    """Run `distbb loops` for a suite that asks for loops, and give its cases the output."""
    if not any(case.loops for case in cases):
        return list(cases)
    looped, log = folder / "looped.json", folder / "looped.txt"
    command = [*DISTBB, "loops", str(cases[0].network), *cases[0].options(), f"--out={looped}"]
    if measure(command, log, 900).status:
        raise InputError(f"distbb adds no loops to {cases[0].network}:\n{log.read_text()}")
    return [replace(case, looped=looped) for case in cases]


def loop_cases(data: Path, folder: Path) -> list[SuiteCase]:
    """Write the networks of all series into `folder`, and return them as cases."""
    folder.mkdir(parents=True, exist_ok=True)
    cases = []
    for name, (files, counts, factors) in SERIES.items():
        for factor in factors:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                instance = read(*(data / file for file in files), scale=factor)
            passive = _two_way(contracted(instance.network))
            for count in counts:
                path = folder / f"{name}-{count}-loops-{factor:g}x.json"
                write_instance(path, Instance(with_loops(passive, count, 1.0), instance.nomination))
                cases.append(SuiteCase(path.stem, path))
    return cases


def _two_way(network: Network) -> Network:
    """Drop the file's own candidates with their nodes, and free the directions of flow."""
    arcs = {name: arc for name, arc in network.arcs.items() if len(arc.modes) == 1}
    most = max(max(map(abs, arc.modes[0].flow)) for arc in arcs.values())
    free = Interval(-most, most)
    arcs = {i: replace(arc, modes=(replace(arc.modes[0], flow=free),)) for i, arc in arcs.items()}
    ends = {end for arc in arcs.values() for end in (arc.tail, arc.head)}
    return replace(network, nodes={i: n for i, n in network.nodes.items() if i in ends}, arcs=arcs)
