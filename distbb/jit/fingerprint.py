"""Digests of all that a kernel's machine code depends on, and of nothing else.

They hold no path and no time, so they stay the same when a package is built, moved and installed.
"""

import hashlib
import inspect
import platform
from collections.abc import Iterator
from enum import EnumType
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.extending import is_jitted

_TOOLS = (
    numba.__version__,
    llvmlite.binding.llvm_version_info[0],
    EXTENSION_SUFFIXES[0],  # names Python's binary interface
    platform.machine(),
    repr(numba.config.OPT),
    numba.config.BOUNDSCHECK,
)


def fingerprint(kernel: Any, signature: tuple[Any, ...]) -> str:
    """Return a digest of a kernel, of those that it calls, and of the types of its arguments."""
    reached, waiting = {}, [kernel]
    while waiting:
        if (each := waiting.pop()) not in reached:
            reached[each], callees = _own_digest(each)
            waiting += callees
    return digest(_TOOLS, reached[kernel], sorted(reached.values()), _described(signature))


def digest(*facts: object) -> str:
    """Return a short hash of the facts as they are printed."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


@cache
def source_digest(file: str) -> str:
    """Return a digest of a file as it was on the first call."""
    return digest(Path(file).read_bytes().splitlines())


def named_globals(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the globals that a function may read, also through a module of its own package."""
    names = sorted(_names(function.__code__))
    package = function.__module__.partition(".")[0]
    scopes = [function.__globals__]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            yield name, (value := scope[name])
            is_own = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package
            if is_own and all(vars(value) is not other for other in scopes):
                scopes.append(vars(value))


@cache
def _own_digest(kernel: Any) -> tuple[str, list[Any]]:
    """Return a digest of the kernel alone, and the kernels that it calls."""
    function = kernel.py_func
    # Numba compiles the values of globals into the code, whichever file has set them.
    values = list(named_globals(function))
    own = digest(
        source_digest(function.__code__.co_filename),
        _described((function, function.__defaults__, *values)),
        sorted(kernel.targetoptions.items()),
    )
    return own, [value for _, value in values if is_jitted(value)]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _described(value: Any) -> object:
    """Return a stand-in for a value or numba type that prints in full, and alike in any process."""
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_described(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, numba.types.BaseTuple):
        return _described((getattr(value, "instance_class", None), *value.types))
    if isinstance(value, numba.types.Type):
        return str(value)
    if isinstance(value, EnumType):
        return dict(value.__members__)
    if isinstance(value, ModuleType):
        return value.__name__
    if inspect.isclass(value) or inspect.isroutine(value) or is_jitted(value):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    return value
