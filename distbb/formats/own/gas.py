"""The gas of a network file."""

from collections.abc import Collection
from dataclasses import fields

from distbb.errors import InputError
from distbb.formats.fields import Field
from distbb.formats.plausibility import mean_pressure
from distbb.formats.text import warn
from distbb.network import Gas, Node
from distbb.network.physics import METHANE, Implied

GAS_KEYS = tuple(field.name for field in fields(Gas) if field.init)
DEFAULT_GAS = {"molar_mass": 18.0, "temperature": 283.15, "compressibility": 0.9}


def read_gas(root: Field, nodes: Collection[Node], needed: bool) -> Gas | None:
    """Return the file's `gas`, or else that of its `defaults` if any law is to be derived."""
    defaults = root.get("defaults", {})
    stated = {key: defaults[key].positive() for key in DEFAULT_GAS if key in defaults}
    if not needed and (idle := [key for key in (*stated, "roughness") if key in defaults]):
        warn(str(defaults[idle[0]].error("it has no effect, as no arc with a law is shorthand")))
    elif stated and "gas" in root:
        warn(str(defaults[next(iter(stated))].error("it has no effect, as the file has a `gas`")))
    if "gas" not in root:
        return Gas(**DEFAULT_GAS | stated) if needed else None
    field = root["gas"].only(GAS_KEYS)
    gas = _described(field, nodes)
    has_heat = "kilowatts" in root.get("flow_unit", {})
    mixed = gas.hydrogen != 1 and (gas.molar_mass or 0) > 1.02 * METHANE
    if mixed and isinstance(gas.calorific_value, Implied) and not has_heat:
        cause = "the natural gas is taken to have methane's calorific value, which may be 15% off"
        warn(str(field.error(f"{cause}; give calorific_value if flows are in energy units")))
    return gas


def _described(field: Field, nodes: Collection[Node]) -> Gas:
    given = {
        key: field[key].number(0) if key == "hydrogen" else field[key].positive()
        for key in GAS_KEYS
        if key in field
    }
    if "sound_speed" not in given:
        given.setdefault("temperature", DEFAULT_GAS["temperature"])
    try:
        if not given.keys() & {"sound_speed", "compressibility", "mean_pressure"}:
            given["mean_pressure"] = mean_pressure(nodes)
        return Gas(**given)
    except InputError as error:
        raise field.error(str(error)) from None
