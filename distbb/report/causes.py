"""Explanations laid out for a page, with a line for each limit.

This works from their text, which is all that the tables of studies and older results keep.
"""

import re
from collections.abc import Iterator

from distbb.formats.sheets.measures import ATMOSPHERE
from distbb.network import Network
from distbb.report import markup

_SENTENCE_END = re.compile(r"(?<=\.) (?=(?:The|These|There|On|At|In|An|It|Here|Decision)\b)")
_LIMITS = re.compile(r"(.*? cannot hold(?: together)?:) (.*)\.")
_NUMBER = r"\d+(?:\.\d+)?"
_PRESSURE = re.compile(
    rf"(?:(?:drop|rise) of at \w+|≤) {_NUMBER} bar"  # these are no pressures, and stay in bar
    rf"|(?<= )({_NUMBER}(?: to {_NUMBER})?) bar(?= at )"
    rf"|(?<= from )({_NUMBER} to {_NUMBER}) bar"
    rf"|(?<= of )({_NUMBER}) bar(?=\))"
)
_NODE = "(?:node )?" + markup.element(".*?")
_DIRECTION = re.compile(f" from {_NODE} to {_NODE} through ")
_PUNCTUATION = ".,;:)"


class CauseMarker:
    """Splits the explanations of one network into lines, and marks their ids and pressures."""

    def __init__(self, network: Network) -> None:
        self._network, self._ids = network, {*network.nodes, *network.arcs}
        self._most_words = max((name.count(" ") + 1 for name in self._ids), default=1)
        self._first_words = {name.split(" ")[0].rstrip(_PUNCTUATION) for name in self._ids}
        self._known: dict[str, str] = {}

    def __call__(self, text: str) -> str:
        if text not in self._known:
            # Tables hold their units in ASCII.
            marked = " ".join(self._with_ids(text.replace(" x 1000 m3/h", " × 1000 m³/h")))
            first, *others = _SENTENCE_END.split(_PRESSURE.sub(_as_gauge_too, marked))
            if listed := _LIMITS.fullmatch(first):
                first = "\n• ".join([listed[1], *listed[2].split("; ")])
            self._known[text] = "\n".join([first, *others])
        return self._known[text]

    def _with_ids(self, text: str) -> Iterator[str]:
        """Yield the words of the text, with each id as one marked word."""
        words, k = text.split(" "), 0
        while k < len(words):
            if words[k].rstrip(_PUNCTUATION) in self._first_words and (name := self._id(words, k)):
                size = name.count(" ") + 1
                yield markup.element(name) + " ".join(words[k : k + size])[len(name) :]
                k += size
            else:
                yield words[k]
                k += 1

    def _id(self, words: list[str], k: int) -> str | None:
        """Return the longest id that starts at word k. A number is one only after its kind."""
        for size in range(self._most_words, 0, -1):
            phrase = " ".join(words[k : k + size])
            while phrase not in self._ids and phrase.endswith(tuple(_PUNCTUATION)):
                phrase = phrase[:-1]
            if phrase in self._ids:
                arc = self._network.arcs.get(phrase)
                is_named = not phrase.isdigit() or words[k - 1] in ("node", arc and arc.kind)
                return phrase if is_named else None
        return None


def blamed_in(marked: str) -> list[str]:
    """Return the ids in a marked cause, without nodes that only give the direction of a flow."""
    return markup.elements_in(_DIRECTION.sub(" ", marked))


def _as_gauge_too(found: re.Match[str]) -> str:
    if found.lastindex is None:
        return found[0]
    gauge = " to ".join(map(_gauge, found[found.lastindex].split(" to ")))
    return markup.either(found[0], f"{gauge} barg")


def _gauge(absolute: str) -> str:
    # From 10 bar on, six digits have rounded the atmosphere's last one away.
    bar, decimals = float(absolute), len(absolute.partition(".")[2])
    return f"{round(bar - ATMOSPHERE, max(decimals - (bar >= 10), 2)):z.14g}"
