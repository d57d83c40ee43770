"""`distbb export`: a result's operating point as tables for a spreadsheet."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.formats.atomic import make_folder
from distbb.formats.tables import ARCS, NODES, write_point_tables
from distbb.studies.belonging import read_point


def run(args: argparse.Namespace) -> int:
    """Write the tables of nodes and arcs into the folder `--out`."""
    instance, point = read_point(args.result, files_from(args))
    make_folder(args.out)
    for name in (NODES, ARCS):
        check_out(args, args.out / name)
    write_point_tables(args.out, instance, point)
    return 0
