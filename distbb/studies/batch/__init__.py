"""Many nominations of one network, with their results in a folder."""

from distbb.studies.batch.folder import Folder
from distbb.studies.batch.run import Batch

__all__ = ["Batch", "Folder"]
