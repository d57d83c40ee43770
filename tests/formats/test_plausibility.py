import re
from pathlib import Path

import pytest

from distbb import InputWarning, read

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("small.m", (" 0.4 ", " 400 "), "diameter of pipe_2 is 400 m; is it in mm? (1 more"),
        ("small.m", ("0000 0.01", "0 0.01"), "40 m; are lengths in km?"),
        ("small.m", ("0.01", "1"), "friction factor of pipe_1 is 1;"),
        ("small.m", ("00000 ", " "), "upper pressure limit of 1 is 0.0005 bar"),
        ("small.m", ("sound_speed = 320", "temperature = 15"), "15 K; is it in °C?"),
        ("small.net", ('unit="km" value="40"', 'unit="km" value="40000"'), "read as km?"),
        ("small.net", ('unit="mm" value="0.05"', 'value="0.05"'), "is 0.05 m; is it in mm?"),
        ("small.scn", ('value="57"', 'value="57e5"'), "was it written in Pa"),
        ("small.scn", ('value="57"', 'value="97"'), "limits of Mühle leave no pressure"),
        ("small.scn", ('value="270"', 'value="270e3"'), "flow of well is 60000 kg/s"),
    ],
)
def test_an_implausible_value_gets_one_warning(sample, name, change, message):
    names = [name] if name == "small.m" else ["small.net", "small.scn"]
    with pytest.warns(InputWarning) as caught:
        read(*(sample(n, *[change] * (n == name)) for n in names))
    assert sum(message in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [("diameter-in-mm.json", "is 400 m"), ("rise-above-length.json", "3000 m, but it is 50 m")],
)
def test_own_json_is_doubted_too(name, message):
    with pytest.warns(InputWarning, match=re.escape(message)):
        read(CASES / name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("names", [["small.m"], ["small.net", "small.scn"]])
def test_ordinary_values_get_none(sample, names):
    assert read(*map(sample, names)).network.arcs
