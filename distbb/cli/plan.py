"""`distbb plan`: the cheapest one plan for many nominations."""

import argparse

from distbb import plan
from distbb.cli.ending import EXIT_STATUS, closing, even_if_interrupted
from distbb.cli.options import keywords_from
from distbb.report.progress import SearchProgress


def run(args: argparse.Namespace) -> int:
    """Search for the plan, and print its summary, even after a signal."""
    with SearchProgress() as line:
        study, finished = even_if_interrupted(
            plan,
            args.network,
            args.nominations,
            outages=args.outages or (),
            out=args.out,
            progress=lambda progress: line.update(**progress._asdict()),
            **keywords_from(args),
        )
    return closing(study, finished) or EXIT_STATUS[study.status]
