import math

import pytest

from distbb import InputError, InputWarning, read


def test_tables_become_arcs_with_their_modes(sample):
    instance = read(sample("small.m"))
    arcs = instance.network.arcs
    assert set(arcs) == {"pipe_1", "pipe_2", "ne_pipe_4", "ne_pipe_5", "compressor_6"}
    assert [(m.name, m.cost) for m in arcs["ne_pipe_5"].modes] == [("open", 20), ("unbuilt", 0)]
    assert [(m.name, m.flow) for m in arcs["compressor_6"].modes] == [
        ("active", (0, 80)),
        ("reverse", (-80, 0)),
    ]
    resistance = 16e-10 * 0.01 * 40000 * 320**2 / (math.pi**2 * 0.5**5)
    assert arcs["pipe_1"].modes[0].law == pytest.approx((resistance, 1, 1))
    assert instance.pressure("1") == (50, 50)
    assert instance.nomination.supply == {"1": (0, 80), "4": (-60, -60)}


@pytest.mark.parametrize(
    "change",
    [
        ("1 1 2 0.5 40000 0.01 1\n", "  1, 1, 2, 0.5, 4e4, 0.01, 1; % the old line\n% a note\n"),
        ("'Works'", "'Steel works, 50% [new]'"),
        ("0.01 1\n2 3", "0.01 1; 2 3"),
        ("1e100", "Inf"),
    ],
)
def test_comments_commas_and_quoted_names_change_nothing(sample, change):
    assert read(sample("small.m", change)) == read(sample("small.m"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("is_per_unit = 0", "is_per_unit = 1"), "per-unit"),
        (("'si'", "'usc'"), "units 'usc'"),
        (("2 3 4 0.4", "2 3 9 0.4"), "line 20: unknown junction"),
        (("2 3 4 0.4", "2 3 4 -0.4"), "line 20: diameter must be above 0"),
        (("2 3 4 0.4", "1 3 4 0.4"), "duplicate id '1'"),
        (("2 3 4 0.4", "2 3 4 0,4"), "8 values for the 7 columns"),
        (("1\n];\n\nend", "1"), "cut off"),
        (("mgc.ne_pipe", "mgc.resistor"), "resistor is not modelled"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(sample, change, message):
    with pytest.raises(InputError, match=message):
        read(sample("small.m", change))


def test_a_power_limit_that_could_bind_gets_a_warning(sample):
    with pytest.warns(InputWarning, match="power_max"):
        read(sample("small.m", ("1e100", "1e6")))
