import math
from pathlib import Path

import pytest

from distbb import InputError, InputWarning, read, solve
from distbb.formats.matgas import syntax

CASES = Path(__file__).parents[1] / "cases"
PIPE, SLACK, DELIVERY = "1 1 2 0.5 10000 0.01 0 1e7 1", "1 30e5 70e5 60e5 1 1", "1 2 0 30 30 0 1"


@pytest.fixture
def line(tmp_path):
    """Read one pipe from 60 bar to a delivery of 30 kg/s, with changes and more tables."""

    def read_changed(*changes, more="", **options):
        text = (CASES / "short-row.m").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "line.m").write_text(text + more)
        return read(tmp_path / "line.m", **options)

    return read_changed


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
        (" ", "\xa0"),
        ("2 3 4 0.4", "2 3 ... and on\n 4 0.4"),
        ("2 3 4 0.4", "%{\n9 3 4 0.4 30000 0.01 1\n%}\n2 3 4 0.4"),
        ("fr_junction to_junction", "f_junction t_junction"),
        ("% id p_min p_max p_nominal junction_type status pipeline_name", ""),
        ("% id junction_id", "%column_names% id, junction_id,"),
        ("mgc.is_per_unit = 0", "mgc.per_unit = false"),
    ],
)
def test_comments_commas_and_quoted_names_change_nothing(sample, change):
    assert read(sample("small.m", change)) == read(sample("small.m"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("is_per_unit = 0", "is_per_unit = 1"), "base_pressure is missing"),
        (("'si'", "'cgs'"), "not 'cgs'"),
        (("= 320;", "= 300 + 20;"), r"'300 \+ 20' is not a number"),
        (("= 320;", "= 320,5;"), "'320 5' is not a number"),
        (("\nend", "mgc.pipe(3) = 1;"), "must be given one value"),
        (("2 3 4 0.4 30000", "2 3 4 0.4"), "line 20: the row has 6 values"),
        (("2 3 4 0.4", "2 3 4 0.4 0.4"), "line 20: the row has 8 values"),
        (("6000000 5000000 1", "6000000 6500000 1"), "p_nominal, 65 bar, which is outside"),
        (("mgc.pipe", "\x1b[1mmgc.pipe"), "escape codes"),
        (("1 1 0 80", "1 1 90 80"), "injection_min is above injection_max"),
        (("mgc.delivery", "mgc.deliveries"), "deliveries are missing"),
        (("2 3 4 0.4", "2 3 9 0.4"), "line 20: unknown junction"),
        (("2 3 4 0.4", "2 3 4 -0.4"), "line 20: diameter must be above 0"),
        (("2 3 4 0.4", "1 3 4 0.4"), "duplicate id '1'"),
        (("2 3 4 0.4", "2 3 4 0,4"), "line 20: write a decimal point"),
        (("1\n];\n\nend", "1"), "cut off"),
        (("mgc.ne_pipe", "mgc.storage"), "storage is not modelled"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(sample, change, message):
    with pytest.raises(InputError, match=message):
        read(sample("small.m", change))


def test_a_power_limit_that_could_bind_gets_a_warning(sample):
    with pytest.warns(InputWarning, match="power_max"):
        read(sample("small.m", ("1e100", "1e6")))


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("name", ["short-row", "per-unit", "junction-off"])
def test_dialects_deliver_the_same_pressure(name):
    point = solve(read(CASES / f"{name}.m"), workers=1).point
    assert point.pressure == pytest.approx({"1": 60, "2": 59.52}, abs=0.01)


def test_the_network_keeps_sizes_kinds_heights_and_gas():
    instance = read(CASES / "elevation-uphill.m")
    network, pipe = instance.network, instance.network.arcs["pipe_1"]
    assert [(n.kind, n.height) for n in network.nodes.values()] == [("source", 0), ("sink", 1000)]
    assert (pipe.length, pipe.diameter, pipe.friction) == (10000, 0.5, 0.01)
    assert network.gas.sound_speed == 350
    resistance, elevation, _ = pipe.modes[0].law
    assert math.sqrt((60**2 - resistance * 30**2) / elevation) == pytest.approx(54.91, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*(below 2|could bind)")
@pytest.mark.parametrize("diameter", ["20", "0.508"])
def test_customary_units_are_converted(line, diameter):
    instance = line(
        ("'si'", "'usc'"),
        ("30e5 70e5", "400 1000"),
        ("60e5", "870"),
        (PIPE, f"1 1 2 {diameter} 10 0.01 0 1500 1"),
    )
    pipe = instance.network.arcs["pipe_1"]
    assert (pipe.length, pipe.diameter) == pytest.approx((16096.4, 0.508))
    assert instance.pressure("1") == pytest.approx((59.984, 59.984), abs=1e-3)
    # A million cubic feet are 28,320 m³, of 0.7353 kg each.
    assert instance.supply("2").lower == pytest.approx(-30 * 28320 * 0.7353 / 86400, rel=1e-4)


def test_the_base_flow_follows_from_the_base_pressure(tmp_path):
    text = (CASES / "per-unit.m").read_text().replace("mgc.base_flow = 100;", "")
    (tmp_path / "a.m").write_text(text.replace("is_per_unit = 1", "per_unit = true"))
    assert read(tmp_path / "a.m").supply("2").lower == pytest.approx(-0.3 * 60e5 / 350)


def test_the_molar_mass_follows_from_the_gravity():
    with pytest.warns(InputWarning, match="compressibility_factor"):
        gas = read(CASES / "specific-gravity-only.m").network.gas
    assert gas.work == pytest.approx(8314.46 / (0.6 * 28.96) * 288 * 0.8)


def test_a_transfer_takes_out_or_feeds_in(line):
    assert read(CASES / "transfer.m").supply("2") == (-35, -35)
    instance = line(more="mgc.transfer = [ 1 2 -20 5 0 1 1 ];")
    assert instance.supply("2") == (-35, -10)
    assert instance.network.arcs["pipe_1"].modes[0].flow == (-120, 120)
    assert instance.network.nodes["2"].kind is None


def test_resistors_have_the_laws_of_the_model(line):
    tables = "mgc.resistor = [ 1 1 2 40 0.5 1 0 ];\nmgc.loss_resistor = [ 1 1 2 2e5 1 1 ];"
    with pytest.warns(InputWarning, match="density"):
        arcs = line(more=tables).network.arcs
    (opened,) = arcs["resistor_1"].modes
    assert opened.flow == (0, 100)
    assert opened.law.resistance == pytest.approx(16e-10 * 40 * 350**2 / (math.pi**2 * 0.5**4))
    assert [mode.name for mode in arcs["loss_resistor_1"].modes] == ["forward", "idle", "backward"]
    alone = line((PIPE, ""), more=tables.splitlines()[1])
    assert solve(alone, workers=1).point.pressure["2"] == pytest.approx(58)


def test_a_delivery_at_a_junction_that_is_off_is_off(line):
    with pytest.warns(InputWarning, match="delivery 2 is left out"):
        instance = line((SLACK, f"{SLACK}\n3 0 1 1 0 0"), (DELIVERY, f"{DELIVERY}\n2 3 0 9 9 0 1"))
    assert instance.nomination.supply.keys() == {"1", "2"}


@pytest.mark.parametrize(("withdrawal", "balance"), [(30.003, None), (40, "1")])
def test_the_cap_on_flows_lets_pass_what_is_added_for_balance(line, withdrawal, balance):
    fixed = ("1 1 0 100 0 1 1", "1 1 0 30 30 0 1"), (DELIVERY, f"1 2 0 50 {withdrawal} 0 1")
    point = solve(line(*fixed, balance=balance), workers=1).point
    assert point.flow["pipe_1"] == pytest.approx(withdrawal)


def test_an_unknown_node_cannot_make_up_the_balance(line):
    with pytest.raises(InputError, match="'11'; did you mean '1'"):
        line(balance="11")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("0 1e7", "0 40e5"), "p_max of pipe_1, 40 bar, could bind"),
        (("0 1e7", "35e5 1e7"), "p_min of pipe_1, 35 bar, could bind"),
        (("mgc.pipe", "mgc.pipes"), "unknown table 'pipes'; did you mean 'pipe'"),
        (("mgc.pipe", "mgg.pipe"), "line 14: what is not assigned to mgc"),
        ((SLACK, f"{SLACK} 'Coast'"), "from 6 to 7 values"),
        (("1 1 0 100 0 1 1", "1 1 0 20 30 0 1"), "injection_nominal is above injection_max"),
    ],
)
def test_what_may_surprise_gets_a_warning(line, change, message):
    with pytest.warns(InputWarning, match=message):
        line(change)


