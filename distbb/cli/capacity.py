"""`distbb capacity`: how far a nomination can be scaled, or how much more can be booked on it."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from distbb.cli.inputs import check_out, files_from
from distbb.cli.options import settings_from
from distbb.errors import InputError
from distbb.formats.results import write_result
from distbb.network.booking import Booking
from distbb.report import findings
from distbb.report.booking import paragraphs
from distbb.report.progress import BatchProgress
from distbb.report.terminal import text_of
from distbb.studies.booking import TABLE, BookingStudy
from distbb.studies.capacity import find_capacity
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings

ERRORS_SHOWN = 10


def run(args: argparse.Namespace) -> int:
    """Print the brackets, and write the results at their feasible ends."""
    settings, files = settings_from(args), files_from(args)
    if (args.entry is None) != (args.exit is None):
        raise InputError("give both --entry and --exit, or neither")
    if args.entry is not None and args.scenario is None:
        return _booking(args, files, list(map(Path, args.nominations)), settings)
    if args.nominations[1:]:
        raise InputError("several nominations need --entry and --exit, and take no --scenario")
    files = replace(files, nomination=next(iter(args.nominations), None))
    if args.entry is not None:
        return _booking(args, files, [], settings)
    if args.out:
        check_out(args, args.out)
    found = find_capacity(files, settings, args.precision)
    print(found)
    print(text_of([found.model]))
    if found.result and args.out:
        write_result(args.out, found.result, scale=files.scale * found.feasible)
    return 0 if found.result else 4


def _booking(
    args: argparse.Namespace, files: InputFiles, paths: list[Path], settings: Settings
) -> int:
    is_file = args.out is not None and args.out.suffix.lower() == ".json"
    folder, booking = None if is_file else args.out, Booking(args.entry, args.exit)
    if is_file:
        check_out(args, args.out)
    elif folder and folder.is_dir():
        check_out(args, folder / TABLE)
    study = BookingStudy(files, paths, booking, folder)
    with BatchProgress(len(study.rows)) as line:
        finished = study.run(settings, args.precision, line.update)
    model = findings.model(study.network, files.options.get("margin", 0.0))
    summary = paragraphs(list(study.rows.values()), booking, study.network.flow_unit)
    table = [f"All rows are in {folder / TABLE}."] if folder else []
    print(text_of([*summary, model + table]))
    if is_file and study.least:
        write_result(args.out, study.least)
    if errors := [f"distbb: error: {error}" for error in study.errors[:ERRORS_SHOWN]]:
        print(text_of([errors]), file=sys.stderr)
    if not finished:
        raise KeyboardInterrupt
    return 2 if errors else 0 if study.least else 4
