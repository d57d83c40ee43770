"""`distbb report`: one HTML page for a result or a batch."""

import argparse
from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from distbb.cli.belonging import (
    add_result_arguments,
    input_of,
    mismatch,
    recorded_options,
    require_sound,
)
from distbb.cli.inputs import check_out, options_from, parts_from
from distbb.errors import InputError

if TYPE_CHECKING:
    from distbb.formats.sources import NominationSource
    from distbb.network import Network


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "draw a result or a batch as one HTML file that works offline"
    parser = commands.add_parser("report", help=purpose, description=purpose)
    add_result_arguments(parser, "RESULT.json|DIR")
    parser.add_argument("--out", type=Path, required=True, metavar="REPORT.html")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from distbb.formats.atomic import write_atomically

    check_out(args, args.out)
    write_atomically(args.out, _batch(args) if args.result.is_dir() else _single(args))
    return 0


def _single(args: argparse.Namespace) -> str:
    from distbb.formats.results import read_result
    from distbb.network import Instance, Nomination
    from distbb.report.page import result_page

    result = read_result(args.result)
    network, nomination = input_of(args.result, result, args)
    require_sound(args.result, result, network, nomination)
    recorded = result.origin is not None and result.origin.network is not None
    notes = []
    if nomination is None:
        notes.append(
            "No nomination was given, so entries and the nomination's limits are not shown."
        )
    if not (recorded or (result.point and nomination)):
        notes.append("The result does not record its input, so it may be of other files.")
    name = result.origin.files.get("nomination", "") if result.origin else ""
    return result_page(Instance(network, nomination or Nomination({}, name=name)), result, notes)


def _batch(args: argparse.Namespace) -> str:
    from distbb.formats.results import read_result
    from distbb.formats.summary import NOT_RUN, UNREADABLE, result_files
    from distbb.network.origin import network_digest
    from distbb.report.batch import Entry
    from distbb.report.page import batch_page

    if not (files := result_files(args.result)):
        raise InputError(f"{args.result}: the folder holds no results")
    network = _network(args, files)
    digest, sources, entries = network_digest(network), _sources(args, network, files), []
    for name, path in files.items():
        if path is None:
            entries.append(Entry(name, NOT_RUN, ""))
            continue
        result, nomination = read_result(path), None
        if name in sources and not result.stop_reason.startswith(UNREADABLE):
            options = recorded_options(path, result) | options_from(args)
            nomination = sources[name].parse(network).scaled(options.get("scale", 1.0))
            nomination = replace(nomination, balance=options.get("balance", nomination.balance))
        if flaw := mismatch(result, args, digest, network, nomination):
            raise InputError(f"{path}: {flaw}")
        if result.origin is None:
            require_sound(path, result, network, nomination)
        entries.append(Entry.of(name, result))
    return batch_page(network, entries)


def _network(args: argparse.Namespace, files: Mapping[str, Path | None]) -> "Network":
    """The network, read as the batch's first result records."""
    from distbb.formats.results import read_result

    alone = argparse.Namespace(**vars(args) | {"nomination": None, "scenario": None})
    for path in filter(None, files.values()):
        return input_of(path, read_result(path), alone, network_only=True)[0]
    return parts_from(alone)[0]


def _sources(
    args: argparse.Namespace, network: "Network", names: Container[str]
) -> "dict[str, NominationSource]":
    """The nominations given, if any, for the results to be held against."""
    from distbb.formats import nomination_sources

    if args.nomination is None:
        return {}
    sources = nomination_sources([args.nomination], network=network)
    found = {source.name: source for source in sources if source.name in names}
    if not found:
        raise InputError(f"{args.result}: it has no result for a nomination of {args.nomination}")
    return found
