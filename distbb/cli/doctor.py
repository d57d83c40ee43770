"""`distbb doctor`: show versions, and try each solver on a problem with a known answer."""

import argparse


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "doctor",
        help="check the installation",
        description="Show versions, and try numba, HiGHS, SCIP, Ipopt and Ray on small problems.",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.cli import trials

    print(trials.versions(), end="\n\n", flush=True)
    failures = 0
    for name, trial in trials.TRIALS.items():
        try:
            outcome = f"ok      {trial()}"
        except Exception as error:
            outcome = f"FAILED  {type(error).__name__}: {error}"
            failures += 1
        print(f"{name:6} {outcome}", flush=True)
    return 1 if failures else 0
