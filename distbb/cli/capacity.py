"""`distbb capacity`: how far a nomination can be scaled."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.cli.options import settings_from
from distbb.formats.results import write_result
from distbb.report.terminal import text_of
from distbb.studies.capacity import find_capacity


def run(args: argparse.Namespace) -> int:
    """Print the bracket, and write the result at its feasible end."""
    settings, files = settings_from(args), files_from(args)
    if args.out:
        check_out(args, args.out)
    found = find_capacity(files, settings, args.precision)
    print(found)
    print(text_of([found.model]))
    if found.result and args.out:
        write_result(args.out, found.result, scale=files.scale * found.feasible)
    return 0 if found.result else 4
