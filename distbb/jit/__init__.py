"""Compiled kernels, whose machine code comes with the package or is kept after the first run."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from distbb.jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Label = TypeVar("Label")


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and inline it into the kernels that call it."""
    # Inlining spares a call the counting of references to each of a model's tables.
    return _compiled(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a function that is too large to be inlined at each call."""
    return _compiled(function, forceinline=False)


def load(function: Any, *examples: object) -> None:
    """Load or compile a kernel for arguments of the examples' types, without running it."""
    if numba.extending.is_jitted(function):
        function.compile(tuple(map(numba.typeof, examples)))


def _compiled(function: Function, **options: bool) -> Function:
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if numba.extending.is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        KernelCache(compiled).install()
    return cast(Function, compiled)


@kernel
def lesser(one: tuple[float, Label], other: tuple[float, Label]) -> tuple[float, Label]:
    """Return the pair with the lower value, as numba has no `min` for tuples."""
    return other if other[0] < one[0] else one


@kernel
def greater(one: tuple[float, Label], other: tuple[float, Label]) -> tuple[float, Label]:
    """Return the pair with the higher value."""
    return other if other[0] > one[0] else one
