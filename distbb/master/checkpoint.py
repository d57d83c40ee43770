"""Conversion of a case's search to plain JSON data, and back."""

from collections import Counter
from typing import Any

from distbb.master.case import Case
from distbb.master.statistics import Statistics
from distbb.master.tree import Tree
from distbb.search.problem import Cut, Node, Solution


def snapshot(case: Case) -> dict[str, Any]:
    """Return the search as JSON data, in which leased and given-up nodes count as open.

    Numbers that may be infinite are written as text.
    """
    tree, statistics, incumbent = case.tree, case.statistics, case.incumbent
    nodes = [*tree.nodes(), *(node for node, _ in tree.given_up)]
    return {
        "fingerprint": case.fingerprint,
        "incumbent": incumbent and {"cost": float(incumbent.cost), "data": incumbent.data},
        "nodes": [[node.state, _text(node.bound), node.depth] for node in nodes],
        "pruned_bound": _text(tree.pruned_bound),
        "cuts": [
            [list(map(int, cut.columns)), list(map(float, cut.coefficients)), _text(cut.lower)]
            for cut in case.pool
        ],
        "next_ticket": case.dives.next_number,
        "seconds": case.earlier_seconds + case.seconds,
        "counts": {name: int(count) for name, count in statistics.counts.items()},
        "nodes_by_worker": dict(statistics.nodes_by_worker),
        "history": [list(map(_text, milestone)) for milestone in statistics.history],
    }


def restore(case: Case, data: dict[str, Any]) -> None:
    """Let a case that has not begun go on from a snapshot, with its whole time limit ahead."""
    case.fingerprint = data["fingerprint"]
    case.incumbent = data["incumbent"] and Solution(**data["incumbent"])
    case.tree = Tree([Node(state, float(bound), depth) for state, bound, depth in data["nodes"]])
    case.tree.pruned_bound = float(data["pruned_bound"])
    case.tree.prune(case.cutoff)
    for columns, coefficients, lower in data["cuts"]:
        case.pool.add(Cut(tuple(columns), tuple(coefficients), float(lower)))
    case.dives.next_number = data["next_ticket"]
    case.earlier_seconds = data["seconds"]
    case.statistics = Statistics(
        Counter(data["counts"]),
        Counter(data["nodes_by_worker"]),
        [(float(seconds), float(bound), float(cost)) for seconds, bound, cost in data["history"]],
    )
    if case.tree.pruned_bound < case.cutoff:  # the gap is smaller than when they were pruned
        case.start_over()


def _text(number: float) -> str:
    return repr(float(number))
