import pytest

from benchmarks import peer
from benchmarks.command import main
from benchmarks.plans import all_in_one
from distbb import Instance
from tests.formats.conftest import SAMPLES
from tests.studies.test_plan import fork


def test_the_model_with_all_nominations_has_the_common_plan_as_its_optimum():
    network, days = fork()
    result = peer.solve(all_in_one([Instance(network, day) for day in days.values()]), 60)
    assert (result.status, result.cost) == ("optimal", pytest.approx(5))


def test_the_points_of_a_common_plan_are_judged(tmp_path, capsys):
    (data := tmp_path / "small" / "nominations").mkdir(parents=True)
    (data.parent / "small.net").write_bytes((SAMPLES / "small.net").read_bytes())
    (data / "small.scn").write_bytes((SAMPLES / "small.scn").read_bytes())
    (suite := tmp_path / "small.tsv").write_text("case\nsmall.scn\n")
    (referee := tmp_path / "referee.py").write_text("print('never'); raise SystemExit(1)")
    arguments = [str(suite), f"--data={data.parent}", f"--out={tmp_path}", f"--referee={referee}"]
    assert main(["plan", *arguments]) == 1
    text = capsys.readouterr().out
    assert "small: the referee rejects its point: never" in text
    assert "| SCIP | optimal |" in text
