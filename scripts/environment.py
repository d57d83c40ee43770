"""The checkout's own virtual environment, made on first use. Needs only the standard library."""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)


def prepare(extra: str = "") -> None:
    """Install the checkout into .venv, unless it is there as pyproject.toml now describes it."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("distbb needs Python {}.{} or later".format(*OLDEST_PYTHON))
    stamp = VENV / f"installed-{extra or 'plain'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(
        f"Installing distbb into {VENV} and compiling its kernels. "
        "This takes about two minutes, once.",
        file=sys.stderr,
    )
    create = [sys.executable, "-m", "venv", str(VENV)]
    _step(create, "On Debian and Ubuntu, Python's venv module is in the package python3-venv.")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _step([*install, "--editable", f".[{extra}]" if extra else "."], "See docs/install.md.")
    stamp.write_text(wanted)


def become(module: str, arguments: "list[str]") -> NoReturn:
    """Go on as `python -m module` of the environment, so that signals and the status are its."""
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    with subprocess.Popen(command) as child:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(child.wait())


def _step(command: "list[str]", hint: str) -> None:
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        sys.exit(f"Could not set up {VENV}. {hint}")
