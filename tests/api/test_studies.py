"""Solving and the studies from Python: the same as the commands, and able to show themselves."""

import dataclasses
import gc
import html
import pickle
import signal
import sys
import warnings
import weakref

import pytest

import distbb
from distbb import InputError, InputWarning
from distbb.cli import main
from distbb.network import violations
from tests.api.test_building import CASE, DAY, NETWORK
from tests.cli.test_commands import CASES, EXAMPLES, VALLEY
from tests.formats.conftest import SAMPLES

WEEK = EXAMPLES / "valley-week.csv"
ONE = distbb.Settings(workers=1)
DAYS = {"mild": DAY.scaled(0.4), "cold": DAY, "arctic": DAY.scaled(3)}


def command(*arguments):
    return main([*map(str, arguments), "--workers=1"])


def test_solve_records_its_input_as_the_command_does(tmp_path):
    flags = "--scenario=monday", "--without=Mill-Market", "--fix=Pump=active", "--scale=0.9"
    assert command("solve", VALLEY, WEEK, *flags, "--margin=1", "--out", tmp_path / "r.json") == 0
    expected = distbb.read_result(tmp_path / "r.json").origin
    assert (expected.options["without"], expected.options["fix"]) == (
        ["Mill-Market"],
        ["Pump=active"],
    )
    service = {"without": ["Mill-Market"], "fix": {"Pump": "active"}}
    instance = distbb.read(VALLEY, WEEK, scenario="monday", scale=0.9, margin=1, **service)
    network = distbb.read_network(VALLEY, **service)
    monday = next(iter(distbb.read_nominations(network, WEEK)))
    result = distbb.solve(network, ONE, nomination=monday, scale=0.9, margin=1)
    assert result.origin == distbb.solve(instance, ONE).origin == expected
    distbb.write(result, path := tmp_path / "own.json")
    assert main(["check", str(path), str(VALLEY), str(WEEK)]) == 0
    assert str(distbb.read_result(path, instance)) == str(result)

    edited = dataclasses.replace(instance, nomination=instance.nomination.scaled(0.5))
    assert distbb.solve(edited, ONE).origin.files == {"network": "valley.json"}


def test_a_result_prints_as_the_command_and_stays_plain_data(tmp_path, capsys):
    command("solve", VALLEY, "--out", path := tmp_path / "r.json")
    result, bare = distbb.read_result(path, VALLEY), distbb.read_result(path)
    assert f"{result}\n" == capsys.readouterr().out
    assert (repr(result), str(bare), result) == ("<Result: feasible>", "feasible", bare)
    assert dataclasses.asdict(result) == dataclasses.asdict(bare)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    nodes, arcs = result.to_pandas(), result.to_pandas("arcs")
    assert nodes["pressure_bar"].to_dict() == result.point.pressure
    assert nodes.loc["Steelworks", ["lowest_bar", "highest_bar"]].tolist() == [45, 80]
    assert nodes["supply_kg_per_s"]["Harbour"] == distbb.read(VALLEY).supply("Harbour").lower
    assert arcs["flow_kg_per_s"].to_dict() == bare.to_pandas("arcs")["flow_kg_per_s"].to_dict()


def test_without_pandas_only_the_tables_are_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    study = distbb.batch(CASE, workers=1)
    for subject in study, study.results["nomination"]:
        assert "optimal" in str(subject)
        with pytest.raises(ImportError, match="pip install pandas"):
            subject.to_pandas()


def test_a_batch_goes_on_from_the_folder_of_the_command(tmp_path, capsys):
    for _ in range(2):
        capsys.readouterr()
        command("batch", VALLEY, WEEK, "--scale=0.9", "--out", tmp_path)
    study = distbb.batch(distbb.read_network(VALLEY), WEEK, ONE, scale=0.9, out=tmp_path)
    assert f"{study}\n" == capsys.readouterr().out
    assert "(7 decided earlier)" in str(study)
    assert study.to_pandas()["verdict"].value_counts().to_dict() == study.counts
    assert "Tightest limits" in str(study.results["sunday"])


def test_a_generator_is_not_held_and_its_batch_goes_on(tmp_path):
    alive = weakref.WeakValueDictionary()

    def days():
        for k in range(6):
            assert len(alive) <= 2
            alive[k] = day = DAY.scaled(0.1 + k / 10)
            yield day

    first, again = (distbb.batch(NETWORK, days(), ONE, out=tmp_path) for _ in range(2))
    assert (first.counts, "(6 decided earlier)" in str(again)) == ({"optimal": 6}, True)
    flows = [result.to_pandas()["supply_kg_per_s"]["well"] for result in again.results.values()]
    assert flows == pytest.approx([5.5 * k for k in range(1, 7)])


def test_a_temporary_folder_lasts_as_long_as_its_results():
    study = distbb.batch(NETWORK, DAYS, ONE)
    folder, results = study.folder, study.results
    del study
    gc.collect()
    assert [result.cost for result in results.values()] == [0, 34, None]
    assert "warm" not in results and results.get("warm") is None
    del results
    assert not folder.exists()


