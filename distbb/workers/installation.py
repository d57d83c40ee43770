"""Telling whether two hosts have the same distbb.

An actor brings this code along, so it must import nothing of distbb.
"""

import hashlib
import re
from importlib import util
from pathlib import Path


def installation() -> str:
    """Describe this host's distbb by its version and, as commits share one, by its source."""
    spec = util.find_spec("distbb")
    if not (spec and spec.origin):
        return "no distbb"
    package, digest = Path(spec.origin).parent, hashlib.sha256()
    for file in sorted(package.rglob("[_a-z]*.py"), key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    stated = re.search(rb'^__version__ = "(.+)"', Path(spec.origin).read_bytes(), re.MULTILINE)
    version = stated[1].decode() if stated else "0.1.0"  # that release did not state it
    return f"distbb {version} (source {digest.hexdigest()[:8]})"
