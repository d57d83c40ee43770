"""Time and memory of reading, presolve and one passive solve. Each size gets its own process."""

import json
import sys
import time
from pathlib import Path

import numpy as np

import distbb
from distbb.gas.model.tables import full_domain
from distbb.gas.presolve.reduction import presolve
from distbb.gas.presolve.structure import Structure
from distbb.gas.subproblems.passive import solve_passive
from distbb.network import violations


def stages(path: Path) -> dict[str, float]:
    """Return the seconds that each stage takes on a planted network."""
    started = time.perf_counter()
    instance = distbb.read(path)
    read = time.perf_counter()
    structure = Structure(instance.network)
    reduction = presolve(structure.model(instance))
    presolved = time.perf_counter()
    if reduction is None:
        sys.exit("presolve excludes the planted solution")
    model = reduction.model
    passive = solve_passive(model, full_domain(model), np.flatnonzero(model.modes["has_law"]))
    solved = time.perf_counter()
    if passive is None or violations(instance, structure.point(reduction.lift(passive.state))):
        sys.exit("the passive solve gives no valid point for the planted setting")
    return {
        "reading, s": read - started,
        "presolve, s": presolved - read,
        "passive solve, s": solved - presolved,
        "all three, s": solved - started,
    }


def _megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


if __name__ == "__main__":
    warm_up, network, out = map(Path, sys.argv[1:])
    stages(warm_up)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = _megabytes("VmRSS")
    figures = stages(network)
    peak = _megabytes("VmHWM")
    out.write_text(
        json.dumps(figures | {"added memory, MB": peak - before, "peak memory, MB": peak})
    )
