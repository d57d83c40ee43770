import numpy as np
import pytest

from distbb.network.stations.diagram import volume_flows
from distbb.network.stations.machines import Piston, Turbo
from distbb.network.stations.reports import UnitReport
from distbb.report.diagrams import _piston, _turbo

LEVEL = (0.0, 0.0, 0.0)


def span(area, flow):
    """The lowest and the highest head of an area at a volume flow."""
    half = len(area["x"]) // 2
    lower, upper = area["y"][:half], area["y"][half:][::-1]
    return tuple(np.interp(flow, area["x"][:half], side) for side in (lower, upper))


def test_a_turbo_lies_between_surge_choke_and_speeds_and_its_drive_gives_out_above():
    # H = n/100 − Q², with surge at H = 30 Q − 10, choke at H = Q and an efficiency of 0.8.
    head, efficiency = ((0, 0.01, 0), LEVEL, (-1, 0, 0)), ((0.8, 0, 0), LEVEL, LEVEL)
    turbo = Turbo(2000, 6000, (5000, 0, 0), head, efficiency, (-10, 30, 0), (0, 1, 0))
    whole, beyond, *_ = _turbo(turbo, density=25.0)
    assert span(whole, 1.5) == pytest.approx((20 - 2.25, 35), abs=0.05)
    assert span(whole, 5) == pytest.approx((5, 35), abs=0.05)
    assert span(beyond, 4.5) == pytest.approx((5000 * 0.8 / (25 * 4.5), 60 - 4.5**2), abs=0.3)


def test_a_piston_reaches_up_to_its_ratio_unless_its_drive_gives_out():
    piston = Piston(100, 300, (0, 10, 0), volume=0.6, efficiency=0.9, ratio_max=2.0)
    whole, beyond = _piston(piston, 30.0, 120.0, UnitReport(60, 2, 200, 20, 1333))
    assert (whole["x"][0], max(whole["x"])) == pytest.approx(volume_flows(piston)) == (1, 3)
    assert span(whole, 2) == pytest.approx((0, 90.13), abs=0.01)
    assert span(beyond, 2)[0] == pytest.approx(0.9 * 2000 / 60, abs=0.01)
