"""`distbb batch`: many nominations of one network."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from distbb.cli.inputs import add_network_arguments, origin_from, parts_from
from distbb.cli.options import add_search_options, pin_threads, settings_from

if TYPE_CHECKING:
    from distbb.studies.batch import Batch
    from distbb.studies.settings import Settings
    from distbb.workers.run import WorkerOptions

SHOWN = 10


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "decide many nominations; run again, it goes on where it stopped"
    parser = commands.add_parser("batch", help=purpose, description=purpose)
    add_network_arguments(parser)
    add = parser.add_argument
    add(
        "nominations",
        nargs="+",
        type=Path,
        metavar="NOMINATION",
        help="files, folders, .zip or .csv",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="for the results and summary.csv")
    add("--no-pool", dest="pool", action="store_false", default=None, help="solve each on its own")
    add_search_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    pin_threads()
    from distbb.workers.run import head_start

    settings = settings_from(args)
    with head_start(settings.worker_options) as worker_options:
        return _run(args, settings, worker_options)


def _run(args: argparse.Namespace, settings: "Settings", worker_options: "WorkerOptions") -> int:
    from distbb.report import words
    from distbb.report.progress import BatchProgress
    from distbb.report.terminal import text_of
    from distbb.studies.batch import Batch, Folder

    network, _ = parts_from(args)
    with Folder(args.out) as folder:
        batch = Batch(
            network,
            args.nominations,
            folder,
            settings,
            args.scale,
            Path(args.network),
            balance=args.balance,
            stated=origin_from(args),
        )
        if batch.doubted:
            print(
                f"distbb: solving anew {words.count(batch.doubted, 'nomination')} whose "
                "result of release 0.1 has no point that bears it out",
                file=sys.stderr,
            )
        with BatchProgress(batch.size) as line:
            finished = batch.run(worker_options, line.update)
    print(f"{_tally(batch)}; see {folder.summary}")
    if errors := [f"distbb: error: {error}" for error in batch.errors[:SHOWN]]:
        print(text_of([[line for error in errors for line in error.splitlines()]]), file=sys.stderr)
    if not finished:
        raise KeyboardInterrupt
    return 1 if batch.faults else 2 if batch.errors else 0


def _tally(batch: "Batch") -> str:
    from distbb.formats.summary import NOT_RUN

    counts = {**batch.counts, NOT_RUN: batch.size - batch.counts.total()}
    text = ", ".join(f"{amount:,} {verdict}" for verdict, amount in counts.items() if amount)
    if batch.kept:
        text += f" ({batch.kept:,} decided earlier)"
    if batch.balanced:
        text += f"; supplies were adjusted for balance in {batch.balanced:,}"
    return text
