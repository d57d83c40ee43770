"""`distbb convert`: write any input as distbb's own JSON, or as an MINLP for other solvers."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, check_out, instance_from, parts_from
from distbb.errors import InputError


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "write the input as distbb's own JSON, or the MINLP as a CIP file"
    parser = commands.add_parser("convert", help=purpose, description=purpose)
    add_instance_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help=".json or .cip")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.atomic import write_atomically
    from distbb.formats.cip import Cip
    from distbb.formats.own.writer import own_text

    check_out(args, args.out)
    match args.out.suffix.lower():
        case ".json":
            write_atomically(args.out, own_text(*parts_from(args)))
        case ".cip":
            write_atomically(args.out, Cip(instance_from(args)).text())
        case _:
            raise InputError(f"{args.out}: the name must end in .json or .cip, to tell the format")
    return 0
