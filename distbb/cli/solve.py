"""`distbb solve`: decide one nomination, or find a cheapest plan."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.cli.options import settings_from
from distbb.formats.results import write_result
from distbb.report.progress import SearchProgress
from distbb.report.terminal import summary
from distbb.studies.solve import solve_files

EXIT_STATUS = {"feasible": 0, "optimal": 0, "infeasible": 3, "unknown": 4}


def run(args: argparse.Namespace) -> int:
    """Solve, write the result and print its summary, even after a signal."""
    settings = settings_from(args)
    for role in ("out", "checkpoint"):
        if path := getattr(args, role):
            check_out(args, path, role)
    with SearchProgress() as line:
        instance, result, finished = solve_files(
            files_from(args),
            settings,
            checkpoint=args.checkpoint,
            known_result=args.known_solution,
            progress=lambda progress: line.update(**progress._asdict()),
        )
    try:
        if args.out:
            write_result(args.out, result)
    finally:
        print(summary(instance, result))
    if not finished:
        raise KeyboardInterrupt
    return EXIT_STATUS[result.status]
