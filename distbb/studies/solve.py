"""Solving one nomination, or one case of another problem."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from distbb.errors import InputError, InputWarning
from distbb.formats import doubt_physics
from distbb.formats.results import read_result
from distbb.master import Case, Master
from distbb.network import Instance, OperatingPoint, Result, violations
from distbb.network.origin import Origin, network_digest
from distbb.search.problem import Problem
from distbb.search.report import Progress, Report
from distbb.studies.checkpoint import Checkpoint
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings
from distbb.studies.verdict import attributed, facts_of, result_of
from distbb.workers.run import Workers


class Interrupted(KeyboardInterrupt):
    """The interruption of `solve` by SIGINT or SIGTERM.

    Its `result` says how far the search had come.
    """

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
    settings = (settings or Settings()).changed(**changes)
    # A copy derives its laws again, in case an arc was swapped within the network's mapping.
    instance = replace(instance, network=replace(instance.network))
    doubt_physics(instance)
    with Workers(settings.worker_options) as workers:
        result, finished = _solve(instance, settings, workers, checkpoint, progress, known_solution)
    if not finished:
        raise Interrupted(result)
    return result


def solve_files(
    files: InputFiles,
    settings: Settings,
    *,
    checkpoint: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    known_result: Path | None = None,
) -> tuple[Instance, Result, bool]:
    """Read the files and solve them as `solve` does, with the known solution in a result file.

    Returns the instance, the result, and False if a signal has cut the search short.
    """
    with Workers(settings.worker_options) as workers:
        instance = files.read()
        doubt_physics(instance)
        known = read_result(known_result).point if known_result else None
        if known_result and not known:
            raise InputError(f"{known_result}: this result has no operating point")
        result, finished = _solve(instance, settings, workers, checkpoint, progress, known)
    return instance, attributed(result, files.origin()), finished


def minimize(
    problem: Problem,
    case: Any,
    settings: Settings | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Report:
    """Run the search on one case of any other problem."""
    settings = settings or Settings()
    with Workers(settings.worker_options) as workers:
        report, finished = _search(problem, Case("", case, settings), workers, None, progress)
    _raise_and_warn(report, stacklevel=3)
    if not finished:
        raise KeyboardInterrupt
    return report


def _solve(
    instance: Instance,
    settings: Settings,
    workers: Workers,
    checkpoint: str | PathLike[str] | None,
    progress: Callable[[Progress], None] | None,
    known_solution: OperatingPoint | None,
) -> tuple[Result, bool]:
    # This loads numba, which `minimize` can do without, and which Ray's start need not wait for.
    from distbb.gas.searcher.problem import NetworkProblem

    if known_solution and (broken := violations(instance, known_solution)):
        raise InputError(f"the known solution does not hold: {broken[0]}")
    network, nomination = instance.network, instance.nomination
    case = Case(nomination.name, nomination, settings)
    file = None
    if checkpoint is not None:
        file = Checkpoint(Path(checkpoint), case, instance, settings.checkpoint_interval)
    problem = NetworkProblem(network, settings.methods, known_solution)
    report, finished = _search(problem, case, workers, file, progress)
    _raise_and_warn(report, stacklevel=4)
    physics = None if network.physics == "simple" else network.physics
    shaping = {"balance": nomination.balance, "physics": physics, "margin": nomination.margin}
    options = {"gap": settings.gap} | {name: value for name, value in shaping.items() if value}
    result = result_of(report, network)
    result = replace(result, **facts_of(instance, result.point))
    return attributed(result, Origin(network_digest(network), options=options)), finished


def _search(
    problem: Problem,
    case: Case,
    workers: Workers,
    checkpoint: Checkpoint | None,
    progress: Callable[[Progress], None] | None,
) -> tuple[Report, bool]:
    """Search one case, and return its report and whether it got to its end without a signal."""

    def watch() -> None:
        if checkpoint:
            checkpoint.save_if_due()
        if progress:
            progress(case.progress(master.workers))

    if checkpoint:
        checkpoint.resume()
    master = Master([case])
    finished = workers.run(master, problem, watch)
    if checkpoint:
        checkpoint.save()
    return case.report(), finished


def _raise_and_warn(report: Report, stacklevel: int) -> None:
    """Repeat in this process the warnings and the error that the workers have met."""
    for message in report.warnings:
        warnings.warn(message, InputWarning, stacklevel=stacklevel)
    if report.error:
        raise report.error
