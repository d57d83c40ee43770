import json
import shutil

from benchmarks.command import main
from benchmarks.outages import differences, still_in_use
from tests.formats.conftest import SAMPLES


def test_a_verdict_that_differs_or_is_missing_is_flagged():
    study = {("a", "x"): "feasible", ("a", "y"): "infeasible", ("b", "x"): "feasible"}
    assert differences(study, study) == []
    assert differences(study, {("a", "x"): "feasible", ("a", "y"): "feasible"}) == [
        "a without y: infeasible in the study, feasible in its batch",
        "b without x: feasible in the study, None in its batch",
    ]


def test_a_point_that_uses_the_element_is_flagged(tmp_path):
    point = {"mode": {"a": "closed", "b": "bypass", "c": "closed"}}
    (file := tmp_path / "r.json").write_text(
        json.dumps(point | {"flow_kg_per_s": {"a": 0, "b": 0, "c": 1}})
    )
    assert [still_in_use(file, (arc,)) for arc in "abc"] == [
        "",
        "its point uses b",
        "its point uses c",
    ]


def test_the_study_is_compared_with_batches_and_its_points_are_judged(tmp_path, capsys):
    (data := tmp_path / "data" / "small" / "nominations").mkdir(parents=True)
    shutil.copy(SAMPLES / "small.net", data.parent)
    shutil.copy(SAMPLES / "small.scn", data)
    (suite := tmp_path / "small.tsv").write_text("case\nsmall.scn\n")
    (referee := tmp_path / "referee.py").write_text("print('never'); raise SystemExit(1)")
    arguments = [str(suite), f"--data={data.parent}", f"--out={tmp_path}", f"--referee={referee}"]
    assert main(["outages", *arguments, "--of=valve"]) == 1
    text = capsys.readouterr().out
    assert "0 verdicts differ. 1 points were checked, 1 also by the referee" in text
    assert "small without link: the referee rejects its point: never" in text
