"""`distbb batch`: many nominations of one network."""

import argparse
import sys

from distbb.cli.inputs import files_from
from distbb.cli.options import settings_from
from distbb.formats.summary import NOT_RUN
from distbb.report import findings, words
from distbb.report.progress import BatchProgress
from distbb.report.terminal import text_of
from distbb.studies.batch.batch import Batch
from distbb.studies.batch.opening import open_batch

SHOWN = 10


def run(args: argparse.Namespace) -> int:
    """Run the batch, and print the tally of its verdicts and its first errors."""
    with open_batch(files_from(args), args.nominations, args.out, settings_from(args)) as batch:
        if batch.doubted:
            print(
                f"distbb: solving anew {words.count(batch.doubted, 'nomination')} whose "
                "result of release 0.1 has no point that bears it out",
                file=sys.stderr,
            )
        with BatchProgress(batch.size) as line:
            finished = batch.run(line.update)
    print(f"{_tally(batch)}; see {batch.folder.summary}")
    print(text_of([findings.model(batch.problem.network, batch.problem.margin)]))
    if errors := [f"distbb: error: {error}" for error in batch.errors[:SHOWN]]:
        print(text_of([[line for error in errors for line in error.splitlines()]]), file=sys.stderr)
    if not finished:
        raise KeyboardInterrupt
    return 1 if batch.faults else 2 if batch.errors else 0


def _tally(batch: Batch) -> str:
    counts = {**batch.counts, NOT_RUN: batch.size - batch.counts.total()}
    text = ", ".join(f"{amount:,} {verdict}" for verdict, amount in counts.items() if amount)
    if batch.kept:
        text += f" ({batch.kept:,} decided earlier)"
    if batch.balanced:
        text += f"; supplies were adjusted for balance in {batch.balanced:,}"
    return text