def test_the_margin_of_nominations_counts_and_must_be_one():
    careful = dataclasses.replace(DAY, margin=3.0)
    study = distbb.batch(NETWORK, [careful], ONE)
    assert (study.counts, "margin of 3 bar" in str(study)) == ({"infeasible": 1}, True)
    assert distbb.batch(distbb.Instance(NETWORK, careful), DAY, ONE).counts == study.counts
    with pytest.raises(InputError, match="margins from 0 to 3 bar"):
        distbb.batch(NETWORK, [careful, DAY], ONE)


def test_an_unreadable_file_is_among_the_errors_and_in_the_summary(tmp_path):
    study = distbb.batch(NETWORK, [DAY, tmp_path / "gone.csv"], ONE)
    assert study.counts == {"optimal": 1, "unreadable": 1}
    assert [type(error) for error in study.errors] == [InputError]
    assert "gone.csv: No such file" in str(study)
    with pytest.raises(InputError, match=r"gone\.csv"):
        list(distbb.read_nominations(NETWORK, tmp_path / "gone.csv"))


def test_a_plan_has_its_points_tables_and_report(tmp_path):
    plan = distbb.plan(NETWORK, DAYS, ONE, outages=["loop"])
    assert (repr(plan), plan.hopeless) == ("<PlanResult: optimal, cost 34>", ["arctic"])
    assert [(x["nomination"], x["outage"]) for x in plan.hopeless_outages] == [("cold", "loop")]
    assert plan.to_pandas()["cost"].to_dict() == {"loop": 34}
    assert plan.to_pandas("nominations")["status"].tolist() == ["feasible"] * 2 + ["infeasible"]
    assert violations(CASE, plan.results["cold"].point) == []
    distbb.write_report(plan, path := tmp_path / "plan.html")
    assert html.escape(path.read_text("utf-8")) in plan._repr_html_()


def test_an_outage_study_has_its_pairs_and_the_results_asked_for():
    days = {"NA": DAYS["mild"], "=007": DAY}
    study = distbb.outages(
        NETWORK, days, ONE, of=["loop", ("trunk", "loop")], results=[("*", "loop")]
    )
    assert study.breaks == study.to_pandas("ranking")["breaks"].to_dict()
    assert study.breaks == {"trunk+loop": 2, "loop": 1}
    assert study.to_pandas()["status"].unstack()["loop"].to_dict() == {
        "NA": "optimal",
        "=007": "infeasible",
    }
    assert list(study.results) == [("NA", "loop"), ("=007", "loop")]
    assert "loop is out of service" in str(study.results["NA", "loop"])
    assert "<iframe" in study._repr_html_()


def test_a_booking_is_what_the_factor_leaves_and_both_are_in_their_tables():
    factor = distbb.capacity(CASE, precision=0.01, workers=1)
    booking = distbb.capacity(NETWORK, DAYS, ONE, entry="well", exit="town", precision=0.01)
    most = 55 * factor.amount
    assert booking.amounts == pytest.approx(
        {"mild": most - 22, "cold": most - 55, "arctic": None}, abs=0.6
    )
    assert sum(booking.result.point.flow.values()) == pytest.approx(55 + booking.amount)
    row = factor.to_pandas().iloc[0]
    assert row["amount"] == factor.amount < row["refuted"] <= 1.01 * factor.amount
    assert booking.to_pandas("tries")["status"]["cold", booking.amount] == "feasible"


@pytest.mark.filterwarnings("ignore::distbb.errors.InputWarning")
def test_the_cap_of_matgas_follows_the_factor_for_an_object_as_for_its_file():
    path, options = CASES / "rounded-balance.m", {"precision": 0.3, "workers": 1}
    instance = distbb.read(path)
    edited = dataclasses.replace(instance, network=dataclasses.replace(instance.network))
    amounts = [distbb.capacity(given, **options).amount for given in (path, instance, edited)]
    assert amounts[0] == amounts[1] > amounts[2]
    assert distbb.batch(instance, scale=amounts[0], workers=1).counts == {"feasible": 1}


@pytest.mark.parametrize("name", ["solve", "batch", "plan", "outages", "capacity"])
def test_a_signal_raises_with_what_has_been_found(name):
    sent, usual = [], signal.getsignal(signal.SIGINT)  # a background job starts by ignoring it

    def interrupt(_):
        if not sent and signal.getsignal(signal.SIGINT) is not usual:
            sent.append(signal.raise_signal(signal.SIGINT))

    more = {"of": "pipe"} if name == "outages" else {}
    with pytest.raises(distbb.Interrupted) as stop:
        getattr(distbb, name)(CASE, workers=1, progress=interrupt, **more)
    assert any(words in repr(stop.value.result) for words in ("interrupted", "not run", "no point"))
    assert str(stop.value.result)


def test_a_warning_of_many_nominations_comes_once_and_is_then_counted(tmp_path, capsys):
    text = (SAMPLES / "small.scn").read_text().replace("</scenario>", "<weather/></scenario>")
    (days := tmp_path / "days").mkdir()
    for k in range(4):
        (days / f"day{k}.scn").write_text("\n" * k + text)
    command("batch", SAMPLES / "small.net", days, "--out", tmp_path / "out")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        distbb.plan(SAMPLES / "small.net", days, ONE)
    for lines in capsys.readouterr().err.splitlines(), [str(x.message) for x in caught]:
        first, count = (line for line in lines if "<weather>" in line)
        assert "day0.scn" in first
        assert "3 more like this one" in count
