"""From file names to networks and instances. A file's content tells its format, not its name."""

from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.atomic import write_atomically
from distbb.formats.gaslib.decisions import parse_decisions
from distbb.formats.gaslib.network import parse_network
from distbb.formats.matgas.reader import parse_matgas
from distbb.formats.own.reader import parse_own
from distbb.formats.own.writer import own_text
from distbb.formats.sources import nomination_sources
from distbb.formats.text import FilePath, read_text, unknown, warn
from distbb.network import DecisionGroup, Instance, Network, Nomination


def read(
    network: FilePath,
    nomination: FilePath | None = None,
    *,
    decisions: FilePath | None = None,
    compressors: FilePath | None = None,
    scale: float = 1.0,
    scenario: str | None = None,
    balance: str | None = None,
) -> Instance:
    """Read a network with one nomination, its own or that of a second file.

    `scale` multiplies all supplies. `scenario` picks one from a file that holds several.
    `balance` names the node that makes up any imbalance.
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
    )
    if found is None:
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
) -> tuple[Network, Nomination | None]:
    """As `read`, but there need be no nomination."""
    if not 0 <= scale < 1e9:
        raise InputError(f"the scale must be at least 0 and below 1e9, not {scale}")
    if scenario is not None and nomination is None:
        raise InputError("a scenario is chosen from a file of nominations, and none is given")
    network, found = _parse(Path(path), decisions, compressors, scale)
    if compressors is not None:
        from distbb.formats.gaslib.compressors import with_compressors  # loads SciPy

        network = with_compressors(network, read_text(compressors), str(compressors))
    if nomination is not None:
        found = _one_nomination(nomination, network, scenario).scaled(scale)
    if balance is not None:
        if balance not in network.nodes:
            raise InputError(f"{path}: {unknown('node to balance with', balance, network.nodes)}")
        found = found and replace(found, balance=balance)
    stem = Path(path).stem
    return replace(network, name=network.name or stem), found


def write_instance(path: FilePath, instance: Instance) -> None:
    """In distbb's own JSON."""
    write_atomically(path, own_text(instance.network, instance.nomination))


def _parse(
    path: Path, decisions: FilePath | None, compressors: FilePath | None, scale: float
) -> tuple[Network, Nomination | None]:
    def groups_for(arcs: Container[str]) -> tuple[DecisionGroup, ...]:
        return parse_decisions(read_text(decisions), str(decisions), arcs) if decisions else ()

    text = read_text(path)
    if text.lstrip().startswith("<"):
        network = parse_network(text, str(path), groups_for)
        _mention_beside(path, ".cdf", "--decisions", decisions)
        _mention_beside(path, ".cs", "--compressors", compressors)
        return network, None
    if text.lstrip().startswith(("{", "[")):
        network, nomination = parse_own(text, str(path))
        nomination = nomination and nomination.scaled(scale)
    elif "mgc." in text:
        instance = parse_matgas(text, str(path), scale)
        network, nomination = instance.network, instance.nomination
    else:
        raise InputError(
            f"{path}: this is no GasLib, matgas or JSON network; are the files in the wrong order?"
        )
    return replace(network, groups=network.groups + groups_for(network.arcs)), nomination


def _mention_beside(network: Path, suffix: str, option: str, given: FilePath | None) -> None:
    if given is None:
        beside = sorted(p for p in network.parent.glob("*") if p.suffix.lower() == suffix)
        if beside:
            nearest = next((p for p in beside if p.stem == network.stem), beside[0])
            warn(f"{nearest} lies beside the network but is not used; pass it with {option}")


def _one_nomination(path: FilePath, network: Network, scenario: str | None) -> Nomination:
    sources = list(nomination_sources([path]))
    if len(sources) == 1 and sources[0].part is None:
        return replace(sources[0], part=scenario).parse(network)
    named = {source.part or source.name: source for source in sources}
    if scenario is None and len(sources) != 1:
        raise InputError(
            f"{path}: it holds {len(sources)} nominations ({', '.join(list(named)[:5])}); "
            "choose one with --scenario, or solve all with `distbb batch`"
        )
    if scenario is not None and scenario not in named:
        raise InputError(f"{path}: {unknown('scenario', scenario, named)}")
    return (sources[0] if scenario is None else named[scenario]).parse(network)
