"""`distbb convert`: write any input as distbb's own JSON, or as an MINLP for other solvers."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.errors import InputError
from distbb.formats.atomic import write_atomically
from distbb.formats.cip import Cip
from distbb.formats.own.writer import own_text


def run(args: argparse.Namespace) -> int:
    """Write the input in the format that the suffix of `--out` names."""
    check_out(args, args.out)
    match args.out.suffix.lower():
        case ".json":
            if args.margin or args.physics == "detailed":
                raise InputError(
                    f"{args.out}: a network file holds neither physics nor margin; "
                    "give --physics and --margin when you solve it"
                )
            write_atomically(args.out, own_text(*files_from(args).read_parts()))
        case ".cip":
            write_atomically(args.out, Cip(files_from(args).read()).text())
        case _:
            raise InputError(f"{args.out}: the name must end in .json or .cip, to tell the format")
    return 0
