"""`distbb info`: a network at a glance."""

import argparse

from distbb.cli.inputs import files_from
from distbb.formats import doubt_physics
from distbb.network import Instance, Nomination
from distbb.report.overview import overview


def run(args: argparse.Namespace) -> int:
    """Print an overview of the input."""
    network, nomination = files_from(args).read_parts()
    instance = Instance(network, nomination or Nomination({}))
    doubt_physics(instance)
    print(overview(instance))
    return 0
