"""Running a real study once on a sample, and then on any number of its nominations from tapes."""

import argparse
import io
import itertools
import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from distbb.cli import main
from distbb.cli.parser import build_parser
from distbb.master import Master
from distbb.search.problem import Problem
from distbb.workers.run import Workers
from simulations.tapes import Player, Recorder, tapes_in

Runner = Callable[[Workers, Master, Problem, Callable[[], None]], bool]
"""A stand-in for `Workers.run`."""


def add_arguments(parser: argparse.ArgumentParser, count: int) -> None:
    parser.add_argument("command", type=shlex.split, metavar="'COMMAND'")
    parser.add_argument(
        "--count", type=int, default=count, help="nominations, going round the command's files"
    )
    parser.add_argument(
        "--tapes", type=Path, help="keep the recording in this file, or take it from there"
    )


@contextmanager
def open_replay(args: argparse.Namespace) -> Iterator["Replay"]:
    """Yield the replay that the arguments ask for, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        yield Replay(args.command, args.count, Path(folder), args.tapes)


class Replay:
    """A distbb command with `count` nominations, which are links to those that it names.

    These must be files of one nomination each.
    """

    def __init__(
        self, command: Sequence[str], count: int, folder: Path, tapes: Path | None
    ) -> None:
        named = build_parser().parse_args([*command, "--out=."]).nominations
        self._head = [*itertools.takewhile(lambda word: Path(word) not in named, command)]
        self._tail = [word for word in command[len(self._head) :] if Path(word) not in named]
        self._tapes = (tapes or folder / "tapes").resolve()
        self._inputs, self.out, self.count = folder / "nominations", folder / "out", count
        files = [x for path in named for x in (sorted(path.iterdir()) if path.is_dir() else [path])]
        (folder / "copies").mkdir()
        sample = [Path(shutil.copyfile(file, folder / "copies" / file.name)) for file in files]
        if not self._tapes.exists():
            self._record(_linked(sample, len(sample), folder / "sample"), folder / "recorded")
        _linked(sample, count, self._inputs)
        seconds = dict.fromkeys((file.stem for file in sample), 0.0)
        for (name, _), tape in tapes_in(self._tapes).items():
            seconds[name] += tape.seconds
        self.work = sum(itertools.islice(itertools.cycle(seconds.values()), count))
        """The seconds that one worker would take, with no driver to wait for."""

    def run(self, runner: Runner, workers: int = 1) -> str:
        """Run the command on the tapes into `out`, and return what it prints."""

        def play(pool: Workers, master: Master, _: Problem, watch: Callable[[], None]) -> bool:
            return runner(pool, master, Player(self._tapes), watch)

        options = [f"--workers={workers}", "--time-limit=1e9", "--set=dive_share=0"]
        return self._run(self._inputs, self.out, options, play)

    def _record(self, inputs: Path, out: Path) -> None:
        run = Workers.run

        def record(pool: Workers, master: Master, real: Problem, watch: Callable[[], None]) -> bool:
            if finished := run(pool, master, recorder := Recorder(real), watch):
                recorder.save(self._tapes)
            return finished

        self._run(inputs, out, ["--workers=1", "--set=first_try=1e9"], record)

    def _run(self, inputs: Path, out: Path, options: Sequence[str], runner: Runner) -> str:
        with (
            mock.patch.object(Workers, "run", runner),
            redirect_stdout(printed := io.StringIO()),
            redirect_stderr(errors := io.StringIO()),
        ):
            status = main([*self._head, str(inputs), *self._tail, *options, f"--out={out}"])
        if status:
            raise SystemExit(errors.getvalue()[-5000:])
        return printed.getvalue()


def _linked(sample: Sequence[Path], count: int, folder: Path) -> Path:
    folder.mkdir()
    for number, file in zip(range(count), itertools.cycle(sample)):
        (folder / f"{number:07}-{file.name}").hardlink_to(file)
    return folder
