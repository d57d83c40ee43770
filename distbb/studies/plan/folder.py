"""The results of a plan's nominations, which change all at once when a better plan is found."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from distbb.digest import digest
from distbb.errors import InputError
from distbb.formats.atomic import blaming, make_folder
from distbb.formats.results import encode_evidence, encode_result, read_result
from distbb.formats.sources import NominationSource
from distbb.formats.summary import SummaryRow
from distbb.network import OperatingPoint, Result, Status
from distbb.network.candidates import Candidates, Plan
from distbb.network.origin import Origin
from distbb.search.problem import Solution
from distbb.search.report import Report, Stop
from distbb.studies.batch.errors import CaseErrors
from distbb.studies.batch.folder import Folder
from distbb.studies.batch.problem import BatchProblem
from distbb.studies.plan.scenario import Scenario
from distbb.studies.verdict import attributed, facts_of, result_of


class PlanFolder:
    """A result for each nomination under the best plan, and the scenarios that are left out.

    The points of a plan on trial wait in a hidden folder, so that the driver holds none.
    """

    def __init__(
        self,
        folder: Folder,
        problem: BatchProblem,
        sources: Mapping[str, NominationSource],
        origins: Mapping[str, Origin],
    ) -> None:
        self._folder, self._problem, self._origins = folder, problem, origins
        self._sources, self._candidates = sources, Candidates(problem.network)
        subject = problem.digest("plan")
        self.digests = {name: digest(subject, source.digest) for name, source in sources.items()}
        """The digest of each nomination with all that it is planned under."""
        self.hopeless: dict[Scenario, str] = {}
        """The scenarios that no plan can serve, each with its cause."""
        self.failed: list[Scenario] = []
        self.errors = CaseErrors()
        self._rows = {name: SummaryRow(name) for name in sources}
        self._on_trial, self._trial_rows = folder.path / ".trial", dict[str, SummaryRow]()
        for name in sources:
            if (result := self._stored(name, None)) and result.status is Status.INFEASIBLE:
                self.hopeless[Scenario(name)] = self._rows[name].message

    def has(self, name: str, plan: Plan) -> bool:
        """Tell whether an earlier run has stored the nomination's result under this plan."""
        return self._stored(name, plan) is not None

    def point(self, name: str) -> OperatingPoint | None:
        """Return the point that is stored for a nomination, of whatever plan and input."""
        with suppress(InputError, OSError):
            return read_result(self._folder.path / f"{name}.json").point
        return None

    def served(self, scenario: Scenario, plan: Plan, report: Report) -> None:
        if report.solution and not scenario.outage:
            name, paid = (
                scenario.nomination,
                Solution(self._candidates.cost(plan), report.solution.data),
            )
            result = result_of(
                replace(report, solution=paid, stop=Stop.SOLVED), self._problem.network
            )
            # What is cheapest for all need not be so for this one.
            result = replace(result, status=Status.FEASIBLE, bound=None, history=())
            make_folder(self._on_trial)
            with blaming(file := self._on_trial / f"{name}.json"):
                file.write_bytes(self._encoded(name, plan, result))
            self._trial_rows[name] = SummaryRow.of(name, result)

    def accepted(self, scenarios: list[Scenario]) -> None:
        for name in (scenario.nomination for scenario in scenarios if not scenario.outage):
            self._folder.staging.move(self._on_trial / f"{name}.json", f"{name}.json")
            self._rows[name] = self._trial_rows[name]
        self._folder.staging.wait()

    def left_out(self, scenario: Scenario, report: Report) -> None:
        concluded = {k: v for k, v in (report.conclusion or {}).items() if k != "bottlenecks"}
        result = result_of(replace(report, conclusion=concluded), self._problem.network)
        if report.error:
            result = replace(result, cost=None)
            result = self.errors.note(str(scenario), report.error, result)
            self.failed.append(scenario)
        else:
            self.hopeless[scenario] = result.explanation.text if result.explanation else ""
        if not scenario.outage:
            self._store(scenario.nomination, replace(result, history=()))

    def without_point(self, name: str, reason: str) -> None:
        """Store that a nomination has neither a point under a common plan nor a proof."""
        self._store(name, Result(Status.UNKNOWN, reason, physics=self._problem.network.physics))

    def summarise(self) -> None:
        self._folder.summarise(self._rows.values())

    def tidy(self) -> None:
        shutil.rmtree(self._on_trial, ignore_errors=True)

    def _store(self, name: str, result: Result) -> None:
        with suppress(InputError):
            result = replace(result, **facts_of(self._problem.instance(self._sources[name]), None))
        self._folder.store(name, self._encoded(name, None, result))
        self._rows[name] = SummaryRow.of(name, result)

    def _encoded(self, name: str, plan: Plan | None, result: Result) -> bytes:
        result = attributed(result, self._origins[name])
        return encode_result(result, encode_evidence(result, input=self._digest(name, plan)))

    def _stored(self, name: str, plan: Plan | None) -> Result | None:
        if result := self._folder.decided(name, self._digest(name, plan), str):
            self._rows[name] = SummaryRow.of(name, result)
        return result

    def _digest(self, name: str, plan: Plan | None) -> str:
        return digest(self.digests[name], plan and sorted(plan.items()))
