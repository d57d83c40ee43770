from distbb.search.policy import Policy
from distbb.search.problem import Solution
from distbb.search.report import Stop
from distbb.studies.plan.turn import Turn


def test_a_turn_lasts_while_it_gains_much_and_then_stays_over():
    turn = Turn("", None, Policy())
    turn.most, turn.patience = 60, 1

    def stop_after(effort, cost):
        turn.effort, turn.incumbent = effort, cost and Solution(cost, None)
        return turn.stop()

    course = [(5, None), (6, 100), (6.9, 50), (7.8, 45), (8, 45), (8.1, 1)]
    assert [stop_after(*step) for step in course] == [None] * 4 + [Stop.TIME_LIMIT] * 2
