"""`distbb report`: one HTML page for a result, or for the folder of a study."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.formats.atomic import write_atomically
from distbb.studies.pages import page_of


def run(args: argparse.Namespace) -> int:
    """Write the page to `--out`."""
    check_out(args, args.out)
    write_atomically(args.out, page_of(args.result, files_from(args), gauge=args.gauge))
    return 0
