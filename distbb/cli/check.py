"""`distbb check`: hold a result's operating point against the input files."""

import argparse
import math

from distbb.cli.belonging import add_result_arguments, instance_of

HOLDS, BROKEN, NO_POINT = 0, 3, 4
SHOWN = 20


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "check a result's operating point against the input"
    epilog = (
        "exit status: 0 the point holds, 3 it does not, 4 the result has none, "
        "2 the result is of another input"
    )
    parser = commands.add_parser("check", help=purpose, description=purpose, epilog=epilog)
    add_result_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.results import read_result
    from distbb.network import violations
    from distbb.network.point import tolerances
    from distbb.report import findings, words
    from distbb.report.terminal import text_of

    result = read_result(args.result)
    instance = instance_of(args.result, result, args)
    if result.point is None:
        print(f"The result is {result.status} and has no operating point to check.")
        return NO_POINT
    broken = list(map(str, violations(instance, result.point)))
    cost = result.point.cost(instance.network)
    if result.cost is None or not math.isclose(result.cost, cost, rel_tol=1e-6, abs_tol=1e-6):
        broken.append(f"the modes cost {cost:g}, not {result.cost}")
    if broken:
        head = f"The point does not hold: {words.count(len(broken), 'violation')}."
        print(text_of([[head, *broken[:SHOWN]]]))
        return BROKEN
    allowed = tolerances(instance)
    within = f"{allowed.pressure:.2g} bar and {allowed.flow:.2g} kg/s"
    lines = [f"The point holds: every limit is met to within {within}."]
    lines += findings.balancing(instance.network, instance.balance.added)
    if instance.network.has_machines:
        from distbb.network.stations.operation import station_reports

        reports = station_reports(instance.network, result.point)
        lines += [
            f"{arc} holds for its linear range only: {r.miss}."
            for arc, r in reports.items()
            if r.miss
        ]
    print(text_of([lines]))
    return HOLDS
