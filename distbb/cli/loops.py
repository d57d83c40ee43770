"""`distbb loops`: offer parallel copies of each pipe as candidates."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, check_out, parts_from


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "add loop candidates to a network, to ask what must be built"
    parser = commands.add_parser("loops", help=purpose, description=purpose)
    add_instance_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="NETWORK.json")
    add("--copies", type=int, default=1, metavar="N", help="the most loops beside a pipe (1)")
    add("--price", type=float, default=1.0, metavar="P", help="of 1 km with a diameter of 1 m (1)")
    add(
        "--contract", action="store_true", help="put stations and control valves in bypass for good"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.atomic import write_atomically
    from distbb.formats.own.writer import own_text
    from distbb.network.loops import contracted, with_loops
    from distbb.report import words

    check_out(args, args.out)
    network, nomination = parts_from(args)
    looped = with_loops(contracted(network) if args.contract else network, args.copies, args.price)
    write_atomically(args.out, own_text(looped, nomination))
    print(f"{args.out}: added {words.count(len(looped.arcs) - len(network.arcs), 'candidate')}")
    return 0
