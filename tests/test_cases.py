"""Small inputs that each stand for a kind of mistake, with their right answers in cases.tsv."""

import csv
import json
import re
from pathlib import Path

import pytest

from distbb.cli import BAD_INPUT, main

FOLDER = Path(__file__).parent / "cases"
LINES = [x for x in (FOLDER / "cases.tsv").read_text().splitlines() if not x.startswith("#")]
CASES = list(csv.DictReader(LINES, delimiter="\t"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["arguments"])
def test_the_answer_is_right(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    out, arguments = tmp_path / "result.json", case["arguments"].split()
    code = main(["solve", *arguments, "--workers", "1", "--time-limit", "30", "--out", str(out)])
    result = {"status": "refused"} if code == BAD_INPUT else json.loads(out.read_text())
    assert result["status"] in case["right"].split("|")
    said = "".join(capsys.readouterr()).replace(Path(arguments[0]).stem, "")
    assert re.search(case["says"], said)
    if case["value"] and code != BAD_INPUT:
        name, right = case["value"].split("=")
        values = {**result["pressure_bar"], **result["flow_kg_per_s"], "cost": result["cost"]}
        assert values[name] == pytest.approx(float(right), abs=0.01)
