"""One run of an outage study."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.text import FilePath
from distbb.network.origin import Origin
from distbb.studies.batch.errors import CaseErrors
from distbb.studies.batch.nominations import NominationFiles
from distbb.studies.batch.periodic import Periodic
from distbb.studies.batch.problem import BatchProblem
from distbb.studies.inputs import InputFiles
from distbb.studies.outages.choice import Requests, chosen_outages
from distbb.studies.outages.pairs import INTACT, Sweep
from distbb.studies.outages.problem import OutageProblem
from distbb.studies.outages.schedule import Schedule
from distbb.studies.outages.store import PairStore, open_store
from distbb.studies.outages.tables import RANKING, WORKERS, OutageRank, write_tables
from distbb.studies.settings import Settings
from distbb.workers.run import Workers


@dataclass(frozen=True)
class OutageStudy:
    """The outcome of an outage study, whose pairs are in its folder."""

    ranking: Sequence[OutageRank]
    counts: Mapping[str, int]
    """The number of pairs by verdict, without those that were not run."""
    size: int
    kept: int
    """The number of pairs that an earlier run has decided."""
    errors: CaseErrors
    finished: bool
    """False if a signal has cut the run short."""
    problem: BatchProblem


def study_outages(
    files: InputFiles,
    nominations: Sequence[FilePath],
    out: FilePath,
    settings: Settings | None = None,
    *,
    of: Sequence[FilePath] = (),
    results: Iterable[Sequence[str]] = (),
    progress: Callable[[Mapping[str, int], int], None] = lambda counts, size: None,
) -> OutageStudy:
    """Decide each nomination under each outage, and go on from what the folder `out` holds.

    `of` has kinds of element, ids and files of outages. `results` has patterns for a nomination and
    an outage, whose pairs get a full result. `progress` hears the counts by verdict, and of all.
    """
    settings, folder = settings or Settings(), Path(out)
    with Workers(settings.worker_options) as workers:
        network, _ = files.read_parts()
        batch, outages = BatchProblem.of(network, files, settings), chosen_outages(network, of)
        lists = [path for path in map(Path, of) if path.is_file()]
        for table in (RANKING, WORKERS):
            _keep_clear(folder / table, [*lists, *map(Path, nominations)])
        others = [Path(files.network), *lists]
        sources = NominationFiles(network, list(map(Path, nominations)), folder, others)
        digests = {source.name: source.digest for source in sources}
        requests = Requests(results, network, digests, outages)
        origin = Origin(options={"gap": settings.gap}) | files.origin()
        problem = OutageProblem(batch, outages, settings)

        with open_store(folder, batch.digest(settings.gap), outages) as store:
            earlier = _enter(store, digests)
            sweeps = _sweeps(store, sources, digests, len(outages), requests, origin)
            schedule = Schedule(problem, store, sweeps)
            schedule.counts.update(earlier)
            size, kept = len(digests) * len(outages), sum(earlier.values())
            tables = Periodic(lambda: write_tables(store, digests, outages))

            def watch() -> None:
                schedule.collect()
                progress(schedule.counts, size)
                tables.run_if_due()

            watch()
            try:
                finished = workers.run(schedule.master, problem, watch)
                schedule.master.abandon()
                schedule.collect()
            finally:
                ranking = write_tables(store, digests, outages)
    return OutageStudy(ranking, schedule.counts, size, kept, schedule.errors, finished, batch)


def _keep_clear(table: Path, inputs: Iterable[Path]) -> None:
    if table.resolve() in map(Path.resolve, inputs):
        raise InputError(f"{table}: the study would overwrite this with one of its tables")


def _enter(store: PairStore, digests: Mapping[str, str]) -> Mapping[str, int]:
    """Enter the nominations into the store, and count the verdicts that it has for them."""
    counts: dict[str, int] = {}
    for name, written in digests.items():
        store.enter(name, written)
        for number, row in store.rows(name).items():
            if number != INTACT:
                counts[row.verdict] = counts.get(row.verdict, 0) + 1
    store.commit()
    return counts


def _sweeps(
    store: PairStore,
    sources: NominationFiles,
    digests: Mapping[str, str],
    outages: int,
    requests: Requests,
    origin: Origin,
) -> Iterator[Sweep]:
    """Yield a sweep for each nomination that lacks a verdict or a requested result."""
    for source in sources:
        if digests.get(name := source.name) != source.digest:
            raise InputError(f"{source.origin}: it has changed meanwhile; run the study again")
        done, asked = store.rows(name), requests.of(name)
        asked = frozenset(
            k for k in asked if not (k in done and store.result_file(name, k).exists())
        )
        if left := [number for number in range(outages) if number not in done or number in asked]:
            yield Sweep(source, left, asked, origin | sources.origin_of(source))
