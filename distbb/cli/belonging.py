"""Reading a result together with the input that it belongs to, and refusing any other."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distbb.cli.inputs import FILES, OPTIONS, add_instance_arguments, options_from, parts_from
from distbb.errors import InputError

if TYPE_CHECKING:
    from distbb.network import Instance, Network, Nomination, Result
    from distbb.network.origin import Origin

_NOMINATED_LIMITS = ("balance", "pressure")


def add_result_arguments(parser: argparse.ArgumentParser, metavar: str = "RESULT.json") -> None:
    parser.add_argument("result", type=Path, metavar=metavar)
    add_instance_arguments(parser)
    parser.set_defaults(**dict.fromkeys(OPTIONS))  # so that what is left out can be told


def input_of(
    path: Path, result: "Result", args: argparse.Namespace, *, network_only: bool = False
) -> "tuple[Network, Nomination | None]":
    """The input that the arguments name, read as the result records. It must be the result's."""
    from distbb.network.origin import network_digest

    unreadable, foreign = [], []
    for options in _readings(path, result, args):
        try:
            network, nomination = parts_from(args, **options)
        except InputError as error:
            unreadable.append(error)
            continue
        if network_only:
            nomination = None
        if flaw := mismatch(result, args, network_digest(network), network, nomination):
            foreign.append(InputError(f"{path}: {flaw}"))
        else:
            return network, nomination
    raise (foreign or unreadable)[0]


def instance_of(path: Path, result: "Result", args: argparse.Namespace) -> "Instance":
    """As `input_of`, for commands that need the nomination."""
    from distbb.network import Instance

    network, nomination = input_of(path, result, args)
    if nomination is None:
        name = result.origin and result.origin.files.get("nomination")
        raise InputError(
            f"{args.network}: the file holds no nomination; give {name or 'one'} as a second file"
        )
    return Instance(network, nomination)


def mismatch(
    result: "Result",
    args: argparse.Namespace,
    digest: str,
    network: "Network",
    nomination: "Nomination | None",
) -> str | None:
    """Why the result is not of this input, if its record tells. `digest` is the network's."""
    from distbb.network import Instance
    from distbb.network.origin import nomination_digest

    origin = result.origin
    if origin is None or origin.network is None:
        return None
    if origin.network != digest:
        return _difference(origin, args, "network", ("decisions", "compressors"))
    if nomination and origin.nomination != nomination_digest(Instance(network, nomination)):
        return _difference(origin, args, "nomination", ())
    return None


def require_sound(
    path: Path, result: "Result", network: "Network", nomination: "Nomination | None"
) -> None:
    """Refuse a result that names strange elements, or whose point does not bear out its status."""
    from distbb.network import TOLERANCE, Instance, Nomination, Status, violations

    others = (part.point for part in (result.nearest, result.remedy) if part)
    for point in filter(None, [result.point, *others]):
        missing = (network.nodes.keys() - point.pressure) | (network.arcs.keys() - point.flow)
        if missing:
            raise InputError(
                f"{path}: it has no value for {min(missing)}; is it of another network?"
            )
    if cause := result.explanation:
        arcs = {*cause.arcs, *cause.dual_flow}
        if strange := set(cause.nodes).difference(network.nodes) | arcs.difference(network.arcs):
            raise InputError(f"{path}: it names {min(strange)}; is it of another network?")
    if result.point is None:
        if result.status in (Status.FEASIBLE, Status.OPTIMAL):
            raise InputError(f"{path}: it says {result.status}, but has no operating point")
        return
    instance = Instance(network, nomination or Nomination({}))
    for broken in violations(instance, result.point, None if nomination else TOLERANCE):
        if nomination or broken.limit not in _NOMINATED_LIMITS:
            raise InputError(
                f"{path}: its point does not hold for the files given ({broken}); "
                "is it of another nomination, or does it need --scale or another option?"
            )


def recorded_options(path: Path, result: "Result") -> dict[str, Any]:
    """The options that the result's input was read with."""
    options = result.origin.options if result.origin else {}
    recorded = {name: options[name] for name in OPTIONS if name in options}
    for name, value in recorded.items():
        if not isinstance(value, OPTIONS[name]):
            raise InputError(f"{path}: the {name} that it records is damaged")
    return recorded


def _readings(path: Path, result: "Result", args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The options to try. Those given count, and the record fills in the others.

    The record may not apply: a nomination can be taken out of its archive, and `convert` builds
    the options into the file that it writes.
    """
    recorded, given, tried = recorded_options(path, result), options_from(args), []
    for names in (OPTIONS, OPTIONS.keys() - {"scenario"}, ()):
        options = {name: recorded[name] for name in names if name in recorded} | given
        if options not in tried:
            tried.append(options)
            yield options


def _difference(
    origin: "Origin", args: argparse.Namespace, part: str, extras: tuple[str, ...]
) -> str:
    for role in extras:
        if role in origin.files and not getattr(args, role):
            return f"it was solved with --{role} {origin.files[role]}; pass that here too"
        if origin.files and role not in origin.files and getattr(args, role):
            return f"it was solved without --{role}; leave that out here too"
    files = " and ".join(origin.files[role] for role in FILES if role in origin.files)
    options = (f"--{name} {origin.options[name]}" for name in OPTIONS if name in origin.options)
    source = " ".join([files, *(option for option in options if option != "--scale 1.0")]).strip()
    known = f"; it was solved for {source}, as of that time" if files else ""
    return f"this is the result of another {part}{known}"
