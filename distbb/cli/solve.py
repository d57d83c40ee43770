"""`distbb solve`: decide one nomination, or find a cheapest plan."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, check_out, instance_from, origin_from
from distbb.cli.options import add_search_options, pin_threads, settings_from
from distbb.errors import InputError

EXIT_STATUS = {"feasible": 0, "optimal": 0, "infeasible": 3, "unknown": 4}


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "solve",
        help="find an operating point or a cheapest plan, or prove that there is none",
        description="Find an operating point or a cheapest plan, or prove that there is none.",
    )
    add_instance_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="RESULT.json", help="write the result here")
    parser.add_argument(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="save the search here every minute and when it stops; go on from it if it exists",
    )
    parser.add_argument(
        "--known-solution",
        type=Path,
        metavar="RESULT.json",
        help="to debug the solver: stop at the first bound, cut or prune that excludes this point",
    )
    add_search_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    pin_threads()
    from distbb.formats.results import read_result, write_result
    from distbb.report.progress import SearchProgress
    from distbb.report.terminal import summary
    from distbb.studies.solve import Interrupted, solve
    from distbb.studies.verdict import attributed

    settings = settings_from(args)
    for role in ("out", "checkpoint"):
        if path := getattr(args, role):
            check_out(args, path, role)
    instance = instance_from(args)
    known = args.known_solution and read_result(args.known_solution).point
    if args.known_solution and not known:
        raise InputError(f"{args.known_solution}: this result has no operating point")
    interrupted = None
    try:
        with SearchProgress() as line:
            result = solve(
                instance,
                settings,
                checkpoint=args.checkpoint,
                known_solution=known,
                progress=lambda progress: line.update(**progress._asdict()),
            )
    except Interrupted as interruption:
        interrupted, result = interruption, interruption.result
    try:
        if args.out:
            write_result(args.out, attributed(result, origin_from(args)))
    finally:
        print(summary(instance, result))
    if interrupted:
        raise interrupted
    return EXIT_STATUS[result.status]
