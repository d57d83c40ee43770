"""`distbb outages`: each nomination with each element out of service."""

import argparse

from distbb import outages
from distbb.cli.ending import closing, even_if_interrupted
from distbb.cli.options import keywords_from
from distbb.report.progress import BatchProgress


def run(args: argparse.Namespace) -> int:
    """Run the study, and print the outages that break most, the tally and the first errors."""
    with BatchProgress() as line:
        study, finished = even_if_interrupted(
            outages,
            args.network,
            args.nominations,
            results=args.result,
            out=args.out,
            progress=lambda tally: line.update(*tally),
            **keywords_from(args) | ({"of": args.of} if args.of else {}),
        )
    return closing(study, finished)
