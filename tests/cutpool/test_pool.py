import random

from distbb.cutpool import CutPool
from distbb.search.problem import Cut


def cut(first, lower=1.0, scale=1.0, origin=""):
    return Cut((first, first + 1), (scale, 3 * scale), lower * scale, origin)


def pool_of(*cuts, **limits):
    pool = CutPool(**limits)
    for each in cuts:
        pool.add(each)
    return pool


def test_scaled_and_reordered_copies_are_duplicates():
    pool = pool_of(cut(0), cut(0), cut(0, scale=0.25), Cut((1, 0), (6.0, 2.0), 2.0))
    assert list(pool) == [cut(0)]


def test_a_cut_and_its_mirror_image_both_stay():
    assert len(list(pool_of(cut(0), cut(0, scale=-1)))) == 2


def test_of_parallel_cuts_the_tightest_stays():
    assert list(pool_of(cut(0, 1), cut(0, 3, scale=2), cut(0, 2))) == [cut(0, 3, scale=2)]


def test_cuts_age_out_unless_they_are_used():
    pool = pool_of(cut(0), cut(2), max_age=10)
    for _ in range(5):
        pool.mark_used([cut(2)])
        pool.age(4)
    assert list(pool) == [cut(2)]


def test_a_full_pool_drops_what_was_used_longest_ago():
    pool = pool_of(cut(0), cut(2), cut(4), capacity=2)
    pool.mark_used([cut(0)])
    pool.age(0)
    assert list(pool) == [cut(0), cut(4)]


def test_bounds_tighten_and_never_age():
    lower, tighter, upper = Cut((0,), (1.0,), 1), Cut((0,), (2.0,), 4), Cut((0,), (-1.0,), -5)
    pool = pool_of(lower, upper, tighter, lower, capacity=0, max_age=0)
    pool.age(100)
    pool.age(100)
    assert set(pool) == {tighter, upper}


def test_a_worker_hears_only_of_changes_that_it_did_not_make():
    pool = pool_of(cut(0))
    assert pool.update_for("a") == pool.update_for("b") == ((cut(0),), ())
    pool.add(cut(0, 2, origin="a"))
    assert pool.update_for("a") == ((), (cut(0),))
    assert pool.update_for("b") == ((cut(0, 2),), (cut(0),))
    assert pool.update_for("b") == ((), ())


def test_every_workers_copy_follows_the_pool():
    noise, pool = random.Random(1), CutPool(capacity=4, max_age=6)
    copies = {name: set(pool.update_for(name).added) for name in "abc"}
    for _ in range(3000):
        name = noise.choice("abc")
        for _ in range(noise.randrange(3)):
            found = cut(noise.randrange(6), noise.randrange(3), noise.choice([1, 2]), name)
            if found not in copies[name]:
                copies[name].add(found)
                pool.add(found)
        pool.age(1)
        added, dropped = pool.update_for(name)
        copies[name] = copies[name] - set(dropped) | set(added)
        assert copies[name] == set(pool)
