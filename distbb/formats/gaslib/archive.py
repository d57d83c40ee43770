"""Zip archives as GasLib offers them, with a network and its other files."""

import zipfile
from pathlib import Path, PurePosixPath

from distbb.errors import InputError
from distbb.formats.text import ZIP_FAULTS, FilePath, decode, read_limited


def is_archive(path: FilePath) -> bool:
    """Tell whether the file is named as a zip archive."""
    return Path(path).suffix.lower() == ".zip"


def members(path: FilePath, suffix: str) -> list[str]:
    """Return the names of the members that end in `suffix`, or in that and `.xml`."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except ZIP_FAULTS as error:
        raise _refusal(str(path), error) from error
    found = (name for name in names if name.lower().removesuffix(".xml").endswith(suffix))
    return sorted(name for name in found if not _is_hidden(name))


def read_member(path: FilePath, suffix: str) -> tuple[str, str]:
    """Return the text and the origin of the archive's one member with this suffix."""
    names = members(path, suffix)
    if not names:
        raise InputError(f"{path}: the archive holds no {suffix} file")
    if names[1:]:
        raise InputError(
            f"{path}: the archive holds {len(names)} {suffix} files ({', '.join(names[:5])}); "
            "unpack it and name one"
        )
    origin = f"{path}:{names[0]}"
    try:
        with zipfile.ZipFile(path) as archive, archive.open(names[0]) as file:
            content = read_limited(file, archive.getinfo(names[0]).file_size, origin)
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise _refusal(origin, error) from error
    return decode(content, origin), origin


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in parts)


def _refusal(origin: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or f"the archive cannot be read ({error})"
    return InputError(f"{origin}: {cause}")
