"""One run of a batch."""

import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from distbb.batch.folder import Folder, Row
from distbb.batch.problem import BatchProblem
from distbb.digest import digest
from distbb.errors import InputError, InputWarning
from distbb.formats.sources import NominationSource, nomination_sources
from distbb.gas.problem import NetworkProblem
from distbb.master import Case, Master
from distbb.network import Network, Result, Status
from distbb.search.report import Report
from distbb.settings import Settings
from distbb.verdict import result_of
from distbb.workers.run import Staffing, run

SUMMARY_INTERVAL = 10.0


class Batch:
    """Nominations are read as their turn comes, and only a row is kept of each result."""

    def __init__(
        self,
        network: Network,
        paths: Sequence[Path],
        folder: Folder,
        settings: Settings,
        scale: float = 1.0,
        network_file: Path | None = None,
    ) -> None:
        self._network, self._paths, self._folder, self._settings = network, paths, folder, settings
        methods = replace(settings.methods, remedy=bool(settings.methods.remedy))
        self.problem = BatchProblem(NetworkProblem(network, methods), scale)
        self._no_input = [path.resolve() for path in (folder.path, network_file) if path]
        # Time limit, workers and the like change how a verdict is reached, not what it says.
        self._subject = digest(replace(network, name=""), scale, settings.gap, methods)
        self._rows: dict[str, Row | None] = {
            source.name: folder.decided(source.name, self._digest(source))
            for source in self._sources()
        }
        if not self._rows:
            raise InputError(f"{paths[0]}: there are no nominations here, outside of --out")
        self._running: dict[str, str] = {}
        self.size = len(self._rows)
        self.counts = Counter(row.status for row in self._rows.values() if row)
        self.kept = self.counts.total()
        self.errors: list[str] = []
        self.faults = 0
        """How many of the errors are the program's own."""

    def run(self, staffing: Staffing, progress: Callable[[Mapping[str, int]], None]) -> bool:
        """False if a signal has cut the run short."""
        master, summarised = Master(self.cases()), time.monotonic()

        def watch() -> None:
            nonlocal summarised
            while master.reports:
                self.store(master.reports.popleft())
            progress(self.counts)
            if time.monotonic() - summarised > SUMMARY_INTERVAL:
                self._summarise()
                summarised = time.monotonic()

        try:
            finished = run(master, self.problem, staffing, watch)
            master.abandon()  # what a signal has cut short still gets its best plan so far
            watch()
            return finished
        finally:
            self._summarise()

    def cases(self) -> Iterator[Case]:
        """Those that are not decided yet."""
        for source in self._sources():
            if self._rows.get(source.name) is None:
                self._running[source.name] = self._digest(source)
                yield Case(source.name, source, self._settings)

    def store(self, report: Report) -> None:
        for message in report.warnings:
            warnings.warn(message, InputWarning, stacklevel=1)
        result = result_of(report, self._network)
        verdict = str(result.status)
        if report.error:
            unreadable = isinstance(report.error, InputError)
            verdict = "unreadable" if unreadable else "failed"
            self.errors.append(
                str(report.error) if unreadable else f"{report.name}: {report.error}"
            )
            self.faults += not unreadable
            reason = f"{verdict}: {str(report.error).splitlines()[-1]}"
            result = (
                replace(result, stop_reason=reason)
                if result.point
                else Result(Status.UNKNOWN, reason)
            )
        self._rows[report.name] = self._folder.store(
            report.name, self._running.pop(report.name), result
        )
        self.counts[verdict] += 1

    def _sources(self) -> Iterator[NominationSource]:
        def is_no_input(path: Path) -> bool:
            return any(path.resolve().is_relative_to(other) for other in self._no_input)

        return nomination_sources(self._paths, skip=is_no_input)

    def _digest(self, source: NominationSource) -> str:
        return digest(self._subject, source.digest)

    def _summarise(self) -> None:
        self._folder.summarise(filter(None, self._rows.values()))
