"""The modes of arcs that are given by kind and size."""

from dataclasses import replace

from distbb.formats import modes
from distbb.formats.fields import Field
from distbb.formats.modes import CLOSED, FORWARD, UNBUILT
from distbb.network import Mode

DEFAULTS = {"roughness": 2e-5, "flow": [-2000, 2000]}
_KEYS = {
    "pipe": ("roughness", "friction", "sizes"),
    "resistor": ("drag",),
    "shortPipe": (),
    "valve": (),
    "controlValve": ("drop", "bypass"),
    "compressorStation": ("ratio", "bypass", "inlet", "outlet"),
}


def setting(arc: Field, defaults: Field, key: str) -> Field:
    """Return the arc's own value, or else the default."""
    return arc[key] if key in arc else defaults.get(key, DEFAULTS[key])


def modes_of(arc: Field, defaults: Field, keys: tuple[str, ...]) -> tuple[Mode, ...]:
    """Return the modes of the arc's kind. The network derives their laws."""
    kind = arc["kind"].among("kind", _KEYS)
    arc.only((*keys, "flow", "cost", *_KEYS[kind]))
    opened = Mode("open", setting(arc, defaults, "flow").interval(), derived=True)
    if "sizes" in arc:
        return (*modes.usable(*(_size(size, opened) for size in arc["sizes"])), UNBUILT)
    choices = _choices(arc, kind, opened)
    if "cost" in arc:
        priced = (replace(mode, cost=arc["cost"].number(0)) for mode in choices)
        return (*modes.usable(*priced), UNBUILT)
    return modes.usable(*choices)


def _size(size: Field, opened: Mode) -> Mode:
    size.only(("name", "diameter", "cost"))
    name, cost, diameter = size["name"].text(), size["cost"].number(0), size["diameter"].positive()
    return replace(opened, name=name, cost=cost, diameter=diameter)


def _choices(arc: Field, kind: str, opened: Mode) -> list[Mode]:
    match kind:
        case "resistor" if "drag" not in arc:
            raise arc.error("drag is missing")
        case "valve":
            return [opened, CLOSED]
        case "controlValve":
            sides = modes.drop_within(*arc["drop"].interval())
        case "compressorStation":
            sides = modes.ratio_within(*arc["ratio"].interval())
        case _:
            return [opened]
    bypass = [replace(opened, name="bypass")] if arc.get("bypass", True).flag() else []
    return [*bypass, CLOSED, Mode("active", opened.flow.meet(FORWARD), None, sides)]
