from distbb.search.frontier import Frontier
from distbb.search.problem import Node
from distbb.search.tasks import Leaf


def frontier_of(*nodes):
    return Frontier(Leaf(Node(*node)) for node in nodes)


def states(leaves):
    return "".join(leaf.node.state for leaf in leaves)


def test_the_order_is_bound_then_depth_then_as_given():
    assert states(frontier_of(("d", 2, 9), ("b", 1, 1), ("c", 1, 1), ("a", 1, 2))) == "abcd"


def test_taking_passes_over_leaves_that_are_warm_elsewhere():
    frontier = frontier_of(("a", 1), ("b", 2), ("c", 3))
    assert states(frontier.take(1, avoid=lambda leaf: leaf.node.state == "a")) == "b"
    assert states(frontier) == "ac"


def test_pruning_tells_the_least_bound_that_it_dropped():
    frontier = frontier_of(("a", 1), ("b", 2), ("c", 3))
    assert frontier.prune(2) == 2
    assert states(frontier) == "a"
