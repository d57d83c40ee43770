"""`distbb info`: a network at a glance."""

import argparse

from distbb.cli.inputs import add_instance_arguments, parts_from


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "summarise a network and its nomination"
    parser = commands.add_parser("info", help=purpose, description=purpose)
    add_instance_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.network import Instance, Nomination
    from distbb.report.overview import overview

    network, nomination = parts_from(args)
    print(overview(Instance(network, nomination or Nomination({}))))
    return 0
