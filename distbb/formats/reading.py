"""The reading of networks and instances, in the format that a file's content shows."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from distbb.errors import InputError
from distbb.formats.atomic import write_atomically
from distbb.formats.booking import check_booking
from distbb.formats.candidates.reader import with_candidates
from distbb.formats.fields import is_wrapped_json
from distbb.formats.gaslib.archive import is_archive, members, read_member
from distbb.formats.gaslib.decisions import parse_decisions
from distbb.formats.gaslib.network import parse_network
from distbb.formats.matgas.reader import parse_matgas
from distbb.formats.own.reader import parse_own
from distbb.formats.own.writer import own_text
from distbb.formats.plausibility import doubt_network, doubt_nomination
from distbb.formats.service import Fixes, with_service
from distbb.formats.sources import NominationSource, nomination_sources
from distbb.formats.text import FilePath, read_text, unknown, warn
from distbb.network import DecisionGroup, Instance, Network, Nomination
from distbb.network.booking import Booking
from distbb.network.elements import Physics
from distbb.network.nomination import check_margin
from distbb.network.stations.former import with_present_ranges


def read(
    network: FilePath,
    nomination: FilePath | None = None,
    *,
    decisions: FilePath | None = None,
    compressors: FilePath | None = None,
    scale: float = 1.0,
    scenario: str | None = None,
    balance: str | None = None,
    physics: Physics = "simple",
    margin: float = 0.0,
    without: Iterable[str] = (),
    fix: Fixes = (),
    candidates: FilePath | None = None,
) -> Instance:
    """Read a network with one nomination, its own or that of a second file.

    `scale` multiplies all supplies. `scenario` picks one from a file that holds several.
    `balance` names the node that makes up any imbalance. `physics` is simple or detailed.
    `margin` is how many bar to keep inside the pressure limits of every node.
    The arcs in `without` are out of service, and `fix` holds arcs in a mode each.
    `candidates` is a sheet of what may be built.
    Raises `InputError` for a mistake in the files.
    """
    parsed, found = read_parts(
        network,
        nomination,
        decisions=decisions,
        compressors=compressors,
        scale=scale,
        scenario=scenario,
        balance=balance,
        physics=physics,
        margin=margin,
        without=without,
        fix=fix,
        candidates=candidates,
    )
    if found is None:
        if is_archive(network):
            _chosen(network, None, parsed)  # says how many there are
        raise InputError(f"{network}: the file holds no nomination; give one as a second file")
    return Instance(parsed, found)


def read_parts(
    path: FilePath,
    nomination: FilePath | None = None,
    *,
    decisions: FilePath | None = None,
    compressors: FilePath | None = None,
    scale: float = 1.0,
    scenario: str | None = None,
    balance: str | None = None,
    physics: Physics = "simple",
    margin: float = 0.0,
    without: Iterable[str] = (),
    fix: Fixes = (),
    candidates: FilePath | None = None,
    booking: Mapping[str, Any] | None = None,
) -> tuple[Network, Nomination | None]:
    """Read a network as `read` does, and its nomination if there is one.

    `booking` is added to the nomination, and has the form in which a result records it.
    """
    if not 0 <= scale < 1e9:
        raise InputError(f"the scale must be at least 0 and below 1e9, not {scale}")
    check_margin(margin)
    if scenario is not None and nomination is None and not is_archive(path):
        raise InputError("a scenario is chosen from a file of nominations, and none is given")
    booked = None if booking is None else Booking.of(booking)
    extra = booked.kg_per_s if booked else 0.0
    network, found = _parse(Path(path), decisions, compressors, scale, extra)
    if candidates is not None:
        network = with_candidates(network, candidates)
    if physics != network.physics:
        network = replace(network, physics=physics)
    if compressors is not None:
        # This loads SciPy, which is slow to start and which other input does not need.
        from distbb.formats.gaslib.compressors import with_compressors

        network = with_compressors(network, *_text_of(compressors, ".cs"))
    doubt_network(network, str(path) if candidates is None else f"{path} with {candidates}")
    network = with_service(network, without, fix)
    if nomination is None and (scenario is not None or _holds_one_scenario(path)):
        nomination = path
    if nomination is not None:
        found = _chosen(nomination, scenario, network).parse(network).scaled(scale)
    if found is not None:
        doubt_nomination(found, str(nomination or path))
        found = replace(found, margin=float(margin))
    if balance is not None:
        if balance not in network.nodes:
            raise InputError(f"{path}: {unknown('node to balance with', balance, network.nodes)}")
        found = found and replace(found, balance=balance)
    if booked:
        check_booking(network, booked)
        found = found and booked.added_to(found, network)
    return network if network.name else replace(network, name=Path(path).stem), found


def is_matgas(path: FilePath) -> bool:
    """Tell whether a network is in the matgas format."""
    text = _network_text(path)[0].lstrip()
    return "mgc." in text and not (text.startswith(("<", "{", "[")) or is_wrapped_json(text))


def write_instance(path: FilePath, instance: Instance) -> None:
    """Write the network and its nomination to one file in distbb's own JSON."""
    write_atomically(path, own_text(instance.network, instance.nomination))


