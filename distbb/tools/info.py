"""An input at a glance."""

from distbb.formats import doubt_physics
from distbb.network import Instance, Nomination
from distbb.report.overview import overview
from distbb.studies.inputs import InputFiles


def overview_of(files: InputFiles) -> str:
    """Return a summary of the network, and of its nomination if it has one."""
    network, nomination = files.read_parts()
    instance = Instance(network, nomination or Nomination({}))
    doubt_physics(instance)
    return overview(instance)
