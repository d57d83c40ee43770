"""Bracketing the largest factor by which a nomination can be scaled."""

from collections.abc import Callable
from dataclasses import replace

from distbb.network import Instance
from distbb.report import findings
from distbb.studies.bracketing import Bracket as Bracket
from distbb.studies.bracketing import Bracketing, BracketSearch, Span
from distbb.studies.inputs import InputFiles
from distbb.studies.settings import Settings
from distbb.studies.verdict import attributed

SMALLEST, LARGEST = 2.0**-6, 2.0**10


def find_capacity(files: InputFiles, settings: Settings, precision: float) -> Bracket:
    """Bracket the capacity for these files. The result records them, with the scale it has."""
    found = bracket(_scaler(files), settings, precision)
    if found.result:
        found.result = attributed(found.result, files.origin(scale=files.scale * found.feasible))
    return found


def bracket(scaled: Callable[[float], Instance], settings: Settings, precision: float) -> Bracket:
    """Bracket the largest feasible factor. `scaled` gives the instance for a factor."""
    given = scaled(1.0)
    found = Bracket(model=findings.model(given.network, given.nomination.margin))
    search = BracketSearch(scaled, Span(SMALLEST, 1.0, LARGEST), lambda _: None, found)
    if not Bracketing(given.network, settings, precision).run([[search]]):
        raise KeyboardInterrupt
    return found


def _scaler(files: InputFiles) -> Callable[[float], Instance]:
    if files.network_follows_supplies():
        return lambda factor: files.read(scale=files.scale * factor)
    instance = files.read()
    return lambda factor: replace(instance, nomination=instance.nomination.scaled(factor))
