"""`distbb check`: hold a result's operating point against the input files."""

import argparse

from distbb.cli.inputs import files_from
from distbb.network.point import tolerances
from distbb.network.result import least_margin
from distbb.report import findings, words
from distbb.report.terminal import text_of
from distbb.studies.check import check_result

HOLDS, BROKEN, NO_POINT = 0, 3, 4
SHOWN = 20


def run(args: argparse.Namespace) -> int:
    """Print whether the point holds, or else its first violations."""
    instance, result, broken = check_result(args.result, files_from(args))
    if result.point is None:
        print(f"The result is {result.status} and has no operating point to check.")
        return NO_POINT
    model = findings.model(instance.network, instance.nomination.margin)
    if broken:
        head = f"The point does not hold: {words.count(len(broken), 'violation')}."
        print(text_of([[head, *broken[:SHOWN]], model]))
        return BROKEN
    allowed = tolerances(instance)
    within = f"{allowed.pressure:.2g} bar and {allowed.flow:.2g} kg/s"
    lines = [f"The point holds: every limit is met to within {within}."]
    lines += findings.booked(instance.network, result)
    lines += findings.balancing(instance.network, instance.balance.added)
    lines += findings.room(instance, least_margin(instance, result.point))
    print(text_of([lines + model]))
    return HOLDS
