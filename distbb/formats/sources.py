"""Where nominations come from: files, folders and zip archives."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from distbb.digest import digest
from distbb.errors import InputError
from distbb.formats.gaslib.scenario import parse_scenario, scenario_ids
from distbb.formats.own.reader import parse_own_nomination
from distbb.formats.spreadsheet import SheetRow, sheet_rows
from distbb.formats.text import FilePath, decode, read_bytes, read_limited, warn
from distbb.network import Network, Nomination

SUFFIXES = (".scn", ".json", ".csv")
MOST_MEMBERS = 200_000

_SCENARIO = re.compile(r"<(?:[\w.-]+:)?scenario[\s>]")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class NominationSource:
    """One nomination as it was written, so that a worker without the file can parse it."""

    name: str
    origin: str
    content: str | SheetRow | InputError
    part: str | None = None
    """The scenario's id or the row's name, where the file has several."""

    @property
    def digest(self) -> str:
        if isinstance(self.content, SheetRow):
            return digest(self.content.header, self.content.cells, self.content.decimal)
        return digest(str(self.content), self.part)

    def parse(self, network: Network) -> Nomination:
        if isinstance(self.content, InputError):
            raise self.content
        if isinstance(self.content, SheetRow):
            nomination = self.content.nomination(network)
        elif self.content.lstrip().startswith("<"):
            nomination = parse_scenario(self.content, self.origin, network, self.part)
        else:
            nomination = parse_own_nomination(self.content, self.origin, network)
        return replace(nomination, name=self.name)


def nomination_sources(
    paths: Iterable[FilePath], skip: Callable[[Path], bool] = lambda path: False
) -> Iterator[NominationSource]:
    """Lazily, with names that differ and are safe as file names. What cannot be read comes too.

    `skip` leaves out files found in folders.
    """
    taken: set[str] = set()
    for path in map(Path, paths):
        for source in _in_folder(path, skip) if path.is_dir() else _in_file(path):
            stem = (
                re.sub(r"[^\w.+@= -]", "_", normalize("NFC", source.name))[:60].strip(". ")
                or "nomination"
            )
            name, count = stem, 1
            while name.casefold() in taken:
                name = f"{stem}-{(count := count + 1)}"
            taken.add(name.casefold())
            yield replace(source, name=name)


def _in_folder(folder: Path, skip: Callable[[Path], bool]) -> Iterator[NominationSource]:
    for path in sorted(folder.rglob("*")):
        wanted = _is_nomination(path.relative_to(folder).as_posix(), ".zip")
        if wanted and path.is_file() and not skip(path):
            yield from _in_file(path)


def _is_nomination(name: str, *more_suffixes: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "__MACOSX")) and part != ".." for part in path.parts)
    return not hidden and path.suffix.lower() in SUFFIXES + more_suffixes


def _in_file(path: Path) -> Iterator[NominationSource]:
    if path.suffix.lower() == ".zip":
        return _in_archive(path)
    return _in_content(path.stem, str(path), lambda: read_bytes(path))


def _in_archive(path: Path) -> Iterator[NominationSource]:
    try:
        archive = zipfile.ZipFile(path)
    except _ZIP_FAULTS as error:
        yield NominationSource(path.stem, str(path), InputError(f"{path}: {error}"))
        return
    with archive:
        members = archive.infolist()
        if len(members) > MOST_MEMBERS:
            raise InputError(f"{path}: the archive has more than {MOST_MEMBERS:,} members")
        for member in sorted(members, key=lambda member: member.filename):
            name, origin = member.filename.replace("\\", "/"), f"{path}:{member.filename}"

            def read(member: zipfile.ZipInfo = member, origin: str = origin) -> bytes:
                try:
                    with archive.open(member) as file:
                        return read_limited(file, member.file_size, origin)
                except InputError:
                    raise
                except _ZIP_FAULTS as error:
                    raise InputError(f"{origin}: {error}") from error

            if _is_nomination(name) and not member.is_dir():
                yield from _in_content(PurePosixPath(name).stem, origin, read)
            elif name.lower().endswith(".zip"):
                warn(f"{origin}: an archive within an archive is not opened")


def _in_content(stem: str, origin: str, read: Callable[[], bytes]) -> Iterator[NominationSource]:
    try:
        text = decode(read(), origin)
        if text.lstrip().startswith("<") and len(_SCENARIO.findall(text)) > 1:
            ids = scenario_ids(text, origin)
            for part in ids:
                yield NominationSource(f"{stem}-{part}" if ids[1:] else stem, origin, text, part)
        elif text.lstrip().startswith(("<", "{")):
            yield NominationSource(stem, origin, text)
        elif "mgc." in text:
            raise InputError(
                f"{origin}: this is a matgas network; are the files in the wrong order?"
            )
        else:
            yield from _in_sheet(stem, origin, text)
    except InputError as error:
        yield NominationSource(stem, origin, error)


def _in_sheet(stem: str, origin: str, text: str) -> Iterator[NominationSource]:
    row = None
    for row in sheet_rows(text, origin):
        name = row.cells[0] or f"{stem}-{row.line}"
        yield NominationSource(name, origin, row, name)
    if row is None:
        raise InputError(f"{origin}: there is no row of values below the header")
