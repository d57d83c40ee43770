"""`distbb info`: a network at a glance."""

import argparse

from distbb.cli.inputs import files_from
from distbb.network import Instance, Nomination
from distbb.report.overview import overview


def run(args: argparse.Namespace) -> int:
    """Print an overview of the input."""
    network, nomination = files_from(args).read_parts()
    print(overview(Instance(network, nomination or Nomination({}))))
    return 0
