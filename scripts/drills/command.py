"""The command line of scripts/drill."""

import argparse
import fnmatch
import os
import shlex
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from drills import cluster, gains, hosts, kills, limits, memory
from drills.runs import Failure
from drills.subjects import BatchSubject, OutagesSubject, PlanSubject, SolveSubject, StudySubject

_STUDIES: tuple[type[StudySubject], ...] = (BatchSubject, PlanSubject, OutagesSubject)
_SHARED = os.environ.get("DISTBB_SHARED") or Path(__file__).parents[3] / "shared"


def main() -> int:
    args = _parser().parse_args()
    if args.drill is _hosts:
        hosts.isolate()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so nothing stays suspended
    folder = Path(tempfile.mkdtemp(prefix="drill", dir="/tmp"))  # short, for Ray's sockets
    try:
        args.drill(args, folder)
    except Failure as failure:
        print(f"FAILED: {failure}\nThe files are in {folder}.", file=sys.stderr)
        return 1
    shutil.rmtree(folder)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description="Put overnight runs to the test. A quoted argument holds those of a distbb"
        " command, without --out."
    )
    add = parser.add_subparsers(required=True, metavar="DRILL").add_parser
    quoted: dict[str, Any] = {"type": shlex.split, "metavar": "'ARGUMENTS'"}

    def add_fault_drill(name: str, purpose: str) -> argparse.ArgumentParser:
        epilog = "Among a study's arguments, --count N goes round its files of nominations up to N."
        drill = add(name, help=purpose, description=purpose, epilog=epilog)
        for kind in _STUDIES:
            drill.add_argument(f"--{kind.name}", **quoted, help=f"drill `distbb {kind.name}`")
        return drill

    drill = add_fault_drill("hosts", "kill and cut off hosts of a cluster in network namespaces")
    drill.add_argument("--solve", **quoted, help="a case that branches for some seconds")
    drill.add_argument("--light", action="store_true", help="undisturbed runs need no cluster")
    drill.set_defaults(drill=_hosts)

    drill = add_fault_drill("kill", "kill -9 the driver of a study, and let it go on")
    drill.add_argument("--kills", type=int, default=3)
    drill.add_argument("--seed", type=int, default=0)
    drill.set_defaults(drill=_kill)

    drill = add_fault_drill("memory", "the driver's memory on a study, and on one a tenth its size")
    drill.set_defaults(drill=_memory)

    drill = add("limits", help="how well commands keep time limits, heed Ctrl-C and show progress")
    option = drill.add_argument
    option("commands", nargs="*", **quoted, help="such as 'solve …'; by default 14 large cases")
    option("--cases", default="*", metavar="PATTERN", help="only these of the 14, such as 'grid*'")
    option("--shared", type=Path, default=_SHARED, metavar="DIR", help="their data (../shared)")
    option("--limits", type=float, nargs="+", default=[1.0, 4.0], metavar="S", help="(1 4)")
    option("--signals", type=int, default=2, metavar="N", help="runs that get a Ctrl-C (2)")
    option("--seed", type=int, default=0, help="of their moments, and of the German data")
    drill.set_defaults(drill=_limits)

    drill = add("speedup", help="time 'solve …' or 'batch …' with one worker and with several")
    drill.add_argument("command", **quoted)
    drill.add_argument("--workers", type=int, default=2)
    drill.add_argument("--seeds", type=int, default=1, help="how many to take the mean of")
    drill.set_defaults(drill=lambda a, folder: gains.speedup(a.command, folder, a.workers, a.seeds))

    drill = add("defaults", help="time 'solve FILE' with one worker and with default settings")
    drill.add_argument("files", type=Path, nargs="+")
    drill.set_defaults(drill=lambda a, _: gains.defaults(a.files))

    drill = add("pooling", help="a batch's summed seconds with and without --no-pool")
    drill.add_argument("batch", **quoted)
    drill.add_argument("--repeats", type=int, default=9)
    drill.set_defaults(drill=lambda a, folder: gains.pooling(a.batch, folder, a.repeats))
    return parser


def _studies(args: argparse.Namespace, folder: Path) -> list[StudySubject]:
    """Return the studies that are asked for, each on its own links in `folder`/nominations."""
    counter = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    counter.add_argument("--count", type=int)
    (inputs := folder / "nominations").mkdir()
    studies = []
    for kind in _STUDIES:
        if arguments := getattr(args, kind.name):
            own, rest = counter.parse_known_args(arguments)
            study = kind(rest)
            studies.append(study.on_copies(own.count or len(study.files), inputs / kind.name))
    if not (studies or getattr(args, "solve", None)):
        raise Failure("there is no command to drill; see --help")
    return studies


def _hosts(args: argparse.Namespace, folder: Path) -> None:
    subjects = [*([SolveSubject(args.solve)] if args.solve else []), *_studies(args, folder)]
    cluster.drill(subjects, folder, hidden=folder / "nominations", light=args.light)


def _kill(args: argparse.Namespace, folder: Path) -> None:
    for study in _studies(args, folder):
        kills.drill(study, folder, args.kills, args.seed)


def _limits(args: argparse.Namespace, folder: Path) -> None:
    commands = {shlex.join(command): command for command in args.commands}
    commands = commands or limits.standard_commands(args.shared, folder, args.seed)
    if not (chosen := {x: commands[x] for x in fnmatch.filter(commands, args.cases)}):
        raise Failure(f"{args.cases!r} matches none of {', '.join(commands)}")
    limits.drill(chosen, folder, args.limits, args.signals, args.seed)


def _memory(args: argparse.Namespace, folder: Path) -> None:
    for study in _studies(args, folder):
        memory.drill(study, folder)
