"""`distbb export`: a result's operating point as tables for a spreadsheet."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, instance_from, result_for
from distbb.errors import InputError


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "write a result's operating point as nodes.csv and arcs.csv"
    parser = commands.add_parser("export", help=purpose, description=purpose)
    parser.add_argument("result", type=Path, metavar="RESULT.json")
    add_instance_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.tables import write_point_tables

    instance = instance_from(args)
    result = result_for(args.result, instance.network)
    if result.point is None:
        raise InputError(f"{args.result}: the result is {result.status} and has no operating point")
    args.out.mkdir(parents=True, exist_ok=True)
    write_point_tables(args.out, instance, result.point)
    return 0
