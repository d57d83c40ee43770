"""The search for nomination files in folders and zip archives."""

import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple, NoReturn

from distbb.errors import InputError
from distbb.formats.gaslib.archive import is_archive
from distbb.formats.text import ZIP_FAULTS, listed, read_bytes, read_limited, warn

SUFFIXES = (".scn", ".json", ".csv", ".tsv", ".xlsx", ".xlsm", ".ods")
MOST_MEMBERS = 200_000

_NETWORK_SUFFIXES = (".net", ".cdf", ".cs")
_LITTER = re.compile(
    r"(^|/)(__MACOSX/|\._|\.DS_Store$|\.git|\.~lock|~\$|Thumbs\.db$|desktop\.ini$)"
)


class NominationFile(NamedTuple):
    """A file or an archive's member that may hold nominations."""

    stem: str
    origin: str
    read: Callable[[], bytes]
    """A function that returns the content, or raises `InputError`."""


def nomination_files(path: Path, skip: Callable[[Path], bool]) -> Iterator[NominationFile]:
    """Yield the file at `path`, or the files within it if it is a folder or an archive.

    Read each before asking for the next, as an archive is open only while its members are yielded.
    """
    return _in_folder(path, skip) if path.is_dir() else _in_file(path)


def _in_folder(folder: Path, skip: Callable[[Path], bool]) -> Iterator[NominationFile]:
    skipped = []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        entered = path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK | os.X_OK)
        if entered or skip(path):
            continue
        if _is_nomination(name, ".zip") and path.is_file():
            yield from _in_file(path)
        else:
            skipped.append(name)
    _mention_skipped(folder, skipped)


def _is_nomination(name: str, *more_suffixes: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith(".") and part != ".." for part in path.parts)
    wanted = path.suffix.lower() in SUFFIXES + more_suffixes
    return wanted and not hidden and not _LITTER.search(name)


def _mention_skipped(container: Path, names: Iterable[str]) -> None:
    """Warn of all but a network's own files, and what operating systems and editors leave."""
    if unread := [
        name
        for name in names
        if not name.lower().endswith(_NETWORK_SUFFIXES) and not _LITTER.search(name)
    ]:
        warn(
            f"{container}: skipped {listed(unread)}; only {', '.join(SUFFIXES)} files are read, "
            "and no hidden ones, linked folders or archives within archives"
        )


def _in_file(path: Path) -> Iterator[NominationFile]:
    if is_archive(path):
        yield from _in_archive(path)
    else:
        yield NominationFile(path.stem, str(path), partial(read_bytes, path))


def _in_archive(path: Path) -> Iterator[NominationFile]:
    try:
        archive = zipfile.ZipFile(path)
    except ZIP_FAULTS as error:
        yield NominationFile(path.stem, str(path), partial(_refuse, f"{path}: {error}"))
        return
    with archive:
        members = archive.infolist()
        if len(members) > MOST_MEMBERS:
            raise InputError(f"{path}: the archive has more than {MOST_MEMBERS:,} members")
        skipped = []
        for member in sorted(members, key=lambda member: member.filename):
            name, origin = member.filename.replace("\\", "/"), f"{path}:{member.filename}"
            if _is_nomination(name) and not member.is_dir():
                read = partial(_read_member, archive, member, origin)
                yield NominationFile(PurePosixPath(name).stem, origin, read)
            elif not name.endswith("/"):
                skipped.append(name)
    _mention_skipped(path, skipped)


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, origin: str) -> bytes:
    try:
        with archive.open(member) as file:
            return read_limited(file, member.file_size, origin)
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(f"{origin}: {error}") from error


def _refuse(message: str) -> NoReturn:
    raise InputError(message)
