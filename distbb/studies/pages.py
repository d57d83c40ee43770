"""Loading a stored result, or the folder of a batch, for its HTML page."""

from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.results import read_result
from distbb.formats.sources import NominationSource, nomination_sources
from distbb.formats.summary import NOT_RUN, UNREADABLE, result_files
from distbb.network import Instance, Network, Nomination
from distbb.network.booking import Booking
from distbb.network.origin import network_digest
from distbb.network.result import least_margin
from distbb.report.batch import Entry
from distbb.report.page import batch_page, result_page
from distbb.studies.belonging import (
    as_it_stands,
    input_of,
    mismatch,
    recorded_options,
    require_sound,
)
from distbb.studies.inputs import InputFiles


def page_of(path: Path, files: InputFiles) -> str:
    """Return the HTML page of a result file or a batch folder, which must belong to `files`."""
    return _batch(path, files) if path.is_dir() else _single(path, files)


def _single(path: Path, files: InputFiles) -> str:
    result = read_result(path)
    network, nomination = input_of(path, result, files)
    require_sound(path, result, network, nomination)
    recorded = result.origin is not None and result.origin.network is not None
    notes = []
    if nomination is None:
        notes.append(
            "No nomination was given, so entries and the nomination's limits are not shown."
        )
    if not (recorded or (result.point and nomination)):
        notes.append("The result does not record its input, so it may be of other files.")
    name = result.origin.files.get("nomination", "") if result.origin else ""
    margin = recorded_options(path, result).get("margin", 0.0)
    instance = Instance(network, nomination or Nomination({}, name=name, margin=margin))
    if nomination and result.point:  # older results and those of other programs have none
        result = replace(result, least_margin=least_margin(instance, result.point))
    return result_page(instance, as_it_stands(result), notes)


def _batch(folder: Path, files: InputFiles) -> str:
    if not (results := result_files(folder)):
        raise InputError(f"{folder}: the folder holds no results")
    network = _network(files, results)
    sources = _sources(folder, files, network, results)
    digest, entries, margin = network_digest(network), [], 0.0
    for name, path in results.items():
        if path is None:
            entries.append(Entry(name, NOT_RUN, ""))
            continue
        result, nomination = read_result(path), None
        recorded = recorded_options(path, result)
        options, margin = recorded | dict(files.options), recorded.get("margin", 0.0)
        if options.get("margin", 0.0) != margin:
            raise InputError(f"{path}: it was solved with a margin of {margin:g} bar")
        if name in sources and not result.stop_reason.startswith(UNREADABLE):
            nomination = sources[name].parse(network).scaled(options.get("scale", 1.0))
            balance = options.get("balance", nomination.balance)
            nomination = replace(nomination, balance=balance, margin=margin)
            if booking := options.get("booking"):
                nomination = Booking.of(booking).added_to(nomination, network)
        if flaw := mismatch(result, files, digest, network, nomination):
            raise InputError(f"{path}: {flaw}")
        if result.origin is None:
            require_sound(path, result, network, nomination)
        entries.append(Entry.of(name, as_it_stands(result)))
    return batch_page(network, entries, margin)


def _network(files: InputFiles, results: Mapping[str, Path | None]) -> Network:
    """Read the network as the batch's first result records."""
    options = {name: value for name, value in files.options.items() if name != "scenario"}
    alone = replace(files, nomination=None, options=options)
    for path in filter(None, results.values()):
        return input_of(path, read_result(path), alone, network_only=True)[0]
    return alone.read_parts()[0]


def _sources(
    folder: Path, files: InputFiles, network: Network, names: Container[str]
) -> dict[str, NominationSource]:
    """Return the nominations given, if any, for the results to be checked against."""
    if files.nomination is None:
        return {}
    sources = nomination_sources([files.nomination], network=network)
    found = {source.name: source for source in sources if source.name in names}
    if not found:
        raise InputError(f"{folder}: it has no result for a nomination of {files.nomination}")
    return found
