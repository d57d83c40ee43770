import pickle
from dataclasses import replace

import pytest

from distbb import InputError
from distbb.network import Gas
from distbb.network.compressibility import papay

COOLPROP = [  # version 8.1: hydrogen in methane, K, bar, z
    (1, 273.15, 200, 1.1316),
    (1, 283.15, 80, 1.0495),
    (1, 323.15, 40, 1.0224),
    (0.9, 298.15, 150, 1.0839),
    (0.5, 273.15, 100, 0.9863),
    (0.2, 283.15, 60, 0.9339),
    (0.1, 323.15, 200, 0.9221),
    (0, 283.15, 60, 0.8798),
]


@pytest.mark.parametrize(("share", "kelvin", "bar", "z"), COOLPROP)
def test_z_is_as_near_to_coolprop_as_the_manual_says(share, kelvin, bar, z):
    allowed = 0.004 if share == 1 else 0.007 if share >= 0.2 else 0.014
    gas = Gas(temperature=kelvin, mean_pressure=bar, hydrogen=share)
    assert gas.z == pytest.approx(z, rel=allowed)


@pytest.mark.parametrize("share", [0, 0.3, 1])
@pytest.mark.parametrize("bar", [1, 37, 170])
def test_z_is_the_quadratic_that_the_solver_is_given(share, bar):
    gas = Gas(18, 283.15, mean_pressure=50, hydrogen=share)
    constant, slope, bend = gas.relative_z
    there = replace(gas, mean_pressure=bar).z
    assert gas.z * (constant + slope * bar + bend * bar**2) == pytest.approx(there, rel=1e-12)


def test_no_hydrogen_leaves_papay_as_it_is():
    gas = Gas(18.5674, 273.15, None, 45.9293, 188.5498, 41.0)
    assert gas.z == papay(41.0 / 45.9293, 273.15 / 188.5498)
    assert replace(gas, hydrogen=0).work == gas.work


def test_implied_values_follow_an_edit_and_stated_ones_stay():
    hydrogen = Gas(temperature=283.15, mean_pressure=50, hydrogen=1)
    assert (hydrogen.norm_density, hydrogen.calorific_value) == pytest.approx((0.0899, 12.75), 1e-3)
    methane = replace(pickle.loads(pickle.dumps(hydrogen)), hydrogen=0)
    assert (methane.norm_density, methane.calorific_value) == pytest.approx((0.7175, 39.8), 3e-3)
    assert replace(replace(methane, calorific_value=36), hydrogen=0.1).calorific_value == 36


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hydrogen": 20}, "share from 0 to 1"),
        ({"hydrogen": -0.1}, "share from 0 to 1"),
        ({"hydrogen": float("nan")}, "share from 0 to 1"),
        ({"molar_mass": 2.016}, "give the share of `hydrogen`"),
        ({"molar_mass": 13.2, "hydrogen": 0.2}, "that it is blended into"),
        ({"molar_mass": 58}, "needs its pseudocritical data"),
        ({"molar_mass": 18, "pseudocritical_pressure": 46}, "or neither"),
        ({"hydrogen": 1, "sound_speed": 1200}, "sound_speed alone"),
    ],
)
def test_a_gas_that_cannot_be_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Gas(temperature=283.15, mean_pressure=50, **values)
