"""`distbb batch`: many nominations of one network."""

import argparse
import sys
from collections.abc import Mapping

from distbb.cli.inputs import files_from
from distbb.cli.options import settings_from
from distbb.formats.summary import NOT_RUN
from distbb.report import findings, words
from distbb.report.progress import BatchProgress
from distbb.report.terminal import text_of
from distbb.studies.batch.batch import Batch
from distbb.studies.batch.errors import CaseErrors
from distbb.studies.batch.opening import open_batch
from distbb.studies.batch.problem import BatchProblem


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
    summary = f"{tally(batch.counts, batch.size, batch.kept)}{_balanced(batch)}"
    print(f"{summary}; see {batch.folder.summary}")
    return closing(batch.problem, batch.errors, finished)


def tally(counts: Mapping[str, int], size: int, kept: int) -> str:
    """Word the counts by verdict of `size` cases, of which an earlier run has decided `kept`."""
    counts = {**counts, NOT_RUN: size - sum(counts.values())}
    text = ", ".join(f"{amount:,} {verdict}" for verdict, amount in counts.items() if amount)
    return f"{text} ({kept:,} decided earlier)" if kept else text


def closing(problem: BatchProblem, errors: CaseErrors, finished: bool) -> int:
    """Print the model that the verdicts hold for and the first errors, and return the status."""
    print(text_of([findings.model(problem.network, problem.margin)]))
    if lines := [x for error in errors.messages for x in f"distbb: error: {error}".splitlines()]:
        print(text_of([lines]), file=sys.stderr)
    if not finished:
        raise KeyboardInterrupt
    return errors.exit_status


def _balanced(batch: Batch) -> str:
    return f"; supplies were adjusted for balance in {batch.balanced:,}" if batch.balanced else ""
