from types import SimpleNamespace

import numpy as np
import pytest

from distbb.gas.explanation.conflict import small_conflict


@pytest.mark.parametrize("cause", [{0}, {99}, {3, 40, 41, 77}])
def test_the_cause_is_found_without_trying_any_set_of_limits_twice(cause):
    limits = SimpleNamespace(all=lambda: np.arange(100), only=lambda kept: frozenset(kept.tolist()))
    tried = []

    def refutes(kept):
        tried.append(kept)
        return cause <= kept

    refutes.exhausted = False
    assert set(small_conflict(limits, refutes, [], None).tolist()) == cause
    assert len(tried) == len(set(tried))
