"""scripts/effort, without any claim about real times."""

import inspect
import itertools

import pytest

from calibration import OUTSIDE, WORK, Meter, Tally, main, table
from distbb.gas.model import effort
from tests.gas.tree.test_branching import VALLEY


def test_every_estimate_is_measured():
    estimates = inspect.getmembers(effort, inspect.isfunction)
    assert {*WORK, *OUTSIDE} == {name for name, _ in estimates}


def test_nested_work_counts_once():
    meter = Meter(itertools.count().__next__)
    meter.timed("refutation", meter.timed("lp_solve", lambda: None))()
    assert (meter.tallies["refutation"].measured, meter.tallies["lp_solve"].measured) == (2, 1)


def test_the_ratio_is_measured_over_estimated():
    total = table({"a": Tally(2, 1.0, 2.0), "b": Tally(0, 0.0, 1.0)}).splitlines()[-1]
    assert total.split() == ["total", "2", "1.0000", "3.0000", "3.00"]


def test_a_solve_is_tallied_and_the_solver_left_as_it_was(capsys):
    estimate = effort.lp_solve
    assert main([str(VALLEY)]) == 0
    rows = {row[0]: row[1:] for row in map(str.split, capsys.readouterr().out.splitlines()) if row}
    for kind in ("lp_solve", "propagation", "separation"):
        assert int(rows[kind][0]) > 0
    assert float(rows["lp_solve"][1]) >= int(rows["lp_solve"][0]) * effort.LP_SETUP
    assert effort.lp_solve is estimate


def test_a_missing_file_is_named(capsys):
    with pytest.raises(SystemExit):
        main(["absent.json"])
    assert "absent.json" in capsys.readouterr().err
