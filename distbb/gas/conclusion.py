"""What there is to say about a nomination once its search has ended."""

from typing import Any

from distbb.gas.case import Case
from distbb.gas.methods import Methods
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance
from distbb.search.problem import Context, Data


def conclude(
    instance: Instance,
    structure: Structure,
    methods: Methods,
    case: Case | None,
    infeasible: bool,
    context: Context,
) -> Data:
    """`case` is None if presolve has proved the nomination infeasible."""
    return None


def findings(conclusion: Data) -> dict[str, Any]:
    """What `conclude` returned, as fields of a `Result`."""
    return {}