def test_a_plain_comment_names_columns_only_where_they_cannot_go_by_position(sample, line):
    with pytest.warns(InputWarning, match="is read by its comment"):
        assert read(sample("small.m", ("%column_names%", "%"))) == read(sample("small.m"))
    swapped = "% id fr_junction to_junction length diameter\nmgc.pipe"
    with pytest.warns(InputWarning, match="has length in another place"):
        assert line(("mgc.pipe", swapped)).network.arcs["pipe_1"].length == 10000


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("mgc.gas_molar_mas = 0.02;", "write mgc.gas_molar_mass"),
        ("%column_names% flow_maxx\nmgc.pipe_data = [5];", "write flow_max"),
        ("mgc.valve = [1 1 2 1] * 2;", "after the table is not understood"),
        (PIPE, "these numbers belong to no table"),
    ],
)
def test_a_slip_that_would_drop_a_value_is_refused(line, more, message):
    with pytest.raises(InputError, match=message):
        line(more=f"\n{more}")


@pytest.mark.filterwarnings("error")
def test_limits_that_cannot_bind_get_no_warning(line):
    assert line(("0 1e7", "30e5 70e5")).pressure("2") == (30, 70)


def test_too_many_rows_are_refused(line, monkeypatch):
    monkeypatch.setattr(syntax, "MOST_ROWS", 40)
    with pytest.raises(InputError, match="limit of 40 rows"):
        line((DELIVERY, f"{DELIVERY}; " * 30))
