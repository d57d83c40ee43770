"""The cuts that the workers of one case share."""

from distbb.cutpool.pool import CutPool

__all__ = ["CutPool"]
