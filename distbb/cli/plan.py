"""`distbb plan`: the cheapest one plan for many nominations."""

import argparse

from distbb.cli.batch import closing
from distbb.cli.inputs import files_from
from distbb.cli.options import settings_from
from distbb.cli.solve import EXIT_STATUS
from distbb.report.plan import plan_summary
from distbb.report.progress import SearchProgress
from distbb.search.report import Stop
from distbb.studies.plan.study import open_plan


def run(args: argparse.Namespace) -> int:
    """Search for the plan, and print its summary, even after a signal."""
    files, settings = files_from(args), settings_from(args)
    with (
        open_plan(files, args.nominations, args.out, settings, args.outages) as study,
        SearchProgress() as line,
    ):
        plan = study.run(lambda progress: line.update(**progress._asdict()))
    print(f"{plan_summary(study.network, plan, study.size)}\n\nSee {study.path}.")
    finished = plan.stop_reason != Stop.INTERRUPTED
    return closing(study.problem, study.folder.errors, finished) or EXIT_STATUS[plan.status]
