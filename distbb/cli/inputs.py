"""The input and output files that a command's arguments name."""

import argparse
import os
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.atomic import try_writing
from distbb.studies.inputs import OPTIONS, ROLES, InputFiles

_OTHER_FILES = ("settings", "checkpoint", "result")


def files_from(args: argparse.Namespace) -> InputFiles:
    """Return the input files that the arguments name, with the options that were given."""
    options = {name: value for name in OPTIONS if (value := getattr(args, name, None)) is not None}
    return InputFiles(args.network, options=options, **{r: vars(args).get(r) for r in ROLES[1:]})


def check_out(args: argparse.Namespace, out: Path, role: str = "out") -> None:
    """Refuse an output file that cannot or must not be written, now and not after the search."""
    if out.is_dir():
        raise InputError(f"{out}: this is a folder; --{role} takes the name of a file")
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")
    named = [(name, getattr(args, name, None)) for name in (*ROLES, *_OTHER_FILES)]
    for name, path in named + [("nomination", path) for path in getattr(args, "nominations", ())]:
        if name != role and path and os.path.realpath(path) == os.path.realpath(out):
            raise InputError(f"{out}: this would overwrite the {name} file")
    try_writing(out)
