"""The arguments that name input files, shared by all commands."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distbb.errors import InputError

if TYPE_CHECKING:
    from distbb.network import Instance, Network, Nomination
    from distbb.network.origin import Origin

FILES = ("network", "nomination", "decisions", "compressors")
OPTIONS: dict[str, type | tuple[type, ...]] = {
    "scale": (int, float),
    "scenario": str,
    "balance": str,
}
"""The keywords of `read` that shape an instance, with their types in JSON.

A result records them, and `check`, `report` and `export` take them from there.
"""

_OTHER_FILES = ("settings", "checkpoint", "result")


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("network", metavar="NETWORK", help="a GasLib .net, a matgas .m or distbb's own .json")
    add("--decisions", metavar="F.cdf", help="combined decisions")
    add("--compressors", metavar="F.cs", help="machine data; without it stations are ideal")
    add("--scale", type=float, default=1.0, metavar="X", help="multiply all supplies (1)")
    add("--balance", metavar="NODE", help="this node makes up any imbalance")


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    add = parser.add_argument
    add("nomination", nargs="?", metavar="NOMINATION", help="a .scn, .json or .csv file")
    add("--scenario", metavar="ID", help="which one, if that file holds several")


def instance_from(args: argparse.Namespace, **changes: Any) -> "Instance":
    from distbb.formats import read

    return read(args.network, args.nomination, **_keywords(args) | changes)


def parts_from(args: argparse.Namespace, **changes: Any) -> "tuple[Network, Nomination | None]":
    """For commands that can do without a nomination."""
    from distbb.formats import read_parts

    return read_parts(args.network, getattr(args, "nomination", None), **_keywords(args) | changes)


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in OPTIONS if (value := getattr(args, name, None)) is not None}


def origin_from(args: argparse.Namespace, **changes: Any) -> "Origin":
    """The files' names and the options, for a result to record."""
    from distbb.network.origin import Origin, name_of

    files = {role: name_of(path) for role in FILES if (path := getattr(args, role, None))}
    return Origin(files=files, options=options_from(args) | changes)


def check_out(args: argparse.Namespace, out: Path, role: str = "out") -> None:
    """Find out now, not after an hour's search, that a file cannot or must not be written."""
    from distbb.formats.atomic import try_writing

    if out.is_dir():
        raise InputError(f"{out}: this is a folder; --{role} takes the name of a file")
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")
    for name in (*FILES, *_OTHER_FILES):
        path = getattr(args, name, None)
        if name != role and path and os.path.realpath(path) == os.path.realpath(out):
            raise InputError(f"{out}: this would overwrite the {name} file")
    try_writing(out)


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    return {"decisions": args.decisions, "compressors": args.compressors} | options_from(args)
