"""Claims that contradict what is known of a case, or another solver's checked point."""

from collections.abc import Iterator, Mapping

from benchmarks.records import CaseRecord

PUBLISHED_PRECISION = 0.02
GAP = 1e-4


def objections(known: str, record: CaseRecord, rivals: Mapping[str, CaseRecord]) -> list[str]:
    """Return all that speaks against a record, given what is known and the rivals' records."""
    found = [record.fault] if record.fault else []
    found += _against_known(known, record)
    for label, rival in rivals.items():
        if rival.cost is not None and not rival.fault:
            found += _against_point(record, rival.cost, f"the checked point of {label}", 1e-6)
    return found


def _against_known(known: str, record: CaseRecord) -> Iterator[str]:
    if known == "infeasible":
        if record.cost is not None:
            yield "it has a point, but the case is known to be infeasible"
    elif known == "feasible":
        if record.status == "infeasible":
            yield "it says infeasible, but the case is known to be feasible"
    elif known.startswith("<="):
        yield from _against_point(record, float(known[2:]), "a known plan", PUBLISHED_PRECISION)
    elif known:
        least = float(known.removeprefix(">="))
        if record.cost is not None and record.cost < least * (1 - GAP) - PUBLISHED_PRECISION:
            yield f"its cost {record.cost:.2f} is below the known {known}"
        if not known.startswith(">="):
            yield from _against_point(record, least, "the known optimum", PUBLISHED_PRECISION)


def _against_point(record: CaseRecord, cost: float, source: str, precision: float) -> Iterator[str]:
    if record.status == "infeasible":
        yield f"it says infeasible, against {source}"
        return
    claimed = max(record.bound or 0.0, (record.cost or 0.0) if record.status == "optimal" else 0.0)
    if claimed > cost * (1 + 2 * GAP) + precision:
        yield f"it claims that nothing is cheaper than {claimed:.2f}, against {source} ({cost:.2f})"
