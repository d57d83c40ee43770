"""The command line of scripts/drill."""

import argparse
import shlex
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from distbb.cli.parser import build_parser
from distbb.formats import nomination_sources
from drills import batches, cluster, gains, hosts
from drills.runs import Failure, copies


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

    drill = add("hosts", help="kill and cut off hosts of a cluster in network namespaces")
    drill.add_argument("--solve", **quoted, help="a case that branches for some seconds")
    drill.add_argument("--batch", **quoted, required=True)
    drill.add_argument("--count", type=int, default=600, help="go round the nominations up to this")
    drill.add_argument("--light", action="store_true", help="undisturbed runs need no cluster")
    drill.set_defaults(drill=_hosts)

    drill = add("kill", help="kill -9 the driver of a batch three times")
    drill.add_argument("batch", **quoted)
    drill.add_argument("--seed", type=int, default=0)
    drill.set_defaults(drill=_kill)

    drill = add("memory", help="the driver's memory on a batch, and on one a tenth its size")
    drill.add_argument("batch", **quoted)
    drill.add_argument("--count", type=int, default=5000)
    drill.set_defaults(drill=_memory)

    drill = add("speedup", help="time 'solve …' or 'batch …' with one worker and with several")
    drill.add_argument("command", **quoted)
    drill.add_argument("--workers", type=int, default=2)
    drill.add_argument("--seeds", type=int, default=1, help="how many to take the mean of")
    drill.set_defaults(drill=lambda a, folder: gains.speedup(a.command, folder, a.workers, a.seeds))

    drill = add("pooling", help="a batch's summed seconds with and without --no-pool")
    drill.add_argument("batch", **quoted)
    drill.add_argument("--repeats", type=int, default=9)
    drill.set_defaults(drill=lambda a, folder: gains.pooling(a.batch, folder, a.repeats))
    return parser


def _parse(command: list[str], folder: Path) -> argparse.Namespace:
    return build_parser().parse_args([*command, "--out", str(folder / "out")])


def _split_batch(arguments: list[str], folder: Path) -> tuple[Path, list[Path], list[str]]:
    """Split a batch's arguments into the network, the nominations and the options."""
    batch = _parse(["batch", *arguments], folder)
    nominations = list(map(Path, batch.nominations))
    return Path(batch.network), nominations, arguments[1 + len(nominations) :]


def _hosts(args: argparse.Namespace, folder: Path) -> None:
    network, nominations, options = _split_batch(args.batch, folder)
    inputs = copies(nominations, args.count, folder / "nominations")
    invocations = [cluster.Invocation("solve", args.solve)] if args.solve else []
    invocations.append(cluster.Invocation("batch", [network, inputs, *options]))
    cluster.drill(invocations, folder, hidden=inputs, light=args.light)


def _kill(args: argparse.Namespace, folder: Path) -> None:
    _, nominations, _ = _split_batch(args.batch, folder)
    names = [source.name for source in nomination_sources(nominations)]
    batches.kill(args.batch, names, folder / "out", args.seed)


def _memory(args: argparse.Namespace, folder: Path) -> None:
    batches.memory(*_split_batch(args.batch, folder), folder, args.count)
