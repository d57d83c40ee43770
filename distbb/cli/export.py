"""`distbb export`: a result's operating point as tables for a spreadsheet."""

import argparse
from pathlib import Path

from distbb.cli.belonging import add_result_arguments, instance_of, require_sound
from distbb.cli.inputs import check_out
from distbb.errors import InputError


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "write a result's operating point as nodes.csv and arcs.csv"
    parser = commands.add_parser("export", help=purpose, description=purpose)
    add_result_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.atomic import make_folder
    from distbb.formats.results import read_result
    from distbb.formats.tables import ARCS, NODES, write_point_tables

    result = read_result(args.result)
    instance = instance_of(args.result, result, args)
    require_sound(args.result, result, instance.network, instance.nomination)
    if result.point is None:
        raise InputError(f"{args.result}: the result is {result.status} and has no operating point")
    make_folder(args.out)
    for name in (NODES, ARCS):
        check_out(args, args.out / name)
    write_point_tables(args.out, instance, result.point)
    return 0
