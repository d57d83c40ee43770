"""Bracketing how much more can be booked from one entry to one exit, on top of each nomination."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from distbb.errors import InputError
from distbb.formats import doubt_nomination, nomination_sources
from distbb.formats.atomic import make_folder, try_writing
from distbb.formats.booking import check_booking
from distbb.formats.results import write_result
from distbb.formats.sources import NominationSource
from distbb.formats.summary import NOT_RUN, UNREADABLE, verdict_of
from distbb.formats.tables import write_table
from distbb.network import Instance, Nomination, Result, Status
from distbb.network.booking import Booking
from distbb.network.origin import Origin, name_of
from distbb.report.booking import Headroom, least_of, sheet_of
from distbb.studies.bracketing import Bracket, Bracketing, BracketSearch, Span
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings
from distbb.studies.verdict import attributed

TABLE = "capacity.csv"
FIRST, LARGEST = 2.0**-3, 2.0**10
"""The first and the largest booking that are tried, as multiples of the nomination's throughput."""
SMALLEST = 0.01
"""The smallest booking that is tried, in the instance's unit of flow. It is 100 tolerances."""


class _Given(NamedTuple):
    """A nomination that is still to be parsed, and what its result records of it."""

    parse: Callable[[], Nomination]
    origin: Origin


class BookingStudy:
    """A bracket for each nomination, and then a try of the least of them on all the others.

    Without `paths`, the nomination is that of `files`. `folder` takes the results and their table.
    """

    def __init__(
        self, files: InputFiles, paths: Sequence[Path], booking: Booking, folder: Path | None
    ) -> None:
        self._files, self._booking, self._folder = files, booking, folder
        self._reread = files.network_follows_supplies()
        if paths:
            self.network = files.read_parts()[0]
            self._given = self._in_files(paths)
        else:
            instance = files.read()
            self.network, name = instance.network, instance.nomination.name
            name = name if files.nomination else "nomination"  # only these are safe as file names
            self._given = {name: _Given(lambda: instance.nomination, Origin())}
        check_booking(self.network, booking)
        self.rows = {name: Headroom(name, NOT_RUN) for name in self._given}
        self.errors: list[str] = []
        self.least: Result | None = None
        """The result at the least booking, for the nomination that sets it."""
        self._counts = Counter[str]()
        if folder:
            _prepare(folder, list(self._given))

    def run(
        self, settings: Settings, precision: float, progress: Callable[[Mapping[str, int]], None]
    ) -> bool:
        """Fill in the rows, and tell `progress` the counts by verdict as they stand.

        Returns False if a signal has cut the run short.
        """
        bracketing = Bracketing(self.network, settings, precision)
        try:
            rounds = self._brackets(), self._confirmations()
            return bracketing.run(rounds, lambda: progress(self._counts))
        finally:
            if self._folder:
                table = sheet_of(list(self.rows.values()), self.network.flow_unit)
                write_table(self._folder / TABLE, *table)

    def _in_files(self, paths: Sequence[Path]) -> dict[str, _Given]:
        others = [Path(path).resolve() for path in self._files.paths.values()]
        others += [self._folder.resolve()] if self._folder else []

        def is_no_input(path: Path) -> bool:
            return any(path.resolve().is_relative_to(other) for other in others)

        given = {}
        for source in nomination_sources(paths, skip=is_no_input, network=self.network):
            scenario = source.part or (None if Path(source.origin) in paths else source.name)
            options = {"scenario": scenario} if scenario else {}
            origin = Origin(files={"nomination": name_of(source.origin)}, options=options)
            given[source.name] = _Given(partial(self._parsed, source), origin)
        if not given:
            raise InputError(f"{paths[0]}: there are no nominations here, outside of --out")
        return given

    def _parsed(self, source: NominationSource) -> Nomination:
        nomination, options = source.parse(self.network), self._files.options
        nomination = nomination.scaled(self._files.scale)
        doubt_nomination(nomination, source.origin)
        balance = options.get("balance", nomination.balance)
        return replace(nomination, balance=balance, margin=float(options.get("margin", 0.0)))

    def _brackets(self) -> Iterator[BracketSearch]:
        unit = self.network.flow_unit.kg_per_s
        for name, given in self._given.items():
            try:
                instance = Instance(self.network, given.parse())
            except InputError as error:
                self.errors.append(str(error))
                self._note(Headroom(name, UNREADABLE))
                continue
            room, node = self._booking.room(instance)
            size = max(_throughput(instance), instance.scale.flow) / unit
            least, most = SMALLEST * instance.scale.flow / unit, min(room / unit, LARGEST * size)
            span = Span(least, float(f"{FIRST * size:.2g}"), float(f"{most:.12g}"), from_zero=True)
            bound = (span.most, node) if most == room / unit else (math.inf, node)
            at = partial(self._instance, instance.nomination)
            yield BracketSearch(at, span, partial(self._bracketed, name, bound))

    def _confirmations(self) -> Iterator[BracketSearch]:
        """Yield a try of the least booking for each nomination that has passed over it."""
        if (least := least_of(self.rows.values())) is None:
            return
        span = Span(least.more, least.more, least.more)
        for name, row in self.rows.items():
            if row.stands and least.more not in row.tried:
                at = partial(self._instance, self._given[name].parse())
                yield BracketSearch(at, span, partial(self._confirmed, name))

    def _instance(self, nomination: Nomination, amount: float) -> Instance:
        booking, network = self._booked(amount), self.network
        if self._reread and amount:
            network = self._files.read_parts(booking=booking._asdict())[0]
        return Instance(network, booking.added_to(nomination, network))

    def _booked(self, amount: float) -> Booking:
        return self._booking._replace(kg_per_s=amount * self.network.flow_unit.kg_per_s)

    def _bracketed(self, name: str, bound: tuple[float, str], found: Bracket) -> None:
        if found.result is None:
            return
        above = found.above(Status.INFEASIBLE), found.above(Status.UNKNOWN)
        bounded = bound[1] if found.result.point and found.feasible == bound[0] else None
        row = Headroom(name, verdict_of(found.result), found.feasible, *above, bounded)
        self._note(row._replace(cost=found.result.cost or 0.0, tried=found.verdicts))
        booking = self._booked(found.feasible)._asdict()
        origin = self._files.origin(booking=booking) | self._given[name].origin
        result = attributed(found.result, origin)
        if (least := least_of(self.rows.values())) and least.nomination == name:
            self.least = result
        if self._folder:
            write_result(self._folder / f"{name}.json", result)

    def _confirmed(self, name: str, found: Bracket) -> None:
        self.rows[name] = self.rows[name]._replace(
            tried={**self.rows[name].tried, **found.verdicts}
        )

    def _note(self, row: Headroom) -> None:
        self.rows[row.nomination] = row
        self._counts[row.verdict] += 1


def _throughput(instance: Instance) -> float:
    """Return the kg/s that must pass through the network."""
    supplies = instance.supplies.values()
    return max(sum(max(s.lower, 0.0) for s in supplies), sum(max(-s.upper, 0.0) for s in supplies))


def _prepare(folder: Path, names: Sequence[str]) -> None:
    """Make the folder, and refuse to overwrite any file but a result of a study like this."""
    make_folder(folder)
    for path in filter(Path.exists, (folder / f"{name}.json" for name in names)):
        try:
            Booking.of(json.loads(path.read_bytes())["origin"]["options"]["booking"])
        except (InputError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(f"{path}: this would be overwritten; name another --out") from None
    try_writing(folder / TABLE)
