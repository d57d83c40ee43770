"""A stand-in for a processor whose functions round the other way."""

import math
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from distbb.network import compressibility, physics
from distbb.network.stations import ranges


def _one_bit_up(function, after=math.nextafter):
    return lambda x: after(function(x), math.inf) if x else function(x)


@contextmanager
def other_rounding():
    """Move the last bit of all laws, and so let the ranges of machines have other sides too."""
    rounded = {name: _one_bit_up(getattr(math, name)) for name in ("exp", "expm1", "log10")}
    other = SimpleNamespace(**vars(math) | rounded)
    with (
        patch.object(physics, "math", other),
        patch.object(compressibility, "math", other),
        patch.object(ranges, "ratio_edges", _one_bit_up(ranges.ratio_edges, np.nextafter)),
        patch.object(ranges, "_SLANTED_SIDES", 3),
        patch.object(ranges, "_range", ranges._range.__wrapped__),
    ):
        yield
