"""The step of the build that compiles the kernels. All else is in pyproject.toml.

Numba brings LLVM with it, so this needs no compiler on the system.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
PARTS = ("kernels", "diagram_kernels", "plan_kernels", "detection_kernels")
"""The parts of the warm-up, which compile side by side."""


class BuildWithKernels(build_py):
    """The command that copies the package, and adds machine code for any processor of this kind."""

    def run(self) -> None:
        super().run()
        home = ROOT if self.editable_mode else Path(self.build_lib).resolve()
        folder = str(home / "distbb" / "jit" / "compiled")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(_python, (f"warmup.compile_{part}()" for part in PARTS)))
        # A new process finds all in the cache. It loads only the kernels that Python calls,
        # each of which has the others inside.
        _python(f"warmup.compile_all(); store.export({folder!r})")


class PlatformDistribution(Distribution):
    """A distribution whose wheels are tagged with their Python and platform."""

    def has_ext_modules(self) -> bool:
        return True


def _python(code: str) -> None:
    """Run code on the sources, with numba set to make code that needs nothing of this machine."""
    imports = "from distbb.gas.searcher import warmup; from distbb.jit import store"
    kept = {k: v for k, v in os.environ.items() if k == "NUMBA_CACHE_DIR" or "NUMBA_" not in k}
    portable = {"NUMBA_CPU_NAME": "generic", "NUMBA_DISABLE_INTEL_SVML": "1"}
    program = f"import sys; sys.path.insert(0, {str(ROOT)!r}); {imports}; {code}"
    subprocess.run([sys.executable, "-B", "-c", program], env=kept | portable, check=True)


setup(cmdclass={"build_py": BuildWithKernels}, distclass=PlatformDistribution)