def _parse(
    path: Path, decisions: FilePath | None, compressors: FilePath | None, scale: float, extra: float
) -> tuple[Network, Nomination | None]:
    def groups_for(arcs: Container[str]) -> tuple[DecisionGroup, ...]:
        return parse_decisions(*_text_of(decisions, ".cdf"), arcs) if decisions else ()

    text, origin = _network_text(path)
    if text.lstrip().startswith("<"):
        network = parse_network(text, origin, groups_for)
        if decisions is None:
            _mention_beside(path, ".cdf", "--decisions")
        if compressors is None:
            _mention_beside(path, ".cs", "--compressors")
        return network, None
    if text.lstrip().startswith(("{", "[")) or is_wrapped_json(text):
        network, nomination = parse_own(text, origin)
        network = with_present_ranges(network, f"{origin}, at ")
        nomination = nomination and nomination.scaled(scale)
    elif "mgc." in text:
        network, nomination = _matgas(text, origin, scale, extra)
    else:
        raise InputError(
            f"{origin}: this is no GasLib, matgas or JSON network; "
            "are the files in the wrong order?"
        )
    if groups := groups_for(network.arcs):
        network = replace(network, groups=network.groups + groups)
    return network, nomination


def _matgas(text: str, origin: str, scale: float, extra: float) -> tuple[Network, Nomination]:
    """Read a matgas file, with its cap on all flows raised to let `extra` kg/s more pass."""
    if not extra:
        instance = parse_matgas(text, origin, scale)
        return instance.network, instance.nomination
    nomination = parse_matgas(text, origin).nomination
    entering = sum(max(supply.upper, 0.0) for supply in nomination.supply.values()) or 1.0
    return parse_matgas(text, origin, scale + extra / entering).network, nomination.scaled(scale)


def _network_text(path: FilePath) -> tuple[str, str]:
    only_matgas = is_archive(path) and members(path, ".m") and not members(path, ".net")
    return _text_of(path, ".m" if only_matgas else ".net")


def _text_of(path: FilePath, suffix: str) -> tuple[str, str]:
    """Return the text and origin of a file, or of an archive's one member with this suffix."""
    return read_member(path, suffix) if is_archive(path) else (read_text(path), str(path))


def _mention_beside(network: Path, suffix: str, option: str) -> None:
    """Warn of an unused file with this suffix beside the network, and name its option."""
    if is_archive(network) and (inside := members(network, suffix)):
        unused = f"{network}:{inside[0]} lies beside the network but is not used"
        warn(f"{unused}; pass it with {option} {network}")
    elif beside := sorted(p for p in network.parent.glob("*") if p.suffix.lower() == suffix):
        nearest = next((p for p in beside if p.stem == network.stem), beside[0])
        warn(f"{nearest} lies beside the network but is not used; pass it with {option}")


def _holds_one_scenario(path: FilePath) -> bool:
    if not is_archive(path) or len(members(path, ".scn")) != 1:
        return False
    return len(list(islice(nomination_sources([path]), 2))) == 1


def _chosen(path: FilePath, scenario: str | None, network: Network) -> NominationSource:
    """Return the file's only nomination, or the one that has this name or scenario id."""
    sources = list(nomination_sources([path], network=network))
    labels = [source.part or source.name for source in sources]
    if not sources:
        raise InputError(f"{path}: it holds no nomination")
    if scenario is None:
        if sources[1:]:
            raise InputError(
                f"{path}: it holds {len(sources)} nominations ({', '.join(labels[:5])}); "
                "choose one with --scenario, or solve all with `distbb batch`"
            )
        return sources[0]
    meant = [source for source in sources if source.part == scenario]
    meant = meant or [s for s in sources if s.name in (scenario, scenario.removesuffix(".scn"))]
    if meant[1:]:
        raise InputError(
            f"{path}: {len(meant)} nominations are called {scenario!r}; "
            f"rename them, or choose one as a batch names it, such as {meant[-1].name!r}"
        )
    if meant:
        return meant[0]
    if len(sources) == 1 and sources[0].part is None:
        return replace(sources[0], part=scenario)
    raise InputError(f"{path}: {unknown('scenario', scenario, labels)}")
