"""`distbb report`: one HTML page for a result or a batch."""

import argparse
from pathlib import Path

from distbb.cli.inputs import add_instance_arguments, check_out, parts_from, result_for
from distbb.errors import InputError


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "draw a result or a batch as one HTML file that works offline"
    parser = commands.add_parser("report", help=purpose, description=purpose)
    parser.add_argument("result", type=Path, metavar="RESULT.json|DIR")
    add_instance_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="REPORT.html")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.atomic import write_atomically

    check_out(args)
    write_atomically(args.out, _batch(args) if args.result.is_dir() else _single(args))
    return 0


def _single(args: argparse.Namespace) -> str:
    from distbb.network import Instance, Nomination, violations
    from distbb.report.page import result_page

    network, nomination = parts_from(args)
    instance, result = (
        Instance(network, nomination or Nomination({})),
        result_for(args.result, network),
    )
    notes = []
    if nomination is None:
        notes.append(
            "No nomination was given, so entries and the nomination's limits are not shown."
        )
    elif result.point and (broken := violations(instance, result.point)):
        notes.append(f"The point does not hold for the files given here: {broken[0]}.")
    return result_page(instance, result, notes)


def _batch(args: argparse.Namespace) -> str:
    from distbb.report.batch import Entry
    from distbb.report.page import batch_page

    network, _ = parts_from(args)
    paths = sorted(args.result.glob("[!.]*.json"))
    if not paths:
        raise InputError(f"{args.result}: the folder holds no results")
    return batch_page(network, [Entry.of(path.stem, result_for(path, network)) for path in paths])
