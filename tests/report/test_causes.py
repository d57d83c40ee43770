import re

import pytest

from distbb.report.causes import CauseMarker, blamed_in
from distbb.report.markup import either, elements_in, plain
from tests.report import samples

NAMES = {
    "well": "7",
    "inlet": "St. Anne",
    "outlet": "Old Town",
    "town": "Old",
    "pipe": "Old Town 2",
}


@pytest.fixture
def marked():
    return CauseMarker(samples.line(lambda name: NAMES.get(name, name)).network)


def as_gauge(text):
    return plain(re.sub(either(".*?", "(.*?)"), r"\1", text))


def test_each_limit_and_each_further_sentence_gets_a_line(marked):
    text = "These cannot hold: at least 5 bar at St. Anne; no flow through loop. Here, loop is out."
    assert plain(marked(text)).split("\n") == [
        "These cannot hold:",
        "• at least 5 bar at St. Anne",
        "• no flow through loop",
        "Here, loop is out.",
    ]


def test_the_longest_id_counts_and_a_number_only_after_its_kind(marked):
    assert elements_in(marked("It cuts off Old Town 2, Old Town and Old, with 7 t/h.")) == [
        "Old Town 2",
        "Old Town",
        "Old",
    ]
    assert elements_in(marked("At most 7 bar at node 7.")) == ["7"]


def test_the_ends_of_a_direction_are_no_bottlenecks(marked):
    assert blamed_in(marked("no flow from node 7 to St. Anne through station")) == ["station"]


@pytest.mark.parametrize(
    ("absolute", "gauge"),
    [
        ("at least 6.01325 bar at Old", "at least 5 barg at Old"),
        ("of at most 16.1133 bar at station", "of at most 15.1 barg at station"),
        ("with 1.033 to 1.036 bar at Old", "with 0.02 to 0.023 barg at Old"),
        ("takes it from 49.22 to 78.62 bar.", "takes it from 48.21 to 77.61 barg."),
        ("(3 t/h would lose 9.8 of 80 bar)", "(3 t/h would lose 9.8 of 78.99 barg)"),
        ("a pressure drop of at least 1.5 bar at station",) * 2,
        ("a pressure rise of at most 20 bar at station",) * 2,
        ("the operating range 2 × inlet ≤ 30 bar at station",) * 2,
        ("falls short by at least 5.8 bar.",) * 2,
    ],
)
def test_pressures_turn_into_gauge_and_differences_do_not(marked, absolute, gauge):
    assert (plain(marked(absolute)), as_gauge(marked(absolute))) == (absolute, gauge)
