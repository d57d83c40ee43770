"""How a command that searches ends: its summary, its errors and its exit status."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from distbb import InputError, Interrupted
from distbb.report.terminal import text_of

if TYPE_CHECKING:
    from distbb import BatchResult, CapacityResult, OutageResult, PlanResult

EXIT_STATUS = {"feasible": 0, "optimal": 0, "infeasible": 3, "unknown": 4}

_Given = ParamSpec("_Given")
_Found = TypeVar("_Found")


def even_if_interrupted(
    search: Callable[_Given, _Found], *arguments: _Given.args, **keywords: _Given.kwargs
) -> tuple[_Found, bool]:
    """Return what a search has found, and False if a signal has cut it short."""
    try:
        return search(*arguments, **keywords), True
    except Interrupted as interruption:
        return interruption.result, False


def closing(
    study: "BatchResult | PlanResult | OutageResult | CapacityResult", finished: bool
) -> int:
    """Print a study's summary and its first errors, and return the status that these call for."""
    print(replace(study, errors=()))
    if lines := [x for error in study.errors for x in f"distbb: error: {error}".splitlines()]:
        print(text_of([lines]), file=sys.stderr)
    if not finished:
        raise KeyboardInterrupt
    return 0 if not lines else 2 if all(isinstance(x, InputError) for x in study.errors) else 1
