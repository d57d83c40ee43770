"""The arguments that name input files, shared by all commands."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distbb.errors import InputError

if TYPE_CHECKING:
    from distbb.network import Instance, Network, Nomination, Result

_FILES = ("network", "nomination", "decisions", "compressors", "settings", "checkpoint", "result")


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("network", metavar="NETWORK", help="a GasLib .net, a matgas .m or distbb's own .json")
    add("--decisions", metavar="F.cdf", help="combined decisions")
    add("--compressors", metavar="F.cs", help="machine data; without it stations are ideal")
    add("--scale", type=float, default=1.0, metavar="X", help="multiply all supplies (1)")


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    add = parser.add_argument
    add("nomination", nargs="?", metavar="NOMINATION", help="a .scn, .json or .csv file")
    add("--scenario", metavar="ID", help="which one, if that file holds several")


def instance_from(args: argparse.Namespace) -> "Instance":
    from distbb.formats import read

    return read(args.network, args.nomination, scenario=args.scenario, **_options(args))


def parts_from(args: argparse.Namespace) -> "tuple[Network, Nomination | None]":
    """For commands that can do without a nomination."""
    from distbb.formats import read_parts

    nomination, scenario = (getattr(args, name, None) for name in ("nomination", "scenario"))
    return read_parts(args.network, nomination, scenario=scenario, **_options(args))


def result_for(path: Path, network: "Network") -> "Result":
    """A result whose points and ids all fit the network."""
    from distbb.formats.results import read_result

    result = read_result(path)
    others = (part.point for part in (result.nearest, result.remedy) if part)
    for point in filter(None, [result.point, *others]):
        missing = (network.nodes.keys() - point.pressure) | (network.arcs.keys() - point.flow)
        if missing:
            raise InputError(
                f"{path}: it has no value for {min(missing)}; is it of another network?"
            )
    return result


def check_out(args: argparse.Namespace) -> None:
    """Find out now, not after an hour's search, that `--out` cannot or must not be written."""
    out: Path = args.out
    if out.is_dir():
        raise InputError(f"{out}: this is a folder; --out takes the name of a file")
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")
    for name in _FILES:
        if (path := getattr(args, name, None)) and Path(path).resolve() == out.resolve():
            raise InputError(f"{out}: this would overwrite the {name} file")


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("decisions", "compressors", "scale")}
