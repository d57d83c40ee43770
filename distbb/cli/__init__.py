"""The command line: one module for each command, and the exit statuses."""

import argparse
import errno
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module

from distbb.errors import InputError, InputWarning

COMMANDS = [
    "solve",
    "batch",
    "check",
    "report",
    "export",
    "info",
    "capacity",
    "loops",
    "convert",
    "doctor",
]
"""Modules of this package, in the order of the help. Each has `register(commands)`."""

FAULT, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

_EPILOG = """\
exit status: 0 feasible or optimal, 3 infeasible, 4 unknown, 2 bad input or usage,
130 interrupted, 1 a fault of the program"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        _tell("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would fail again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except Exception as error:
        if mistake := _mistake(error):
            _tell(f"error: {mistake}")
            return BAD_INPUT
        traceback.print_exc()
        _tell(
            "this is a fault of the program, not of your input. "
            "Please report it with the lines above and the output of `distbb doctor`."
        )
        return FAULT


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="distbb",
        description="Validate nominations and plan expansions of gas networks.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"{__name__}.{name}").register(commands)
    return parser


def _run(arguments: Sequence[str] | None) -> int:
    args = build_parser().parse_args(arguments)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # ids may hold letters that the terminal lacks
    with warnings.catch_warnings():
        _tidy_input_warnings()
        status: int = args.run(args)
    sys.stdout.flush()
    return status


def _tidy_input_warnings() -> None:
    """Show each input warning once, as one line without Python's file and line."""
    show_other = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: object) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *place)  # type: ignore[arg-type]
        elif str(message) not in shown:
            shown.add(str(message))
            _tell(f"warning: {message}")

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show  # type: ignore[assignment]


def _mistake(error: Exception) -> str | None:
    """The message for an error that the user can mend."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return error.strerror
    return None


def _tell(message: str) -> None:
    print(f"distbb: {message}", file=sys.stderr)


class _Version(argparse.Action):
    """Looks the version up only when asked, which keeps every other start quick."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print("distbb", import_module("importlib.metadata").version("distbb"))
        parser.exit()
