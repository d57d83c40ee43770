"""Solving one case from Python."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distbb.digest import digest
from distbb.errors import InputError, InputWarning
from distbb.master import Case, Master
from distbb.network import Instance, OperatingPoint, Result, violations
from distbb.network.origin import Origin, network_digest
from distbb.search.problem import Problem
from distbb.search.report import Progress, Report
from distbb.studies.settings import Settings
from distbb.workers.run import run

if TYPE_CHECKING:
    from distbb.studies.checkpoint import Checkpoint


class Interrupted(KeyboardInterrupt):
    """SIGINT or SIGTERM has stopped `solve`. Its `result` says how far the search had come."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    checkpoint: str | PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    known_solution: OperatingPoint | None = None,
    **changes: Any,
) -> Result:
    """Find an operating point or a cheapest plan, or prove that there is none.

    `changes` are settings or methods by name, as in `solve(instance, time_limit=60)`. The search
    is saved in the file `checkpoint`, and goes on from it if it exists. To debug the solver, give a
    `known_solution`: the first bound, cut or prune that excludes it ends the search with an error.
    """
    from distbb.gas.searcher.problem import (
        NetworkProblem,  # loads numba, which `minimize` can do without
    )
    from distbb.studies.verdict import attributed, facts_of, result_of

    settings = (settings or Settings()).changed(**changes)
    if known_solution and (broken := violations(instance, known_solution)):
        raise InputError(f"the known solution does not hold: {broken[0]}")
    # A copy derives its laws again, in case an arc was swapped within the network's mapping.
    network, nomination = replace(instance.network), instance.nomination
    case = Case(nomination.name, nomination, settings)
    file = None
    if checkpoint is not None:
        from distbb.studies.checkpoint import Checkpoint

        subject = digest(replace(network, name=""), replace(nomination, name=""))
        file = Checkpoint(Path(checkpoint), case, subject, settings.checkpoint_interval)
    problem = NetworkProblem(network, settings.methods, known_solution)
    report, finished = search(problem, case, settings, file, progress)
    options = {"gap": settings.gap} | (
        {"balance": nomination.balance} if nomination.balance else {}
    )
    result = replace(result_of(report, network), **facts_of(instance))
    result = attributed(result, Origin(network_digest(network), options=options))
    if not finished:
        raise Interrupted(result)
    return result


def minimize(
    problem: Problem,
    case: Any,
    settings: Settings | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Report:
    """Run the search on one case of any other problem."""
    settings = settings or Settings()
    report, finished = search(problem, Case("", case, settings), settings, None, progress)
    if not finished:
        raise KeyboardInterrupt
    return report


def search(
    problem: Problem,
    case: Case,
    settings: Settings,
    checkpoint: "Checkpoint | None",
    progress: Callable[[Progress], None] | None,
) -> tuple[Report, bool]:
    """The report, and whether the search got to its end without a signal."""

    def watch() -> None:
        if checkpoint:
            checkpoint.save_if_due()
        if progress:
            progress(case.progress(master.workers))

    if checkpoint:
        checkpoint.resume()
    master = Master([case])
    finished = run(master, problem, settings.worker_options, watch)
    if checkpoint:
        checkpoint.save()
    report = case.report()
    for message in report.warnings:
        warnings.warn(message, InputWarning, stacklevel=3)
    if report.error:
        raise report.error
    return report, finished
