"""The public data, suites and referee, which are not part of the repository."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("DISTBB_SHARED") or Path(__file__).parents[2] / "shared")
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(
    not DATA.is_dir(), reason="needs the public data at ../shared or $DISTBB_SHARED"
)


def gaslib(name, extension):
    """The first file of a GasLib network with this extension, or None."""
    return min((DATA / f"GasLib-{name}").glob(f"*.{extension}"), default=None)


def nomination(network, name):
    return DATA / f"GasLib-{network}" / "nominations" / f"nomination_{name}.scn"


def assert_referee_accepts(result, *arguments):
    command = [sys.executable, "-B", SHARED / "referee" / "check.py", result, *arguments]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
