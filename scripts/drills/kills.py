"""The drill in which a run must end as if its driver had never been killed."""

import math
import random
import subprocess
from pathlib import Path

import psutil

from drills.reading import expect_whole
from drills.runs import INFEASIBLE, Failure, expect_success, started, wait_for, wait_in_run
from drills.subjects import Saved, Subject

_LATEST = 0.6
"""The share of the work by which the last kill is due. A search varies from run to run."""
_ROUNDING = 1e-9


class SetbackWatch:
    """The latest that runs in one folder have saved, which must never get less."""

    def __init__(self, subject: Subject, out: Path) -> None:
        self._subject, self._out = subject, out
        self.saved = Saved()

    def look(self) -> Saved:
        """Read the folder anew, and fail if it has gone back behind what it held."""
        before, now = self.saved, self._subject.saved(self._out)
        for name, mark in before.settled.items():
            if now.settled.get(name) != mark:
                raise Failure(f"the verdict on {name} has been lost, or was solved again")
        if _exceeds(now.cost, before.cost) or _exceeds(before.bound, now.bound):
            raise Failure(f"{_standing(before)} has gone back to {_standing(now)}")
        self.saved = now
        return now


def drill(subject: Subject, folder: Path, kills: int, seed: int) -> None:
    """Run the command undisturbed, then with kills at random points of its work, and compare.

    The points lie after the first verdict or plan, since until then there is nothing to lose.
    """
    calm, rough = folder / f"{subject.name}-calm", folder / f"{subject.name}-rough"
    watch = SetbackWatch(subject, calm)
    with started(subject.command_line(calm)) as driver:
        first = _wait_for_work(driver, watch, 0).work
        expect_success(driver, [INFEASIBLE])
    whole, watch, draw = watch.look().work, SetbackWatch(subject, rough), random.Random(seed)
    for share in sorted(draw.uniform(0, _LATEST) for _ in range(kills)):
        due = max(first + int(share * (whole - first)), watch.saved.work + 1)
        with started(subject.command_line(rough)) as driver:
            _wait_for_work(driver, watch, due)
            _kill(driver)
        expect_whole(rough)
        saved = watch.look()
        work = f"{saved.work} of {whole} {subject.unit}"
        print(f"{subject.name}: killed after {work}, with {_standing(saved)}", flush=True)
    with started(subject.command_line(rough)) as driver:
        wait_for(lambda: watch.look() and driver.poll() is not None, "the end", math.inf)
        expect_success(driver, [INFEASIBLE])
    watch.look()
    if strange := {x.name for x in calm.iterdir()} ^ {x.name for x in rough.iterdir()}:
        raise Failure(f"only one of {calm} and {rough} holds {sorted(strange)}")
    subject.expect_same(calm, rough)


def _wait_for_work(driver: "subprocess.Popen[bytes]", watch: SetbackWatch, work: int) -> Saved:
    """Wait until a run has done this much work, and has saved something that it could lose."""

    def is_due() -> bool:
        saved = watch.look()
        return saved.work >= work and saved.has_stake

    wait_in_run(driver, is_due, f"it had saved a verdict or a plan, and {work} units of work")
    return watch.saved


def _kill(driver: "subprocess.Popen[bytes]") -> None:
    others = psutil.Process(driver.pid).children(recursive=True)
    driver.kill()
    driver.wait()
    if left := psutil.wait_procs(others, timeout=30)[1]:
        raise Failure(f"the killed driver left processes behind: {left}")


def _exceeds(first: float, second: float) -> bool:
    return first > second and not math.isclose(first, second, rel_tol=_ROUNDING)


def _standing(saved: Saved) -> str:
    if not saved.is_plan:
        return f"{len(saved.settled)} verdicts"
    return f"cost {saved.cost:g} and bound {saved.bound:g}"
