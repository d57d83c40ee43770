"""Running a real command with one worker, to record its steps."""

import argparse
import time

from distbb.cli.inputs import files_from
from distbb.cli.options import settings_from
from distbb.gas.searcher.problem import NetworkProblem
from distbb.master import Master
from distbb.studies.batch.opening import open_batch
from distbb.studies.solve import minimize
from simulations.tapes import Recorder, Tape


def record(args: argparse.Namespace) -> tuple[list[Tape], float]:
    """Run a command, and return its tapes and the driver's seconds on one nomination's files."""
    settings = settings_from(args).changed(workers=1, first_try=1e9, restarts=False)  # one tree
    if args.command != "batch":
        instance = files_from(args).read()
        recorder = Recorder(NetworkProblem(instance.network, settings.methods))
        minimize(recorder, instance.nomination, settings)
        return recorder.tapes, 0.0
    with open_batch(files_from(args), args.nominations, args.out, settings) as batch:
        recorder, started = Recorder(batch.problem), time.perf_counter()
        master = Master(list(batch.cases()))
        reading = time.perf_counter() - started
        batch.workers.run(master, recorder, lambda: None)
        started = time.perf_counter()
        for report in master.reports:
            batch.store(report)
        return recorder.tapes, (reading + time.perf_counter() - started) / batch.size
