import pytest

from distbb.search.share import DEAREST, Share


def turns(shares, gains, count=600):
    taken = [0] * len(shares)
    for _ in range(count):
        k = min(range(len(shares)), key=lambda k: shares[k].due)
        shares[k].charge(1.0, gains[k])
        taken[k] += 1
    return taken


def test_methods_that_fare_alike_share_alike():
    assert turns([Share(), Share()], [False, False]) == [300, 300]
    assert turns([Share(0.2), Share(0.1)], [True, True]) == [400, 200]


def test_a_method_that_fails_shrinks_but_never_starves():
    gaining, failing = turns([Share(), Share()], [True, False])
    assert gaining / failing == pytest.approx(DEAREST, rel=0.05)


def test_one_gain_restores_the_whole_share():
    share = Share(0.5)
    turns([share], [False], 20)
    assert share.size == 0.5 / DEAREST
    share.charge(1.0, gained=True)
    assert share.size == 0.5


def test_a_dear_method_waits_until_a_cheap_one_has_spent_as_much():
    assert turns([Share(), Share(debt=50.0)], [True, True], 51) == [51, 0]
    assert turns([Share(), Share(debt=50.0)], [True, True], 52) == [51, 1]
