"""What there is to say about a nomination once its search has ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from distbb.gas.case import Case
from distbb.gas.explanation.conflict import Refuter, shortfall, small_conflict
from distbb.gas.explanation.limits import Limits
from distbb.gas.explanation.plain import plain_cause
from distbb.gas.explanation.remedy import remedy
from distbb.gas.explanation.wording import worded
from distbb.gas.methods import Methods
from distbb.gas.model import Model, State
from distbb.gas.presolve.structure import Structure
from distbb.network import Explanation, Instance, NearestPoint, OperatingPoint, violations
from distbb.search.problem import Context, Data

MOST_LIMITS = 25
MOST_VIOLATIONS = 50
CONFLICTS_REUSED = 3


@dataclass(frozen=True)
class Conclusion:
    """`case` is None if presolve has proved the nomination infeasible."""

    instance: Instance
    structure: Structure
    methods: Methods
    lessons: Sequence[Data]
    case: Case | None

    def __call__(self, infeasible: bool, context: Context) -> dict[str, Any]:
        """Fields of the `Result`."""
        found = self._why(context) if infeasible else {}
        if context.incumbent and self.instance.network.has_machines:
            found |= self._stations(OperatingPoint(**context.incumbent.data), context)
        if not (infeasible or context.incumbent):
            found["nearest"] = self._nearest()
        return found

    def _stations(self, start: OperatingPoint, context: Context) -> dict[str, Any]:
        from distbb.gas.stations import into_diagrams  # loads SciPy

        point, reports = into_diagrams(self.instance, start, lambda: context.seconds_left() > 0)
        return {"point": point, "stations": reports}

    def _why(self, context: Context) -> dict[str, Any]:
        full = self.structure.model(self.instance.nomination)
        found: dict[str, Any] = {"explanation": plain_cause(self.instance, self.structure, full)}
        if not found["explanation"] and self.methods.explanation:
            found["explanation"] = self._conflict(full, context)
        if not found["explanation"]:
            text = "No small set of limits was found that alone rules this nomination out."
            if not self.methods.explanation:
                text = "No cause was looked for, as `explanation` is off."
            nearest = self._nearest()
            broken = [v.element for v in nearest.violations[:5]] if nearest else []
            nodes, arcs = self.instance.network.nodes, self.instance.network.arcs
            named = (tuple(i for i in dict.fromkeys(broken) if i in ids) for ids in (nodes, arcs))
            found = {"explanation": Explanation(text, next(named), next(named)), "nearest": nearest}
        if (
            self.methods.explanation
            and self.methods.remedy is not False
            and all(link.options for link in self.structure.links)
        ):
            found["remedy"] = remedy(
                self.instance, self.structure, full, lambda: context.seconds_left() > 0
            )
        return found

    def _conflict(self, full: Model, context: Context) -> Explanation | None:
        limits, refutes = Limits(full), Refuter(lambda: context.seconds_left() > 0)
        taught = (tuple(x["limits"]) for x in reversed(self.lessons) if x["kind"] == "conflict")
        earlier = [
            np.array(kept, np.int64) for kept in list(dict.fromkeys(taught))[:CONFLICTS_REUSED]
        ]
        kept = small_conflict(limits, refutes, earlier, self._nearest_state())
        if kept is None or len(kept) > MOST_LIMITS:
            return None
        context.teach({"kind": "conflict", "limits": sorted(kept.tolist())})
        short = 0.0
        for node in limits.parts(kept)[0][:1].tolist():
            short = shortfall(limits, refutes, kept, node) / self.structure.weights[node] ** 0.5
        return worded(self.instance, self.structure, limits, kept, short)

    def _nearest_state(self) -> State | None:
        nearest = self.case and self.case.local.nearest
        return self.case.reduction.lift(nearest.state) if self.case and nearest else None

    def _nearest(self) -> NearestPoint | None:
        if (state := self._nearest_state()) is None:
            return None
        point = self.structure.point(state)
        return NearestPoint(point, tuple(violations(self.instance, point)[:MOST_VIOLATIONS]))
