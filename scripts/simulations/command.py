"""The command line of scripts/simulate."""

import argparse

from simulations import searches


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Run the real master on virtual workers. A quoted argument holds a distbb"
        " command, without --out."
    )
    add = parser.add_subparsers(required=True, metavar="WHAT").add_parser
    searches.add_arguments(add("search", help="the real search of 'solve …' or 'plan …'"))
    args = parser.parse_args()
    args.run(args)
    return 0
