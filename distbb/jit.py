"""Compiled kernels, cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Label = TypeVar("Label")

_stamps: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and inline it into the kernels that call it."""
    # Inlining spares a call the counting of references to each of a model's tables.
    return _compiled(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a function that is too large to be inlined at each call."""
    return _compiled(function, forceinline=False)


def _compiled(function: Function, **options: bool) -> Function:
    # Numba renews a cache only when the function's own file changes, and would go on running
    # old copies of the kernels it calls. The cache file is named after the qualified name.
    function.__qualname__ += "_" + _stamp(function)
    return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))


def _stamp(function: Callable[..., Any]) -> str:
    """A digest of the function's file and of the files of all kernels that it imports."""
    module = function.__module__
    if module not in _stamps:
        imported = {
            _stamps[value.py_func.__module__]
            for value in function.__globals__.values()
            if numba.extending.is_jitted(value)
        }
        source = Path(function.__code__.co_filename).read_bytes()
        _stamps[module] = hashlib.sha256(source + repr(sorted(imported)).encode()).hexdigest()[:8]
    return _stamps[module]


@kernel
def lesser(one: tuple[float, Label], other: tuple[float, Label]) -> tuple[float, Label]:
    """Return the pair with the lower value, as numba has no `min` for tuples."""
    return other if other[0] < one[0] else one


@kernel
def greater(one: tuple[float, Label], other: tuple[float, Label]) -> tuple[float, Label]:
    """Return the pair with the higher value."""
    return other if other[0] > one[0] else one
