"""A stand-in for numba's cache of machine code, and the only module that uses its private names.

Numba's own cache serves one model of processor, needs a folder to write to, lets processes
overwrite each other's index, and overlooks changes to the kernels and constants of other files.
Should a private name change, the kernels still run: they are then compiled in every process.
"""

import io
import logging
import pickle
import platform
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite.binding
import numba

from distbb.jit import store
from distbb.jit.fingerprint import digest, fingerprint, source_digest

PORTABLE = ("generic", "")
"""The processor and features of code that any machine of its architecture can run."""

_NO_FOLDER = "in every run until NUMBA_CACHE_DIR names a folder that can be written"

_log = logging.getLogger(__name__)


class KernelCache:
    """The stored machine code of one kernel."""

    cache_path = None  # numba's statistics read this

    def __init__(self, kernel: Any) -> None:
        self._kernel, self._compile = kernel, kernel.compile
        source_digest(kernel.py_func.__code__.co_filename)  # now, as the file may be edited later

    def install(self) -> None:
        """Have the kernel use this cache."""
        self._kernel._cache, self._kernel.compile = self, self._compile_in_turn

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """Return the compiled kernel, or None if numba has to compile it."""
        # Machine code needs only the runtime. The rest of `context.refresh`, which imports all that
        # numba can compile and SciPy too, is slow, and the compiler does it for itself.
        try:
            numba.core.runtime.rtsys.initialize(context)
        except AttributeError:
            context.refresh()
        for file in store.find(*self._names(signature)):
            with suppress(Exception):  # whatever is wrong with the file, compiling mends it
                compiled = _rebuilt(context, store.read(file))
                store.loaded.add(file)
                return compiled
        _announce()
        return None

    def save_overload(self, signature: tuple[Any, ...], compiled: Any) -> None:
        """Keep what numba has compiled, unless it holds addresses within this process."""
        try:
            if not compiled.library.has_dynamic_globals:
                content = numba.core.serialize.dumps(compiled._reduce())
                store.write(self._names(signature)[-1], content)
        except Exception as error:
            _warn_once(f"compiled kernels cannot be kept: {getattr(error, 'strerror', error)}")

    def _compile_in_turn(self, signature: tuple[Any, ...]) -> Any:
        """Have numba load or compile the kernel, once no other process is compiling it."""
        if signature not in self._kernel.overloads:
            names = self._names(signature)
            if not any(store.find(*names)):
                _announce()
                with store.locked(names[-1]):
                    return self._compile(signature)
        return self._compile(signature)

    def _names(self, signature: tuple[Any, ...]) -> list[str]:
        """Return the file names of portable code, and of the code that this process makes."""
        code = fingerprint(self._kernel, signature)
        return [f"{self._kernel.__name__}-{digest(code, cpu)}" for cpu in (PORTABLE, self._cpu())]

    def _cpu(self) -> tuple[str, ...]:
        """Return the processor and features that numba compiles for."""
        try:
            return tuple(self._kernel.targetctx.codegen().magic_tuple()[1:])
        except AttributeError:
            return platform.node(), llvmlite.binding.get_host_cpu_features().flatten()


class _Unpickler(pickle.Unpickler):
    """A reader of stored kernels that leaves numba's implementations of NumPy unimported.

    Each function within a kernel names its module, whose globals only object mode would read.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if (module, name) != ("numba.core.environment", "_rebuild_env"):
            return found
        return lambda home, *rest: found("numba" if home.startswith("numba.") else home, *rest)


def _rebuilt(context: Any, content: bytes) -> Any:
    """Return a stored kernel, whose bitcode is parsed only once another is compiled against it."""
    (name, kind, (code, bitcode)), function, *rest = _Unpickler(io.BytesIO(content)).load()
    # To run the machine code, numba takes nothing from the bitcode but that the entry is defined.
    entry = f'define void @"{function.llvm_cpython_wrapper_name}"() {{ ret void }}'
    library = name, kind, (code, llvmlite.binding.parse_assembly(entry).as_bitcode())
    compiled = numba.core.compiler.CompileResult._rebuild(context, library, function, *rest)
    assert compiled.library._get_module_for_linking  # or the next line would go unheeded
    compiled.library._get_module_for_linking = cache(
        lambda: llvmlite.binding.parse_bitcode(bitcode)
    )
    return compiled


def _announce() -> None:
    folder = store.cache_folder()
    then = f"once: they are kept in {folder}" if folder else _NO_FOLDER
    _warn_once(f"compiling numerical kernels, which can take a minute, {then}")


@cache
def _warn_once(message: str) -> None:
    _log.warning("distbb: %s", message)
