"""The readers and writers of files. Units are converted here and nowhere else."""

from distbb.formats.plausibility import doubt_nomination, doubt_physics
from distbb.formats.reading import read, read_parts, write_instance
from distbb.formats.sources import nomination_sources

__all__ = [
    "doubt_nomination",
    "doubt_physics",
    "nomination_sources",
    "read",
    "read_parts",
    "write_instance",
]
