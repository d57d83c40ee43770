"""The options that `solve` and `batch` share."""

import argparse
import os
import tomllib
from typing import TYPE_CHECKING, Any

from distbb.errors import InputError
from distbb.workers.environment import ONE_THREAD

if TYPE_CHECKING:
    from distbb.studies.settings import Settings

_OWN_OPTIONS = ("time_limit", "gap", "workers", "address", "seed", "pool")


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--time-limit", type=float, metavar="S", help="seconds for each nomination (3600)")
    add("--gap", type=float, metavar="G", help="relative gap at which a plan is optimal (1e-4)")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="1: in this process; more: that many Ray actors (all cores, after a few seconds)",
    )
    add("--address", metavar="A", help="use this running Ray cluster: HOST:PORT or auto")
    add("--seed", type=int, metavar="N", help="with one worker, one seed gives one search (0)")
    add("--settings", metavar="FILE.toml", help="read settings from this file")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change any setting or method, such as restarts=true; may be repeated",
    )


def settings_from(args: argparse.Namespace) -> "Settings":
    """An option of its own goes before `--set`, and that before the file."""
    from distbb.studies.settings import Settings

    settings = Settings.from_toml(args.settings) if args.settings else Settings()
    changes = dict(map(_assignment, args.set))
    changes |= {k: v for k, v in vars(args).items() if k in _OWN_OPTIONS and v is not None}
    return settings.changed(**changes)


def pin_threads() -> None:
    """Call before numpy is imported."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--set {text}: expected NAME=VALUE, such as time_limit=60")
    name = name.removeprefix("methods.").replace("-", "_")
    if value.startswith(("[", "{")) or "\n" in value:
        raise InputError(f"--set {name}: expected one number or word, not a list or a table")
    try:
        parsed = tomllib.loads(f"value = {value.lower()}")["value"]
    except ValueError:
        return name, value
    if isinstance(parsed, int) and abs(parsed) >= 2**63:
        raise InputError(f"--set {name}: the number is too large")
    return name, parsed
