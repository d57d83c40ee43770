"""The cases of a suite, and what is known of each."""

import csv
import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from distbb.errors import InputError


@dataclass(frozen=True)
class SuiteCase:
    """One input of a suite, with its known answer."""

    name: str
    network: Path
    nomination: Path | None = None
    decisions: Path | None = None
    compressors: Path | None = None
    scale: float = 1.0
    known: str = ""
    """The answer: `feasible`, `infeasible`, the optimal cost, `>=` and a bound, or nothing."""
    physics: str = "simple"

    def options(self) -> list[str]:
        given = {
            "--decisions": self.decisions,
            "--compressors": self.compressors,
            "--physics": self.physics if self.physics != "simple" else None,
            "--scale": self.scale if self.scale != 1 else None,
        }
        return [f"{option}={value}" for option, value in given.items() if value is not None]

    def arguments(self) -> list[str]:
        """Return the case as the arguments of `distbb solve`."""
        files = [str(path) for path in (self.network, self.nomination) if path]
        return files + self.options()


def data_folder(suite: Path) -> Path:
    """Return the folder data/name that belongs to suites/name.tsv, in any letter case."""
    data = suite.resolve().parent.parent / "data"
    for folder in data.glob("*"):
        if folder.name.lower() == suite.stem.lower():
            return folder
    raise InputError(f"{suite}: {data} has no folder {suite.stem}; name one with --data")


def read_suite(suite: Path, folder: Path, *, whole_folder: bool, machines: bool) -> list[SuiteCase]:
    """Read a suite's cases: nominations for the folder's .net file or, without one, networks."""
    lines = [line for line in suite.read_text().splitlines() if not line.startswith("#")]
    rows = csv.DictReader(lines, delimiter="\t")
    if "case" not in (rows.fieldnames or ()):
        raise InputError(f"{suite}: the header has no column `case`")
    known = {row["case"]: row.get("known") or "" for row in rows}

    network, decisions, compressors = (
        min(folder.glob(pattern), default=None) for pattern in ("*.net", "*.cdf", "*.cs")
    )
    if machines and not compressors:
        raise InputError(f"{folder}: --compressors needs a .cs file here")
    home, pattern = (folder / "nominations", "*.scn") if network else (folder, "*.m")
    paths = sorted(home.glob(pattern)) if whole_folder else [home / name for name in known]
    if missing := next((path for path in paths if not path.is_file()), None):
        raise InputError(f"{suite}: {missing} does not exist")
    if network is None:
        return [SuiteCase(path.stem, path, known=known.get(path.name, "")) for path in paths]
    if machines:  # what is known holds for ideal stations, which can do more
        known = {name: verdict for name, verdict in known.items() if verdict == "infeasible"}
    beside = (decisions, compressors if machines else None)
    return [SuiteCase(p.stem, network, p, *beside, known=known.get(p.name, "")) for p in paths]


def in_physics(cases: Sequence[SuiteCase], physics: str) -> list[SuiteCase]:
    """Return the cases in this physics. What is known of them holds only for the simple one."""
    if physics == "simple":
        return list(cases)
    return [replace(case, physics=physics, known="") for case in cases]


def subset(cases: Sequence[SuiteCase], patterns: Sequence[str], every: int) -> list[SuiteCase]:
    """Return one in `every` of the cases whose names match a pattern."""
    for pattern in patterns:
        if not fnmatch.filter([case.name for case in cases], pattern):
            raise InputError(f"no case is named like {pattern!r}")
    wanted = patterns or ["*"]
    return [c for c in cases if any(fnmatch.fnmatch(c.name, p) for p in wanted)][::every]
