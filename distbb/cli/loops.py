"""`distbb loops`: offer parallel copies of each pipe as candidates."""

import argparse

from distbb.cli.inputs import check_out, files_from
from distbb.formats.atomic import write_atomically
from distbb.formats.own.writer import own_text
from distbb.network.loops import contracted, with_loops
from distbb.report import words


def run(args: argparse.Namespace) -> int:
    """Write the network with its new candidates, and print how many there are."""
    check_out(args, args.out)
    network, nomination = files_from(args).read_parts()
    looped = with_loops(contracted(network) if args.contract else network, args.copies, args.price)
    write_atomically(args.out, own_text(looped, nomination))
    print(f"{args.out}: added {words.count(len(looped.arcs) - len(network.arcs), 'candidate')}")
    return 0
