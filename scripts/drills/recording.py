"""Running a real command with one worker, to record its steps."""

import argparse
import time

from distbb.cli.inputs import instance_from, parts_from
from distbb.cli.options import settings_from
from distbb.gas.searcher.problem import NetworkProblem
from distbb.master import Master
from distbb.studies.batch import Batch, Folder
from distbb.studies.solve import minimize
from distbb.workers.run import run
from drills.tapes import Recorder, Tape


def record(args: argparse.Namespace) -> tuple[list[Tape], float]:
    """The tapes, and the seconds that the driver spends on a nomination's files."""
    one_tree = {"restarts": False, "stall_restarts": False}  # a tape holds no more
    settings = settings_from(args).changed(workers=1, first_try=1e9, **one_tree)
    if "nominations" not in args:
        instance = instance_from(args)
        recorder = Recorder(NetworkProblem(instance.network, settings.methods))
        minimize(recorder, instance.nomination, settings)
        return recorder.tapes, 0.0
    with Folder(args.out) as folder:
        batch = Batch(parts_from(args)[0], args.nominations, folder, settings, args.scale)
        recorder, started = Recorder(batch.problem), time.perf_counter()
        master = Master(list(batch.cases()))
        reading = time.perf_counter() - started
        run(master, recorder, settings.worker_options, lambda: None)
        started = time.perf_counter()
        for report in master.reports:
            batch.store(report)
        return recorder.tapes, (reading + time.perf_counter() - started) / batch.size
