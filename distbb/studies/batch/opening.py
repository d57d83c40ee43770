"""Setting a batch up: its workers, its network and its folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from distbb.studies.batch.batch import Batch
from distbb.studies.batch.folder import Folder
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings
from distbb.workers.run import Workers


@contextmanager
def open_batch(
    files: InputFiles, nominations: Sequence[Path], out: Path, settings: Settings
) -> Iterator[Batch]:
    """Yield a batch that is ready to run, with the folder `out` locked and its results read."""
    with Workers(settings.worker_options) as workers:
        network, _ = files.read_parts()
        with Folder(out) as folder:
            yield Batch(network, files, nominations, folder, settings, workers)
