"""Many nominations of one network, with their results in a folder."""

from distbb.batch.folder import Folder
from distbb.batch.run import Batch

__all__ = ["Batch", "Folder"]
