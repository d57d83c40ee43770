"""Writing files so that a crash or a full disk leaves the old one or the new one, whole."""

import os
from pathlib import Path

from distbb.formats.text import FilePath

PARTIAL = ".partial"


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Raises `OSError` with `path` as its file name."""
    target, content = Path(path), data.encode() if isinstance(data, str) else data
    if target.exists() and not target.is_file():
        target.write_bytes(content)  # a device or a pipe must not be replaced
        return
    target = target.resolve()
    partial = target.with_name(f".{target.name[:200]}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)
