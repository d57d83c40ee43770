"""Bracketing the largest factor by which a nomination can be scaled."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from distbb.errors import InputError
from distbb.network import Instance, Result, Status
from distbb.report import findings
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings
from distbb.studies.solve import solve
from distbb.studies.verdict import attributed

SMALLEST, LARGEST = 2.0**-6, 2.0**10
TRIES_PLANNED = 10
"""The number of tries that the time limit is divided among."""


@dataclass
class Bracket:
    """The verdicts on the factors tried so far. As text, it is their summary."""

    verdicts: dict[float, Status] = field(default_factory=dict)
    feasible: float = 0.0
    """The largest factor with a checked point, which `result` holds."""
    result: Result | None = None
    model: list[str] = field(default_factory=list)
    """Sentences on the physics and the margin that the verdicts are for."""

    def above(self, *statuses: Status) -> float:
        """Return the least factor above the feasible one that has one of these verdicts."""
        found = (
            f for f, status in self.verdicts.items() if status in statuses and f > self.feasible
        )
        return min(found, default=math.inf)

    def __str__(self) -> str:
        parts = ["No factor that was tried has an operating point."]
        if self.result:
            built = f", with a plan that costs {self.result.cost:.2f}" if self.result.cost else ""
            parts = [f"The network can carry {self.feasible:.6g} times the nomination{built}."]
        if (refuted := self.above(Status.INFEASIBLE)) < math.inf:
            parts.append(f"It cannot carry {refuted:.6g} times the nomination: that is proved.")
        if (undecided := self.above(Status.UNKNOWN)) < math.inf:
            parts.append(f"The factor {undecided:.6g} was not decided in time.")
        parts.append("Feasibility need not be monotone, so only the factors tried are decided:")
        tried = [f"  {factor:<10.6g} {status}" for factor, status in sorted(self.verdicts.items())]
        return "\n".join([textwrap.fill(" ".join(parts), 100), *tried])


def find_capacity(files: InputFiles, settings: Settings, precision: float) -> Bracket:
    """Bracket the capacity for these files. The result records them, with the scale it has."""
    found = bracket(_scaler(files), settings, precision)
    if found.result:
        found.result = attributed(found.result, files.origin(scale=files.scale * found.feasible))
    return found


def bracket(scaled: Callable[[float], Instance], settings: Settings, precision: float) -> Bracket:
    """Bracket the largest feasible factor by doubling, and then by bisection.

    `scaled` gives the instance for a factor. Any candidate may be built, whatever it costs.
    """
    if not 1e-5 <= precision < 1:
        raise InputError(f"the precision must be at least 1e-5 and below 1, not {precision}")
    found, factor, left = Bracket(), 1.0, settings.time_limit
    quick = settings.changed(explanation=False, centring="off", gap=0.999)
    while left > 0 and SMALLEST <= factor <= LARGEST:
        seconds = min(left, settings.time_limit / TRIES_PLANNED)
        result = solve(instance := scaled(factor), quick, time_limit=seconds)
        found.model = findings.model(instance.network, instance.nomination.margin)
        left -= result.seconds
        found.verdicts[factor] = Status.FEASIBLE if result.point else result.status
        if result.point:
            found.feasible, found.result = factor, _as_feasible(result)
        ceiling = found.above(Status.INFEASIBLE, Status.UNKNOWN)
        if ceiling <= found.feasible * (1 + precision):
            break
        factor = (
            2 * factor if ceiling == math.inf else float(f"{(found.feasible + ceiling) / 2:.6g}")
        )
        if factor in found.verdicts:
            break
    return found


def _scaler(files: InputFiles) -> Callable[[float], Instance]:
    """Return a function that gives the instance for a factor.

    It reads the files anew each time, as matgas caps all flows by the scaled injections.
    """
    if all(Path(path).is_file() for path in files.paths.values()):
        return lambda factor: files.read(scale=files.scale * factor)
    instance = files.read()  # a pipe can be read only once
    return lambda factor: replace(instance, nomination=instance.nomination.scaled(factor))


def _as_feasible(result: Result) -> Result:
    """Mark a result as merely feasible, since any plan ends a try, not only the cheapest."""
    return replace(result, status=Status.FEASIBLE)
