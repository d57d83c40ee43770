"""`distbb batch`: many nominations of one network."""

import argparse

from distbb import batch
from distbb.cli.ending import closing, even_if_interrupted
from distbb.cli.options import keywords_from
from distbb.report.progress import BatchProgress


def run(args: argparse.Namespace) -> int:
    """Run the batch, and print the tally of its verdicts and its first errors."""
    with BatchProgress() as line:
        study, finished = even_if_interrupted(
            batch,
            args.network,
            args.nominations,
            out=args.out,
            progress=lambda tally: line.update(*tally),
            **keywords_from(args),
        )
    return closing(study, finished)
