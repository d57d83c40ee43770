"""Whole processes that run a tiny package of kernels."""

import os
import shutil
import subprocess
import sys
import tomllib
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
from numba import typeof

from distbb.jit import lesser, store
from distbb.jit.fingerprint import fingerprint

ROOT = Path(__file__).parents[2]

FILES = {
    "constants.py": "FACTOR = 2.0\nSHIFT = 0.0\n",
    "inner.py": """
from distbb.jit import kernel
from tiny.constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
""",
    "outer.py": """
from distbb.jit import kernel
from tiny import constants
from tiny.inner import scaled

@kernel
def answer(x):
    return scaled(x) + constants.SHIFT
""",
}

PROGRAM = """
import pathlib, numba, tiny
from distbb.jit import store
from tiny.outer import answer
store.SHIPPED = pathlib.Path("shipped")
{before}
print(answer(3.0), "compiled" if answer.stats.cache_misses else "loaded")
{after}
"""
NOWHERE = "/dev/null/folder"  # not even root can write there


class Host:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache" / "distbb"
        (folder / "tiny").mkdir()
        (folder / "tmp").mkdir()
        for name, text in FILES.items():
            (folder / "tiny" / name).write_text(text)

    def start(self, before="", after="", **variables):
        own = {"XDG_CACHE_HOME": str(self.cache.parent), "TMPDIR": str(self.folder / "tmp")}
        others = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", PROGRAM.format(before=before, after=after)],
            cwd=self.folder,
            env=others | own | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *code, **variables):
        output, self.messages = self.start(*code, **variables).communicate()
        assert output, self.messages
        return output.strip()

    def edit(self, name, old, new):
        (self.folder / "tiny" / name).write_text(FILES[name].replace(old, new))


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


def test_processes_that_start_together_compile_once_and_say_so_in_one_line(host):
    runs = sorted(process.communicate() for process in [host.start(), host.start()])
    assert [output for output, _ in runs] == ["6.0 compiled\n", "6.0 loaded\n"]
    (message,) = runs[0][1].splitlines()
    assert "compiling" in message and str(host.cache) in message


def test_a_change_in_another_file_is_never_answered_with_old_code(host):
    assert host.run() == "6.0 compiled"
    host.edit("inner.py", "* x", "* x * x")
    assert host.run() == "18.0 compiled"
    host.edit("constants.py", "2.0", "1.0")
    assert host.run() == "9.0 compiled"
    host.edit("constants.py", "2.0\nSHIFT = 0.0", "1.0\nSHIFT = 1.0")
    assert host.run() == "10.0 compiled"


def test_a_kernel_is_compiled_against_one_that_was_loaded(host):
    host.run()
    host.edit("outer.py", "+ constants.SHIFT", "+ 1")
    assert host.run("", "print(len(tiny.inner.scaled.stats.cache_hits))") == "7.0 compiled\n1"
    assert host.run() == "7.0 loaded"


def test_the_order_of_a_tuples_fields_is_part_of_the_fingerprint():
    pairs = [namedtuple("Pair", fields)(np.ones(1), np.ones(1)) for fields in ("a b", "b a", "a b")]
    first, swapped, again = (fingerprint(lesser, (typeof(pair),)) for pair in pairs)
    assert first == again != swapped


def test_shipped_code_serves_a_moved_package_with_no_cache_but_only_its_own_numba(host):
    host.run(NUMBA_CPU_NAME="generic")
    host.run("", "store.export('shipped')", NUMBA_CPU_NAME="generic")
    shutil.rmtree(host.cache)
    shutil.copytree(host.folder, moved := host.folder / "moved", copy_function=shutil.copy)
    host.folder = moved
    assert (host.run(), host.messages) == ("6.0 loaded", "")
    assert not host.cache.exists()
    (moved / "tiny" / "__init__.py").write_text("import numba; numba.__version__ = '9.9'")
    assert host.run() == "6.0 compiled"


def test_code_for_one_processor_is_not_run_on_another(host):
    assert host.run() == "6.0 compiled"
    assert host.run(NUMBA_CPU_NAME="generic") == "6.0 compiled"


def test_damaged_files_are_replaced(host):
    host.run()
    for file in host.cache.iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert [host.run(), host.run()] == ["6.0 compiled", "6.0 loaded"]


def test_with_no_folder_to_write_to_kernels_are_compiled_in_memory(host):
    before = f"import tempfile; tempfile.tempdir = {NOWHERE!r}"
    assert host.run(before, XDG_CACHE_HOME="", HOME=NOWHERE) == "6.0 compiled"
    assert "in every run" in host.messages


def test_kernels_run_if_numbas_private_names_change(host):
    assert host.run("del numba.core.compiler.CompileResult._reduce") == "6.0 compiled"
    assert "cannot be kept" in host.messages


def test_with_no_home_only_a_private_temporary_folder_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", NOWHERE)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    choose = store.cache_folder.__wrapped__
    folder = choose()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert choose() is None
    folder.rmdir()
    folder.symlink_to(tmp_path)
    assert choose() is None


def test_the_build_and_the_installation_ask_for_the_same_numba():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    (built,) = (line for line in project["build-system"]["requires"] if "numba==" in line)
    assert built in project["project"]["dependencies"]
