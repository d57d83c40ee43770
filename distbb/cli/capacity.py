"""`distbb capacity`: how far a nomination can be scaled."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, check_out, instance_from
from distbb.cli.options import add_search_options, pin_threads, settings_from


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "bracket the largest factor by which a nomination can be scaled"
    epilog = (
        "The time limit is for the whole search. Exit status: 0 if any factor is feasible, else 4."
    )
    parser = commands.add_parser("capacity", help=purpose, description=purpose, epilog=epilog)
    add_instance_arguments(parser)
    add = parser.add_argument
    add("--precision", type=float, default=0.005, metavar="R", help="the bracket's width (0.005)")
    add("--out", type=Path, metavar="RESULT.json", help="the result at the largest feasible factor")
    add_search_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    pin_threads()
    from distbb.capacity import bracket
    from distbb.formats.results import write_result

    settings = settings_from(args)
    if args.out:
        check_out(args)
    found = bracket(instance_from(args), settings, args.precision)
    print(found)
    if found.result and args.out:
        write_result(args.out, found.result, scale=args.scale * found.feasible)
    return 0 if found.result else 4
