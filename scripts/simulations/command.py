"""The command line of scripts/simulate."""

import argparse

from simulations import driver, probes, searches, studies


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Run the real master on virtual workers. A quoted argument holds a distbb"
        " command, without --out."
    )
    add = parser.add_subparsers(required=True, metavar="WHAT").add_parser
    searches.add_arguments(add("search", help="the real search of 'solve …' or 'plan …'"))
    studies.add_arguments(add("batch", help="'batch …', with recorded work"), count=50_000)
    studies.add_arguments(add("outages", help="'outages …', with recorded work"), count=1000)
    driver.add_arguments(add("driver", help="the real driver's rate on 'batch …'"))
    add("costs", help="what messages cost on real Ray").set_defaults(run=lambda _: probes.show())
    args = parser.parse_args()
    args.run(args)
    return 0
