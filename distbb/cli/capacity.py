"""`distbb capacity`: how far a nomination can be scaled."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from distbb.cli.inputs import FILES, add_instance_arguments, check_out, instance_from, origin_from
from distbb.cli.options import add_search_options, pin_threads, settings_from

if TYPE_CHECKING:
    from distbb.network import Instance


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
    from distbb.formats.results import write_result
    from distbb.studies.capacity import bracket
    from distbb.studies.verdict import attributed

    settings = settings_from(args)
    if args.out:
        check_out(args, args.out)
    found = bracket(_scaler(args), settings, args.precision)
    print(found)
    if found.result and args.out:
        scale = args.scale * found.feasible
        result = attributed(found.result, origin_from(args, scale=scale))
        write_result(args.out, result, scale=scale)
    return 0 if found.result else 4


def _scaler(args: argparse.Namespace) -> "Callable[[float], Instance]":
    """Read anew for each factor, as matgas caps all flows by the scaled injections."""
    if all(Path(path).is_file() for role in FILES if (path := getattr(args, role))):
        return lambda factor: instance_from(args, scale=args.scale * factor)
    instance = instance_from(args)  # a pipe can be read only once
    return lambda factor: replace(instance, nomination=instance.nomination.scaled(factor))
