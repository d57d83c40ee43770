import io
import queue
import sys
from types import SimpleNamespace

import pytest

from distbb.report import progress


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_log_gets_a_line_only_now_and_then(clock, capsys):
    with progress.SearchProgress() as line:
        for clock.now in (1.0, 11.0, 12.0):
            line.update(nodes=1200, bound=75.0, cost=100.0, workers=2, seconds=clock.now)
    expected = "11 s, 1,200 nodes, bound 75.00, best 100.00, gap 25.00%, 2 workers\n"
    assert capsys.readouterr() == ("", expected)


def test_time_left_ignores_what_an_earlier_run_decided(clock, capsys):
    with progress.BatchProgress(100) as line:
        line.update({"feasible": 70})
        clock.now = 20.0
        line.update({"feasible": 78, "infeasible": 2, "unknown": 0})
    expected = "20 s, 80 of 100, 78 feasible, 2 infeasible, about 40 s left\n"
    assert capsys.readouterr().err == expected


def test_a_log_gets_its_first_line_without_any_update(clock, monkeypatch):
    written = queue.SimpleQueue()
    log = SimpleNamespace(isatty=lambda: False, write=written.put, flush=lambda: None)
    monkeypatch.setattr(sys, "stderr", log)
    with progress.SearchProgress():
        clock.now = 4.0
        assert written.get(timeout=60) == "4.00 s, starting"


def test_a_terminal_gets_a_live_line_at_once(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress.SearchProgress() as line:
        line.update(nodes=3, bound=None, cost=None, workers=1, seconds=0.5)
    assert "3 nodes, 1 worker" in terminal.getvalue()
