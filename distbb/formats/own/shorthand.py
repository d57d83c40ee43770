"""Arcs given by kind and size instead of by their modes."""

from collections.abc import Mapping
from dataclasses import replace

from distbb.formats import modes
from distbb.formats.fields import Field
from distbb.formats.modes import CLOSED, FORWARD, UNBUILT
from distbb.formats.physics import Gas, friction
from distbb.network import Mode

_DEFAULTS = {
    "molar_mass": 18.0,
    "temperature": 283.15,
    "compressibility": 0.9,
    "roughness": 2e-5,
    "flow": [-2000, 2000],
}
_KEYS = {
    "pipe": ("roughness", "sizes"),
    "shortPipe": (),
    "valve": (),
    "controlValve": ("drop", "bypass"),
    "compressorStation": ("ratio", "bypass"),
}


class Elements:
    def __init__(self, defaults: Field, nodes: Mapping[str, Field]) -> None:
        defaults.only(_DEFAULTS)
        self._defaults = {key: defaults.get(key, value) for key, value in _DEFAULTS.items()}
        state = ("molar_mass", "temperature", "compressibility")
        self._gas = Gas.of(*(self._defaults[key].positive() for key in state))
        self._heights = {name: node.get("height", 0).number() for name, node in nodes.items()}
        for name, height in self._heights.items():
            if abs(height) > self._gas.work / 10:
                raise nodes[name].error(f"a height of {height:g} m is out of range for this gas")

    def modes(self, arc: Field, keys: tuple[str, ...], tail: str, head: str) -> tuple[Mode, ...]:
        kind = arc["kind"].among("kind", _KEYS)
        arc.only((*keys, "flow", "cost", *_KEYS[kind]))
        rise = self._heights[head] - self._heights[tail]
        level = Mode("open", self._own(arc, "flow").interval(), self._gas.law(rise))
        if "sizes" in arc:
            sizes = (size.only(("name", "diameter", "cost")) for size in arc["sizes"])
            built = (
                replace(
                    self._pipe(arc, s, level, rise), name=s["name"].text(), cost=s["cost"].number(0)
                )
                for s in sizes
            )
            return (*modes.usable(*built), UNBUILT)
        choices = (
            [self._pipe(arc, arc, level, rise)] if kind == "pipe" else _others(arc, kind, level)
        )
        if "cost" in arc:
            priced = (replace(mode, cost=arc["cost"].number(0)) for mode in choices)
            return (*modes.usable(*priced), UNBUILT)
        return modes.usable(*choices)

    def _pipe(self, arc: Field, size: Field, level: Mode, rise: float) -> Mode:
        diameter, roughness = size["diameter"].positive(), self._own(arc, "roughness").positive()
        if roughness >= diameter:
            raise arc.error("the roughness is not below the diameter; both are in m")
        drag = friction(diameter, roughness) * arc["length"].number(0) / diameter
        return replace(level, law=self._gas.law(rise, drag, diameter))

    def _own(self, arc: Field, key: str) -> Field:
        return arc[key] if key in arc else self._defaults[key]


def _others(arc: Field, kind: str, level: Mode) -> list[Mode]:
    if kind in ("shortPipe", "valve"):
        return [level, CLOSED] if kind == "valve" else [level]
    if kind == "controlValve":
        sides = modes.drop_within(*arc["drop"].interval())
    else:
        sides = modes.ratio_within(*arc["ratio"].interval())
    bypass = arc.get("bypass", True)
    if not isinstance(bypass.value, bool):
        raise bypass.error("expected true or false")
    active = Mode("active", level.flow.meet(FORWARD), None, sides)
    return [*([replace(level, name="bypass")] if bypass.value else []), CLOSED, active]
